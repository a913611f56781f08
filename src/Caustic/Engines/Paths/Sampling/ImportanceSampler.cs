using System.Collections.Concurrent;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// Draws batches of paths until the half-widths meet their targets, with as much annealing as it takes to keep the
/// weights even. S is −2ν times the logarithm of the mean weight, and ∇S and the mean path are weighted means.
/// </summary>
internal sealed class ImportanceSampler : IDisposable
{
    /// <summary>The pilot run has this many batches, and as many again for every two centres.</summary>
    private const int PilotBatches = 4;

    // Empirical: the fewest batches whose scatter is believed; and the same where the weights are equal but for
    // rounding, which is below this relative variance.
    private const int MinBatches = 12;
    private const int MinBatchesIfExact = 4;
    private const double ExactVariance = 1e-12;

    // Empirical: antithetic pairs are drawn below these relative variances of the weights. Pairing doubles the variance
    // of what is even in z, which is all that a radial problem of one step has.
    private const double MaxAntitheticVariance = 1;
    private const double MaxAntitheticVarianceOfOneStep = 1e-5;

    // Empirical: below these efficiencies annealing is begun, or made finer.
    private const double MinPlainEfficiency = 0.03;
    private const double MinAnnealedEfficiency = 0.1;

    // Empirical: below either of these the weights have collapsed, and no number is given.
    private const double MinEfficiency = 0.005;
    private const double MinEffectiveSamples = 100;

    /// <summary>Empirical: the effective samples that even weights need before their scatter is trusted.</summary>
    private const double TrustedEffectiveSamples = 2 * MinEffectiveSamples;

    /// <summary>If no path in this many batches gets past the walls, the sampler gives up.</summary>
    private const int MaxDeadBatches = 2000;

    /// <summary>A draw aims this far past the predicted need, so that it is likely to be the last.</summary>
    private const double Overshoot = 1.1;

    // A draw has at least MinDraw batches. The clock is read between draws, so one covers at most MaxWorkPerDraw rows
    // of variables, or MinDrawLimit batches if that is more. A stage of annealing costs about WorkPerStage plain runs.
    private const int MinDraw = 2;
    private const int MinDrawLimit = 4;
    private const int MaxWorkPerDraw = 20_000;
    private const int WorkPerStage = 6;

    // Rounding: of the logarithm of the weights, relative to 1 + ν, and of a mean, relative to itself.
    private const double LogRounding = 1e-12;
    private const double MeanRounding = 1e-13;

    private readonly PointTask task;
    private readonly GaussianProposal proposal;
    private readonly double logJacobian;
    private readonly ConcurrentBag<Annealer> idleAnnealers = [];
    private long nextStream;

    private ImportanceSampler(PointTask task, GaussianProposal proposal, double logJacobian)
    {
        this.task = task;
        this.proposal = proposal;
        this.logJacobian = logJacobian;
    }

    /// <param name="task">What to answer.</param>
    /// <param name="proposal">The map from z to the controls.</param>
    /// <param name="broad">The law of z for the pilot run.</param>
    /// <param name="logJacobian">The proposal's log determinant, less that of the free paths.</param>
    public static PointEstimate Run(
        PointTask task, GaussianProposal proposal, ProposalMixture broad, double logJacobian)
    {
        using var sampler = new ImportanceSampler(task, proposal, logJacobian);
        PointEstimate? estimate = sampler.Adapt(broad) is { } mixture ? sampler.Sample(mixture) : null;
        return estimate ?? PointEstimate.None(task.Dimension, Failures.OutOfTime);
    }

    public void Dispose()
    {
        foreach (Annealer annealer in idleAnnealers) annealer.Dispose();
    }

