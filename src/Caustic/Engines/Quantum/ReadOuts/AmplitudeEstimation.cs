using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// Maximum-likelihood amplitude estimation. Batches of runs with ever more rounds of amplification each narrow the angle of
/// P(success) = sin²θ, so the error falls as 1/queries where plain sampling gives 1/√shots.
/// </summary>
internal static class AmplitudeEstimation
{
    private const int Runs = 100;

    /// <summary>From one batch's rounds to the next. Doubling would let the mirror image of an angle fit batch after batch.</summary>
    private const double Growth = 1.7;

    /// <summary>Angles whose log-likelihood is this far below the best are not considered again.</summary>
    private const double RuledOut = 18;

    /// <summary>The angles still considered lie this close, as a share of the latest batch's period.</summary>
    private const double Fineness = 1e-3;

    /// <summary>ln P(success). A run with m rounds makes 2m + 1 queries, each preparing the state or undoing that.</summary>
    /// <param name="success">Gives the probability of success after a number of rounds.</param>
    /// <param name="queries">The budget.</param>
    /// <param name="z">The interval's half-width in standard deviations.</param>
    /// <param name="random">Draws the counts.</param>
    public static Estimate LogSuccess(Func<long, double> success, long queries, double z, Random random)
    {
        // Counting down from the deepest batch spends the whole budget. Past 1e10 rounds a double no longer holds the angle.
        var depths = new Stack<long>();
        for (double rounds = Math.Min(queries * (1 - 1 / Growth) / (2 * Runs), 1e10); rounds >= 1; rounds /= Growth)
            depths.Push((long)rounds);
        depths.Push(0);
        long runs = Math.Clamp(queries / depths.Sum(rounds => 2 * rounds + 1), 1, Runs);
        var batches = new List<(double Turns, long Hits)>();
        double LogLikelihood(double angle) => batches.Sum(batch =>
        {
            var (sin, cos) = Math.SinCos(batch.Turns * angle);
            return batch.Hits * Math.Log(sin * sin + 1e-300) + (runs - batch.Hits) * Math.Log(cos * cos + 1e-300);
        });

        // Each angle stands for a cell of this width around it.
        double width = Math.PI / 2, best = 0;
        (double Angle, double Score)[] cells = [(width / 2, 0)];
        foreach (long rounds in depths)
        {
            batches.Add((2.0 * rounds + 1, Draws.Binomial(random, runs, success(rounds))));
            double[] angles = Array.ConvertAll(cells, cell => cell.Angle);
            for (; width * batches[^1].Turns > Fineness * Math.PI; width /= 2)
                angles = [.. angles.SelectMany(angle => new[] { angle - width / 4, angle + width / 4 })];
            cells = Array.ConvertAll(angles, angle => (angle, LogLikelihood(angle)));
            best = cells.Max(cell => cell.Score);
            cells = Array.FindAll(cells, cell => cell.Score >= best - RuledOut);
        }
        if (batches.TrueForAll(batch => batch.Hits == 0)) return Estimators.NoShot("in the ancilla's window");
        cells = Array.FindAll(cells, cell => cell.Score >= best - z * z / 2);
        double least = 2 * Math.Log(Math.Sin(cells[0].Angle - width / 2)), most = 2 * Math.Log(Math.Sin(cells[^1].Angle + width / 2));
        return Estimate.Of((least + most) / 2, (most - least) / 2);
    }
}
