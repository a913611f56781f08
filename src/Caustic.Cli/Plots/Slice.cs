using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;

namespace Caustic.Cli.Plots;

/// <summary>Values on a line or a plane through the box.</summary>
/// <param name="Grid">It has a single node on every other axis.</param>
/// <param name="Values">NaN where there is no number.</param>
internal sealed record Slice(Grid Grid, double[] Values)
{
    /// <summary>Empty where they are not known.</summary>
    public double[] Errors { get; init; } = [];

    /// <summary>The derivative along a line: as it was read out, or else from differences.</summary>
    public Slice Slopes
    {
        get => field ??= new(Grid, FiniteDifference.Gradient(Grid, Values, [0])[0]);
        private init;
    }

    /// <summary>The one or two axes along which it extends.</summary>
    public int[] Along => [.. Enumerable.Range(0, Grid.Dimension).Where(k => Grid.Axes[k].Count > 1)];

    /// <summary>Nodes from wall to wall along some axes, through a point.</summary>
    public static Grid Across(Domain domain, int[] along, IReadOnlyList<double> through, int nodes) => new([.. through.Select((x, k) =>
        along.Contains(k) ? Axis.Over(domain.Lower[k], domain.Upper[k], nodes, periodic: false) : new Axis(x, 1, 1, false))]);

    /// <summary>Asks a solution at every node.</summary>
    public static Slice Sample(Solution solution, Grid grid, Workers workers)
    {
        var points = new PointResult[grid.Count];
        workers.For(grid.Count, node => points[node] = solution.Evaluator(grid.Point(node)));
        Slice Of(Func<PointResult, Estimate> quantity) => new(grid, Array.ConvertAll(points, point => quantity(point).Value ?? double.NaN))
        {
            Errors = Array.ConvertAll(points, point => quantity(point).Error),
        };
        return Of(point => point.Value) with { Slopes = Of(point => point.Gradient[0]) };
    }

    /// <summary>
    /// Interpolates node values multilinearly, from those corners of a cell that have one, so that colour runs up to the edge of an
    /// obstacle. A periodic axis rises by its jump over each period.
    /// </summary>
    public static Slice Interpolate(Field field, double[] jumps, Grid grid, Workers workers)
    {
        (Grid from, var values) = (field.Grid, new double[grid.Count]);
        workers.For(grid.Count, node =>
        {
            double[] x = grid.Point(node);
            double sum = 0, total = 0;
            for (int corner = 0; corner < 1 << x.Length; corner++)
            {
                (double weight, double rise, int source) = (1, 0, 0);
                for (int k = 0; k < x.Length; k++)
                {
                    Axis axis = from.Axes[k];
                    double at = Math.Clamp(axis.Locate(x[k]), 0, axis.Cells);
                    int index = Math.Min((int)at, axis.Cells - 1) + (corner >> k & 1);
                    weight *= 1 - Math.Abs(at - index);
                    rise += index / axis.Count * jumps[k];
                    source += index % axis.Count * from.Strides[k];
                }
                if (double.IsFinite(field.Items[source])) (sum, total) = (sum + weight * (field.Items[source] + rise), total + weight);
            }
            values[node] = total > 1e-9 ? sum / total : double.NaN;
        });
        return new(grid, values);
    }

    /// <summary>
    /// The density ρ that a quantum engine measured, with unit mass on the slice. Its read-out is S = −ν ln(ρZ), or u² = ρZ for
    /// a parabolic equation, which has no ν.
    /// </summary>
    public Slice Density(double? nu)
    {
        double least = Scale.Of(Values).Least;
        double[] weights = Array.ConvertAll(Values, value =>
            double.IsNaN(value) ? 0 : nu is { } scale ? Math.Exp((least - value) / scale) : value * value);
        double Share(int node, int k) => Grid.IndexAlong(node, k) % Grid.Axes[k].Cells == 0 ? 0.5 : 1;
        int[] along = Along;
        double mass = Grid.CellVolume * weights.Select((weight, node) => along.Aggregate(weight, (part, k) => part * Share(node, k))).Sum();
        return new(Grid, Array.ConvertAll(weights, weight => weight / mass));
    }
}