    /// <summary>Null if the time ran out.</summary>
    private ProposalMixture? Adapt(ProposalMixture broad)
    {
        int batches = PilotBatches * (1 + broad.Centres.Length / 2);
        PilotBatch[] pilot = Draw(batches, (annealer, random) =>
        {
            double[] logWeights = annealer.Run(broad, [], random);
            return new PilotBatch(logWeights, annealer.Density.Responsibilities);
        });
        if (pilot.Length < batches) return null;

        double[] ResponsibilitiesOf(int component) =>
            [.. pilot.SelectMany(batch => batch.Responsibilities.Row(component).ToArray())];
        double[][] responsibilities = [.. Enumerable.Range(0, broad.Components.Length).Select(ResponsibilitiesOf)];
        double[] allLogWeights = [.. pilot.SelectMany(batch => batch.LogWeights)];
        ProposalMixture adapted = MixtureFit.Run(broad, allLogWeights, responsibilities);

        double maxVariance = task.Steps > 1 ? MaxAntitheticVariance : MaxAntitheticVarianceOfOneStep;
        return adapted with { IsAntithetic = adapted.VarianceIfAlone < maxVariance };
    }

    /// <summary>Null if the time ran out before there were batches enough for an error.</summary>
    private PointEstimate? Sample(ProposalMixture mixture)
    {
        var sums = new WeightedSums();
        List<AnnealingStage> stages = [];
        double pace = 1;
        bool canAnnealFiner = true;
        int batches = mixture.VarianceIfAlone < ExactVariance ? MinBatchesIfExact : MinBatches;
        while (true)
        {
            double started = task.Job.Budget.Seconds;
            foreach (BatchSums batch in DrawSums(batches, mixture, stages)) sums.Add(batch);
            if (sums.Batches < MinBatchesIfExact) return null;
            double secondsPerBatch = (task.Job.Budget.Seconds - started) / batches;

            if (canAnnealFiner && IsTooUneven(sums, isAnnealed: stages.Count > 0))
            {
                pace /= 2;
                if (PlanAnnealing(mixture, pace) is { } finerStages)
                {
                    stages = finerStages;
                    sums = new WeightedSums();
                    batches = MinBatches;
                    continue;
                }
                canAnnealFiner = false;
            }

            PointEstimate estimate = EstimateOf(sums) with { AnnealingStages = stages.Count };
            double growth = NeededGrowth(sums, estimate);
            bool allPathsDie = sums.AlivePaths == 0 && sums.Batches > MaxDeadBatches;
            if (growth <= 1 || task.IsLate() || allPathsDie) return UnlessCollapsed(estimate, sums);

            batches = NextDraw(sums.Batches, growth, stages.Count);
            while (batches > MinDraw && !task.HasTimeFor(batches * secondsPerBatch)) batches = (batches + 1) / 2;
        }
    }

    private static bool IsTooUneven(WeightedSums sums, bool isAnnealed) =>
        sums.AlivePaths >= MinEffectiveSamples
        && sums.Efficiency < (isAnnealed ? MinAnnealedEfficiency : MinPlainEfficiency);

    /// <summary>Planning costs about one batch, so it shows whether there is time to follow the plan.</summary>
    private List<AnnealingStage>? PlanAnnealing(ProposalMixture mixture, double pace)
    {
        Budget budget = task.Job.Budget;
        double started = budget.Seconds;
        List<AnnealingStage>? stages = Draw(1, (annealer, random) => annealer.Plan(mixture, pace, random))
            .FirstOrDefault();
        double secondsNeeded = (budget.Seconds - started) * MinBatches / task.Workers.Threads;
        return task.HasTimeFor(secondsNeeded) ? stages : null;
    }

    /// <summary>The samples that are needed, as a multiple of those drawn so far.</summary>
    private double NeededGrowth(WeightedSums sums, PointEstimate estimate)
    {
        // The more uneven the weights, the more effective samples it takes before their scatter can be trusted.
        double trustedSamples = TrustedEffectiveSamples / Math.Sqrt(sums.Efficiency);

        double worstRatio = 0;
        for (int quantity = 0; quantity < estimate.HalfWidth.Length; quantity++)
        {
            double target = quantity == QuantityLayout.Value ? task.TargetHalfWidth : task.TargetGradientHalfWidth;
            double ratio = estimate.HalfWidth[quantity] / target;
            if (double.IsFinite(ratio)) worstRatio = Math.Max(worstRatio, ratio);
        }

        // A half-width falls as one over the root of the samples.
        return Math.Max(trustedSamples / sums.EffectiveSamples, Math.Pow(worstRatio, 2));
    }

