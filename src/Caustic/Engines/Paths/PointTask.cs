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
/// <param name="Grid">Time steps.</param>
/// <param name="Random">A stream that only this part and point use.</param>
internal sealed record PointTask(Job Job, ControlProblem Problem, double[] Start, TimeGrid Grid, RandomStream Random)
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

    /// <summary>The clock of the whole solve. When its time is up, even a first answer is given up.</summary>
    public required Budget Limit { get; init; }

    /// <summary>Called whenever the clock changes what is done.</summary>
    public required Action OnHurry { get; init; }

    /// <summary>As in <see cref="PathDiscretisation.Pieces"/>.</summary>
    public int Pieces { get; init; }

    /// <summary>Under which paths are drawn.</summary>
    public Feedback? Feedback { get; init; }

    public int Steps => Grid.Steps;
    public int Dimension => Start.Length;
    public double Nu => Job.Nu;
    public bool WantsTrajectory => Job.Model.Report.Trajectories;

    public PathDiscretisation MollifiedPaths => new(Problem.Mollified, Start, Grid)
    {
        Feedback = Feedback,
        Pieces = Pieces,
        DriftAsControls = Problem.DriftAsControls,
    };

    public PathDiscretisation ExactPaths => MollifiedPaths with { Dynamics = Problem.Exact };

    public void ThrowIfCancelled() => Job.Budget.Cancellation.ThrowIfCancellationRequested();

    /// <summary>It also throws if the job was cancelled.</summary>
    public bool IsLate() => !HasTimeFor(0);

    public bool HasTimeFor(double seconds)
    {
        ThrowIfCancelled();
        if (Job.Budget.Seconds + seconds <= Deadline) return true;
        OnHurry();
        return false;
    }

    public bool IsOutOfTime() => Limit.SecondsLeft < 0;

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
