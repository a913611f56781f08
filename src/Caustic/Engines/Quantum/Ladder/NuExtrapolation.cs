using MathNet.Numerics.LinearAlgebra;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>A quantity as it was measured at one ν.</summary>
internal readonly record struct Sample(double Nu, double Value, double Error);

/// <summary>A quantity at a ν at which it was not measured.</summary>
/// <param name="Value">From the fit.</param>
/// <param name="Truncation">How much that changes from one fit to the next.</param>
/// <param name="Noise">The samples' own errors, through the fit's weights.</param>
internal readonly record struct Extrapolated(double Value, double Truncation, double Noise)
{
    public static Extrapolated Unknown => new(double.NaN, double.PositiveInfinity, 0);

    public double Error => Truncation + Noise;
}

/// <summary>
/// Richardson extrapolation in ν. Where S is smooth, S_ν = S + aν + bν² + …, and so are its gradient, its minimum and
/// ⟨f⟩. Where K″ or the curvature of the action is 0 or ∞, the series gains ν ln ν. Each model is fitted through the
/// last samples, and the change from the fit one sample earlier is its error, so no classical solution is needed.
/// </summary>
internal static class NuExtrapolation
{
    /// <summary>
    /// Empirical: a change that turns round, or is smaller than expected by the first of these, may have vanished by
    /// chance. The one before it then counts, over the second.
    /// </summary>
    private const double ChanceMargin = 2, EarlierDivisor = 4;

    /// <summary>Empirical: without an earlier change, a term is not believed to gain more than this factor.</summary>
    private const double MaxGainOfTerm = 32;

    /// <summary>
    /// From theory: at the edge of a fan the series has a term in √ν, which no model holds. The changes then fall by
    /// only 1/√2 a rung, and those still to come add up to so many times the last. A fit that has no earlier change to
    /// look at must allow for that.
    /// </summary>
    private const double SlowestTail = 2.5;

    /// <summary>Empirical: the change of a fit with a logarithm counts so many times.</summary>
    private const double LogarithmFactor = 3;

    private static readonly Series[] Models =
    [
        new(Terms: 2, HasLogarithm: false),
        new(Terms: 3, HasLogarithm: false),
        new(Terms: 4, HasLogarithm: false),
        new(Terms: 3, HasLogarithm: true),
        new(Terms: 4, HasLogarithm: true),
    ];

    /// <summary>By the model with the least error. It takes three samples, in order of falling ν.</summary>
    public static Extrapolated To(double nu, IReadOnlyList<Sample> samples) => Models
        .Where(model => model.MinSamples <= samples.Count)
        .Select(model => model.Extrapolate(nu, samples))
        .Where(fit => double.IsFinite(fit.Value + fit.Error))
        .DefaultIfEmpty(Extrapolated.Unknown)
        .MinBy(fit => fit.Error);

    /// <summary>The samples of one quantity, without those that have no number.</summary>
    public static List<Sample> Samples(IEnumerable<(double Nu, Estimate Estimate)> measured)
    {
        var samples = new List<Sample>();
        foreach (var (nu, estimate) in measured)
            if (estimate.Value is { } value) samples.Add(new Sample(nu, value, estimate.Error));
        return samples;
    }

    /// <summary>The first terms of 1, ν, ν², …, with ν ln ν as the second if it has a logarithm.</summary>
    private sealed record Series(int Terms, bool HasLogarithm)
    {
        /// <summary>
        /// Two fits give a change. A logarithm needs a third, since it also mimics a first ν that is too large.
        /// </summary>
        public int MinSamples => Terms + (HasLogarithm ? 2 : 1);

        public Extrapolated Extrapolate(double nu, IReadOnlyList<Sample> samples)
        {
            var (value, noise) = Fit(nu, samples, end: samples.Count);
            double change = Change(nu, samples, end: samples.Count);
            double truncation = samples.Count - 2 >= Terms
                ? Confirmed(change, earlier: Change(nu, samples, end: samples.Count - 1), noise)
                : Unconfirmed(change, nu, samples);
            return new Extrapolated(value, HasLogarithm ? LogarithmFactor * truncation : truncation, noise);
        }

        /// <summary>Once ν is small, each change is 2^−Terms of the one before it, and of the same sign.</summary>
        private double Confirmed(double change, double earlier, double noise)
        {
            double ratio = change / earlier;
            bool mayBeChance = ratio < Math.ScaleB(1 / ChanceMargin, -Terms);
            if (mayBeChance) return Math.Max(Math.Abs(change), Math.Abs(earlier) / EarlierDivisor);

            // Changes that fall by r have the tail r/(1 − r). Those within the noise have no such law.
            double tail = ratio < 1 ? ratio / (1 - ratio) : SlowestTail;
            return Math.Abs(change) * (Math.Abs(change) > noise ? Math.Clamp(tail, 1, SlowestTail) : 1);
        }

        private double Unconfirmed(double change, double nu, IReadOnlyList<Sample> samples)
        {
            double ofFewerTerms = Terms > 2 ? (this with { Terms = Terms - 1 }).Change(nu, samples, samples.Count) : 0;
            return Math.Max(SlowestTail * Math.Abs(change), Math.Abs(ofFewerTerms) / MaxGainOfTerm);
        }

        /// <summary>What the sample just before an index changed in the fit.</summary>
        private double Change(double nu, IReadOnlyList<Sample> samples, int end) =>
            Fit(nu, samples, end).Value - Fit(nu, samples, end - 1).Value;

        /// <summary>The model through the samples just before an index.</summary>
        private (double Value, double Noise) Fit(double nu, IReadOnlyList<Sample> samples, int end)
        {
            Sample[] used = [.. samples.Take((end - Terms)..end)];
            double unit = used[^1].Nu;
            var basis = Matrix<double>.Build.Dense(Terms, Terms, (term, i) => Term(term, used[i].Nu / unit));
            var weights = basis.Solve(Vector<double>.Build.Dense(Terms, term => Term(term, nu / unit)));
            return (
                used.Select((sample, i) => weights[i] * sample.Value).Sum(),
                used.Select((sample, i) => Math.Abs(weights[i]) * sample.Error).Sum());
        }

        private double Term(int index, double nu)
        {
            if (!HasLogarithm || index == 0) return Math.Pow(nu, index);
            if (index > 1) return Math.Pow(nu, index - 1);
            return nu > 0 ? nu * Math.Log(nu) : 0;
        }
    }
}
