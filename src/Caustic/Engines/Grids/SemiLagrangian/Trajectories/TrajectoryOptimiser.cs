using Caustic.Numerics.Interpolation;
using Caustic.Numerics.Optimization;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>
/// Improves the paths that the grid suggests until they are optimal, against the formulas alone: by Newton's method
/// where they are smooth, otherwise by BFGS on <see cref="Shooting"/>, and by an evolution strategy along a wall. It
/// belongs to one thread.
/// </summary>
internal sealed class TrajectoryOptimiser(StepSettings settings, Job job, Budget budget)
{
    /// <summary>
    /// Empirical: intervals are doubled at least to this count, so that a gain is not small by
    /// chance.
    /// </summary>
    private const int MinIntervals = 12;

    /// <summary>
    /// Limits on the work. Sliding along a wall costs the fourth power of the intervals, so it
    /// stops sooner.
    /// </summary>
    private const int MaxUnknowns = 1100, MaxConstrainedIntervals = 24;

    /// <summary>Empirical: BFGS stops at gains of one part in this many of the tolerance.</summary>
    private const double SearchParts = 1000;

    /// <summary>
    /// Empirical: the evolution strategy, which is far slower, stops at this many times larger
    /// gains.
    /// </summary>
    private const double EvolutionSlack = 10;

    /// <summary>Empirical: how far inside its bounds a control starts, so that it can leave them.</summary>
    private const double StartInset = 0.005;

    /// <summary>
    /// From theory, the error is of second order in the intervals, so all later doublings gain a third
    /// of what the last did. The fraction reported is half as much again.
    /// </summary>
    private const double ErrorPerLastGain = 1 / 2.0;

    /// <summary>
    /// Empirical: the last gain can vanish by chance, so this much of the one before is added.
    /// </summary>
    private const double ErrorPerPreviousGain = 1 / 16.0;

    /// <summary>Empirical: later doublings may gain up to this many times what the last one did.</summary>
    private const double OvertakingGains = 3;

    /// <summary>
    /// Empirical: a search stops short by one part in this many of the tolerance, on a wall and on
    /// a kink.
    /// </summary>
    private const double WallShortfallParts = 10, KinkShortfallParts = 20;

    /// <summary>
    /// Empirical: where the cost is smooth, it stops short by this many times its precision.
    /// </summary>
    private const double SmoothShortfall = 2;

    /// <summary>Empirical: the step of the differences in the start, as a fraction of the box.</summary>
    private const double DifferenceStep = 2e-4;

    /// <summary>
    /// Empirical: a path is replayed with this many times its substeps, an odd number so that few samples are shared.
    /// If that changes its cost by more than the fraction of the tolerance, it is optimised again with those.
    /// </summary>
    private const int ReplayFactor = 5;
    private const double MaxReplayChange = 1 / 4.0;

    /// <summary>Empirical: where Newton's method has failed on more intervals than this, so would BFGS.</summary>
    private const int MaxIntervalsAfterNewton = 32;

    /// <summary>A limit on the work: the substeps of a whole path.</summary>
    private const int MaxSubsteps = 4096;

    /// <summary>Empirical: the radii to which the penalty's tip is rounded in turn, as fractions of the box.</summary>
    private static readonly double[] PenaltyRoundings = [0.1, 3e-3, 1e-4];

    private readonly PlateauEscape plateauEscape = new(settings.Dynamics.System, settings.Dynamics.Dimension);

    public TrajectoryBatch Batch { get; } = settings.NewBatch();

    public TargetEnforcement Target => field ??= new(this, settings, job, budget);

    public DifferentialDynamicProgramming Newton => field ??= new(settings, Batch, budget);

    private double Precision => job.Tolerance / SearchParts;

    private int MostShotIntervals => MaxUnknowns / (settings.Lattice.Controls.Length + 1);

    /// <summary>The best path near this one.</summary>
    /// <param name="sequence">Where to begin.</param>
    /// <param name="intervals">If it has fewer than this, it is first cut into about so many.</param>
    /// <param name="freeStart">Whether the start may move within the box.</param>
    public OptimisedPath Optimise(ControlSequence sequence, int intervals = 0, bool freeStart = false)
    {
        if (intervals > sequence.Intervals.Length)
        {
            // Equal pieces keep the chords by which an obstacle was judged.
            bool keepsChords = settings.Dynamics.HasObstacle;
            sequence = keepsChords ? sequence.SplitToAtLeast(intervals) : sequence.SplitEvenly(intervals);
        }
        sequence = ResolvingDetails(sequence);

        if (DifferentialDynamicProgramming.Suits(settings.Dynamics) && sequence.Duration > 0
            && Newton.Optimise(sequence, freeStart, Precision) is { } byNewton)
        {
            if (byNewton.Expansion is not null) return byNewton;
            if (sequence.Intervals.Length > MaxIntervalsAfterNewton) return byNewton with { IsCutShort = true };
            sequence = byNewton.Sequence;
        }

        OptimisedPath shot = Shoot(sequence.WithoutWaypoints(), freeStart);
        if (plateauEscape.From(shot.Sequence, Batch, EnvelopeGradient) is not { } escaped) return shot;
        OptimisedPath again = Shoot(escaped, freeStart);
        return again.Cost < shot.Cost ? again : shot;
    }

