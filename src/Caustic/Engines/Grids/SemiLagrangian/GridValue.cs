using Caustic.Engines.Grids.Obstacles;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>S and its gradient as the grid alone gives them. It may be read from many threads.</summary>
internal sealed class GridValue
{
    /// <summary>
    /// Empirical: a path misses its target if it ends this many cells away. Where the cost is time
    /// itself, S says more sharply whether time ran out, so this test can be lax.
    /// </summary>
    private const double MaxMissInCells = 0.5, MaxTimedMissInCells = 3;

    /// <summary>Empirical: among obstacles a difference spans √(cell × box) over this.</summary>
    private const double RaggedStepDivisor = 5;

    private readonly Workers workers;
    private readonly Lazy<BellmanRecursion> withDoublePenalty;

    /// <param name="recursion">The run.</param>
    /// <param name="box">The nodes shown.</param>
    /// <param name="workers">The threads for further runs.</param>
    public GridValue(BellmanRecursion recursion, Grid box, Workers workers)
    {
        Recursion = recursion;
        Box = box;
        this.workers = workers;
        withDoublePenalty = new(() => SolveWithPenaltyTimes(2));
    }

    public BellmanRecursion Recursion { get; }
    public Grid Box { get; }

    private CompiledDynamics Dynamics => Recursion.Dynamics;

    public double Spacing(int axis) => Box.Axes[axis].Spacing;

    /// <summary>The same run, with a multiple of the penalty for missing the target.</summary>
    public BellmanRecursion SolveWithPenaltyTimes(double factor)
    {
        StepSettings settings = Recursion.Settings with { Penalty = factor * Recursion.Settings.Penalty };
        return BellmanRecursion.Solve(settings, Recursion.EvenSteps, Recursion.Grid, Box, workers);
    }

    /// <summary>The same run, in another number of steps.</summary>
    public BellmanRecursion SolveInSteps(int steps)
    {
        StepSettings settings = Recursion.Settings with { Step = Recursion.Time / steps, StepsPerEpoch = 1 };
        return BellmanRecursion.Solve(settings, steps, Recursion.Grid, Box, workers);
    }

    /// <summary>S at the box's nodes, with the penalty where the target is missed.</summary>
    public double[] PenalisedNodeValues() => Recursion.FinalValues(Box);

    /// <summary>S at a point, with the penalty if the target is missed.</summary>
    public double PenalisedValueAt(double[] x) => Recursion.ValuesAt([x], Recursion.Steps)[0];

    /// <summary>The node values, with +∞ where the target is missed.</summary>
    public double[] MarkUnreachable(double[] values)
    {
        if (!Dynamics.HasTarget) return values;
        return [.. values.Zip(withDoublePenalty.Value.FinalValues(Box), InfiniteIfMissed)];
    }

    /// <summary>S at a point; +∞ if the target is missed.</summary>
    public double ValueAt(double[] x)
    {
        double value = PenalisedValueAt(x);
        if (!Dynamics.HasTarget) return value;
        return InfiniteIfMissed(value, withDoublePenalty.Value.ValuesAt([x], Recursion.Steps)[0]);
    }

    /// <summary>∇S at the final time.</summary>
    public double[] Gradient(double[] x) => Gradient(x, Recursion.Steps);

    /// <summary>∇S after some steps.</summary>
    public double[] Gradient(double[] x, int steps) =>
        ClearDifference.Gradient(x, DifferenceStep, Dynamics.Obstacle, points => Recursion.ValuesAt(points, steps));

    /// <summary>
    /// Among obstacles the nodes are ragged by a fraction of a cell, so differences must span many.
    /// </summary>
    private double DifferenceStep(int axis) => Dynamics.HasObstacle
        ? Math.Sqrt(Spacing(axis) * Box.Axes[axis].Length) / RaggedStepDivisor
        : Spacing(axis) / 2;

    /// <summary>
    /// Doubling the penalty raises S by the penalty times the distance by which the best path
    /// misses.
    /// </summary>
    private double InfiniteIfMissed(double value, double valueWithDoublePenalty)
    {
        double cell = Box.Axes.Max(axis => axis.Spacing);
        double missInCells = (valueWithDoublePenalty - value) / (Recursion.Settings.Penalty * cell);

        bool misses = missInCells > MaxMissInCells;
        if (!Dynamics.HasFloor && Dynamics.System.PriceOfTime is { } price && price > 0)
            misses = missInCells > MaxTimedMissInCells || value > price * Recursion.Time;
        return misses ? double.PositiveInfinity : value;
    }
}
