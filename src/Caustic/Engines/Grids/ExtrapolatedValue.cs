using System.Numerics.Tensors;
using Caustic.Numerics;

namespace Caustic.Engines.Grids;

/// <summary>
/// main + weight·(other − main), for two runs whose errors cancel in that sum, as in Richardson extrapolation.
/// </summary>
internal sealed class ExtrapolatedValue(IValueFunction main, IValueFunction other, double weight) : IValueFunction
{
    /// <summary>A point is near a kink if the next branch of S lies less than this above it.</summary>
    public double KinkGap { get; init; }

    /// <summary>The error that the combination leaves at such a point.</summary>
    public double KinkError { get; init; }

    /// <summary>They read the two runs side by side.</summary>
    public Workers Workers { get; init; } = Workers.Single;

    public double[] NodeValues()
    {
        var (values, others) = OfBoth(run => run.NodeValues());
        for (int node = 0; node < values.Length; node++) values[node] = Combine(values[node], others[node]);
        return values;
    }

    public Jet At(double[] x, bool hessian)
    {
        Jet ours = main.At(x, hessian);
        Jet theirs = other.At(x, hessian);
        if (ours.Failure is not null) return ours;
        if (theirs.Failure is not null) return theirs;

        Branch best = CombineWithMatch(new Branch(ours.Value, ours.Gradient), theirs);
        var jet = new Jet(best.Value, best.Gradient, Combine(ours.Hessian, theirs.Hessian))
        {
            ResidualError = ours.ResidualError,
        };
        if (ours.Rival is not { } rival) return jet;

        if (rival.Gap < KinkGap) jet = jet with { ResidualError = jet.ResidualError + KinkError };
        Branch next = theirs.Rival is null
            ? new Branch(best.Value + rival.Gap, rival.Gradient)
            : CombineWithMatch(new Branch(ours.Value + rival.Gap, rival.Gradient), theirs);

        // Combining may change which branch is lower. A Hessian is known only on the first, which then stays first.
        if (next.Value < best.Value && !hessian)
            (best, next) = (next, best);
        double gap = Math.Max(0, next.Value - best.Value);
        return jet with { Value = best.Value, Gradient = best.Gradient, Rival = (gap, next.Gradient) };
    }

    public double[] GradientAt(double[] x) => At(x, hessian: false).Gradient;

    public Func<double[], double[], double> LocalBranch(double[] x)
    {
        var (ours, theirs) = OfBoth(run => run.LocalBranch(x));
        var theirGradient = new double[x.Length];
        return (at, gradient) =>
        {
            double value = Combine(ours(at, gradient), theirs(at, theirGradient));
            for (int k = 0; k < theirGradient.Length; k++) gradient[k] = Combine(gradient[k], theirGradient[k]);
            return value;
        };
    }

    public Trajectory? PathFrom(double[] x) => main.PathFrom(x);

    private (T Main, T Other) OfBoth<T>(Func<IValueFunction, T> read)
    {
        (T Main, T Other) results = default!;
        Workers.Together(() => results.Main = read(main), () => results.Other = read(other));
        return results;
    }

    /// <summary>
    /// Beside a kink the two runs may be on different sides, so a branch is combined with the other run's second branch
    /// if that one's gradient is clearly the nearer.
    /// </summary>
    private Branch CombineWithMatch(Branch branch, Jet theirs)
    {
        double DistanceTo(double[] gradient) => TensorPrimitives.Distance<double>(gradient, branch.Gradient);

        var match = new Branch(theirs.Value, theirs.Gradient);
        if (theirs.Rival is { } rival && DistanceTo(rival.Gradient) < DistanceTo(theirs.Gradient) / 2)
            match = new Branch(theirs.Value + rival.Gap, rival.Gradient);
        return new Branch(Combine(branch.Value, match.Value), Combine(branch.Gradient, match.Gradient));
    }

    private double[] Combine(double[] ours, double[] theirs) => [.. ours.Zip(theirs, Combine)];

    private double Combine(double ours, double theirs) =>
        double.IsFinite(theirs - ours) ? ours + weight * (theirs - ours) : ours;

    /// <summary>One of the smooth functions whose least is S.</summary>
    private readonly record struct Branch(double Value, double[] Gradient);
}
