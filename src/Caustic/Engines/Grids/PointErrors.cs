using System.Numerics.Tensors;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>
/// Turns the changes of a point's value and derivatives from run to run into their errors. An error e in the value
/// brings an error 2πe/L in the gradient: that of the longest wave along an axis of length L.
/// </summary>
internal sealed class PointErrors(Model model, double tolerance, double gradientTolerance)
{
    private readonly QuantityLayout layout = LayoutOf(model);
    private readonly Domain domain = model.Domain;

    public static Estimate Unresolved { get; } =
        Estimate.None("unresolved", "Runs at different resolutions disagree on whether it has a finite value.");

    public static PointErrors For(Job job) => new(job.Model, job.Tolerance, job.GradientTolerance);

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

    /// <summary>How each of one point's quantities changes from the answer to a check.</summary>
    /// <param name="ours">The answer's.</param>
    /// <param name="theirs">The check's.</param>
    /// <param name="minChange">The value is taken to change by at least so much.</param>
    /// <param name="box">The answer's nodes.</param>
    public Comparison Compare(Jet ours, Jet theirs, double minChange, Grid box)
    {
        if (!ours.UsesNodes) minChange = 0;
        var changes = new double[layout.PerPoint];
        var minErrors = new double[layout.PerPoint];
        var comparison = new Comparison(changes, minErrors);

        // A check that fails says nothing against a proof that no path arrives.
        if (double.IsPositiveInfinity(ours.Value) && double.IsNaN(theirs.Value)) return comparison;

        changes[QuantityLayout.Value] = Distance(ours.Value, theirs.Value);
        if (!double.IsFinite(ours.Value + theirs.Value)) return comparison;

        double valueChange = Math.Max(changes[QuantityLayout.Value], minChange);
        changes[QuantityLayout.Value] = valueChange;

        Span<double> gradient = changes.AsSpan(layout.Gradient);
        Span<double> gradientErrors = minErrors.AsSpan(layout.Gradient);
        for (int k = 0; k < gradient.Length; k++)
        {
            // A smooth error is no steeper than the shortest wave that the grid holds. What is steeper is a kink that
            // has moved, or is forming, and does not shrink at any order.
            double change = Distance(ours.Gradient[k], theirs.Gradient[k]);
            gradient[k] = Math.Max(change, GradientErrorFrom(minChange, k));
            gradientErrors[k] = Math.Max(0, change - valueChange * Math.PI / box.Axes[k].Spacing);
        }

        foreach (var (i, readingError) in ours.ReadingErrors.Index()) changes[i] = Math.Max(changes[i], readingError);

        // A Hessian converges at two orders less than the value, so its change counts in full.
        Span<double> hessian = changes.AsSpan(layout.Hessian);
        for (int entry = 0; entry < hessian.Length; entry++)
        {
            var (row, column) = Math.DivRem(entry, layout.Dimension);
            double fromGradient = GradientErrorFrom(gradient[row], column);
            hessian[entry] = Math.Max(Distance(ours.Hessian[entry], theirs.Hessian[entry]), fromGradient);
        }
        hessian.CopyTo(minErrors.AsSpan(layout.Hessian));
        return comparison;
    }

    /// <summary>The answer at any point, with the errors that its changes in the checking runs give.</summary>
    public PointResult Evaluate(
        double[] x, IValueFunction answer, Grid box, (IValueFunction Function, double Weight)[] checks)
    {
        Jet jet = answer.At(x, layout.HasHessian);
        var errors = new double[layout.PerPoint];
        foreach (var (check, weight) in checks)
        {
            Comparison comparison = Compare(jet, check.At(x, layout.HasHessian), minChange: 0, box);
            TensorPrimitives.Add(errors, comparison.Errors(weight), errors);
        }
        return Result(x, jet, errors, out _);
    }

    public double GradientErrorFrom(double valueError, int axis) => valueError * Math.Tau / domain.Length(axis);

    /// <param name="x">The point.</param>
    /// <param name="jet">S and its derivatives there.</param>
    /// <param name="errors">What refinement found for each of the point's quantities.</param>
    /// <param name="isOnKink">
    /// Whether another branch of S may be the lower one, and so its gradient the true one.
    /// </param>
    public PointResult Result(double[] x, Jet jet, double[] errors, out bool isOnKink)
    {
        errors = [.. errors.Select((error, i) => error + jet.DerivativeResiduals.ElementAtOrDefault(i - 1))];
        double valueError = errors[QuantityLayout.Value] + jet.ResidualError + ErrorFloor.OfValue(jet.Value);
        Estimate value = Value(jet, valueError, errors[QuantityLayout.Value]);

        // Each of the two branches may be off by the value's error. Within the tolerance of a kink, the gradient was
        // not held to its own, and one that misses it is as good as on the kink.
        bool gradientMisses = Array.Exists(errors[layout.Gradient], error => error > gradientTolerance);
        double maxGap = Math.Max(2 * valueError, gradientMisses ? tolerance : 0);
        double[]? rivalGradient = jet.Rival is { } rival && rival.Gap <= maxGap ? rival.Gradient : null;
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

    private static Estimate Value(Jet jet, double error, double errorFromChecks)
    {
        if (jet.Failure is var (code, reason)) return Estimate.None(code, reason);
        return double.IsPositiveInfinity(errorFromChecks) ? Unresolved : Estimate.Of(jet.Value, error);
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
}
