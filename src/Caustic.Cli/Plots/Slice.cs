using Caustic.Numerics;

namespace Caustic.Cli.Plots;

/// <summary>Values on a line or a plane through the box: a grid with a single node on every other axis.</summary>
/// <param name="Grid">The nodes.</param>
/// <param name="Values">+∞ where no path arrives, and NaN where there is no estimate.</param>
internal sealed record Slice(Grid Grid, double[] Values)
{
    /// <summary>The derivative along a line, where it is known.</summary>
    public double[]? Slopes { get; init; }

    /// <summary>The error of each value, where it is known.</summary>
    public double[]? Errors { get; init; }

    /// <summary>The one or two axes along which it extends.</summary>
    public int[] Along => [.. Enumerable.Range(0, Grid.Dimension).Where(k => Grid.Axes[k].Count > 1)];

    /// <summary>Nodes from wall to wall along some axes, through a point.</summary>
    public static Grid Across(Domain domain, int[] along, IReadOnlyList<double> through, int nodes) => new([.. through.Select((x, k) =>
        along.Contains(k) ? Axis.Over(domain.Lower[k], domain.Upper[k], nodes, periodic: false) : new Axis(x, 0, 1, false))]);

    /// <summary>Asks a solution at every node.</summary>
    public static Slice Sample(Solution solution, Grid grid, Workers workers)
    {
        var (values, errors, slopes) = (new double[grid.Count], new double[grid.Count], new double[grid.Count]);
        workers.For(grid.Count, node =>
        {
            PointResult point = solution.Evaluator(grid.Point(node));
            values[node] = point.Value.Value ?? (point.Value.Code == Estimate.Unreachable ? double.PositiveInfinity : double.NaN);
            (errors[node], slopes[node]) = (point.Value.Error, point.Gradient is [{ Value: { } slope }, ..] ? slope : double.NaN);
        });
        return new(grid, values) { Errors = errors, Slopes = slopes };
    }

    /// <summary>The nodes of a field that lie nearest to a point on the other axes.</summary>
    public static Slice Cut(Field field, int[] along, IReadOnlyList<double> through)
    {
        Grid whole = field.Grid;
        int[] first = [.. whole.Axes.Select((axis, k) => along.Contains(k) ? 0 : Nearest(axis, through[k]))];
        var grid = new Grid([.. whole.Axes.Select((axis, k) => along.Contains(k) ? axis : new Axis(axis[first[k]], 0, 1, false))]);
        int Source(int node) => first.Select((start, k) => (start + grid.IndexAlong(node, k)) * whole.Strides[k]).Sum();
        return new(grid, [.. Enumerable.Range(0, grid.Count).Select(node => field.Items[Source(node)])])
        {
            Slopes = grid.Dimension == 1 ? field.GradientItems[0] : null,
        };
    }

    /// <summary>Weights at a field's nodes as a probability density along some axes, summed over the others.</summary>
    public static Slice Marginal(Grid whole, double[] weights, int[] along)
    {
        var grid = new Grid([.. whole.Axes.Select((axis, k) => along.Contains(k) ? axis : new Axis(axis.Lower, 1, 1, false))]);
        var density = new double[grid.Count];
        double total = weights.Where(double.IsFinite).Sum() * grid.CellVolume;
        for (int node = 0; node < whole.Count; node++)
            if (double.IsFinite(weights[node])) density[along.Sum(k => whole.IndexAlong(node, k) * grid.Strides[k])] += weights[node] / total;
        return new(grid, density);
    }

    private static int Nearest(Axis axis, double x)
    {
        int node = (int)Math.Round(axis.Locate(x));
        return axis.Periodic ? (node % axis.Count + axis.Count) % axis.Count : Math.Clamp(node, 0, axis.Count - 1);
    }
}
