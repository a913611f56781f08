using Caustic.Numerics;

namespace Caustic.Cli.Plots;

/// <summary>Values on a line or a plane through the box.</summary>
/// <param name="Grid">It has a single node on every other axis.</param>
/// <param name="Values">NaN where there is no number.</param>
internal sealed record Slice(Grid Grid, double[] Values)
{
    /// <summary>The derivative along the first axis.</summary>
    public double[] Slopes { get; init; } = [];
    public double[] Errors { get; init; } = [];

    /// <summary>The one or two axes along which it extends.</summary>
    public int[] Along => [.. Enumerable.Range(0, Grid.Dimension).Where(k => Grid.Axes[k].Count > 1)];

    /// <summary>Nodes from wall to wall along some axes, through a point.</summary>
    public static Grid Across(Domain domain, int[] along, IReadOnlyList<double> through, int nodes) => new([.. through.Select((x, k) =>
        along.Contains(k) ? Axis.Over(domain.Lower[k], domain.Upper[k], nodes, periodic: false) : new Axis(x, 1, 1, false))]);

    /// <summary>Asks a solution at every node.</summary>
    public static Slice Sample(Solution solution, Grid grid, Workers workers)
    {
        var (values, errors, slopes) = (new double[grid.Count], new double[grid.Count], new double[grid.Count]);
        workers.For(grid.Count, node =>
        {
            PointResult point = solution.Evaluator(grid.Point(node));
            (values[node], errors[node]) = (point.Value.Value ?? double.NaN, point.Value.Error);
            slopes[node] = point.Gradient is [{ Value: { } slope }, ..] ? slope : double.NaN;
        });
        return new(grid, values) { Errors = errors, Slopes = slopes };
    }

    /// <summary>
    /// The density ρ that a quantum engine measured, with unit mass on the slice. Its read-out is S = −ν ln(ρZ), or u² = ρZ for
    /// a parabolic equation, which has no ν.
    /// </summary>
    public Slice Density(double? nu)
    {
        double least = Scale.Of(Values).Least;
        double[] weights = Array.ConvertAll(Values, value => double.IsNaN(value) ? 0 : nu is { } scale ? Math.Exp((least - value) / scale) : value * value);
        double Share(int node, int k) => Grid.IndexAlong(node, k) % Grid.Axes[k].Cells == 0 ? 0.5 : 1;
        int[] along = Along;
        double mass = Grid.CellVolume * weights.Select((weight, node) => along.Aggregate(weight, (part, k) => part * Share(node, k))).Sum();
        return new(Grid, Array.ConvertAll(weights, weight => weight / mass));
    }
}