    /// <summary>The need is predicted from the batches so far, so a draw at most triples those.</summary>
    private int NextDraw(int batchesSoFar, double growth, int stages)
    {
        double wanted = Math.Ceiling(batchesSoFar * (Overshoot * growth - 1));
        int affordable = MaxWorkPerDraw / proposal.Variables / (1 + WorkPerStage * stages);
        int limit = Math.Min(2 * batchesSoFar, Math.Max(MinDrawLimit, affordable));
        return (int)Math.Clamp(wanted, MinDraw, limit);
    }

    /// <summary>The quantities are ∇S and then, if they are wanted, the path's positions and its momenta.</summary>
    private BatchSums[] DrawSums(int batches, ProposalMixture mixture, List<AnnealingStage> stages) =>
        Draw(batches, (annealer, random) =>
        {
            double[] logWeights = annealer.Run(mixture, stages, random);
            ActionIntegrator paths = annealer.Batch.Integrator;
            Memory<double> gradients = GradientSamples.Of(task, paths);
            return task.WantsTrajectory
                ? BatchSums.Of(logWeights, gradients, paths.Positions, paths.Momenta)
                : BatchSums.Of(logWeights, gradients);
        });

    /// <summary>
    /// Each batch has its own stream, and results keep their order, so threads make no difference. Batches that the
    /// solve has no time for are left out.
    /// </summary>
    private T[] Draw<T>(int batches, Func<Annealer, RandomStream, T> work)
    {
        var results = new T[batches];
        task.Workers.For(batches, batch =>
        {
            if (task.IsOutOfTime()) return;
            Annealer annealer = idleAnnealers.TryTake(out Annealer? idle) ? idle : new Annealer(task, proposal);
            results[batch] = work(annealer, task.Random.Split(nextStream + batch));
            idleAnnealers.Add(annealer);
        });
        nextStream += batches;
        return Array.FindAll(results, result => result is not null);
    }

    private PointEstimate EstimateOf(WeightedSums sums)
    {
        double[] Means(int first, int count) => [.. Enumerable.Range(first, count).Select(sums.Mean)];

        int dimension = task.Dimension;
        double[] values = [-2 * task.Nu * (sums.LogMeanWeight + logJacobian), .. Means(0, dimension)];

        double quantile = StudentQuantile(task.Job.Confidence, sums.Batches);
        var halfWidth = new double[1 + dimension];
        halfWidth[0] = 2 * task.Nu * quantile * sums.LogMeanWeightError;
        for (int axis = 0; axis < dimension; axis++) halfWidth[1 + axis] = quantile * sums.MeanError(axis);

        double RoundingError(double value) => LogRounding * (1 + task.Nu) + MeanRounding * Math.Abs(value);
        int coordinates = task.WantsTrajectory ? task.MollifiedPaths.Coordinates : 0;
        return new PointEstimate(values)
        {
            HalfWidth = halfWidth,
            ResidualError = Array.ConvertAll(values, RoundingError),
            Samples = sums.Samples,
            EffectiveSamples = sums.EffectiveSamples,
            Positions = Means(dimension, coordinates),
            Momenta = Means(dimension + coordinates, coordinates),
        };
    }

    /// <summary>
    /// Theory: to first order, Student's quantile for n degrees of freedom is z·(1 + (z² + 1)/4n). Here n is one less
    /// than the batches have, which makes up for the higher terms.
    /// </summary>
    private static double StudentQuantile(double confidence, int batches)
    {
        double z = Draws.HalfWidth(confidence);
        return z * (1 + (z * z + 1) / (4.0 * (batches - 2)));
    }

    private static PointEstimate UnlessCollapsed(PointEstimate estimate, WeightedSums sums)
    {
        if (sums.EffectiveSamples >= MinEffectiveSamples && sums.Efficiency >= MinEfficiency) return estimate;

        string reason = $"The weights have collapsed: {sums.Samples} paths count as {sums.EffectiveSamples:F0}. "
            + "Raise max_seconds.";
        return estimate with { Failure = Estimate.None("collapsed", reason) };
    }

    private sealed record PilotBatch(double[] LogWeights, double[] Responsibilities);
}
