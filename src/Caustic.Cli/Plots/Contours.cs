using Caustic.Numerics.Grids;
using ScottPlot;
using Axis = Caustic.Numerics.Grids.Axis;

namespace Caustic.Cli.Plots;

/// <summary>Marching squares. ScottPlot's own contours cannot skip the cells that have no value.</summary>
internal static class Contours
{
    /// <summary>The segments of one level of values in C order. A cell with a corner not finite has none.</summary>
    public static List<CoordinateLine> Of(Axis x, Axis y, double[] values, double level)
    {
        Corner CornerAt(int i, int j) => new(x[i], y[j], values[i * y.Count + j] - level);

        var segments = new List<CoordinateLine>();
        for (int i = 0; i + 1 < x.Count; i++)
        {
            for (int j = 0; j + 1 < y.Count; j++)
                AddCell(segments, [CornerAt(i, j), CornerAt(i + 1, j), CornerAt(i + 1, j + 1), CornerAt(i, j + 1)]);
        }
        return segments;
    }

    /// <summary>The corners go round the cell.</summary>
    private static void AddCell(List<CoordinateLine> segments, ReadOnlySpan<Corner> corners)
    {
        double sum = corners[0].Height + corners[1].Height + corners[2].Height + corners[3].Height;
        if (!double.IsFinite(sum)) return;

        Span<Coordinates> crossings = stackalloc Coordinates[corners.Length];
        int count = 0;
        for (int edge = 0; edge < corners.Length; edge++)
        {
            Corner from = corners[edge];
            Corner to = corners[(edge + 1) % corners.Length];
            if (from.IsBelow == to.IsBelow) continue;

            double fraction = from.Height / (from.Height - to.Height);
            double x = double.Lerp(from.X, to.X, fraction);
            double y = double.Lerp(from.Y, to.Y, fraction);
            crossings[count] = new Coordinates(x, y);
            count++;
        }

        // In a saddle, the two corners on the centre's side stay joined.
        bool centreIsBelow = sum < 0;
        int first = centreIsBelow == corners[0].IsBelow ? 0 : 1;
        for (int c = first; c < count; c += 2)
            segments.Add(new CoordinateLine(crossings[c], crossings[(c + 1) % count]));
    }

    /// <summary>A node, and its height above the level.</summary>
    private readonly record struct Corner(double X, double Y, double Height)
    {
        public bool IsBelow => Height < 0;
    }
}
