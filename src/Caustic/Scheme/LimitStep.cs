using Caustic.Numerics;

namespace Caustic.Scheme;

/// <summary>The kinetic step in the limit ν → 0: a plain minimum over v. It runs along lines where it can, and searches otherwise.</summary>
internal sealed class LimitStep(LimitPlan plan, double h) : IKineticStep
{
    public double[] Apply(Landscape before, Grid to, bool keep)
    {
        StepContext context = plan.Context;
        if (!plan.RunsAlongLines(first: before.Nodes is null) || plan.Passes is not { } passes)
        {
            var (chart, window) = Prepare(before);
            return new FieldSearch(chart, before, h, window, to, plan.Precision, context.Workers).Solve();
        }
        double[] values = before.Heights(keep, context.Workers);
        foreach (var (term, step, factor, lines) in passes)
        {
            double tilt = step.Select((nodes, k) => nodes * before.Grid.Axes[k].Spacing * context.Terrain.Tilt[k]).Sum();
            lines.Transform(values, context.Workers, () => new EnvelopePass(term, factor, tilt, h, lines.Longest, lines.AreClosed, Simd.Width));
        }
        return context.Finish(values, before.Grid, to, h);
    }

    public Func<double[], Arrival?, Arrival> AtPoints(ref Landscape before)
    {
        Landscape landscape = before;
        var search = new Lazy<PointSearch>(() =>
        {
            var (chart, window) = Prepare(landscape);
            return new PointSearch(chart, landscape, h, window);
        });
        return (x, near) => search.Value.At(x, near);
    }

    private (Chart Chart, (double[], double[], double[]) Window) Prepare(Landscape before)
    {
        var (kinetic, terrain, survey, _) = plan.Context;
        double[] spread = before.Spread(survey);
        Chart chart = plan.ChartFor(spread.Max() + terrain.Tilt.Max(Math.Abs));

        // A longer path could end a period sooner, unless its directions are few and wind round the box.
        double longest = Math.Max(1.5 * survey.Reach, survey.Diameter * (chart.Rank < kinetic.Drift.Length ? 8 : 1));
        return (chart, chart.Window(terrain.Tilt, spread, longest / h));
    }
}
