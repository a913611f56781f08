using Caustic.Solving;

namespace Caustic.Engines.Train;

/// <summary>
/// The runs to one target, at a few numbers of steps and levels of fineness, and at viscosity 0 also at ν and 4ν.
/// Anything that is read from each of them is extrapolated in h² and in ν, and gets its error from their differences.
/// </summary>
/// <param name="Runs">By level, the finest last; then by steps, the most last; then by ν, the least last.</param>
/// <param name="PinnedSteps">If given, the answer is that of these steps, and the others only give its error.</param>
internal sealed record RunFamily(TrainRun[][][] Runs, int? PinnedSteps)
{
    public const double NuRatio = 4;

    /// <summary>
    /// Empirical: the last term of a series counts twice, and the one before it a little, lest it vanish.
    /// </summary>
    private const double LastTermFactor = 2, EarlierTermFactor = 0.01;

    /// <summary>
    /// Empirical: at a kink a gap may vanish by chance, so the gap before it counts too, at this factor.
    /// </summary>
    private const double EarlierGapFactor = 0.4;

    public TrainRun Finest => Runs[^1][^1][^1];

    /// <summary>The run at 4ν; null at a stated viscosity.</summary>
    public TrainRun? Warmer => Runs[^1][^1] is [var warmer, _] ? warmer : null;

    public int Steps => PinnedSteps ?? Finest.Scheme.Steps;
    public bool IsAtRankLimit => Runs[^1].Any(ofSteps => ofSteps.Any(run => run.RankError > 0));

    private int[] StepCounts => Array.ConvertAll(Runs[^1], ofSteps => ofSteps[0].Scheme.Steps);

    /// <summary>Null if any run has no answer. The first quantity is a value of S.</summary>
    public Limit[]? Combine(Func<TrainRun, double[]?> read)
    {
        var readings = new Dictionary<TrainRun, double[]>();
        foreach (TrainRun run in Runs.SelectMany(level => level.SelectMany(ofSteps => ofSteps)))
        {
            if (read(run) is not { } quantities) return null;
            readings[run] = quantities;
        }

        int[] counts = StepCounts;
        double[][] weights =
            [.. Enumerable.Range(1, counts.Length).Select(used => Richardson.Weights(counts, used))];
        var limits = new Limit[readings[Finest].Length];
        for (int q = 0; q < limits.Length; q++) limits[q] = LimitOf(run => readings[run][q], weights);

        double rankError = Runs[^1].Select((ofSteps, j) => Math.Abs(weights[^1][j]) * ofSteps[^1].RankError).Sum();
        limits[0] = limits[0] with { SpaceError = limits[0].SpaceError + rankError };
        return limits;
    }

    private Limit LimitOf(Func<TrainRun, double> quantity, double[][] weights)
    {
        double Correction(TrainRun[] ofSteps) => (quantity(ofSteps[^1]) - quantity(ofSteps[0])) / (NuRatio - 1);
        double[][] values = Array.ConvertAll(Runs,
            level => Array.ConvertAll(level, ofSteps => quantity(ofSteps[^1]) + Correction(ofSteps)));
        double Through(double[] byCount, double[] terms) => byCount.Zip(terms, (weight, term) => weight * term).Sum();
        double Gap(int level) =>
            weights[^1].Select((weight, j) => Math.Abs(weight * (values[level][j] - values[level - 1][j]))).Sum();

        double spaceError = Gap(values.Length - 1);
        if (values.Length > 2) spaceError = Math.Max(spaceError, EarlierGapFactor * Gap(values.Length - 2));
        double bias = Math.Abs(Through(weights[^1], Array.ConvertAll(Runs[^1], Correction)));

        double[] orders = Array.ConvertAll(weights, byCount => Through(byCount, values[^1]));
        double limit = orders[^1], stepError = 0;
        if (orders.Length > 2)
        {
            stepError = Math.Max(
                LastTermFactor * Math.Abs(limit - orders[^2]), EarlierTermFactor * Math.Abs(orders[^2] - orders[^3]));

            // At a kink of W the error is no series in h², so the whole correction is in doubt.
            if (Finest.Scheme.Chain.Cost.IsRough) stepError = Math.Max(stepError, Math.Abs(limit - orders[0]));
        }

        double value = PinnedSteps is { } pinned ? values[^1][Array.IndexOf(StepCounts, pinned)] : limit;
        return new Limit(value, stepError + Math.Abs(value - limit), spaceError, bias);
    }
}
