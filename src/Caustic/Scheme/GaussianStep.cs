using Caustic.Numerics;

namespace Caustic.Scheme;

/// <summary>
/// The kinetic step at ν > 0 for H0 = ½ Σ m_k p_k² + b·p: a soft minimum over the nodes, one axis at a time. It is a trapezoid
/// rule on a bump, and so is spectrally accurate once the bump is a node wide.
/// </summary>
internal sealed class GaussianStep(StepContext context, double[] masses, double nu, double h) : IKineticStep
{
    public double[] Apply(Landscape before, Grid to, bool keep)
    {
        Grid grid = before.Grid;
        double[] values = before.Heights(keep, context.Workers);
        double spread = SoftMinimum.Extremes(values).Spread;
        for (int k = 0; k < grid.Dimension; k++)
        {
            Axis axis = grid.Axes[k];

            // In nodes, the cost of an offset o is o²/2a − tilt·o. A bump much wider than a period is as flat as any wider one.
            double a = h * masses[k] / (axis.Spacing * axis.Spacing), tilt = context.Terrain.Tilt[k] * axis.Spacing;
            double centre = a * tilt, lift = -a * tilt * tilt / 2, shift = Math.Round(centre);
            if (axis.Periodic) a = Math.Min(a, Math.Pow(1.5 * axis.Count, 2) / (2 * nu));
            double tail = Math.Sqrt(2 * a * 2 * nu * SoftMinimum.Cutoff);
            int reach = 1 + (int)Math.Min(Math.Sqrt(2 * a * spread) + tail, axis.Periodic ? axis.Count / 2.0 + tail : axis.Count);
            double Cost(int offset) => Math.Pow(offset + shift - centre, 2) / (2 * a);
            double total = tail > 100 ? Math.Sqrt(Math.Tau * 2 * nu * a) : Enumerable.Range(-101, 203).Sum(o => Math.Exp((Cost(0) - Cost(o)) / (2 * nu)));
            lift += 2 * nu * Math.Log(total) - (tail > 100 ? 0 : Cost(0));
            double[] costs = [.. Enumerable.Range(-reach, 2 * reach + 1).Select(offset => Cost(offset) + lift)];
            var lines = new Lines(grid, [.. masses.Select((_, j) => j == k ? 1 : 0)]);
            lines.Transform(values, context.Workers, () => new SoftMinimum(costs, (int)(shift % axis.Count), 2 * nu, axis.Count, axis.Periodic, Simd.Width));
        }
        return context.Finish(values, grid, to, h);
    }

    public Func<double[], Arrival?, Arrival> AtPoints(ref Landscape before)
    {
        double[] heights = before.Heights(keep: false, context.Workers);
        Grid grid = before.Grid;
        before = before with { Nodes = heights, Weight = 0 };
        var extremes = SoftMinimum.Extremes(heights);
        double[] inertia = Array.ConvertAll(masses, mass => h * mass);
        return (x, _) => new GaussianSum(grid, heights, extremes, context.Terrain.Tilt, inertia, nu)
            .At([.. x.Select((c, k) => c - h * context.Kinetic.Drift[k])]);
    }
}
