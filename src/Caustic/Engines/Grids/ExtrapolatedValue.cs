using System.Numerics.Tensors;

namespace Caustic.Engines.Grids;

/// <summary>main + weight·(other − main), for two runs whose errors cancel in that sum.</summary>
internal sealed class ExtrapolatedValue(IValueFunction main, IValueFunction other, double weight) : IValueFunction
{
    /// <summary>An error that the combination leaves at points within this height of a kink.</summary>
    public (double Within, double Error) KinkDoubt { get; init; }

    public double[] NodeValues()
    {
        double[] values = main.NodeValues(), others = other.NodeValues();
        for (int node = 0; node < values.Length; node++) values[node] = Mix(values[node], others[node]);
        return values;
    }

    /// <summary>Beside a kink the two runs may be on different sides, so each branch is combined with its own kind.</summary>
    public Jet At(double[] x, bool hessian)
    {
        Jet ours = main.At(x, hessian), theirs = other.At(x, hessian);
        (double Value, double[] Gradient) Branch(double value, double[] gradient)
        {
            double Apart(double[] slopes) => TensorPrimitives.Distance<double>(slopes, gradient);
            var (gap, match) = theirs.Rival is { } rival && Apart(rival.Gradient) < Apart(theirs.Gradient) / 2
                ? rival
                : (0, theirs.Gradient);
            return (Mix(value, theirs.Value + gap), [.. gradient.Zip(match, Mix)]);
        }

        var best = Branch(ours.Value, ours.Gradient);
        var jet = new Jet(best.Value, best.Gradient, [.. ours.Hessian.Zip(theirs.Hessian, Mix)]) { ResidualError = ours.ResidualError };
        if (ours.Rival is not { } second) return jet;
        var next = theirs.Rival is null ? (Value: best.Value + second.Gap, second.Gradient)
            : Branch(ours.Value + second.Gap, second.Gradient);
        if (second.Gap < KinkDoubt.Within) jet = jet with { ResidualError = jet.ResidualError + KinkDoubt.Error };
        return next.Value < best.Value && !hessian
            ? jet with { Value = next.Value, Gradient = next.Gradient, Rival = (best.Value - next.Value, best.Gradient) }
            : jet with { Rival = (Math.Max(0, next.Value - best.Value), next.Gradient) };
    }

    public Func<double[], double[], double> LocalBranch(double[] x)
    {
        var (ours, theirs, slopes) = (main.LocalBranch(x), other.LocalBranch(x), new double[x.Length]);
        return (at, gradient) =>
        {
            double value = Mix(ours(at, gradient), theirs(at, slopes));
            for (int k = 0; k < slopes.Length; k++) gradient[k] = Mix(gradient[k], slopes[k]);
            return value;
        };
    }

    public Trajectory? PathFrom(double[] x) => main.PathFrom(x);

    private double Mix(double ours, double theirs) => double.IsFinite(theirs - ours) ? ours + weight * (theirs - ours) : ours;
}
