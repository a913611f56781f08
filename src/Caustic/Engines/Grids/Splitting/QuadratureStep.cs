using System.Numerics.Tensors;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The kinetic step at ν > 0 for any H0: S(x) ← −2ν ln Σ exp(−[S(x − hv) + c(v)] / 2ν) over the points of a
/// <see cref="VelocityRule"/>, with feet between the nodes. At the nodes, the terms of H0 take turns.
/// </summary>
internal sealed class QuadratureStep(StepContext context, double nu, double h, double fineness) : IKineticStep
{
    /// <summary>
    /// Empirical: rules are made for somewhat steeper data than they meet, so that later steps can use them.
    /// </summary>
    private const double MomentumHeadroom = 1.2;

    /// <summary>The nodes that a thread takes at a time.</summary>
    private const int Chunk = 16;

    /// <summary>The latest rules, and the largest |p_k| that they are good for.</summary>
    private VelocityRule[] cachedRules = [];
    private double cachedMomentum;

    public double[] Apply(StepInput input, Grid target, bool keepInput)
    {
        VelocityRule[] rules = RulesFor(input);
        Grid drifted = context.Drifted(input.Grid, h);
        foreach (VelocityRule rule in rules[..^1])
            input = input with { Grid = drifted, Nodes = AtNodes(rule, input, drifted), PotentialWeight = 0 };
        return AtNodes(rules[^1], input, target);
    }

    public PreparedStep Prepare(StepInput input)
    {
        VelocityRule rule = RulesFor(input).Aggregate((sum, next) => sum.Convolve(next));
        return new PreparedStep(input, (x, _) => AtPoint(rule, input, x));
    }

    /// <summary>A rule for each term. The first also carries the drift.</summary>
    private VelocityRule[] RulesFor(StepInput input)
    {
        double[] spread = input.GradientSpread(context.Scales);
        double maxMomentum = spread.Zip(context.Data.MeanGradient, (along, mean) => along + Math.Abs(mean)).Max();
        if (maxMomentum <= cachedMomentum) return cachedRules;

        double[] bounds = Array.ConvertAll(spread, _ => MomentumHeadroom * maxMomentum);
        VelocityRule RuleOf(KineticTerm term) =>
            RayQuadrature.RuleFor(term, TensorPrimitives.Norm(term.ProjectBounds(bounds)), nu, h, fineness);
        VelocityRule[] rules = Array.ConvertAll(context.Kinetic.Terms, RuleOf);

        var drift = VelocityRule.Only(context.Kinetic.Drift);
        cachedRules = rules.Length == 0 ? [drift] : [rules[0].Convolve(drift), .. rules[1..]];
        cachedMomentum = bounds[0];
        return cachedRules;
    }

    /// <summary>The gradient and the foot are means over the velocities, with their weights in the sum.</summary>
    private Arrival AtPoint(VelocityRule rule, StepInput input, double[] x)
    {
        using var reader = new StepInputReader(input, exact: true);
        var weights = new double[rule.Cost.Length];
        double[][] footGradients = Array.ConvertAll(x, _ => new double[weights.Length]);
        double value = SoftMinimumAt(x, rule, reader, weights, footGradients);

        double Mean(double[] values) => TensorPrimitives.Dot<double>(values, weights);
        double[] foot = [.. x.Select((along, k) => along - h * Mean(rule.Velocity[k]))];
        return new Arrival(value, Array.ConvertAll(footGradients, Mean), foot);
    }

    private double[] AtNodes(VelocityRule rule, StepInput input, Grid target)
    {
        var values = new double[target.Count];
        int chunks = (target.Count - 1) / Chunk + 1;
        context.Workers.For(chunks, () => new double[rule.Cost.Length], (chunk, weights) =>
        {
            using var reader = new StepInputReader(input, exact: true);
            int end = Math.Min(target.Count, (chunk + 1) * Chunk);
            for (int node = chunk * Chunk; node < end; node++)
                values[node] = SoftMinimumAt(target.Point(node), rule, reader, weights, footGradients: []);
        });
        context.Data.SubtractMeanFlow(values, target);
        return values;
    }

    /// <summary>
    /// It leaves each velocity's weight, and ∇S at its foot as [axis][point] if there is room for that.
    /// </summary>
    private double SoftMinimumAt(
        double[] x, VelocityRule rule, StepInputReader reader, double[] weights, double[][] footGradients)
    {
        // The weights' array holds the terms first.
        double[] terms = weights;
        for (int first = 0; first < terms.Length; first += Evaluator.Block)
        {
            int count = Math.Min(Evaluator.Block, terms.Length - first);
            for (int k = 0; k < x.Length; k++) reader.PlaceFeet(k, x[k], h, rule.Velocity[k].AsSpan(first, count));
            reader.Read(count);

            TensorPrimitives.Add(reader.Values[..count], rule.Cost.AsSpan(first, count), terms.AsSpan(first));
            for (int k = 0; k < footGradients.Length; k++)
                reader.Gradient(k)[..count].CopyTo(footGradients[k].AsSpan(first));
        }

        double lowest = TensorPrimitives.MinNumber<double>(terms);
        if (!double.IsFinite(lowest)) return lowest;

        // The clamp gives a NaN no weight to speak of, and keeps the exponential from underflowing, which is slow.
        const double MinExponent = -2 * SoftMinimum.Cutoff;
        for (int i = 0; i < terms.Length; i++)
            weights[i] = double.MaxNumber((lowest - terms[i]) / (2 * nu), MinExponent);
        TensorPrimitives.Exp<double>(weights, weights);
        double total = TensorPrimitives.Sum<double>(weights);
        TensorPrimitives.Divide(weights, total, weights);
        return lowest - 2 * nu * Math.Log(total);
    }
}
