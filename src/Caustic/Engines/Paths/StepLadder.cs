using Caustic.Engines.Paths.LeastAction;
using Caustic.Engines.Paths.Sampling;
using Caustic.Numerics;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Paths;

/// <summary>
/// The estimate at a point as a function of the number of time steps, for <see cref="Refiner"/>. The step's error is
/// O(h²). Unless the steps are pinned, Richardson extrapolation from half as many removes that term.
/// </summary>
internal sealed class StepLadder(Job job, IndependentPart[] parts, FirstSteps firstSteps, double[] point)
    : IRefinable<PointEstimate>
{
    /// <summary>Theory: the order of the trapezoid rule and of Heun's method.</summary>
    private const double StepOrder = 2;

    /// <summary>Empirical: below <see cref="StepOrder"/>, since pinned steps may be too few to show it.</summary>
    private const double TrustedPinnedOrder = 1.5;

    /// <summary>Theory: the order at which the nodes of a Brownian path show its visits to a thin set.</summary>
    private const double UnresolvedOrder = 0.5;

    /// <summary>Empirical: a wall is out of reach if it is missed by this many times what the steps change.</summary>
    private const double MissPerChange = 3;

    /// <summary>Empirical: the part of a change that counts against the step even if noise could explain it.</summary>
    private const double MinChangeFraction = 0.25;

    /// <summary>Empirical: four times the fall of an error of fourth order.</summary>
    private const double MaxFallPerDoubling = 64;

    /// <summary>Empirical: the value's fraction is at least this part of the gradient's.</summary>
    private const double LikeFraction = 0.5;

    /// <summary>Empirical: the step's error is never asked to be less than the tolerance over this.</summary>
    private const double MaxToleranceToStepError = 100;

    // Empirical: the fractions of a tolerance that go to sampling, with and without a step's error to leave room for,
    // and to mollifying.
    private const double SamplingFractionWhenRefining = 0.45;
    private const double SamplingFraction = 0.8;
    private const double BiasFraction = 0.05;

    // Empirical: the fractions of the time left that one number of steps may take, with and without others to come.
    private const double TimeFractionWhenRefining = 0.35;
    private const double TimeFraction = 0.9;

    /// <summary>About how many arrays of rows a thread holds, each with a row for every node and axis.</summary>
    private const double ArraysPerThread = 10;

    // Empirical: a step of the first round has pieces if a detail is thinner than this. So many pieces would span a
    // unit length in each of its widths, but they are no more than the most.
    private const double MaxThinWidth = 1 / 32.0;
    private const double PiecesPerWidth = 0.25;
    private const int MaxPieces = 64;

    /// <summary>Empirical: a search that fails is tried again with up to this many times the first steps.</summary>
    private const int MaxRetryGrowth = 8;

    private readonly Dictionary<int, PointEstimate> estimatesBySteps = [];

    /// <summary>By part. The estimate of a part that one step solves holds at any number of steps.</summary>
    private readonly PointEstimate?[] oneStepEstimates = new PointEstimate?[parts.Length];

    /// <summary>By part. The best paths at the last number of steps, which join the next search's own starts.</summary>
    private readonly DiscretePath[]?[] warmStarts = new DiscretePath[]?[parts.Length];

    private int latestSteps;

    private bool wasHurried;

    /// <summary>As in <see cref="PointTask.Limit"/>.</summary>
    public Budget Limit { get; init; } = job.Budget;

    /// <summary>Of all the points, for the reports of progress.</summary>
    public double FractionDone { get; init; }

    /// <summary>Whether there is an error from the step to refine away.</summary>
    public bool NeedsRefining =>
        !AsksForSchemeItself && job.Model.Time > 0 && Array.Exists(parts, part => part.Problem.Mollified.NeedsSteps);

    public IReadOnlyList<RefinementParameter> Parameters => field ??= [StepsParameter()];

    /// <summary>With ν and the steps pinned, the scheme's own answer is wanted, and the step is no error.</summary>
    private bool AsksForSchemeItself => job.Options is { Nu: not null, Steps: not null };

    private int Quantities => 1 + point.Length;

    public static string InWords(int steps) => steps == 1 ? "1 step" : $"{steps} steps";

    public SolvedPoint Solve()
    {
        SolvedPoint Solved(PointEstimate estimate, double[] stepErrors, int steps) =>
            new(estimate, stepErrors, firstSteps.Cells.InSteps(steps), wasHurried);

        if (Limit.SecondsLeft < 0)
            return Solved(PointEstimate.None(point.Length, Failures.OutOfTime), new double[Quantities], 1);
        if (!NeedsRefining)
        {
            int steps = job.Options.Steps ?? 1;
            Budget.RequireMemory(Bytes([steps]), "method.steps", "Ask for fewer.");
            return Solved(AtSteps(steps), new double[Quantities], steps);
        }

        Refined<PointEstimate> refined = Refiner.Refine(this, job);
        wasHurried |= !refined.Converged && !Parameters[0].Pinned;

        // A round that the clock cut off falls back on the one before.
        int lastSteps = refined.Setting[0];
        if (refined.Answer.Failure != Failures.OutOfTime || !estimatesBySteps.ContainsKey(lastSteps / 8))
            return Solved(refined.Answer, refined.Errors, lastSteps);
        int earlierSteps = estimatesBySteps.Keys
            .Where(steps => estimatesBySteps[steps].Failure != Failures.OutOfTime)
            .Append(Parameters[0].Start)
            .Max();
        PointEstimate earlier = Measure([earlierSteps]);
        return Solved(earlier, Distance(earlier, Measure([earlierSteps / 2])), earlierSteps);
    }

    public PointEstimate Measure(int[] setting)
    {
        latestSteps = setting[0];
        if (Parameters[0].Pinned) return AtSteps(latestSteps);

        PointEstimate coarse = AtSteps(latestSteps / 2);
        double weight = Richardson.CoarseWeight(StepOrder);
        PointEstimate fine = AtSteps(latestSteps);
        PointEstimate extrapolated = fine.LinearCombination(1 - weight, weight, coarse);
        if (extrapolated.Failure == Failures.Unreachable && !IsUnreachableAtAnySteps(latestSteps))
            return extrapolated with { Failure = Failures.NoPathFound };

        double change = Math.Abs(fine.Values[QuantityLayout.Value] - coarse.Values[QuantityLayout.Value]);
        double slowError = Richardson.ErrorPerChange(UnresolvedOrder, ratio: 2) * change;
        double unseen = Math.Abs(extrapolated.UnseenError);
        if (fine.MayGraze && coarse.MayGraze) unseen = double.MinNumber(unseen, slowError);
        if (fine.IsUnresolved) unseen = Math.Max(unseen, slowError);
        double[] corrections = [.. extrapolated.Values.Zip(fine.Values, (after, before) => Math.Abs(after - before))];
        if (change > job.Tolerance)
        {
            unseen = Math.Max(unseen, LeastChangeAfter(latestSteps / 2));
            unseen = double.MaxNumber(unseen, NextTerm(extrapolated.Values, corrections));
        }
        return extrapolated with { UnseenError = unseen, Corrections = corrections };
    }

    public double[] Distance(PointEstimate answer, PointEstimate other)
    {
        double[] changes =
            [.. Enumerable.Range(0, Quantities).Select(quantity => ChangeDueToStep(answer, other, quantity))];
        changes[QuantityLayout.Value] = double.MaxNumber(changes[QuantityLayout.Value], MinValueChange(answer, other));
        return changes;
    }

    public double[] Allowed(PointEstimate answer) =>
        [.. Enumerable.Range(0, Quantities).Select(quantity => AllowedStepError(answer, quantity))];

    public double Work(int[] setting) => setting[0];

    public double Bytes(int[] setting)
    {
        double rows = (setting[0] + 1.0) * parts.Max(part => part.Axes.Length);
        return ArraysPerThread * job.Workers.Threads * rows * Rows.Lanes * sizeof(double);
    }

    /// <summary>The scheme's answer with this many steps.</summary>
    private PointEstimate AtSteps(int steps)
    {
        if (estimatesBySteps.TryGetValue(steps, out PointEstimate? known)) return known;

        // The threads divide the parts if there are enough of those, and otherwise each part's batches.
        Budget budget = job.Budget;
        var oneThread = new Workers(1, budget.Cancellation);
        bool hasManyTasks = parts.Length >= 2 * job.Workers.Threads;
        Workers acrossTasks = hasManyTasks ? job.Workers : oneThread;
        Workers withinTask = hasManyTasks ? oneThread : job.Workers;

        double end = budget.Seconds + budget.SecondsLeft * (NeedsRefining ? TimeFractionWhenRefining : TimeFraction);
        var estimates = new PointEstimate[parts.Length];
        budget.Report($"paths of {InWords(steps)}", FractionDone);
        acrossTasks.For(parts.Length, part =>
        {
            double fractionOfTimeLeft = Math.Min(1, (double)acrossTasks.Threads / (parts.Length - part));
            double deadline = budget.Seconds + (end - budget.Seconds) * fractionOfTimeLeft;
            estimates[part] = Solve(part, steps, withinTask, deadline);
        });

        var sum = new SumOfParts(parts, point.Length, job.Model.Report.Trajectories, firstSteps.Cells);
        estimatesBySteps[steps] = sum.Of(estimates);
        return estimatesBySteps[steps];
    }

    /// <summary>
    /// Two extrapolated values can agree by chance, and then seem to converge faster than they can. So the change from
    /// so many steps to twice as many is no less than a fraction of the change before it.
    /// </summary>
    private double LeastChangeAfter(int steps)
    {
        if (steps < 4 || !estimatesBySteps.ContainsKey(steps / 2)) return 0;

        // The next search had better start from the finest paths.
        DiscretePath[]?[] finest = [.. warmStarts];
        double weight = Richardson.CoarseWeight(StepOrder);
        PointEstimate Extrapolated(int fine) => AtSteps(fine).LinearCombination(1 - weight, weight, AtSteps(fine / 2));
        double before = ChangeDueToStep(Extrapolated(steps), Extrapolated(steps / 2), QuantityLayout.Value);
        finest.CopyTo(warmStarts, 0);
        return double.IsFinite(before) ? before / MaxFallPerDoubling : 0;
    }

    /// <summary>
    /// In a series in h², the next term is to the correction about as that is to the answer. S or ∇S may be 0 by
    /// chance, so the lesser of their ratios is taken.
    /// </summary>
    private static double NextTerm(double[] values, double[] corrections)
    {
        const int Value = QuantityLayout.Value;
        double ofValue = corrections[Value] / Math.Abs(values[Value]);
        double ofGradient = corrections.Skip(Value + 1).Max() / values.Skip(Value + 1).Max(Math.Abs);
        return corrections[Value] * Math.Min(1, Math.Min(ofValue, ofGradient));
    }

    private RefinementParameter StepsParameter()
    {
        if (job.Options.Steps is { } pinned)
            return new("steps", pinned, StepOrder) { Pinned = true, TrustedOrder = TrustedPinnedOrder };

        // Extrapolation gains at least one order. It halves the steps, so they are powers of two.
        int first = parts
            .TakeWhile((_, index) => index == 0 || Limit.SecondsLeft > 0)
            .Max(part => firstSteps.For(part.Problem, StartOf(part), PiecesOf(part)));
        return new("steps", first, StepOrder + 1) { Multiple = 0 };
    }

    /// <summary>Finer steps reach a little further, so the miss must stand clear of its changes.</summary>
    private bool IsUnreachableAtAnySteps(int steps)
    {
        double miss = AtSteps(steps).Miss;
        PointEstimate coarsest = estimatesBySteps.GetValueOrDefault(steps / 4) ?? AtSteps(steps / 2);
        return double.IsPositiveInfinity(miss) || miss > MissPerChange * Math.Abs(coarsest.Miss - miss);
    }

    private double[] StartOf(IndependentPart part) => Array.ConvertAll(part.Axes, axis => point[axis]);

    private int PiecesOf(IndependentPart part)
    {
        if (job.Nu > 0 || part.Problem.DriftAsControls is null) return 0;
        double finest = part.Problem.Details.FinestNear(StartOf(part));
        return finest < MaxThinWidth ? (int)Math.Min(Math.Ceiling(PiecesPerWidth / finest), MaxPieces) : 0;
    }

    /// <summary>Noise is counted apart, so most of a change that noise explains is not held against the step.</summary>
    private double ChangeDueToStep(PointEstimate answer, PointEstimate other, int quantity)
    {
        bool mayBeDueToStep = (answer.Failure == Failures.NoFinitePath || answer.Failure == Failures.NoPathFound)
            && latestSteps < MaxRetryGrowth * Parameters[0].Start;
        if (answer.Failure is not null) return mayBeDueToStep ? double.PositiveInfinity : 0;
        if (other.Failure is not null) return double.PositiveInfinity;

        double change = Math.Abs(answer.Values[quantity] - other.Values[quantity]);
        double beyondNoise = change - answer.HalfWidth[quantity] - other.HalfWidth[quantity];
        double unseen = quantity == QuantityLayout.Value ? Math.Abs(answer.UnseenError) : 0;
        return Math.Max(Math.Max(MinChangeFraction * change, beyondNoise), unseen);
    }

    /// <summary>
    /// Two extrapolated values can agree by chance while the steps are still too long. The gradient shows what fraction
    /// of its correction extrapolation leaves, and the value is taken to be left with a like fraction of its own.
    /// </summary>
    private double MinValueChange(PointEstimate answer, PointEstimate other)
    {
        bool isComparable = answer is { Failure: null, OnKink: false } && other is { Failure: null, OnKink: false };
        if (!isComparable || answer.Corrections is not { } corrections) return 0;

        double BeyondErrors(int quantity) => Math.Abs(answer.Values[quantity] - other.Values[quantity])
            - answer.ErrorAtFixedSteps(quantity) - other.ErrorAtFixedSteps(quantity);
        int[] gradient = [.. Enumerable.Range(QuantityLayout.Value + 1, point.Length)];
        double fraction = gradient.Max(BeyondErrors) / gradient.Max(quantity => corrections[quantity]);
        return LikeFraction * Math.Clamp(fraction, 0, 1) * corrections[QuantityLayout.Value];
    }

    private double AllowedStepError(PointEstimate estimate, int quantity)
    {
        bool isGradient = quantity != QuantityLayout.Value;
        if (double.IsNaN(estimate.Values[quantity]) || (isGradient && estimate.OnKink)) return double.PositiveInfinity;

        double tolerance = isGradient ? job.GradientTolerance : job.Tolerance;
        double otherError = estimate.ErrorAtFixedSteps(quantity);
        if (otherError < tolerance) return Math.Max(tolerance - otherError, tolerance / MaxToleranceToStepError);

        // The tolerance is out of reach, so the step's error need only be the smaller part.
        return otherError / 2;
    }

    private PointEstimate Solve(int partIndex, int steps, Workers workers, double deadline)
    {
        IndependentPart part = parts[partIndex];
        ControlProblem problem = part.Problem;

        // Steps of a kernel that is not Gaussian do not compose into one, so random paths then keep their steps.
        bool isSampled = job.Nu > 0 && job.Model.Time > 0 && problem.Mollified.Controls > 0;
        bool oneStepIsExact = !problem.Mollified.NeedsSteps && (problem.IsGaussian || !isSampled);
        if (oneStepIsExact && oneStepEstimates[partIndex] is { } known) return known;

        if (Limit.SecondsLeft < 0) return PointEstimate.None(part.Axes.Length, Failures.OutOfTime);

        double[] start = StartOf(part);
        TimeGrid grid = firstSteps.Cells.InSteps(oneStepIsExact ? 1 : steps);
        double samplingFraction = NeedsRefining ? SamplingFractionWhenRefining : SamplingFraction;

        // The parts' half-widths add in quadrature and their biases add outright. A gradient's component has one part.
        var task = new PointTask(job, problem, start, grid, StreamFor(partIndex, start))
        {
            Workers = workers,
            TargetHalfWidth = samplingFraction * job.Tolerance / Math.Sqrt(parts.Length),
            TargetGradientHalfWidth = samplingFraction * job.GradientTolerance,
            AllowedBias = BiasFraction * job.Tolerance / parts.Length,
            Deadline = deadline,
            Limit = Limit,
            OnHurry = () => wasHurried = true,
            Pieces = PiecesOf(part),
        };

        PointEstimate estimate = isSampled ? PathIntegral.Solve(task) : MinimiseAction(task, partIndex);
        if (oneStepIsExact) oneStepEstimates[partIndex] = estimate;
        return estimate;
    }

    private PointEstimate MinimiseAction(PointTask task, int partIndex)
    {
        ActionMinimum minimum = ActionMinimiser.Solve(task, warmStarts[partIndex] ?? []);
        warmStarts[partIndex] = minimum.WarmStarts;
        return minimum.Estimate;
    }

    /// <summary>It depends on the point and not on its place in the list, and is the same at any steps.</summary>
    private RandomStream StreamFor(int partIndex, double[] start)
    {
        RandomStream stream = new RandomStream(job.Seed).Split(partIndex);
        foreach (double coordinate in start)
        {
            // Adding 0 turns −0 into +0.
            stream = stream.Split(BitConverter.DoubleToInt64Bits(coordinate + 0.0));
        }
        return stream;
    }
}
