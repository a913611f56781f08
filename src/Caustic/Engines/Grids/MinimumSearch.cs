using Caustic.Numerics.Grids;
using Caustic.Numerics.Optimization;

namespace Caustic.Engines.Grids;

/// <summary>
/// The least value of S over the box and where it is. It is ambiguous if a distant point is as low, within the tolerance.
/// </summary>
internal sealed record Minimum(double Value, double[] Location, bool IsAmbiguous = false)
{
    /// <summary>What the search may have left, on a kink or in noise, that refining would not show.</summary>
    public double ResidualError { get; init; }
}

/// <summary>Finds the minimum: every basin that the nodes show, and that could be the lowest, is descended.</summary>
internal static class MinimumSearch
{
    private const int MostBasins = 6;

    public static Minimum Find(IValueFunction function, Grid box, double[] values, double[] jumps, double tolerance)
    {
        List<(int Node, double Rise)> basins = Basins(box, values, jumps, tolerance);
        if (basins.Count == 0) return new Minimum(double.PositiveInfinity, box.Point(0));

        // A flat floor has many dips of rounding. The flattest is descended, and what the others might hide counts as doubt.
        double lowest = values[basins[0].Node];
        bool IsLevel((int Node, double Rise) basin) => values[basin.Node] <= lowest + tolerance / 100;
        var floor = basins.Where(IsLevel).MinBy(basin => basin.Rise);
        var isDip = basins.ToLookup(basin => basin != floor && IsLevel(basin) && floor.Rise < tolerance / 100);
        Minimum[] found = [.. isDip[false].Take(MostBasins).Select(basin => From(function, box, jumps, box.Point(basin.Node), tolerance))];
        Minimum best = found.MinBy(minimum => minimum.Value)!;
        double hidden = isDip[true].Select(dip => best.Value - values[dip.Node] + floor.Rise).Append(0).Max();
        bool IsFar(double[] x) =>
            box.Axes.Where((axis, k) => Apart(axis, x[k], best.Location[k]) > Math.Max(3 * axis.Spacing, axis.Length / 20)).Any();
        bool tied = found.Any(other => other.Value <= best.Value + tolerance && IsFar(other.Location));
        double level = lowest + tolerance / 10;
        for (int node = 0; node < values.Length && !tied; node++) tied = values[node] <= level && IsFar(box.Point(node));
        return best with { IsAmbiguous = tied, ResidualError = best.ResidualError + hidden };
    }

    /// <summary>The local minimum that a descent from a point reaches.</summary>
    public static Minimum From(IValueFunction function, Grid box, double[] jumps, double[] start, double tolerance)
    {
        if (function.DescendFrom(start) is { } own) return own;

        // x = middle + half·sin ξ keeps a bounded axis in the box, and makes a minimum on its end a smooth one.
        int d = box.Dimension;
        bool Wraps(int k) => box.Axes[k].Periodic && jumps[k] == 0;
        double Half(int k) => box.Axes[k].Length / 2;
        double[] Place(double[] xi) =>
            [.. xi.Select((angle, k) => box.Axes[k].Lower + Half(k) * (1 + (Wraps(k) ? angle : Math.Sin(angle))))];
        double[] first = [.. start.Select((x, k) => (x - box.Axes[k].Lower) / Half(k) - 1)
            .Select((share, k) => Wraps(k) ? share : Math.Asin(Math.Clamp(share, -1 + 1e-4, 1 - 1e-4)))];

        Func<double[], double[], double> sloped = function.LocalBranch(start);
        var (value, angles, stalled) = Bfgs.Minimise((xi, gradient) =>
        {
            double height = sloped(Place(xi), gradient);
            for (int k = 0; k < d; k++)
                gradient[k] = double.IsFinite(gradient[k]) ? gradient[k] * Half(k) * (Wraps(k) ? 1 : Math.Cos(xi[k])) : 0;
            return height;
        }, first, 1.0 / box.Axes.Max(axis => axis.Cells), Math.Min(1e-15, 1e-4 * tolerance * tolerance), stall: 1e-3 * tolerance);

        double[] location = Place(angles);
        for (int k = 0; k < d; k++)
        {
            Axis axis = box.Axes[k];
            if (Wraps(k)) location[k] -= axis.Length * Math.Floor((location[k] - axis.Lower) / axis.Length + 1e-9);
        }

        // The start itself may be lower: on the box's edge, which the descent begins just inside, or at a lone source.
        bool onEdge = first.Where((angle, k) => !Wraps(k) && Math.Abs(angle) > 1.55).Any();
        return (onEdge || !double.IsFinite(value)) && function.At(start, false).Value is var there && !(value <= there)
            ? new Minimum(there, start)
            : new Minimum(value, location) { ResidualError = stalled ? 1e-2 * tolerance : 0 };
    }

    public static double Apart(Axis axis, double a, double b) => Math.Abs(axis.Periodic ? Math.IEEERemainder(a - b, axis.Length) : a - b);

    /// <summary>The nodes that are lower than their neighbours and could hide the least value between them, lowest first.</summary>
    private static List<(int Node, double Rise)> Basins(Grid box, double[] values, double[] jumps, double tolerance)
    {
        bool[] wraps = [.. box.Axes.Select((axis, k) => axis.Periodic && jumps[k] == 0)];
        int[] minima = [.. Lattice.LocalMinima(box, values, wraps).OrderBy(node => values[node])];
        double Rise(int node) => wraps.Select((wrap, k) => Lattice.Neighbours(box, node, k, wrap))
            .Sum(pair => Math.Max(values[pair.Below], values[pair.Above]) - values[node]);
        return [.. minima.Take(1000).Select(node => (Node: node, Rise: Rise(node)))
            .Where(basin => !(values[basin.Node] - basin.Rise > values[minima[0]] + tolerance))];
    }
}
