using Caustic.Numerics;

namespace Caustic.Quantum;

/// <summary>
/// Maximum-likelihood amplitude estimation. Batches of runs with ever more rounds of amplification each narrow the angle of
/// P(success) = sin²θ, so the error falls as 1/queries where plain sampling gives 1/√shots.
/// </summary>
internal static class AmplitudeEstimation
{
    private const int Runs = 100, Candidates = 600;

    /// <summary>Angles whose log-likelihood is this far below the best are not considered again.</summary>
    private const double RuledOut = 18;

    /// <summary>ln P(success). A run with m rounds makes 2m + 1 queries, each preparing the state or undoing that.</summary>
    /// <param name="success">Gives the probability of success after a number of rounds.</param>
    /// <param name="queries">The budget.</param>
    /// <param name="z">The interval's half-width in standard deviations.</param>
    /// <param name="random">Draws the counts.</param>
    public static Estimate LogSuccess(Func<long, double> success, long queries, double z, Random random)
    {
        // Halving from the deepest batch spends the whole budget. Past 1e12 rounds a double no longer holds the angle.
        var depths = new Stack<long>();
        for (long rounds = Math.Min(queries / (4 * Runs + 40), 1L << 40); rounds > 0; rounds /= 2) depths.Push(rounds);
        depths.Push(0);
        long runs = Math.Min(Runs, Math.Max(1, queries / depths.Sum(rounds => 2 * rounds + 1)));
        var batches = new List<(double Turns, long Hits)>();
        double LogLikelihood(double angle) => batches.Sum(batch =>
        {
            var (sin, cos) = Math.SinCos(batch.Turns * angle);
            return batch.Hits * Math.Log(sin * sin + 1e-300) + (runs - batch.Hits) * Math.Log(cos * cos + 1e-300);
        });

        (double Angle, double Score)[] scores = [];
        (double Lower, double Upper) Within(double drop)
        {
            double least = scores.Max(s => s.Score) - drop, spacing = scores[1].Angle - scores[0].Angle;
            return (Math.Max(0, scores.First(s => s.Score >= least).Angle - spacing / 2),
                scores.Last(s => s.Score >= least).Angle + spacing / 2);
        }
        var (lower, upper) = (0.0, Math.PI / 2);
        foreach (long rounds in depths)
        {
            batches.Add((2.0 * rounds + 1, Draws.Binomial(random, runs, success(rounds))));
            scores = [.. Enumerable.Range(0, Candidates).Select(i => lower + (upper - lower) * (i + 0.5) / Candidates)
                .Select(a => (a, LogLikelihood(a)))];
            (lower, upper) = Within(RuledOut);
        }
        if (batches.TrueForAll(batch => batch.Hits == 0)) return Estimators.NoShot("in the ancilla's window");
        (lower, upper) = Within(z * z / 2);
        double least = 2 * Math.Log(Math.Sin(lower)), most = 2 * Math.Log(Math.Sin(Math.Min(upper, Math.PI / 2)));
        return Estimate.Of((least + most) / 2, (most - least) / 2);
    }
}
