using MathNet.Numerics.Statistics;

namespace Caustic.Studies.Calibration;

/// <summary>Sets each number of a solution beside what it should be.</summary>
internal sealed class Judge(ProblemText problem, Solution solution, Answers answers)
{
    /// <summary>By default a gradient is held to this multiple of the tolerance, in a box of unit size.</summary>
    private const double GradientToleranceRatio = 100;

    // A field with more nodes is judged by a sample of them. A relative's values cost more than true ones.
    private const int MaxFieldNodes = 150;
    private const int MaxFieldNodesOfRelative = 25;

    /// <summary>The mean of such a sample is trusted to so many of its standard errors.</summary>
    private const double SampleDeviations = 3;

    /// <summary>The multiples of the golden ratio spread a sample evenly, and in step with no grid.</summary>
    private const double GoldenRatio = 0.6180339887498949;

    /// <summary>Of S and ∇S at the points, the minimum and the field, wherever something is known of them.</summary>
    public EstimateCheck[] Checks() =>
        [.. PointChecks().Concat(MinimumChecks()).Concat(FieldChecks()).Where(check => !double.IsNaN(check.Truth))];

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
    /// The mean distance from the truth, as an estimate of 0 with the field's error; and the first node that is
    /// infinite where it should not be, or the reverse.
    /// </summary>
    private IEnumerable<EstimateCheck> FieldChecks()
    {
        if (solution.Field is not { } field) yield break;

        int[] sample = SampledNodes(field.Values.Count);
        EstimateCheck[] nodes = [.. sample
            .Where(node => !double.IsNaN(field.Values[node]))
            .Select(node => NodeCheck(field, node))
            .Where(check => !double.IsNaN(check.Truth))];
        if (Array.Find(nodes, check => double.IsInfinity(check.TrueError)) is { } misplaced) yield return misplaced;

        EstimateCheck[] finite =
            Array.FindAll(nodes, check => check.Estimate.Value is not null && double.IsFinite(check.Truth));
        if (finite.Length < 2) yield break;

        var (mean, deviation) = finite.Select(check => check.TrueError).MeanStandardDeviation();
        bool isWhole = sample.Length == field.Values.Count;
        double ofSampling = isWhole ? 0 : SampleDeviations * deviation / Math.Sqrt(finite.Length);
        var zero = new Known(0, finite.Average(check => check.Accuracy) + ofSampling);
        yield return Check("field.error", Estimate.Of(mean, field.Error), zero, problem.Tolerance);
    }

    private int[] SampledNodes(int count)
    {
        int most = answers.AreOfRelative ? MaxFieldNodesOfRelative : MaxFieldNodes;
        if (count <= most) return [.. Enumerable.Range(0, count)];
        return [.. Enumerable.Range(1, most).Select(i => (int)(i * GoldenRatio % 1 * count))];
    }

    private EstimateCheck NodeCheck(Field field, int node)
    {
        var x = new double[problem.Dimension];
        int rest = node;
        for (int k = x.Length - 1; k >= 0; k--)
        {
            IReadOnlyList<double> axis = field.Axes[k];
            x[k] = axis[rest % axis.Count];
            rest /= axis.Count;
        }
        var found = Estimate.Of(field.Values[node], field.Error);
        return Check($"field at {FileText.List(x)}", found, answers.ValueAt(x), problem.Tolerance);
    }
}
