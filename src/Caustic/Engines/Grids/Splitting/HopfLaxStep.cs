using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The kinetic step in the limit ν → 0: a plain minimum over v. It runs along lines where it can, and searches otherwise.
/// </summary>
internal sealed class HopfLaxStep(HopfLaxPlan plan, double h) : IKineticStep
{
    public double[] Apply(StepInput before, Grid to, bool keep)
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
            double tilt = step.Select((nodes, k) => nodes * before.Grid.Axes[k].Spacing * context.Terrain.MeanGradient[k]).Sum();
            lines.Transform(values, context.Workers, () =>
                new EnvelopePass(term, factor, tilt, h, lines.Longest, lines.AreClosed, Simd.Width));
        }
        return context.Finish(values, before.Grid, to, h);
    }

    public Func<double[], Arrival?, Arrival> AtPoints(ref StepInput before)
    {
        StepInput landscape = before;
        var search = new Lazy<PointSearch>(() =>
        {
            var (chart, window) = Prepare(landscape);
            return new PointSearch(chart, landscape, h, window, plan.Precision);
        });
        return (x, near) => search.Value.At(x, near);
    }

    private (VelocityParametrisation Chart, Window Window) Prepare(StepInput before)
    {
        var (kinetic, terrain, survey, _) = plan.Context;
        double[] spread = before.Spread(survey);
        if (before.Nodes is null && terrain.InitialMayJump) spread = Widened(spread, 1.5 * survey.InitialRange);
        VelocityParametrisation chart = plan.ChartFor(spread.Max() + terrain.MeanGradient.Max(Math.Abs));

        // A longer path could end a period sooner, unless its directions are few and wind round the box.
        double longest = Math.Max(1.5 * survey.Reach, survey.Diameter * (chart.Rank < kinetic.Drift.Length ? 8 : 1));
        return (chart, chart.Cover(terrain.MeanGradient, spread, longest / h));
    }

    /// <summary>Across a jump the slopes say nothing: any path may win that costs less than the data can fall.</summary>
    private double[] Widened(double[] spread, double fall)
    {
        // A side is done once its paths cost more than that, or can go no faster.
        bool Suffices(KineticTerm term, double momentum)
        {
            double q = momentum * term.Directions[0].Max(Math.Abs);
            ConjugatePoints graph = term.AtMomenta([.. term.Directions.Select(_ => new[] { 0, q, 1e6 * q })]);
            return !(h * (graph.Cost[1] - graph.Cost[0]) < fall)
                || graph.Velocity.All(w => Math.Abs(w[2] - w[1]) <= 1e-3 * Math.Abs(w[2] - w[0]));
        }

        double size = spread.Max();
        while (size < 1e9 && !plan.Context.Kinetic.Terms.All(term => Suffices(term, size) && Suffices(term, -size))) size *= 1.5;
        return Array.ConvertAll(spread, _ => size);
    }
}
