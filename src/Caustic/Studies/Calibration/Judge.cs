using System.Diagnostics;
using MathNet.Numerics.Statistics;

namespace Caustic.Studies.Calibration;

/// <summary>Sets each number of a solution beside what it should be.</summary>
internal sealed class Judge(ProblemText problem, Solution solution, Answers answers)
{
    /// <summary>By default a gradient is held to this multiple of the tolerance, in a box of unit size.</summary>
    private const double GradientToleranceRatio = 100;

    // A field with more nodes is judged by a sample of them. A relative's values, and true gradients, cost more, and
    // far more in the plane.
    private const int MaxFieldNodes = 150;
    private const int MaxCostlyNodesOnLine = 25;
    private const int MaxCostlyNodesInPlane = 8;

    /// <summary>A relative's points have no time limit, and must not be taken for a solve that hangs.</summary>
    private const double MaxSecondsOfRelative = 3;

    /// <summary>The mean of such a sample is trusted to so many of its standard errors.</summary>
    private const double SampleDeviations = 3;

    /// <summary>The multiples of the golden ratio spread a sample evenly, and in step with no grid.</summary>
    private const double GoldenRatio = 0.6180339887498949;

    private int MaxCostlyNodes => problem.Dimension == 1 ? MaxCostlyNodesOnLine : MaxCostlyNodesInPlane;

    /// <summary>Of S and ∇S at the points, the minimum and the field, wherever something is known of them.</summary>
    public EstimateCheck[] Checks() => Array.FindAll<EstimateCheck>(
        [.. PointChecks(), .. PathChecks(), .. MinimumChecks(), .. FieldChecks()], check => !double.IsNaN(check.Truth));

    private EstimateCheck Check(string name, Estimate estimate, Known known, double tolerance) =>
        new(name, estimate, known.Value, known.Accuracy)
        {
            Tolerance = tolerance,
            IsAgainstRelative = answers.AreOfRelative,
        };

    private IEnumerable<EstimateCheck> PointChecks()
    {
        foreach (var (i, value) in answers.Values.Index())
        {
            PointResult found = solution.Points[i];
            yield return Check($"points.{i}.value", found.Value, value, problem.Tolerance);
            if (!double.IsFinite(value.Value)) continue;

            foreach (var (k, component) in answers.Gradients[i].Index())
                yield return Check($"points.{i}.gradient.{k}", found.Gradient[k], component, GradientTolerance(k));
        }
    }

    /// <summary>No tolerance holds an origin or a sensitivity, but their errors must be honest.</summary>
    private IEnumerable<EstimateCheck> PathChecks()
    {
        const double AnyError = double.PositiveInfinity;
        foreach (var (i, origin) in answers.Origins.Index())
        {
            foreach (var (k, coordinate) in origin.Index())
                yield return Check($"points.{i}.origin.{k}", solution.Points[i].Origin![k], coordinate, AnyError);
        }
        foreach (var (i, slope) in answers.Sensitivities.Index())
            yield return Check($"points.{i}.sensitivity.k", solution.Points[i].Sensitivity["k"][0], slope, AnyError);
    }

    /// <summary>The default in units of the axis, or what the solver says that it used, if that is wider.</summary>
    private double GradientTolerance(int axis)
    {
        double halfLength = (problem.Upper[axis] - problem.Lower[axis]) / 2;
        double used = solution.Settings.GetValueOrDefault("gradient_tolerance") as double? ?? 0;
        bool axesAreAlike = problem.Upper.Zip(problem.Lower, (upper, lower) => upper - lower).Distinct().Count() == 1;
        return Math.Max(GradientToleranceRatio * problem.Tolerance / halfLength, axesAreAlike ? used : 0);
    }

    private IEnumerable<EstimateCheck> MinimumChecks()
    {
        if (solution.Minimum is { } minimum)
            yield return Check("minimum.value", minimum.Value, answers.Minimum, problem.Tolerance);
    }

    /// <summary>
    /// The field's two mean errors, and the first node that is infinite where it should not be, or the reverse.
    /// </summary>
    private IEnumerable<EstimateCheck> FieldChecks()
    {
        if (solution.Field is not { } field) yield break;

        EstimateCheck Value(int node)
        {
            double[] x = Position(field, node);
            var found = Estimate.Of(field.Values[node], field.Error);
            return Check($"field at {FileText.List(x)}", found, answers.ValueAt(x), problem.Tolerance);
        }
        int count = field.Values.Count;
        int mostNodes = answers.AreOfRelative ? MaxCostlyNodes : MaxFieldNodes;
        var clock = Stopwatch.StartNew();
        bool HasTime(int _) => !answers.AreOfRelative || clock.Elapsed.TotalSeconds < MaxSecondsOfRelative;
        EstimateCheck[] values = [.. Sample(count, mostNodes).TakeWhile(HasTime).Select(Value)];
        if (Array.Find(values, check => double.IsInfinity(check.TrueError)) is { } misplaced) yield return misplaced;
        yield return MeanCheck("field.error", values, field.Error, count, problem.Tolerance);
        if (answers.AreOfRelative) yield break;

        // The axes take turns. No tolerance holds a field's gradient unless one is asked for.
        EstimateCheck Component(int node, int turn)
        {
            int axis = turn % problem.Dimension;
            var found = Estimate.Of(field.Gradient[axis][node], error: 0);
            return Check("component", found, answers.DerivativeAt(Position(field, node), axis), tolerance: 0);
        }
        EstimateCheck[] components = [.. Sample(count, MaxCostlyNodes).Select(Component)];
        yield return MeanCheck("field.gradient_error", components, field.GradientError, count * problem.Dimension,
            tolerance: double.PositiveInfinity);
    }

    /// <summary>The mean true error in a sample of a population, as an estimate of 0 with the reported one.</summary>
    private EstimateCheck MeanCheck(string name, EstimateCheck[] sample, double error, int population, double tolerance)
    {
        EstimateCheck[] finite =
            Array.FindAll(sample, check => check.Estimate.Value is not null && double.IsFinite(check.Truth));
        if (finite.Length < 2) return Check(name, Estimate.Of(double.NaN, error), Known.Nothing, tolerance);

        var (mean, deviation) = finite.Select(check => check.TrueError).MeanStandardDeviation();
        double ofSampling = sample.Length == population ? 0 : SampleDeviations * deviation / Math.Sqrt(finite.Length);
        var zero = new Known(0, finite.Average(check => check.Accuracy) + ofSampling);
        return Check(name, Estimate.Of(mean, error), zero, tolerance);
    }

    private static IEnumerable<int> Sample(int count, int most) => count <= most
        ? Enumerable.Range(0, count)
        : Enumerable.Range(1, most).Select(i => (int)(i * GoldenRatio % 1 * count));

    private static double[] Position(Field field, int node)
    {
        IReadOnlyList<IReadOnlyList<double>> axes = field.Axes;
        var x = new double[axes.Count];
        for (int k = x.Length - 1; k >= 0; k--)
        {
            x[k] = axes[k][node % axes[k].Count];
            node /= axes[k].Count;
        }
        return x;
    }
}
