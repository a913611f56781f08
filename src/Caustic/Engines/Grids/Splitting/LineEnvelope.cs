using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>The least of many curves at the nodes of a line. Lengths are in nodes.</summary>
/// <param name="longest">The longest line.</param>
/// <param name="closed">Whether a line repeats. Curves may then run up to a period beyond each end.</param>
internal sealed class LineEnvelope(int longest, bool closed)
{
    /// <summary>Node i is at index origin + i. One spare entry takes what is written at <see cref="End"/>.</summary>
    private readonly double[] least = new double[closed ? 3 * longest + 4 : longest + 1];
    private readonly int origin = closed ? longest + 1 : 0;
    private int length;

    /// <summary>The nodes run from this one up to but not including <see cref="End"/>.</summary>
    public int Begin { get; private set; }
    public int End { get; private set; }

    /// <summary>Node 0, for a kernel that checks its own offsets.</summary>
    public ref double Origin => ref least[origin];

    /// <summary>The mean slope of a Hermite cubic over the first fraction s of its interval.</summary>
    public static double HermiteSecant(double s, double leftSlope, double rightSlope, double secant)
    {
        double excess = leftSlope + rightSlope - 2 * secant;
        return leftSlope + s * (secant - leftSlope - excess + s * excess);
    }

    /// <summary>Starts a line of so many nodes, for curves that lie between two places.</summary>
    [MethodImpl(Simd.Inline)]
    public void Clear(int nodes, double leftmost, double rightmost)
    {
        // On a closed line, no best path is longer than the line.
        length = nodes;
        Begin = closed ? (int)Math.Min(0, double.MaxNumber(leftmost - 2, -length - 1)) : 0;
        End = closed ? (int)Math.Max(length, double.MinNumber(rightmost + 3, 2 * length + 2)) : length;
        least.AsSpan(origin + Begin, End - Begin).Fill(double.PositiveInfinity);
    }

    /// <summary>The first node at or after a place.</summary>
    [MethodImpl(Simd.Inline)]
    public int NodeFrom(double x) => Math.Clamp((int)Math.Ceiling(x), Begin, End);

    [MethodImpl(Simd.Inline)]
    public void Lower(int node, double value)
    {
        if (value < least[origin + node]) least[origin + node] = value;
    }

    public void LowerByCubic(Knot from, Knot to)
    {
        double span = to.X - from.X;
        double secant = (to.Value - from.Value) / span;
        for (int node = NodeFrom(from.X); node < NodeFrom(to.X); node++)
        {
            double s = (node - from.X) / span;
            Lower(node, from.Value + span * s * HermiteSecant(s, from.Slope, to.Slope, secant));
        }
    }

    /// <summary>The result. A closed line's is wrapped round, and turned by a whole number of nodes.</summary>
    [MethodImpl(Simd.Hot)]
    public ReadOnlySpan<double> Line(double turn)
    {
        if (!closed) return least.AsSpan(0, length);

        for (int node = Begin; node < 0; node++) Lower(node + length, least[origin + node]);
        for (int node = End - 1; node >= length; node--) Lower(node - length, least[origin + node]);

        int shift = (int)(turn - length * Math.Floor(turn / length));
        least.AsSpan(origin + length - shift, shift).CopyTo(least.AsSpan(origin - shift));
        return least.AsSpan(origin - shift, length);
    }

    /// <summary>A point that a cubic passes through.</summary>
    public readonly record struct Knot(double X, double Value, double Slope);
}
