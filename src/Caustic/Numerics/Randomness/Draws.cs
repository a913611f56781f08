using MathNet.Numerics.Distributions;

namespace Caustic.Numerics.Randomness;

/// <summary>
/// Counts from any number of trials, at a cost that hardly depends on it, and the interval around a mean of many.
/// </summary>
internal static class Draws
{
    /// <summary>Rounding: the greatest double below 1, whose normal quantile is still finite.</summary>
    private const double MaxProbability = 1 - 1e-16;

    /// <summary>
    /// Above this mean a count is drawn as normal. Its skewness, about 1/√mean, is then below 1e-6,
    /// while the beta draw's acceptance test starts to drown in rounding.
    /// </summary>
    private const double NormalMean = 1e12;

    /// <summary>Inversion takes about as many steps as the mean, so it is kept for means up to this.</summary>
    private const double MaxInversionMean = 30;

    /// <summary>Rounding: below this, 1 − p loses more digits than ln(1 − p) ≈ −p − p²/2 does.</summary>
    private const double SeriesChance = 1e-5;

    /// <summary>Rounding: inversion ends at a count this unlikely, if rounding has left some of the draw.</summary>
    private const double NegligibleMass = 1e-20;

    /// <summary>The half-width, in standard deviations, of the interval that holds this fraction of draws.</summary>
    public static double HalfWidth(double confidence) =>
        Normal.InvCDF(0, 1, Math.Min((1 + confidence) / 2, MaxProbability));

    /// <summary>
    /// Of n uniform numbers, the i-th smallest is Beta(i, n + 1 − i). Drawing it for i near np settles
    /// all but about √(np) of the count, so a few draws leave a mean small enough for inversion.
    /// </summary>
    public static long Binomial(Random random, long trials, double chance)
    {
        if (chance > 0.5) return trials - Binomial(random, trials, 1 - chance);
        if (trials <= 0 || chance <= 0 || double.IsNaN(chance)) return 0;

        double mean = trials * chance;
        if (mean > NormalMean) return (long)Math.Round(Normal.Sample(random, mean, Math.Sqrt(mean * (1 - chance))));
        if (mean <= MaxInversionMean) return ByInversion(random, trials, chance);

        long rank = (long)mean;
        double orderStatistic = Beta.Sample(random, rank, trials - rank + 1);
        return orderStatistic <= chance
            ? rank + Binomial(random, trials - rank, (chance - orderStatistic) / (1 - orderStatistic))
            : Binomial(random, rank - 1, chance / orderStatistic);
    }

    /// <summary>How often each outcome comes up. The chances may sum to less than 1.</summary>
    public static long[] Multinomial(Random random, long trials, double[] chances)
    {
        var counts = new long[chances.Length];
        double remainingChance = 1;
        for (int i = 0; i < counts.Length; i++)
        {
            counts[i] = Binomial(random, trials, Conditional(chances[i], remainingChance));
            trials -= counts[i];
            remainingChance -= chances[i];
        }
        return counts;
    }

    /// <summary>An outcome's chance among those that remain, kept within [0, 1] against rounding.</summary>
    private static double Conditional(double chance, double remainingChance)
    {
        if (chance < remainingChance) return chance / remainingChance;
        return chance > 0 ? 1 : 0;
    }

    /// <summary>Takes the probabilities of 0, 1, 2 … from a uniform number until it is used up.</summary>
    private static long ByInversion(Random random, long trials, double chance)
    {
        double logMiss = chance < SeriesChance ? -chance * (1 + chance / 2) : Math.Log(1 - chance);
        double mass = Math.Exp(trials * logMiss);
        double remainder = random.NextDouble() - mass;
        long count = 0;
        while (remainder > 0 && count < trials && mass > NegligibleMass)
        {
            mass *= (trials - count) * chance / ((count + 1) * (1 - chance));
            remainder -= mass;
            count++;
        }
        return count;
    }
}
