namespace Caustic;

/// <summary>Why a closed loop ended.</summary>
public enum Ending
{
    /// <summary>Its time was up.</summary>
    Time,

    /// <summary>It reached the target or a source, or a state where stopping is best.</summary>
    Arrived,

    /// <summary>It left the box.</summary>
    Outside,

    /// <summary>It came to a state where S is not finite, or the feedback is not.</summary>
    Lost,
}

/// <summary>
/// The path of a system that is steered by a stored solution's feedback, against the worst disturbance.
/// </summary>
public sealed class ClosedLoop
{
    internal ClosedLoop()
    {
    }

    /// <summary>The time since the start, at each step.</summary>
    public IReadOnlyList<double> T { get; internal init; } = [];

    /// <summary>The state at each. A periodic coordinate runs on without wrapping.</summary>
    public IReadOnlyList<IReadOnlyList<double>> X { get; internal init; } = [];

    /// <summary>The controls at each, in the order of <see cref="StoredSolution.ControlNames"/>.</summary>
    public IReadOnlyList<IReadOnlyList<double>> U { get; internal init; } = [];

    /// <summary>The disturbances at each, in the order of <see cref="StoredSolution.DisturbanceNames"/>.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Disturbances { get; internal init; } = [];

    /// <summary>Why it ended.</summary>
    public Ending Ending { get; internal init; }

    /// <summary>
    /// The least value along the path of the obstacle, of the set to avoid, or of minus the floor. It is negative if
    /// the path went inside, and null if the problem has none of them.
    /// </summary>
    public double? Clearance { get; internal init; }

    /// <summary>What the user should know about this path.</summary>
    public IReadOnlyList<Warning> Warnings { get; internal init; } = [];
}
