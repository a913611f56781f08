using MathNet.Numerics.Distributions;

namespace Caustic.Numerics.Randomness;

/// <summary>Counts from any number of trials, at a cost that hardly depends on it, and the interval around a mean of many.</summary>
internal static class Draws
{
    /// <summary>The half-width, in standard deviations, of the interval that holds this share of normal draws.</summary>
    public static double HalfWidth(double confidence) => Normal.InvCDF(0, 1, Math.Min((1 + confidence) / 2, 1 - 1e-16));

    /// <summary>
    /// Of n uniform numbers, the i-th smallest is Beta(i, n + 1 − i). Drawing it for i near np settles all but about √(np) of the
    /// count, so a few draws leave a mean small enough for inversion.
    /// </summary>
    public static long Binomial(Random random, long trials, double chance)
    {
        if (chance > 0.5) return trials - Binomial(random, trials, 1 - chance);
        if (trials <= 0 || !(chance > 0)) return 0;
        double mean = trials * chance;

        // Here the skewness is below 1e-6, while the beta draw's acceptance test starts to drown in rounding.
        if (mean > 1e12) return (long)Math.Round(Normal.Sample(random, mean, Math.Sqrt(mean * (1 - chance))));
        if (mean > 30)
        {
            long rank = (long)mean;
            double split = Beta.Sample(random, rank, trials - rank + 1);
            return split <= chance
                ? rank + Binomial(random, trials - rank, (chance - split) / (1 - split))
                : Binomial(random, rank - 1, chance / split);
        }
        long count = 0;
        double logMiss = chance < 1e-5 ? -chance * (1 + chance / 2) : Math.Log(1 - chance), mass = Math.Exp(trials * logMiss);
        for (double left = random.NextDouble() - mass; left > 0 && count < trials && mass > 1e-20; left -= mass)
            mass *= (trials - count) * chance / (++count * (1 - chance));
        return count;
    }

    /// <summary>How often each outcome comes up. The chances may sum to less than 1.</summary>
    public static long[] Multinomial(Random random, long trials, double[] chances)
    {
        var counts = new long[chances.Length];
        double left = 1;
        for (int i = 0; i < counts.Length; i++)
        {
            trials -= counts[i] = Binomial(random, trials, chances[i] < left ? chances[i] / left : chances[i] > 0 ? 1 : 0);
            left -= chances[i];
        }
        return counts;
    }
}
