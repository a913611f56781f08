using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Train.Cores;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Trains;

/// <summary>
/// Emulates a plan with ever finer ancillas and higher ranks, until the read-outs are near enough to the truth, or
/// as near as the real evolution on the same register.
/// </summary>
internal sealed class TrainEmulation
{
    /// <summary>
    /// Empirical: the sum's error is 1e-4 to 3e-3 of u0 at any rank that can be afforded. So beyond this ratio of u0
    /// to the sum, nothing of it is left.
    /// </summary>
    public const double MaxCancellation = 12;

    /// <summary>
    /// The share of the tolerance that the ancilla and the ranks aim at, and that the answer may take.
    /// </summary>
    private const double AimedShare = 0.25, AllowedShare = 0.8;

    /// <summary>This near the real evolution, a further attempt cannot help.</summary>
    private const double NegligibleShare = 0.15;

    /// <summary>
    /// Empirical: the first rank of a mode, and what each further attempt does to it and to the accuracy.
    /// </summary>
    private const double FirstRank = 9, RankGrowth = 1.4, AccuracyShrink = 0.4;

    /// <summary>
    /// Empirical: how far u0 reaches above the lowest eigenvalue, times t, at first. Any more wraps round the ancilla's
    /// period. That is little of the norm, but it gathers at the peak of u, and the more so with each axis.
    /// </summary>
    private const double FirstSpread = 8, SpreadPerAxis = 0.65, SpreadGrowth = 1.5;

    /// <summary>
    /// Empirical: the spacing of ξ. A wider one needs a softer edge, and leaves the window less weight.
    /// </summary>
    private const double MaxSpacing = 0.45;

    private const int MaxAttempts = 6, MaxAncillaQubits = 14;

    /// <summary>Empirical: an attempt takes about this many times as long as the one before.</summary>
    private const double CostGrowth = 3;

    private readonly Job job;
    private readonly ChainPlan plan;
    private readonly ChainState[] real;
    private readonly double[] shifts;

    /// <exception cref="ProblemException">The sum over the modes would cancel too much.</exception>
    public TrainEmulation(Job job, ChainPlan plan, Action poll)
    {
        this.job = job;
        this.plan = plan;
        real = Array.ConvertAll(plan.StepCounts, steps => plan.Real(plan.Evolution.InSteps(steps)));
        shifts = Array.ConvertAll(real, state => GroundShift.Of(state, plan.Truncation, poll));

        double logCancellation = plan.Evolution.Initial().LogNorm - shifts[^1] - real[^1].Train.LogScale;
        Cancellation = Math.Max(1, Math.Exp(logCancellation));
        ProblemException.Require(Cancellation <= MaxCancellation, "method.emulator",
            $"The ancilla's modes would cancel to 1 part in 10^{logCancellation / Math.Log(10):0.#} of u0, even "
            + $"with the shift by the lowest eigenvalue, and trains can follow them to 1 in {MaxCancellation}. That "
            + "grows exponentially in the dimension over ν. Take fewer axes, more viscosity or a shorter time, or use "
            + "the train engine.");
        ProblemException.Require(job.Options.AncillaQubits is not > MaxAncillaQubits, "method.ancilla_qubits",
            $"Each mode is a train of its own, so the limit is {MaxAncillaQubits}.");
    }

    /// <summary>‖u0‖ over the norm of the sum. P(success) is the ancilla's weight over its square.</summary>
    public double Cancellation { get; }

    /// <summary>The best attempt: one run for each of the plan's numbers of steps.</summary>
    public (TrainModeSum Sum, ChainState State)[] Run(IRanks? ranks, Action poll)
    {
        double[] weights = Richardson.Weights(plan.StepCounts, real.Length);
        double[] Watch(IEnumerable<ChainState> states) => states
            .Select((state, j) => LogSums.Times(weights[j], plan.Watch(state)))
            .Aggregate(LogSums.Plus);
        double[] ofReal = Watch(real), truth = plan.TrueWatch();

        (TrainModeSum Sum, ChainState State)[] best = [];
        double leastMiss = double.PositiveInfinity;
        for (int attempt = 0; attempt < MaxAttempts; attempt++)
        {
            double started = job.Budget.Seconds;
            job.Budget.Report("the ancilla's modes", (double)attempt / MaxAttempts);
            (TrainModeSum Sum, ChainState State)[] runs;
            try
            {
                TrainModeSum[] sums = [.. real.Select((_, j) => SumFor(j, attempt))];
                runs = Array.ConvertAll(sums, sum => (sum, sum.Run(job.Workers, ranks, poll)));
            }
            catch (TrainLimitException) when (best.Length > 0 && ranks is null)
            {
                break;
            }

            double[] found = Watch(runs.Select(run => run.State));
            double miss = ChainPlan.Distance(found, truth);
            if (miss < leastMiss || best.Length == 0) (best, leastMiss) = (runs, miss);

            // Ranks stop together, so any one's clock decides.
            Span<long> late = [CostGrowth * (job.Budget.Seconds - started) > job.Budget.SecondsLeft ? 1 : 0];
            ranks?.Sum(late);
            if (miss <= AllowedShare || ChainPlan.Distance(found, ofReal) <= NegligibleShare || late[0] > 0) break;
        }
        return best;
    }

    private TrainModeSum SumFor(int run, int attempt)
    {
        double inU = Math.Min(1, job.Tolerance / (2 * job.Nu));
        double accuracy = AimedShare * inU / Cancellation * Math.Pow(AccuracyShrink, attempt);
        double spread = (FirstSpread + SpreadPerAxis * job.Model.Dimension) * Math.Pow(SpreadGrowth, attempt);

        SolveOptions options = job.Options;
        double windowStart = options.WindowStart ?? AncillaProfile.Of(job, accuracy, MaxSpacing).Window.Start;
        double period = options.AncillaPeriod ?? AncillaSizing.Period(
            AncillaProfile.Of(job, accuracy, MaxSpacing), windowStart, Math.Log(accuracy), spread, kineticShift: 0);
        int extra = AncillaProfile.IsSmooth(options) ? 0 : 1;
        int qubits = options.AncillaQubits ?? (int)AncillaSizing.Qubits(period, MaxSpacing) + extra;

        // A smooth edge is kept as soft as the widest spacing needs, since the higher modes then have no weight.
        double spacing = period / Math.Pow(2, qubits);
        AncillaProfile profile = AncillaProfile.Of(job, accuracy, options.AncillaQubits is null ? MaxSpacing : spacing);
        var ancilla = new Ancilla(profile, qubits, period, windowStart, PostSelection.Matched);
        int rank = (int)Math.Round(FirstRank * Math.Pow(RankGrowth, attempt));
        return new TrainModeSum(real[run].Evolution, ancilla, shifts[run], accuracy, rank);
    }
}
