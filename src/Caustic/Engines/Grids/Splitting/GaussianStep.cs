using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The kinetic step at ν > 0 for H0 = ½ Σ m_k p_k² + b·p: the heat kernel of the Cole-Hopf transform, as a soft minimum
/// over the nodes, one axis at a time. It is a trapezoid rule on a Gaussian, and so is spectrally accurate once that is
/// a node wide.
/// </summary>
/// <param name="context">What the steps share.</param>
/// <param name="diagonal">The m_k.</param>
/// <param name="nu">ν.</param>
/// <param name="h">The time step.</param>
/// <param name="jumps">What integrates across the jumps of S0, if anything does.</param>
internal sealed class GaussianStep(StepContext context, double[] diagonal, double nu, double h, JumpQuadrature? jumps)
    : IKineticStep
{
    /// <summary>From theory: at this σ in periods, a wrapped Gaussian is flat to exp(−2π²σ²) = 5e-20.</summary>
    private const double FlatWidthInPeriods = 1.5;

    /// <summary>From theory: above this σ² in nodes, a Gaussian's sum is its integral to exp(−2π²σ²) = 7e-18.</summary>
    private const double IntegrableVariance = 2;

    /// <summary>From theory: below that variance, terms further than this from the centre are under 1e-19.</summary>
    private const int NarrowReach = 13;

    /// <summary>A reading error counts as a change from run to run, which at a high order is this much more.</summary>
    private const double ChangePerError = 8;

    public double[] Apply(StepInput input, Grid target, bool keepInput)
    {
        Grid grid = input.Grid;
        double[] values = NodeValues(input, keepInput);
        double range = SoftMinimum.Extremes(values).Spread;
        for (int k = 0; k < grid.Dimension; k++)
        {
            Axis axis = grid.Axes[k];
            Parabola cost = CostAlong(axis, diagonal[k], context.Data.MeanGradient[k], range);
            var direction = new int[grid.Dimension];
            direction[k] = 1;

            SoftMinimum NewKernel() => new(cost, 2 * nu, axis.Count, axis.Periodic, Simd.Width);
            new Lines(grid, direction).Transform(values, context.Workers, NewKernel);
        }
        return context.DriftAndCrop(values, grid, target, h);
    }

    /// <summary>The sum reads only nodes, so S0 and V are sampled once and for all.</summary>
    public PreparedStep Prepare(StepInput input)
    {
        double[] values = NodeValues(input, keepInput: false);
        var (lowest, range) = SoftMinimum.Extremes(values);
        var nodes = new GaussianSum.Nodes(input.Grid, values, lowest, range, context.Data.MeanGradient);
        double[] mobilities = Array.ConvertAll(diagonal, m => h * m);
        Func<Arrival, double>? blurError = input.IsFormula ? jumps?.BlurErrorOn(input.Grid, nu) : null;

        Arrival At(double[] x, Arrival? nearby)
        {
            double[] beforeDrift = [.. x.Select((along, k) => along - h * context.Kinetic.Drift[k])];
            Arrival arrival = GaussianSum.At(beforeDrift, nodes, mobilities, nu);
            double error = blurError?.Invoke(arrival) ?? SharpnessError(values, input.Grid, arrival.Foot);
            return arrival with { BlurError = error };
        }
        return new PreparedStep(input with { Nodes = values, PotentialWeight = 0 }, At);
    }

    /// <summary>
    /// In a steep well of S the terms are a narrower Gaussian than the kernel. The trapezoid rule then misses its
    /// integral by 2·exp(−2π²σ²), with σ in nodes and with either sign, so two grids can agree by chance.
    /// </summary>
    private double SharpnessError(double[] values, Grid grid, double[] foot)
    {
        if (!context.Data.InitialIsSmooth || !context.Data.PotentialIsSmooth || !double.IsFinite(foot.Sum())) return 0;

        int NearestAlong(Axis axis, int k) => axis.Periodic
            ? axis.WrapIndex((int)Math.Round(axis.Locate(foot[k])))
            : (int)Math.Clamp(Math.Round(axis.Locate(foot[k])), 0, axis.Cells);
        int node = grid.Axes.Select((axis, k) => NearestAlong(axis, k) * grid.Strides[k]).Sum();

        double error = 0;
        foreach (var (k, axis) in grid.Axes.Index())
        {
            var (below, above) = Lattice.Neighbours(grid, node, k, axis.Periodic);
            double ofData = below == node || above == node ? 0 : values[below] - 2 * values[node] + values[above];
            double variance = 2 * nu / (ofData + axis.Spacing * axis.Spacing / (h * diagonal[k]));
            if (ofData > 0) error += 4 * nu * Math.Exp(-2 * Math.PI * Math.PI * variance);
        }
        return ChangePerError * error;
    }

    private double[] NodeValues(StepInput input, bool keepInput)
    {
        if (jumps is null || !input.IsFormula) return input.NodeValues(keepInput, context.Workers);

        StepInput integrated = input with { Nodes = jumps.Sample(input.Grid, nu, context.Workers) };
        return integrated.NodeValues(keepInput: false, context.Workers);
    }

    /// <summary>In nodes, an offset o costs o²/2a − rise·o, plus what makes the kernel's weights add up to 1.</summary>
    private Parabola CostAlong(Axis axis, double m, double meanGradient, double range)
    {
        double a = h * m / (axis.Spacing * axis.Spacing);
        double rise = meanGradient * axis.Spacing;
        double centre = a * rise;
        double variance = 2 * nu * a;
        if (axis.Periodic) variance = Math.Min(variance, Math.Pow(FlatWidthInPeriods * axis.Count, 2));

        // A node matters until its cost outweighs the range of the values by the cutoff.
        double tail = Math.Sqrt(2 * variance * SoftMinimum.Cutoff);
        double maxReach = axis.Periodic ? axis.Count / 2.0 + tail : axis.Count;
        double reach = Math.Min(Math.Sqrt(variance * range / nu) + tail, maxReach);

        double constant = 2 * nu * LogTotalWeight(centre, variance) - centre * rise / 2;
        return new Parabola(variance / (2 * nu), centre, constant, 1 + (int)reach);
    }

    /// <summary>ln Σ exp(−(o − centre)²/2σ²) over the integers o.</summary>
    private static double LogTotalWeight(double centre, double variance)
    {
        if (variance > IntegrableVariance) return Math.Log(Math.Tau * variance) / 2;

        // The nearest node's weight is taken out, since it may underflow.
        double nearest = Math.Round(centre) - centre;
        double sum = 0;
        for (int offset = -NarrowReach; offset <= NarrowReach; offset++)
            sum += Math.Exp(-offset * (offset + 2 * nearest) / (2 * variance));
        return Math.Log(sum) - nearest * nearest / (2 * variance);
    }
}
