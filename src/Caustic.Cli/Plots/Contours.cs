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

    /// <summary>Segments that meet, as whole curves with a break after each.</summary>
    public static IEnumerable<Coordinates> Joined(List<CoordinateLine> segments)
    {
        var meetings = segments.Index()
            .SelectMany(segment => new[] { segment.Item.Start, segment.Item.End }, (segment, end) => (segment, end))
            .ToLookup(pair => (pair.end.X, pair.end.Y), pair => pair.segment.Index);
        var isUsed = new bool[segments.Count];
        List<Coordinates> Onwards(Coordinates place)
        {
            List<Coordinates> curve = [place];
            while (meetings[(place.X, place.Y)].FirstOrDefault(other => !isUsed[other], -1) is >= 0 and var next)
            {
                isUsed[next] = true;
                place = segments[next].Start == place ? segments[next].End : segments[next].Start;
                curve.Add(place);
            }
            return curve;
        }

        for (int first = 0; first < segments.Count; first++)
        {
            if (isUsed[first]) continue;
            isUsed[first] = true;
            List<Coordinates> curve = Onwards(segments[first].Start);
            curve.Reverse();
            foreach (Coordinates place in curve.Concat(Onwards(segments[first].End))) yield return place;
            yield return Coordinates.NaN;
        }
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

            // Both cells of an edge go along it the same way, so that their segments meet exactly.
            if (to.IsBelow) (from, to) = (to, from);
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
