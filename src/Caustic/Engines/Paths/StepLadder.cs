using Caustic.Engines.Paths.LeastAction;
using Caustic.Engines.Paths.Sampling;
using Caustic.Numerics;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Paths;

/// <summary>
/// Estimates at some points as a function of the number of time steps, for <see cref="Refiner"/>. The step's error is
/// O(h²). Unless the steps are pinned, Richardson extrapolation from half as many removes that term.
/// </summary>
internal sealed class StepLadder(Job job, IndependentPart[] parts, double[][] points) : IRefinable<PointEstimate[]>
{
    /// <summary>Theory: the order of the trapezoid rule and of Heun's method.</summary>
    private const double StepOrder = 2;

    /// <summary>Empirical: below <see cref="StepOrder"/>, since pinned steps may be too few to show it.</summary>
    private const double TrustedPinnedOrder = 1.5;

    /// <summary>Empirical: the part of a change that counts against the step even if noise could explain it.</summary>
    private const double MinChangeFraction = 0.25;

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

    private readonly QuantityLayout layout = new(points.Length, job.Model.Dimension);
    private readonly Dictionary<int, PointEstimate[]> estimatesBySteps = [];

    /// <summary>By task. The estimate of a part that one step solves holds at any number of steps.</summary>
    private readonly PointEstimate?[] oneStepEstimates = new PointEstimate?[points.Length * parts.Length];

    /// <summary>By task. The best controls at the last number of steps, from which the next search starts.</summary>
    private readonly double[][]?[] warmStarts = new double[][]?[points.Length * parts.Length];

    /// <summary>Whether there is an error from the step to refine away.</summary>
    public bool NeedsRefining =>
        !AsksForSchemeItself && job.Model.Time > 0 && Array.Exists(parts, part => part.Problem.Mollified.NeedsSteps);

    public IReadOnlyList<RefinementParameter> Parameters => field ??= [StepsParameter()];

    /// <summary>With ν and the steps pinned, the scheme's own answer is wanted, and the step is no error.</summary>
    private bool AsksForSchemeItself => job.Options is { Nu: not null, Steps: not null };

    /// <summary>Tasks are numbered [point][part].</summary>
    private int TaskCount => points.Length * parts.Length;

    public static string InWords(int steps) => steps == 1 ? "1 step" : $"{steps} steps";

    public PointEstimate[] Measure(int[] setting)
    {
        int steps = setting[0];
        if (Parameters[0].Pinned) return AtSteps(steps);

        PointEstimate[] coarse = AtSteps(steps / 2);
        PointEstimate[] fine = AtSteps(steps);
        double weight = Richardson.CoarseWeight(StepOrder);
        return [.. fine.Select((estimate, point) => estimate.LinearCombination(1 - weight, weight, coarse[point]))];
    }

    public double[] Distance(PointEstimate[] answer, PointEstimate[] other) =>
        ForEachQuantity((point, quantity) => ChangeDueToStep(answer[point], other[point], quantity));

    public double[] Allowed(PointEstimate[] answer) =>
        ForEachQuantity((point, quantity) => AllowedStepError(answer[point], quantity));

    public double Work(int[] setting) => setting[0];

    public double Bytes(int[] setting)
    {
        double rows = (setting[0] + 1.0) * parts.Max(part => part.Axes.Length);
        return ArraysPerThread * job.Workers.Threads * rows * Rows.Lanes * sizeof(double);
    }