    private OptimisedPath Shoot(ControlSequence sequence, bool freeStart)
    {
        double givenCost = sequence.Cost(Batch);
        if (double.IsNaN(givenCost)) givenCost = double.PositiveInfinity;
        if (sequence.Intervals.Length > MostShotIntervals)
            return new OptimisedPath(sequence, givenCost, TouchesConstraint: false) { IsCutShort = true };

        var shooting = new Shooting(settings, Batch, sequence, freeStart) { Budget = budget };
        if (shooting.Trials.Length == 0) return new OptimisedPath(sequence, givenCost, TouchesConstraint: false);

        // The inset may itself push a path into a wall.
        var (unknowns, cost) = Descend(shooting, StartInset);
        if (!double.IsFinite(cost)) (unknowns, cost) = Descend(shooting, inset: 0);

        bool touchesConstraint = shooting.MetWall && shooting.IsBesideWall(unknowns);
        if (cost > givenCost)
        {
            unknowns = shooting.Encode(inset: 0);
            cost = givenCost;
        }
        if (touchesConstraint && sequence.Intervals.Length <= 2 * MaxConstrainedIntervals)
        {
            double precision = EvolutionSlack * Precision;
            cost = EvolutionStrategy.Minimise(shooting, unknowns, cost, precision, job.Budget.Cancellation);
        }

        return cost < givenCost
            ? new OptimisedPath(shooting.Decode(unknowns), cost, touchesConstraint)
            : new OptimisedPath(sequence, givenCost, touchesConstraint);
    }

    /// <summary>Doubles an optimised path's intervals until that gains little, and estimates the error left.</summary>
    /// <param name="path">Where to begin.</param>
    /// <param name="freeStart">Whether the start may move within the box.</param>
    /// <param name="costToBeat">Doubling also ends once the path has no hope of coming as low as this.</param>
    public OptimisedPath Refine(OptimisedPath path, bool freeStart = false, double costToBeat = double.PositiveInfinity)
    {
        double gain = 0;
        double gradientChange = 0;
        double previousGain, previousGradientChange;
        bool mayWin;
        do
        {
            OptimisedPath finer = Optimise(path.Sequence, 2 * path.Sequence.Intervals.Length, freeStart);
            previousGain = gain;
            previousGradientChange = gradientChange;
            if (!double.IsFinite(finer.Cost))
            {
                // What it would have gained is unknown.
                gain = Math.Max(gain, job.Tolerance);
                break;
            }
            gain = Math.Abs(path.Cost - finer.Cost);
            gradientChange = freeStart ? 0 : GradientChange(path, finer);
            path = finer;
            mayWin = path.Cost - OvertakingGains * gain <= costToBeat;
        }
        while (mayWin && ShouldDouble(path, gain, gradientChange) && !budget.IsSpent);

        path = Target.Enforce(path, freeStart);
        double replayChange = Replay(ref path, freeStart);
        double discretisationError = ErrorPerLastGain * gain + ErrorPerPreviousGain * previousGain;
        return path with
        {
            ResidualError = discretisationError + replayChange + Shortfall(path),
            GradientError = ErrorPerLastGain * gradientChange + ErrorPerPreviousGain * previousGradientChange,
            IsCutShort = path.IsCutShort || budget.IsSpent,
        };
    }

    /// <summary>
    /// ∇S at the start of an optimal path, by the envelope theorem: the cost of its controls from
    /// nearby starts touches S there. Null if that cost has a kink or a wall.
    /// </summary>
    public double[]? EnvelopeGradient(ControlSequence sequence)
    {
        double Step(int k) => DifferenceStep * job.Model.Domain.Length(k);

        double[][] nearStarts = FiniteDifference.Neighbours(sequence.Start, Step);
        double[][] farStarts = FiniteDifference.Neighbours(sequence.Start, k => 2 * Step(k));
        double[] costs = sequence.CostsFrom([.. nearStarts, .. farStarts, sequence.Start], Batch);
        double[] near = costs[..nearStarts.Length];
        double[] far = costs[nearStarts.Length..^1];
        double centre = costs[^1];

        double[] gradient = FiniteDifference.Gradient(centre, near, Step);
        double allowedJump = NegligibleGradientJump(gradient);
        for (int k = 0; k < gradient.Length; k++)
        {
            double SecondDifference(double[] around) => around[2 * k] + around[2 * k + 1] - 2 * centre;

            // Across a kink the fourth difference is about the step times the gradient's jump. NaN fails too.
            double fourthDifference = SecondDifference(far) - 4 * SecondDifference(near);
            bool isSmooth = Math.Abs(fourthDifference) <= allowedJump * Step(k);
            if (!isSmooth) return null;
        }
        return gradient;
    }

