using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;

namespace Caustic.Cli.Plots;

/// <summary>Values on a line, a plane or a volume of the box.</summary>
/// <param name="Grid">It has a single node on every other axis.</param>
/// <param name="Values">NaN where there is no number.</param>
internal sealed record CrossSection(Grid Grid, double[] Values)
{
    /// <summary>Rounding: corners whose weights add up to less than this do not reach a point.</summary>
    private const double MinWeight = 1e-9;

    /// <summary>Empty where they are not known.</summary>
    public double[] Errors { get; init; } = [];

    /// <summary>The derivative along a line: as it was read out, or else from differences.</summary>
    public CrossSection Derivative
    {
        get => field ??= new CrossSection(Grid, FiniteDifference.Gradient(new Grid(Horizontal), Values, [0])[0]);
        private init;
    }

    /// <summary>The axes along which it extends.</summary>
    public int[] Along => [.. Enumerable.Range(0, Grid.Dimension).Where(k => Grid.Axes[k].Count > 1)];

    /// <summary>Its lowest node, which has its coordinate on every other axis.</summary>
    public double[] Corner => Array.ConvertAll(Grid.Axes, axis => axis.Lower);

    public Axis Horizontal => Grid.Axes[Along[0]];
    public Axis Vertical => Grid.Axes[Along[1]];

    /// <summary>Nodes from wall to wall along some axes, through a point.</summary>
    public static Grid Across(Domain domain, int[] along, IReadOnlyList<double> through, int nodes)
    {
        Axis[] axes = [.. through.Select(x => new Axis(x, 1, 1, Periodic: false))];
        foreach (int k in along) axes[k] = Axis.Over(domain.Lower[k], domain.Upper[k], nodes, periodic: false);
        return new Grid(axes);
    }

    /// <summary>Asks a solution at every node.</summary>
    public static CrossSection Sample(Solution solution, Grid grid, Workers workers)
    {
        var points = new PointResult[grid.Count];
        workers.For(grid.Count, node => points[node] = solution.Evaluator(grid.Point(node)));

        CrossSection values = Of(grid, Array.ConvertAll(points, point => point.Value));
        if (values.Along is not [int axis]) return values;
        return values with { Derivative = Of(grid, Array.ConvertAll(points, point => point.Gradient[axis])) };
    }

    /// <summary>
    /// Interpolates node values multilinearly, from those corners of a cell that have one, so that
    /// colour runs up to the edge of an obstacle. A periodic axis rises by its offset over each period.
    /// </summary>
    public static CrossSection Interpolate(Field field, double[] periodOffsets, Grid grid, Workers workers)
    {
        var values = new double[grid.Count];
        workers.For(grid.Count, node => values[node] = InterpolateAt(field, periodOffsets, grid.Point(node)));
        return new CrossSection(grid, values);
    }

    /// <summary>
    /// The density ρ that a quantum engine measured, with unit mass on the cross-section. Its read-out
    /// is S = −ν ln(ρZ), or u² = ρZ for a parabolic equation, which has no ν.
    /// </summary>
    public CrossSection Density(double? nu)
    {
        // Measured from the minimum, the exponential cannot overflow.
        double minimum = ValueRange.Of(Values).Min;
        double Unnormalised(double value)
        {
            if (double.IsNaN(value)) return 0;
            return nu is null ? value * value : Math.Exp((minimum - value) / nu.Value);
        }

        double[] density = Array.ConvertAll(Values, Unnormalised);
        double mass = TrapezoidIntegral(density);
        return new CrossSection(Grid, Array.ConvertAll(density, value => value / mass));
    }

    private static CrossSection Of(Grid grid, Estimate[] estimates) =>
        new(grid, Array.ConvertAll(estimates, estimate => estimate.Value ?? double.NaN))
        {
            Errors = Array.ConvertAll(estimates, estimate => estimate.Error),
        };

    private static double InterpolateAt(Field field, double[] periodOffsets, double[] x)
    {
        Grid grid = field.Grid;
        double weightedSum = 0;
        double totalWeight = 0;
        for (int corner = 0; corner < 1 << x.Length; corner++)
        {
            double weight = 1;
            double offset = 0;
            int node = 0;
            for (int k = 0; k < x.Length; k++)
            {
                Axis axis = grid.Axes[k];
                double position = Math.Clamp(axis.Locate(x[k]), 0, axis.Cells);
                int cell = Math.Min((int)position, axis.Cells - 1);
                int index = cell + ((corner >> k) & 1);
                (int periods, int wrappedIndex) = Math.DivRem(index, axis.Count);

                weight *= 1 - Math.Abs(position - index);
                offset += periods * periodOffsets[k];
                node += wrappedIndex * grid.Strides[k];
            }

            if (!double.IsFinite(field.Items[node])) continue;
            weightedSum += weight * (field.Items[node] + offset);
            totalWeight += weight;
        }
        return totalWeight > MinWeight ? weightedSum / totalWeight : double.NaN;
    }

    private double TrapezoidIntegral(double[] integrand)
    {
        int[] along = Along;
        double sum = 0;
        for (int node = 0; node < integrand.Length; node++)
        {
            double term = integrand[node];
            foreach (int k in along)
            {
                int index = Grid.IndexAlong(node, k);
                if (index == 0 || index == Grid.Axes[k].Cells) term /= 2;
            }
            sum += term;
        }
        return Grid.CellVolume * sum;
    }
}