    /// <summary>The scheme's answer at each point, with this many steps.</summary>
    public PointEstimate[] AtSteps(int steps)
    {
        if (estimatesBySteps.TryGetValue(steps, out PointEstimate[]? known)) return known;

        // The threads divide the tasks if there are enough of those, and otherwise each task's batches.
        Budget budget = job.Budget;
        var oneThread = new Workers(1, budget.Cancellation);
        bool hasManyTasks = TaskCount >= 2 * job.Workers.Threads;
        Workers acrossTasks = hasManyTasks ? job.Workers : oneThread;
        Workers withinTask = hasManyTasks ? oneThread : job.Workers;

        double end = budget.Seconds + budget.SecondsLeft * (NeedsRefining ? TimeFractionWhenRefining : TimeFraction);
        var estimates = new PointEstimate[TaskCount];
        int finished = 0;
        acrossTasks.For(TaskCount, task =>
        {
            budget.Report($"paths of {InWords(steps)}", (double)finished / TaskCount);
            double fractionOfTimeLeft = Math.Min(1, (double)acrossTasks.Threads / (TaskCount - task));
            double deadline = budget.Seconds + (end - budget.Seconds) * fractionOfTimeLeft;
            estimates[task] = Solve(task, steps, withinTask, deadline);
            Interlocked.Increment(ref finished);
        });

        var sum = new SumOfParts(parts, job.Model.Dimension, job.Model.Report.Trajectories);
        estimatesBySteps[steps] = [.. estimates.Chunk(parts.Length).Select(sum.Of)];
        return estimatesBySteps[steps];
    }

    private RefinementParameter StepsParameter()
    {
        if (job.Options.Steps is { } pinned)
            return new("steps", pinned, StepOrder) { Pinned = true, TrustedOrder = TrustedPinnedOrder };

        // Extrapolation gains at least one order. It halves the steps, so they are powers of two.
        return new("steps", FirstSteps.For(job, points), StepOrder + 1) { Multiple = 0 };
    }

    private double[] ForEachQuantity(Func<int, int, double> valueOf)
    {
        var values = new double[layout.PointsLength];
        for (int i = 0; i < values.Length; i++) values[i] = valueOf(i / layout.PerPoint, i % layout.PerPoint);
        return values;
    }

    /// <summary>Noise is counted apart, so most of a change that noise explains is not held against the step.</summary>
    private static double ChangeDueToStep(PointEstimate answer, PointEstimate other, int quantity)
    {
        if (answer.Failure is not null) return 0;
        if (other.Failure is not null) return double.PositiveInfinity;

        double change = Math.Abs(answer.Values[quantity] - other.Values[quantity]);
        double beyondNoise = change - answer.HalfWidth[quantity] - other.HalfWidth[quantity];
        return Math.Max(MinChangeFraction * change, beyondNoise);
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

    private PointEstimate Solve(int taskIndex, int steps, Workers workers, double deadline)
    {
        int partIndex = taskIndex % parts.Length;
        IndependentPart part = parts[partIndex];
        ControlProblem problem = part.Problem;

        // Steps of a kernel that is not Gaussian do not compose into one, so random paths then keep their steps.
        bool isSampled = job.Nu > 0 && job.Model.Time > 0 && problem.Mollified.Controls > 0;
        bool oneStepIsExact = !problem.Mollified.NeedsSteps && (problem.IsGaussian || !isSampled);
        if (oneStepIsExact && oneStepEstimates[taskIndex] is { } known) return known;

        double[] point = points[taskIndex / parts.Length];
        double[] start = Array.ConvertAll(part.Axes, axis => point[axis]);
        double samplingFraction = NeedsRefining ? SamplingFractionWhenRefining : SamplingFraction;

        // The parts' half-widths add in quadrature and their biases add outright. A gradient's component has one part.
        var task = new PointTask(job, problem, start, oneStepIsExact ? 1 : steps, StreamFor(partIndex, start))
        {
            Workers = workers,
            TargetHalfWidth = samplingFraction * job.Tolerance / Math.Sqrt(parts.Length),
            TargetGradientHalfWidth = samplingFraction * job.GradientTolerance,
            AllowedBias = BiasFraction * job.Tolerance / parts.Length,
            Deadline = deadline,
        };

        PointEstimate estimate = isSampled ? PathIntegral.Solve(task) : MinimiseAction(task, taskIndex);
        if (oneStepIsExact) oneStepEstimates[taskIndex] = estimate;
        return estimate;
    }

    private PointEstimate MinimiseAction(PointTask task, int taskIndex)
    {
        ActionMinimum minimum = ActionMinimiser.Solve(task, warmStarts[taskIndex] ?? []);
        warmStarts[taskIndex] = minimum.WarmStarts;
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