    /// <summary>
    /// Empirical: a hundredth of the gradient and of its tolerance, but at most a tenth of that
    /// tolerance.
    /// </summary>
    private double NegligibleGradientJump(double[] gradient) =>
        Math.Min(job.GradientTolerance / 10, 0.01 * gradient.Max(Math.Abs) + job.GradientTolerance / 100);

    private (double[] Unknowns, double Cost) Descend(Shooting shooting, double inset)
    {
        double[] unknowns = shooting.Encode(inset);
        if (settings.Dynamics is { HasTarget: true, HasObstacle: false })
        {
            // A descent creeps along the tip of a sharp cone, so it is first led there by blunter ones.
            foreach (double rounding in PenaltyRoundings)
            {
                Batch.RoundPenalty(rounding * job.Model.Domain.Length(0));
                BatchedBfgs.Minimise(shooting, unknowns, Precision, job.Budget.Cancellation);
            }
            Batch.RoundPenalty(0);
        }

        double cost = BatchedBfgs.Minimise(shooting, unknowns, Precision, job.Budget.Cancellation);
        return (unknowns, cost);
    }

    /// <summary>The path with a substep, and so two samples, for every two widths of the thinnest layer.</summary>
    private ControlSequence ResolvingDetails(ControlSequence sequence)
    {
        double[] widths = [.. sequence.Start.Select((_, k) => settings.Dynamics.Details.FinestOnTheWay(k))];
        if (!Array.Exists(widths, double.IsFinite) || sequence.Intervals.Length == 0) return sequence;

        List<double[]> states = sequence.States(Batch);
        double WidthsCrossed(double[] from, double[] to) =>
            widths.Select((w, k) => Math.Abs(to[k] - from[k]) / w).Max();

        double wanted = Math.Ceiling(states.Zip(states.Skip(1), WidthsCrossed).Max() / 2);
        int affordable = MaxSubsteps / sequence.Intervals.Length;
        return sequence with { Substeps = Math.Max(sequence.Substeps, (int)double.MinNumber(wanted, affordable)) };
    }

    /// <summary>
    /// How much finer substeps change a path's cost, since a search can profit from the integrator's error. Obstacles
    /// judge a path by its own chords, and Newton's method takes only what is smooth, where doubling shows that error.
    /// </summary>
    private double Replay(ref OptimisedPath path, bool freeStart)
    {
        if (settings.Dynamics.HasObstacle || path.Expansion is not null || !double.IsFinite(path.Cost)) return 0;

        while (true)
        {
            ControlSequence finer = path.Sequence with { Substeps = ReplayFactor * path.Sequence.Substeps };
            double change = PointErrors.Distance(finer.Cost(Batch), path.Cost);
            bool isAffordable = finer.Substeps * finer.Intervals.Length <= MaxSubsteps && !budget.IsSpent;
            if (change <= MaxReplayChange * job.Tolerance || !isAffordable) return change;

            OptimisedPath again = Target.Enforce(Optimise(finer, freeStart: freeStart), freeStart);
            if (!double.IsFinite(again.Cost)) return change;
            path = again;
        }
    }

    /// <summary>The largest change in a component of ∇S; 0 where a path has no gradient of its own.</summary>
    private double GradientChange(OptimisedPath coarse, OptimisedPath fine)
    {
        double[]? GradientOf(OptimisedPath path) =>
            path.Expansion?.Gradient ?? (path.TouchesConstraint ? null : EnvelopeGradient(path.Sequence));

        if (GradientOf(coarse) is not { } before || GradientOf(fine) is not { } after) return 0;
        return before.Zip(after, (a, b) => Math.Abs(a - b)).Max();
    }

    private bool ShouldDouble(OptimisedPath path, double gain, double gradientChange)
    {
        int intervals = path.Sequence.Intervals.Length;
        int maxIntervals = path.TouchesConstraint ? MaxConstrainedIntervals : MostShotIntervals;
        if (path.Expansion is not null) maxIntervals = DifferentialDynamicProgramming.MostIntervals(settings.Dynamics);
        if (2 * intervals > maxIntervals) return false;

        bool hasTooFew = intervals < MinIntervals && !path.TouchesConstraint;
        return hasTooFew || gain > job.Tolerance / 2 || gradientChange > job.GradientTolerance / 2;
    }

    /// <summary>
    /// A search stops further short of the optimum on a kink or a wall than where the cost is
    /// smooth.
    /// </summary>
    private double Shortfall(OptimisedPath path)
    {
        if (path.TouchesConstraint) return job.Tolerance / WallShortfallParts;

        bool isOnKink = path.Expansion is null && EnvelopeGradient(path.Sequence) is null;
        return isOnKink ? job.Tolerance / KinkShortfallParts : SmoothShortfall * Precision;
    }
}
