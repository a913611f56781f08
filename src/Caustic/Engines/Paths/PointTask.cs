using Caustic.Engines.Paths.LeastAction;
using Caustic.Numerics;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Paths;

/// <summary>One part of the problem, at one point and one number of steps, with its share of the tolerances and of the time.</summary>
/// <param name="Job">The whole request.</param>
/// <param name="Problem">The part.</param>
/// <param name="Start">The point, on the part's axes.</param>
/// <param name="Steps">Time steps.</param>
/// <param name="Draws">A stream that only this part and point use.</param>
internal sealed record PointTask(Job Job, ControlProblem Problem, double[] Start, int Steps, RandomStream Draws)
{
    public required Workers Workers { get; init; }

    /// <summary>The statistical half-width to reach in S.</summary>
    public required double Noise { get; init; }

    /// <summary>The same in each component of the gradient.</summary>
    public required double GradientNoise { get; init; }

    /// <summary>The error that softening may leave in S.</summary>
    public required double Bias { get; init; }

    /// <summary>When to stop, on the job's clock.</summary>
    public required double Deadline { get; init; }

    public PathDiscretisation SoftJourney => new(Problem.Soft, Start, Job.Model.Time, Steps);
    public PathDiscretisation ExactJourney => new(Problem.Exact, Start, Job.Model.Time, Steps);

    public static ProblemException NotANumber() => new("equation.initial",
        "It is NaN at the end of a path. It must be a real number or +inf everywhere; guard it with where(…, …, inf).");

    /// <summary>It also throws if the job was cancelled.</summary>
    public bool IsLate()
    {
        Job.Budget.Cancellation.ThrowIfCancellationRequested();
        return Job.Budget.Seconds > Deadline;
    }

    /// <summary>The answer where the search has found that there is none; otherwise null.</summary>
    public PointEstimate? Hopeless(MultiStart search) => search.Found switch
    {
        [] => PointEstimate.None(Start.Length, Estimate.None("undefined", "The action is not finite on any path that was tried.")),
        [{ Action: double.NegativeInfinity }, ..] =>
            PointEstimate.None(Start.Length, Estimate.None("unbounded", "The action has no lower bound, so S has fallen to −∞ by this time.")),
        _ => null,
    };

    /// <summary>Without a box the formulas could not be checked beforehand, so they are checked where paths go.</summary>
    public void RequireNumber(ActionIntegrator walker, int lane)
    {
        if (!double.IsNaN(walker.Actions[lane])) return;
        double[] end = walker.Positions.Lane(lane, Steps * Start.Length, Start.Length);
        if (!Array.TrueForAll(end, coordinate => Math.Abs(coordinate) < 1e100)) return;
        throw double.IsNaN(walker.Ends[lane])
            ? NotANumber()
            : new ProblemException(Job.Model.HamiltonianKey, "It is NaN along a path. Make it a real number on all of space.");
    }
}
