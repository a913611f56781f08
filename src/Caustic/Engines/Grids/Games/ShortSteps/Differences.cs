using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Games.ShortSteps;

/// <summary>
/// S[i + 1] − S[i] along one axis, for i up to three cells beyond either end. Past an open end it stays what it last
/// was, so S goes on linearly.
/// </summary>
internal sealed class Differences
{
    public const int Reach = 3;

    /// <param name="axis">Its nodes.</param>
    /// <param name="stride">The distance between them in the array.</param>
    /// <param name="boundary">What happens at its ends.</param>
    /// <param name="periodOffset">What S gains over a period.</param>
    public Differences(Axis axis, int stride, Boundary boundary, double periodOffset)
    {
        int count = axis.Count;
        int Mirrored(int i) => Math.Abs(Modulo(i + count - 1, 2 * (count - 1)) - (count - 1));

        Items = new Difference[count + 2 * Reach - 1];
        for (int i = -Reach; i < count + Reach - 1; i++)
        {
            int inside = Math.Clamp(i, 0, Math.Max(0, count - 2));
            var (from, to) = boundary switch
            {
                Boundary.Periodic => (Modulo(i, count), Modulo(i + 1, count)),
                Boundary.Reflecting => (Mirrored(i), Mirrored(i + 1)),
                _ => (inside, inside + 1),
            };
            bool crossesSeam = boundary == Boundary.Periodic && to == 0;
            Items[i + Reach] = new Difference(from * stride, to * stride, crossesSeam ? periodOffset : 0);
        }
    }

    /// <summary>Node i's six begin at index i.</summary>
    public Difference[] Items { get; }

    private static int Modulo(int value, int period) => (value % period + period) % period;

    /// <summary>It is S[To] − S[From] + Offset, counted from the axis's first node.</summary>
    internal readonly record struct Difference(int From, int To, double Offset);
}
