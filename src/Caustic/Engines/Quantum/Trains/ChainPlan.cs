using System.Numerics;
using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;
using Caustic.Engines.Train.Tubes;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Trains;

/// <summary>
/// The register and the steps for a chain, chosen by real evolutions on a train, which are quick. It supplies no number
/// of a quantum answer.
/// </summary>
internal sealed class ChainPlan
{
    /// <summary>The shares of the tolerance that the steps and the register may each take.</summary>
    private const double StepShare = 0.25, RegisterShare = 0.25;

    private const int MinNodes = 8, FirstFineNodes = 32, MaxNodes = 128, MaxSteps = 256, MaxTruthFactor = 4;

    /// <summary>
    /// Empirical: the shifted ancilla follows the real evolution only in so many times the fewest steps, up to that
    /// dimension. Beyond it they must grow, since the gap is about d·h³.
    /// </summary>
    private const double ShiftedStepFactor = 1.5, ShiftedDimension = 10;

    /// <summary>The points that settings are chosen for.</summary>
    private const int WatchedPoints = 16;

    /// <summary>Empirical: a real evolution's cuts, over the relative error that the tolerance allows in u.</summary>
    private const double CutShare = 2e-4;

    /// <summary>A difference that stands for a derivative spans this fraction of a cell.</summary>
    private const double SmallShift = 0.02;

    private static readonly double[] Depths = [6, 7.5, 9, 11, 14];

    private readonly Job job;
    private readonly ChainWindows windows;
    private readonly Dictionary<int, ChainState> fineStates = [];
    private readonly ChainEvolution fine;
    private readonly double[][] watched;
    private Action poll;

    /// <param name="job">The request, at a ν above 0.</param>
    /// <param name="chain">Its problem.</param>
    /// <param name="extrapolates">Whether read-outs may be extrapolated from two numbers of steps.</param>
    /// <param name="poll">May stop it.</param>
    public ChainPlan(Job job, Chain chain, bool extrapolates, Action poll)
    {
        this.job = job;
        this.poll = poll;
        Truncation =
            new(Math.Clamp(CutShare * job.Tolerance / job.Nu / chain.Dimension, 1e-12, 1e-6), Fineness.MaxRank);
        windows = new ChainWindows(chain, job.Nu, StepShare * job.Tolerance / chain.Dimension, poll);
        ProblemException.Require(windows.IsNormalisable, "equation.initial",
            "A quantum state must be normalisable, but u does not die away on an open axis. Give an S that grows.");

        var scheme = new Scheme(chain, job.Nu, windows.FirstSteps);
        (fine, watched) = FineRegister(scheme);
        StepCounts = ChooseSteps(extrapolates);
        Evolution = ChooseRegister(scheme with { Steps = StepCounts[^1] });
    }

    public Truncation Truncation { get; }

    /// <summary>One number, or two whose read-outs are extrapolated.</summary>
    public int[] StepCounts { get; }

    /// <summary>On the chosen register, in the most steps.</summary>
    public ChainEvolution Evolution { get; }

    /// <summary>Those that chose the steps serve again, unless the tolerance asks for many more.</summary>
    private int[] TruthCounts
    {
        get
        {
            int first = windows.FirstSteps;
            int least = first * Math.Clamp(StepCounts[^1] / (2 * Math.Max(1, first)), 1, MaxTruthFactor);
            return fine.Chain.NeedsSteps ? [least, 2 * least, 3 * least] : [first];
        }
    }

    /// <summary>From here on its evolutions are not stopped for time, since an answer is in hand.</summary>
    public void Release() => poll = job.Budget.ThrowIfStopped;

    public ChainState Real(ChainEvolution evolution) => new(evolution, evolution.Real(Truncation, poll));

    /// <summary>A quantity of the true u, from a finer and wider register and three numbers of steps.</summary>
    public Estimate Truth(Func<ChainState, double> quantity)
    {
        int[] counts = TruthCounts;
        double[] values = Array.ConvertAll(counts, steps => quantity(Fine(steps)));
        double Through(int used) => Richardson.Weights(counts, used).Zip(values, (w, value) => w * value).Sum();
        double best = Through(counts.Length);
        return Estimate.Of(best, Math.Abs(best - Through(Math.Max(1, counts.Length - 1))));
    }

    /// <summary>
    /// What settings are chosen for, each over its tolerance: the norm's minimum, and S and ∇S at points.
    /// </summary>
    public double[] Watch(ChainState state)
    {
        double shift = SmallShift * fine.Axes.Min(axis => axis.Spacing);
        IEnumerable<double> JetAt(double[] x) => (state.Jet(x, shift) ?? [.. x.Append(0).Select(_ => double.NaN)])
            .Select((value, i) => value / (i == 0 ? job.Tolerance : job.GradientTolerance));
        return [state.MinimumFromNorm / job.Tolerance, .. watched.SelectMany(JetAt)];
    }

    /// <summary>The same of the true u.</summary>
    public double[] TrueWatch() => TruthCounts
        .Zip(Richardson.Weights(TruthCounts, TruthCounts.Length), (steps, w) => LogSums.Times(w, Watch(Fine(steps))))
        .Aggregate(LogSums.Plus);

    /// <summary>The greatest difference; +∞ if either has no number.</summary>
    public static double Distance(double[] a, double[] b) =>
        a.Zip(b, (x, y) => double.IsNaN(x - y) ? double.PositiveInfinity : Math.Abs(x - y)).Max();

