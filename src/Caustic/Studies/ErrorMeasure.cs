using Caustic.Studies;

namespace Caustic;

/// <summary>One measure of a run's true error, such as the largest error of S.</summary>
public sealed record ErrorMeasure
{
    internal ErrorMeasure(string key, string label, double size, double reported, double referenceError) =>
        (Key, Label, Size, Reported, ReferenceError) = (key, label, size, reported, referenceError);

    /// <summary>Its name in JSON, such as "largest", "mean" or "gradient".</summary>
    public string Key { get; }

    /// <summary>The distance from the reference; NaN if the run has no estimate.</summary>
    public double Size { get; }

    /// <summary>The same measure of the run's reported errors; NaN if those mean something else.</summary>
    public double Reported { get; }

    /// <summary>The same measure of the reference's own errors.</summary>
    public double ReferenceError { get; }

    /// <summary>Its name for people.</summary>
    internal string Label { get; }

    /// <summary>Whether the reference is good enough to measure it.</summary>
    internal bool IsResolved => Size > EstimatePair.CoverageFactor * ReferenceError;

    /// <summary>The errors of S and ∇S over the points, and those of the minimum and of functions there.</summary>
    /// <param name="solution">The run.</param>
    /// <param name="answers">Its answers at the reference's points.</param>
    /// <param name="reference">What it is measured against.</param>
    internal static ErrorMeasure[] All(Solution solution, PointResult[] answers, ReferenceSolution reference)
    {
        // The norm is of the whole gradient, so the mean over its components is multiplied by their number.
        double L2Norm(IEnumerable<double> sizes) => Math.Sqrt(solution.Dimension * sizes.Average(size => size * size));

        bool reports = !solution.ErrorsAgainstScheme;
        bool Loses(Func<PointResult, IEnumerable<Estimate>> quantities) => answers
            .SelectMany(quantities)
            .Zip(reference.Points.SelectMany(quantities))
            .Any(pair => pair.First.Code is "dark" or "no_shots" && pair.Second.Value is not null);

        // The darkest points are those beside a shock, where the error is largest. A norm without them would flatter.
        EstimatePair[] values = Loses(point => [point.Value]) ? [] : EstimatePair.OfValues(answers, reference.Points);
        EstimatePair[] gradients = Loses(point => point.Gradient)
            ? []
            : EstimatePair.OfGradients(answers, reference.Points);
        return
        [
            Over(values, Enumerable.Max, "largest", "largest", reports),
            Over(values, Enumerable.Average, "mean", "mean", reports),
            Over(gradients, L2Norm, "gradient", "gradient (L²)", reports),
            .. AtMinimum(solution, reference.Minimum, reports),
        ];
    }

    private static List<ErrorMeasure> AtMinimum(Solution solution, MinimumResult? reference, bool reports)
    {
        var errors = new List<ErrorMeasure>();
        if (reference is null) return errors;

        void Add(string key, string label, Estimate? found, Estimate truth, bool hasReportedError)
        {
            if (found is null) return;
            errors.Add(Over(EstimatePair.Of([found], [truth]), Enumerable.Max, key, label, hasReportedError));
        }

        // The norm and the expectations tend to the minimum only as ν → 0, which their own errors do not count.
        Add("minimum", "minimum", solution.Minimum?.Value, reference.Value, reports);
        Add("minimum_from_norm", "minimum from norm", solution.Quantum?.MinimumFromNorm, reference.Value,
            hasReportedError: false);
        foreach (var (i, truth) in reference.Functions.Index())
        {
            Estimate? atMinimum = solution.Minimum?.Functions.ElementAtOrDefault(i);
            Estimate? expectation = solution.Quantum?.Expectations.ElementAtOrDefault(i);
            Add($"function{i + 1}", $"f{i + 1} at minimum", atMinimum, truth, reports);
            Add($"expectation{i + 1}", $"⟨f{i + 1}⟩", expectation, truth, hasReportedError: false);
        }
        return errors;
    }

    private static ErrorMeasure Over(
        EstimatePair[] pairs, Func<IEnumerable<double>, double> norm, string key, string label, bool hasReportedError)
    {
        double NormOf(Func<EstimatePair, double> size) => pairs.Length == 0 ? double.NaN : norm(pairs.Select(size));

        double reported = hasReportedError ? NormOf(pair => pair.ReportedError) : double.NaN;
        return new ErrorMeasure(key, label, NormOf(pair => pair.Distance), reported,
            NormOf(pair => pair.ReferenceError));
    }
}
