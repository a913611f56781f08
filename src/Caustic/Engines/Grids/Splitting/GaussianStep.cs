using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The kinetic step at ν > 0 for H0 = ½ Σ m_k p_k² + b·p: a soft minimum over the nodes, one axis at a time. It is a trapezoid
/// rule on a bump, and so is spectrally accurate once the bump is a node wide.
/// </summary>
internal sealed class GaussianStep(StepContext context, double[] masses, double nu, double h) : IKineticStep
{
    public double[] Apply(StepInput before, Grid to, bool keep)
    {
        Grid grid = before.Grid;
        double[] values = before.Heights(keep, context.Workers);
        double spread = SoftMinimum.Extremes(values).Spread;
        for (int k = 0; k < grid.Dimension; k++)
        {
            Axis axis = grid.Axes[k];
            Parabola cost = CostAlong(axis, masses[k], context.Terrain.MeanGradient[k], spread);
            new Lines(grid, [.. masses.Select((_, j) => j == k ? 1 : 0)])
                .Transform(values, context.Workers, () => new SoftMinimum(cost, 2 * nu, axis.Count, axis.Periodic, Simd.Width));
        }
        return context.Finish(values, grid, to, h);
    }

    public Func<double[], Arrival?, Arrival> AtPoints(ref StepInput before)
    {
        double[] heights = before.Heights(keep: false, context.Workers);
        Grid grid = before.Grid;
        before = before with { Nodes = heights, Weight = 0 };
        var extremes = SoftMinimum.Extremes(heights);
        double[] inertia = Array.ConvertAll(masses, mass => h * mass);
        return (x, _) => new GaussianSum(grid, heights, extremes, context.Terrain.MeanGradient, inertia, nu)
            .At([.. x.Select((c, k) => c - h * context.Kinetic.Drift[k])]);
    }

    /// <summary>In nodes, an offset o costs o²/2a − rise·o, and the lift makes the kernel's weights add up to 1.</summary>
    private Parabola CostAlong(Axis axis, double mass, double tilt, double spread)
    {
        double a = h * mass / (axis.Spacing * axis.Spacing), rise = tilt * axis.Spacing, centre = a * rise;

        // A bump much wider than a period is as flat as any wider one.
        double variance = axis.Periodic ? Math.Min(2 * nu * a, Math.Pow(1.5 * axis.Count, 2)) : 2 * nu * a;
        double tail = Math.Sqrt(2 * variance * SoftMinimum.Cutoff), off = Math.Round(centre) - centre;
        double reach = Math.Min(Math.Sqrt(variance * spread / nu) + tail, axis.Periodic ? axis.Count / 2.0 + tail : axis.Count);
        double logTotal = variance > 2 ? Math.Log(Math.Tau * variance) / 2
            : Math.Log(Enumerable.Range(-13, 27).Sum(o => Math.Exp(-o * (o + 2 * off) / (2 * variance)))) - off * off / (2 * variance);
        return new Parabola(variance / (2 * nu), centre, 2 * nu * logTotal - centre * rise / 2, 1 + (int)reach);
    }
}