    private ChainState Fine(int steps) =>
        fineStates.TryGetValue(steps, out ChainState? known) ? known : fineStates[steps] = Real(fine.InSteps(steps));

    /// <summary>
    /// Nodes are doubled until three quarters as many give the same norm and peak. The peak, and the report's points on
    /// which the two agree, are watched; the others are too dark for any register.
    /// </summary>
    private (ChainEvolution Fine, double[][] Watched) FineRegister(Scheme scheme)
    {
        for (int nodes = FirstFineNodes; ; nodes *= 2)
        {
            int count = nodes;
            ChainState more = Real(new(scheme, windows.Axes(ChainWindows.MaxDepth, _ => count + count / 2)));
            ChainState fewer = Real(new(scheme, windows.Axes(Depths[^1], _ => count)));
            double shift = SmallShift * more.Evolution.Axes.Min(axis => axis.Spacing);
            bool Agree(double[] x) => more.Jet(x, shift) is { } a && fewer.Jet(x, shift) is { } b
                && Math.Abs(a[0] - b[0]) <= RegisterShare * job.Tolerance;

            double[][] peak = more.Minimum(shift, job.Tolerance) is { } minimum ? [minimum.Location] : [];
            bool isResolved = peak.Any(Agree)
                && Math.Abs(more.MinimumFromNorm - fewer.MinimumFromNorm) <= RegisterShare * job.Tolerance;
            if (!isResolved && nodes < MaxNodes) continue;

            IEnumerable<double[]> points = job.Model.Points.Take(WatchedPoints).Select(scheme.Chain.BySite);
            fineStates[scheme.Steps] = more;
            return (more.Evolution, [.. peak, .. points.Where(Agree)]);
        }
    }

    private int[] ChooseSteps(bool extrapolates)
    {
        int first = windows.FirstSteps;
        if (job.Options.Steps is { } pinned && first > 0) return [pinned];
        if (!fine.Chain.NeedsSteps) return [first];

        // With S(N) = S + a/N² + b/N⁴, one run misses by a/N², and the pair N and 2N by b/4N⁴.
        int[] counts = [first, 2 * first, 3 * first];
        double[][] values = Array.ConvertAll(counts, steps => Watch(Fine(steps)));
        double[] Through(double[] weights) =>
            [.. values[0].Select((_, q) => weights.Select((weight, j) => weight * values[j][q]).Sum())];
        double[] limit = Through(Richardson.Weights(counts, 3));
        double alone = counts[2] * Math.Sqrt(Distance(values[2], limit) / StepShare);
        double pairMiss = Distance(Through([.. Richardson.Weights(counts[..2], 2), 0]), limit);
        double paired = first * Math.Pow(pairMiss / StepShare, 0.25);

        int Whole(double steps, int most) => (int)Math.Ceiling(Math.Clamp(steps, first, Math.Max(first, most)));
        if (!extrapolates) return [Whole(alone, int.MaxValue)];
        double shifted = ShiftedStepFactor * first * Math.Cbrt(Math.Max(1, fine.Chain.Dimension / ShiftedDimension));
        int fewer = Whole(Math.Max(paired, shifted), MaxSteps / 2);
        return alone <= 3 * fewer ? [Whole(Math.Max(alone, fewer), MaxSteps)] : [fewer, 2 * fewer];
    }

    /// <summary>The fewest nodes, a power of two, for which some window is near enough to the fine register.</summary>
    private ChainEvolution ChooseRegister(Scheme scheme)
    {
        if (job.Options.Nodes is not null) return new(scheme, [.. scheme.Chain.Sites.Select(PinnedAxis)]);

        Scheme quick = scheme with { Steps = Math.Min(scheme.Steps, 2 * windows.FirstSteps) };
        double[] wanted = Watch(Fine(quick.Steps));
        for (int nodes = MinNodes; ; nodes *= 2)
        {
            int count = nodes;
            Axis[][] trials = Array.ConvertAll(Depths, depth => windows.Axes(depth, _ => count));
            trials = [.. trials.Where((axes, i) => i == 0 || !axes.SequenceEqual(trials[i - 1]))];
            var misses = new double[trials.Length];
            job.Workers.For(trials.Length, i => misses[i] = Distance(Watch(Real(new(quick, trials[i]))), wanted));
            if (misses.Min() <= RegisterShare || 2 * nodes > fine.Axes[0].Count)
                return new(scheme, trials[Array.IndexOf(misses, misses.Min())]);
        }
    }

    /// <summary>The box's own nodes, and on an open axis as many more as fill a power of two.</summary>
    private Axis PinnedAxis(Site site, int index)
    {
        int nodes = job.NodesOf(fine.Chain.Axes[index])!.Value;
        ProblemException.Require(nodes <= 2 * MaxNodes && (!site.IsPeriodic || BitOperations.IsPow2(nodes)),
            "method.nodes",
            $"It is {nodes}. A train takes at most {2 * MaxNodes}, and a power of two on a periodic axis.");
        int padding = (int)BitOperations.RoundUpToPowerOf2((uint)nodes) - nodes;
        return Axis.Over(site.Lower, site.Upper, nodes, site.IsPeriodic).Padded(padding / 2, padding - padding / 2)
            with
        { Periodic = true };
    }
}
