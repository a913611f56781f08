using Caustic.Numerics;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Paths;

/// <summary>
/// One part of the problem, at one point and one number of steps, with its portion of the tolerances and of the time.
/// It is answered by a <see cref="PointEstimate"/>.
/// </summary>
/// <param name="Job">The whole request.</param>
/// <param name="Problem">The part.</param>
/// <param name="Start">The point, on the part's axes.</param>
/// <param name="Steps">Time steps.</param>
/// <param name="Random">A stream that only this part and point use.</param>
internal sealed record PointTask(Job Job, ControlProblem Problem, double[] Start, int Steps, RandomStream Random)
{
    /// <summary>A path that ends beyond this has overflowed, so a NaN on it is no fault of the formulas.</summary>
    private const double MaxCoordinate = 1e100;

    public required Workers Workers { get; init; }

    /// <summary>The statistical half-width to reach in S.</summary>
    public required double TargetHalfWidth { get; init; }

    /// <summary>The same in each component of the gradient.</summary>
    public required double TargetGradientHalfWidth { get; init; }

    /// <summary>The error that mollifying may leave in S.</summary>
    public required double AllowedBias { get; init; }

    /// <summary>When to stop, on the job's clock.</summary>
    public required double Deadline { get; init; }

    public int Dimension => Start.Length;
    public double Nu => Job.Nu;
    public bool WantsTrajectory => Job.Model.Report.Trajectories;

    public PathDiscretisation MollifiedPaths => new(Problem.Mollified, Start, Job.Model.Time, Steps);
    public PathDiscretisation ExactPaths => new(Problem.Exact, Start, Job.Model.Time, Steps);

    public void ThrowIfCancelled() => Job.Budget.Cancellation.ThrowIfCancellationRequested();

    /// <summary>It also throws if the job was cancelled.</summary>
    public bool IsLate()
    {
        ThrowIfCancelled();
        return Job.Budget.Seconds > Deadline;
    }

    /// <summary>Without a box the formulas could not be checked beforehand, so they are checked on the paths.</summary>
    public void RequireRealAction(ActionIntegrator integrator, int lane)
    {
        if (!double.IsNaN(integrator.Actions[lane])) return;
        double[] end = integrator.Positions.Lane(lane, Steps * Dimension, Dimension);
        if (!Array.TrueForAll(end, coordinate => Math.Abs(coordinate) < MaxCoordinate)) return;

        if (double.IsNaN(integrator.TerminalCosts[lane])) throw InitialIsNaN();
        throw new ProblemException(Job.Model.HamiltonianKey,
            "It is NaN along a path. Make it a real number on all of space.");
    }

    /// <summary>Mollifying hides a NaN, so S0 itself is tried where a mollified path ends.</summary>
    public void RequireRealInitial(ReadOnlySpan<double> end)
    {
        if (double.IsNaN(Problem.ExactInitial.Evaluate(end)[0])) throw InitialIsNaN();
    }

    private static ProblemException InitialIsNaN() => new("equation.initial",
        "It is NaN at the end of a path. It must be a real number or +inf everywhere; guard it with where(…, …, inf).");
}
