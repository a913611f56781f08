using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// Maximum-likelihood amplitude estimation. Batches of runs with ever more rounds of amplification each
/// narrow the angle of P(success) = sin²θ, so the error falls as 1/queries where plain sampling gives
/// 1/√shots. A run with m rounds succeeds with the probability sin²((2m + 1)θ).
/// </summary>
internal static class AmplitudeEstimation
{
    /// <summary>
    /// Empirical: the runs of a batch, enough for its likelihood to be near a Gaussian.
    /// </summary>
    private const int MaxRunsPerBatch = 100;

    /// <summary>
    /// Empirical: from one batch's rounds to the next. Doubling would let the mirror image of an angle
    /// fit batch after batch.
    /// </summary>
    private const double RoundsRatio = 1.7;

    /// <summary>From rounding: past so many rounds a double no longer holds the angle.</summary>
    private const double MaxRounds = 1e10;

    /// <summary>
    /// Angles this far below the best in log-likelihood, six standard deviations, are dropped.
    /// </summary>
    private const double MaxLogLikelihoodGap = 18;

    /// <summary>
    /// Empirical: the angles that remain lie this close, as a fraction of the latest batch's
    /// period.
    /// </summary>
    private const double MaxCellFraction = 1e-3;

    /// <summary>Keeps the logarithm of a probability finite.</summary>
    private const double MinProbability = 1e-300;

    /// <summary>ln P(success), with the likelihood-ratio interval.</summary>
    /// <param name="success">Gives the probability of success after a number of rounds.</param>
    /// <param name="queries">The budget.</param>
    /// <param name="z">The interval's half-width in standard deviations.</param>
    /// <param name="random">Draws the counts.</param>
    public static Estimate LogSuccess(Func<long, double> success, long queries, double z, Random random)
    {
        long[] schedule = Schedule(queries);
        long runs = RunsPerBatch(schedule, queries);

        // Each angle stands for a cell of this width around it.
        double cellWidth = Math.PI / 2;
        double[] angles = [cellWidth / 2];
        var batches = new List<Batch>();
        foreach (long rounds in schedule)
        {
            long hits = Draws.Binomial(random, runs, success(rounds));
            var batch = new Batch(Amplification.Queries(rounds), hits, Misses: runs - hits);
            batches.Add(batch);

            while (cellWidth * batch.Queries > MaxCellFraction * Math.PI)
            {
                angles = Halved(angles, cellWidth);
                cellWidth /= 2;
            }

            angles = Likeliest(angles, batches, MaxLogLikelihoodGap);
        }

        if (batches.TrueForAll(batch => batch.Hits == 0)) return Estimators.NoShot("in the ancilla's window");

        double[] interval = Likeliest(angles, batches, z * z / 2);
        double lower = 2 * Math.Log(Math.Sin(interval[0] - cellWidth / 2));
        double upper = 2 * Math.Log(Math.Sin(interval[^1] + cellWidth / 2));
        return Estimate.Of((lower + upper) / 2, (upper - lower) / 2);
    }

    /// <summary>
    /// The plain shots that would measure a small probability as well. A run that makes q queries tells as much of the
    /// angle as q² shots do.
    /// </summary>
    public static double EquivalentShots(long queries)
    {
        long[] schedule = Schedule(queries);
        return RunsPerBatch(schedule, queries) * schedule.Sum(rounds => Math.Pow(Amplification.Queries(rounds), 2));
    }

    /// <summary>The inverse of <see cref="EquivalentShots"/> for many queries, in natural logarithms.</summary>
    public static double LogQueriesFor(double logShots)
    {
        const long Many = 1_000_000_000;
        double logQueries = Math.Log(Many) + (logShots - Math.Log(EquivalentShots(Many))) / 2;
        return Math.Min(logShots, logQueries);
    }

    private static long RunsPerBatch(long[] schedule, long queries) =>
        Math.Clamp(queries / schedule.Sum(rounds => 2 * rounds + 1), 1, MaxRunsPerBatch);

    /// <summary>
    /// The rounds of each batch, rising from 0. Counting down from the deepest spends the whole
    /// budget.
    /// </summary>
    private static long[] Schedule(long queries)
    {
        double deepest = Math.Min(queries * (1 - 1 / RoundsRatio) / (2 * MaxRunsPerBatch), MaxRounds);
        var schedule = new Stack<long>();
        for (double rounds = deepest; rounds >= 1; rounds /= RoundsRatio) schedule.Push((long)rounds);
        schedule.Push(0);
        return [.. schedule];
    }

    /// <summary>The centres of the two halves of each cell.</summary>
    private static double[] Halved(double[] angles, double cellWidth) =>
        [.. angles.SelectMany(angle => new[] { angle - cellWidth / 4, angle + cellWidth / 4 })];

    /// <summary>The angles whose log-likelihood is within a gap of the greatest.</summary>
    private static double[] Likeliest(double[] angles, List<Batch> batches, double gap)
    {
        double[] logLikelihoods = Array.ConvertAll(angles, angle => batches.Sum(batch => batch.LogLikelihood(angle)));
        double threshold = logLikelihoods.Max() - gap;
        return [.. angles.Where((_, i) => logLikelihoods[i] >= threshold)];
    }

    /// <summary>The counts of the runs that each make so many queries.</summary>
    private readonly record struct Batch(double Queries, long Hits, long Misses)
    {
        public double LogLikelihood(double angle)
        {
            var (sin, cos) = Math.SinCos(Queries * angle);
            return Hits * Math.Log(sin * sin + MinProbability) + Misses * Math.Log(cos * cos + MinProbability);
        }
    }
}
