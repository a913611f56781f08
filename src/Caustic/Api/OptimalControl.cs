using System.Collections.ObjectModel;

namespace Caustic;

/// <summary>What S measures in a control problem, from a state at the clock's time 0.</summary>
public enum Goal
{
    /// <summary>The least running and final cost, over paths that keep out of the set to avoid.</summary>
    Cost,

    /// <summary>At most 0 where the target can be reached safely, at any time.</summary>
    Reach,

    /// <summary>At most 0 where the target can be reached safely at the final time.</summary>
    ReachAtEnd,

    /// <summary>Above 0 where the control can keep out of the set to avoid.</summary>
    Avoid,

    /// <summary>The least time to the target.</summary>
    Time,
}

/// <summary>
/// A control problem or a game, as a <c>[control]</c> table states it. In its formulas t is the clock.
/// </summary>
public sealed record OptimalControl
{
    /// <summary>Names for the axes, in formulas, tables and plots; none leaves x1, x2, ….</summary>
    public IReadOnlyList<string> State { get; init; } = [];

    /// <summary>The state's rate of change: a formula for each axis, or one that gives a vector.</summary>
    public required IReadOnlyList<Formula> Dynamics { get; init; }

    /// <summary>The inputs that pursue the goal, by name.</summary>
    public IReadOnlyDictionary<string, InputSet> Controls { get; init; } = ReadOnlyDictionary<string, InputSet>.Empty;

    /// <summary>The inputs that play against the controls, and may see them.</summary>
    public IReadOnlyDictionary<string, InputSet> Disturbances { get; init; } =
        ReadOnlyDictionary<string, InputSet>.Empty;

    /// <summary>What S measures.</summary>
    public Goal Goal { get; init; }

    /// <summary>A function of (t, x) that is negative inside the target.</summary>
    public Formula? Target { get; init; }

    /// <summary>A function of (t, x) that is negative inside the set to avoid.</summary>
    public Formula? Avoid { get; init; }

    /// <summary>A function of t, x and the inputs; none is 0.</summary>
    public Formula? RunningCost { get; init; }

    /// <summary>A function of x; none is 0.</summary>
    public Formula? FinalCost { get; init; }

    /// <summary>The standard deviation of the noise over a unit of time: one number, or one for each axis.</summary>
    public IReadOnlyList<double> Noise { get; init; } = [];

    /// <summary>Whether time is reversed, so that S tells where the system can get to from the target.</summary>
    public bool Forward { get; init; }
}

/// <summary>The values that a control or a disturbance may take.</summary>
public sealed record InputSet
{
    private InputSet()
    {
    }

    /// <summary>The least value of each component.</summary>
    internal double Lower { get; private init; }

    /// <summary>The greatest, which is a ball's radius.</summary>
    internal double Upper { get; private init; }

    internal int Size { get; private init; }
    internal bool IsBall { get; private init; }
    internal bool IsBounded => double.IsFinite(Upper - Lower);
    internal bool IsFree => double.IsNegativeInfinity(Lower) && double.IsPositiveInfinity(Upper);

    /// <summary>One number between two ends, which may be infinite.</summary>
    public static InputSet Interval(double lower, double upper) => new() { Lower = lower, Upper = upper, Size = 1 };

    /// <summary>A vector whose length is at most the radius. One named u has the components u1, u2, ….</summary>
    public static InputSet Ball(double radius, int size) =>
        new() { Lower = -radius, Upper = radius, Size = size, IsBall = true };
}
