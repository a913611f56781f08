using System.Numerics.Tensors;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The kinetic step at ν > 0 for any H0: a quadrature over v, with feet between the nodes. Terms take turns at the nodes.
/// </summary>
internal sealed class QuadratureStep(StepContext context, double nu, double h, double fineness) : IKineticStep
{
    private (double Steepest, VelocityRule[] Rules) known = (0, []);

    public double[] Apply(StepInput before, Grid to, bool keep)
    {
        VelocityRule[] rules = RulesFor(before);
        Grid whole = context.Moved(before.Grid, h);
        foreach (VelocityRule rule in rules[..^1]) before = before with { Grid = whole, Nodes = AtNodes(rule, before, whole), Weight = 0 };
        return AtNodes(rules[^1], before, to);
    }

    public Func<double[], Arrival?, Arrival> AtPoints(ref StepInput before)
    {
        StepInput landscape = before;
        VelocityRule rule = RulesFor(before).Aggregate((a, b) => a.Then(b));
        return (x, _) =>
        {
            using var reader = new StepInputReader(landscape, exact: true);
            double[][] slopes = Array.ConvertAll(x, _ => new double[rule.Cost.Length]);
            var weights = new double[rule.Cost.Length];
            double value = Sum(rule, reader, x, weights, slopes);
            return new Arrival(value, Array.ConvertAll(slopes, slope => TensorPrimitives.Dot<double>(slope, weights)),
                [.. x.Select((c, k) => c - h * TensorPrimitives.Dot<double>(rule.Velocity[k], weights))]);
        };
    }

    private VelocityRule[] RulesFor(StepInput before)
    {
        double[] spread = [.. before.Spread(context.Survey).Zip(context.Terrain.MeanGradient, (slope, tilt) => slope + Math.Abs(tilt))];
        if (spread.Max() <= known.Steepest) return known.Rules;
        double[] bounds = Array.ConvertAll(spread, _ => 1.2 * spread.Max());
        VelocityRule[] rules = [.. context.Kinetic.Terms.Select(term =>
            VelocityRule.Of(term, TensorPrimitives.Norm(term.Project(bounds, bounds: true)), nu, h, fineness))];
        var drift = VelocityRule.Only(context.Kinetic.Drift);
        known = (bounds[0], rules is [var first, .. var others] ? [first.Then(drift), .. others] : [drift]);
        return known.Rules;
    }

    private double[] AtNodes(VelocityRule rule, StepInput before, Grid to)
    {
        const int Chunk = 16;
        var values = new double[to.Count];
        context.Workers.For((to.Count - 1) / Chunk + 1, () => new double[rule.Cost.Length], (chunk, weights) =>
        {
            using var reader = new StepInputReader(before, exact: true);
            for (int node = chunk * Chunk; node < Math.Min(to.Count, (chunk + 1) * Chunk); node++)
                values[node] = Sum(rule, reader, to.Point(node), weights, []);
        });
        context.Terrain.ApplyTilt(values, to, -1);
        return values;
    }

    /// <summary>
    /// The soft minimum at x. It leaves each velocity's weight, and the landscape's slopes at its foot if they are wanted.
    /// </summary>
    private double Sum(VelocityRule rule, StepInputReader reader, double[] x, double[] weights, double[][] slopes)
    {
        for (int first = 0; first < weights.Length; first += Evaluator.Block)
        {
            int count = Math.Min(Evaluator.Block, weights.Length - first);
            for (int k = 0; k < x.Length; k++) reader.Place(k, x[k], -h, rule.Velocity[k].AsSpan(first, count));
            reader.Read(count);
            TensorPrimitives.Add(reader.Values[..count], rule.Cost.AsSpan(first, count), weights.AsSpan(first));
            for (int k = 0; k < slopes.Length; k++) reader.Slope(k)[..count].CopyTo(slopes[k].AsSpan(first));
        }
        double least = TensorPrimitives.MinNumber<double>(weights);
        if (!double.IsFinite(least)) return least;
        for (int i = 0; i < weights.Length; i++) weights[i] = double.MaxNumber((least - weights[i]) / (2 * nu), -2 * SoftMinimum.Cutoff);
        TensorPrimitives.Exp<double>(weights, weights);
        double total = TensorPrimitives.Sum<double>(weights);
        TensorPrimitives.Divide(weights, total, weights);
        return least - 2 * nu * Math.Log(total);
    }
}
