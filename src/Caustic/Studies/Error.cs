namespace Caustic.Studies;

/// <summary>One measure of a run's true error.</summary>
/// <param name="Key">Its name in JSON.</param>
/// <param name="Label">Its name for people.</param>
/// <param name="Size">The distance from the reference; NaN if the run has no estimate.</param>
/// <param name="Reported">The same measure of the errors that the run reported; NaN if those mean something else.</param>
/// <param name="Floor">The same measure of the reference's own errors.</param>
internal sealed record Error(string Key, string Label, double Size, double Reported, double Floor)
{
    /// <summary>Whether the reference is good enough to measure it.</summary>
    public bool IsResolved => Size > 3 * Floor;

    /// <summary>The errors of S and ∇S over the sites where both have a number, and those of the minimum and of functions there.</summary>
    public static Error[] All(Solution solution, PointResult[] sites, Reference reference)
    {
        var pairs = sites.Zip(reference.Points).ToArray();
        Estimate[][] values = [.. pairs.Select(pair => new[] { pair.First.Value, pair.Second.Value })];
        Estimate[][] slopes = [.. pairs.SelectMany(pair => pair.First.Gradient.Zip(pair.Second.Gradient, (a, b) => new[] { a, b }))];
        double Norm(IEnumerable<double> sizes) => Math.Sqrt(solution.Dimension * sizes.Average(size => size * size));

        Error Measure(string key, string label, Estimate[][] all, Func<IEnumerable<double>, double> combine, bool reported = true)
        {
            Estimate[][] known = Array.FindAll(all, pair => pair[0].Value is not null && pair[1].Value is not null);
            double Over(Func<Estimate[], double> size) => known.Length == 0 ? double.NaN : combine(known.Select(size));
            return new(key, label, Over(pair => Math.Abs(pair[0].Value!.Value - pair[1].Value!.Value)),
                reported && !solution.ErrorsAgainstScheme ? Over(pair => pair[0].Error) : double.NaN, Over(pair => pair[1].Error));
        }

        List<Error> errors =
        [
            Measure("largest", "largest", values, Enumerable.Max),
            Measure("mean", "mean", values, Enumerable.Average),
            Measure("gradient", "gradient (L²)", slopes, Norm),
        ];
        if (reference.Minimum is not { } truth) return [.. errors];
        void Add(string key, string label, Estimate? ours, Estimate theirs, bool reported)
        {
            if (ours is not null) errors.Add(Measure(key, label, [[ours, theirs]], Enumerable.Max, reported));
        }
        Add("minimum", "minimum", solution.Minimum?.Value, truth.Value, reported: true);
        Add("minimum_from_norm", "minimum from norm", solution.Quantum?.MinimumFromNorm, truth.Value, reported: false);
        for (int i = 0; i < truth.Functions.Count; i++)
        {
            Estimate there = truth.Functions[i];
            Add($"function{i + 1}", $"f{i + 1} at minimum", solution.Minimum?.Functions.ElementAtOrDefault(i), there, reported: true);
            Add($"expectation{i + 1}", $"⟨f{i + 1}⟩", solution.Quantum?.Expectations.ElementAtOrDefault(i), there, reported: false);
        }
        return [.. errors];
    }
}
