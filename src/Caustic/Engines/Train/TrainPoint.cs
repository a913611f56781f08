using Caustic.Engines.Train.Chains;
using Caustic.Solving;

namespace Caustic.Engines.Train;

/// <summary>S and its gradient at one point, from a family of runs.</summary>
/// <param name="Family">The runs.</param>
/// <param name="X">By site, as the rest is.</param>
/// <param name="Value">S.</param>
/// <param name="Gradient">∇S.</param>
/// <param name="Jumps">The jump of each component, where the point lies on a kink; otherwise 0.</param>
internal sealed record TrainPoint(RunFamily Family, double[] X, Limit Value, Limit[] Gradient, double[] Jumps)
{
    /// <summary>On a kink S″ goes as −1/ν, and elsewhere it settles. Between ν and 4ν this ratio tells which.</summary>
    private const double KinkRatio = 2.5;

    /// <summary>The Hessian's differences span this fraction of a spacing.</summary>
    private const double DifferenceFraction = 1e-3;

    public bool IsOnKink => Array.Exists(Jumps, jump => jump > 0);

    /// <summary>Null at a dark point.</summary>
    public static TrainPoint? Of(RunFamily family, double[] x)
    {
        int d = x.Length;
        if (family.Combine(run => run.Jet(x)?[..(1 + d)]) is not { } limits) return null;

        var jumps = new double[d];
        if (family.Warmer?.Jet(x) is { } warmer && family.Finest.Jet(x) is { } colder)
        {
            // Two branches of equal weight give S″ = −(jump/2)²/2ν. Any kernel alone gives about 1/mh.
            var scheme = family.Finest.Scheme;
            for (int i = 0; i < d; i++)
            {
                double concavity = -colder[1 + d + i], usual = 1 / (scheme.Chain.Sites[i].Mobility * scheme.Step);
                if (concavity > Math.Max(usual, -KinkRatio * warmer[1 + d + i]))
                    jumps[i] = 2 * Math.Sqrt(2 * scheme.Nu * concavity);
            }
        }
        return new TrainPoint(family, x, limits[0], limits[1..], jumps);
    }

    /// <summary>A component that jumps is held to nothing.</summary>
    public Blame Against(Job job) => Gradient
        .Select((component, i) => Jumps[i] > 0 ? Blame.None : component.Against(job.GradientTolerance))
        .Aggregate(Value.Against(job.Tolerance), (all, blame) => all | blame);

    public bool Meets(Job job) => Value.Error <= job.Tolerance
        && Gradient.Zip(Jumps).All(pair => pair.Second > 0 || pair.First.Error <= job.GradientTolerance);

    public PointResult Result(double[] point, bool withHessian)
    {
        Chain chain = Family.Finest.Scheme.Chain;
        Estimate[] gradient = [.. Gradient.Zip(Jumps, (component, jump) => component.Estimate.Widened(jump))];
        return new PointResult(point, Value.Estimate, chain.ByAxis(gradient))
        {
            Hessian = withHessian ? chain.ByAxis([.. X.Select((_, site) => chain.ByAxis(HessianRow(site)))]) : null,
        };
    }

    /// <summary>By central differences of each run's gradient.</summary>
    private Estimate[] HessianRow(int site)
    {
        // From rounding, and from the differences' own error of the square of their span.
        const double RelativeError = 1e-6;
        double[]? Row(TrainRun run)
        {
            var scheme = run.Scheme;
            Site axis = scheme.Chain.Sites[site];
            double span = scheme.Steps > 0 ? run.Tube.Frames[site][^2].Marginal.Slice.Spacing : axis.Length / 100;
            double offset = DifferenceFraction * span;
            double[]? JetAt(double by) => run.Jet([.. X.Select((x, i) => i == site ? x + by : x)]);
            if (JetAt(offset) is not { } above || JetAt(-offset) is not { } below) return null;
            return [.. above.Zip(below, (a, b) => (a - b) / (2 * offset)).Take(1 + X.Length)];
        }

        if (IsOnKink || Family.Combine(Row) is not { } row)
            return [.. X.Select(_ => Estimate.None("undefined", "S has a kink here, or is dark close by."))];
        double size = row[1..].Max(entry => Math.Abs(entry.Value));
        return Array.ConvertAll(row[1..], entry => entry.Estimate.Widened(RelativeError * size));
    }
}
