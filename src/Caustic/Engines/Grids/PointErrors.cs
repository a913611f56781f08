using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>
/// Turns the changes of a point's value and derivatives from run to run into their errors. An error e in the value
/// brings an error 2πe/L in the gradient: that of the longest wave along an axis of length L.
/// </summary>
internal sealed class PointErrors(Model model)
{
    private readonly QuantityLayout layout = LayoutOf(model);
    private readonly Domain domain = model.Domain;

    public static QuantityLayout LayoutOf(Model model) =>
        new(model.Points.Length, model.Dimension, model.Report.Hessian);

    /// <summary>
    /// |a − b|. Equal infinities are not apart, and anything else that is not finite is infinitely so.
    /// </summary>
    public static double Distance(double a, double b)
    {
        if (a.Equals(b)) return 0;
        return double.IsFinite(a - b) ? Math.Abs(a - b) : double.PositiveInfinity;
    }

    /// <summary>
    /// The change in each of one point's quantities, where the value is taken to change by at least so much.
    /// </summary>
    public double[] Distance(Jet ours, Jet theirs, double minChange)
    {
        var distances = new double[layout.PerPoint];
        double valueChange = Distance(ours.Value, theirs.Value);
        bool bothFinite = double.IsFinite(ours.Value + theirs.Value);
        distances[QuantityLayout.Value] = bothFinite ? Math.Max(valueChange, minChange) : valueChange;
        if (!bothFinite) return distances;

        Span<double> gradient = distances.AsSpan(layout.Gradient);
        for (int k = 0; k < gradient.Length; k++)
            gradient[k] = Math.Max(Distance(ours.Gradient[k], theirs.Gradient[k]), GradientErrorFrom(minChange, k));

        Span<double> hessian = distances.AsSpan(layout.Hessian);
        for (int entry = 0; entry < hessian.Length; entry++)
            hessian[entry] = Distance(ours.Hessian[entry], theirs.Hessian[entry]);
        return distances;
    }

    /// <summary>
    /// The answer at any point, with the weighted sum of its changes in the checking runs as its error.
    /// </summary>
    public PointResult Evaluate(double[] x, IValueFunction answer, (IValueFunction Function, double Weight)[] checks)
    {
        Jet jet = answer.At(x, layout.HasHessian);
        var errors = new double[layout.PerPoint];
        foreach (var (check, weight) in checks)
        {
            double[] changes = Distance(jet, check.At(x, layout.HasHessian), minChange: 0);
            for (int i = 0; i < errors.Length; i++) errors[i] += weight * changes[i];
        }
        return Result(x, jet, errors, out _);
    }

    /// <param name="x">The point.</param>
    /// <param name="jet">S and its derivatives there.</param>
    /// <param name="errors">What refinement found for each of the point's quantities.</param>
    /// <param name="isOnKink">
    /// Whether another branch of S may be the lower one, and so its gradient the true one.
    /// </param>
    public PointResult Result(double[] x, Jet jet, double[] errors, out bool isOnKink)
    {
        double valueError = errors[QuantityLayout.Value] + jet.ResidualError + ErrorFloor.OfValue(jet.Value);
        Estimate value = jet.Failure is var (code, reason)
            ? Estimate.None(code, reason)
            : Estimate.Of(jet.Value, valueError);

        // Each of the two branches may be off by the value's error.
        double[]? rivalGradient = jet.Rival is { } rival && rival.Gap <= 2 * valueError ? rival.Gradient : null;
        isOnKink = value.Value is not null && rivalGradient is not null;

        // Where there is no value, its reason stands for the derivatives too.
        int dimension = layout.Dimension;
        Estimate[] gradient = value.Value is null
            ? [.. Enumerable.Repeat(value, dimension)]
            : Gradient(jet, rivalGradient ?? jet.Gradient, errors[layout.Gradient]);
        if (!layout.HasHessian) return new PointResult(x, value, gradient);

        Estimate[] hessian = value.Value is null
            ? [.. Enumerable.Repeat(value, dimension * dimension)]
            : Hessian(jet, errors[layout.Hessian]);
        return new PointResult(x, value, gradient) { Hessian = [.. hessian.Chunk(dimension)] };
    }

    private Estimate[] Gradient(Jet jet, double[] rivalGradient, double[] errors)
    {
        var gradient = new Estimate[errors.Length];
        for (int k = 0; k < gradient.Length; k++)
        {
            double component = jet.Gradient[k];
            double onBranch = errors[k] + GradientErrorFrom(jet.ResidualError, k);
            double acrossKink = Distance(rivalGradient[k], component);
            gradient[k] = Derivative(component, Math.Max(onBranch, acrossKink) + ErrorFloor.OfGradient(component));
        }
        return gradient;
    }

    private static Estimate[] Hessian(Jet jet, double[] errors) =>
        [.. errors.Zip(jet.Hessian, (error, entry) => Derivative(entry, error + ErrorFloor.OfHessian(entry)))];

    /// <summary>An infinite derivative is undefined; it does not mean that no path arrives.</summary>
    private static Estimate Derivative(double number, double error) =>
        Estimate.Of(double.IsFinite(number) ? number : double.NaN, error);

    private double GradientErrorFrom(double valueError, int axis) => valueError * Math.Tau / domain.Length(axis);
}
