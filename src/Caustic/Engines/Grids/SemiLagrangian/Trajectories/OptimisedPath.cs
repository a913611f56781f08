namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>A path and its exact cost.</summary>
/// <param name="Sequence">Its start and its controls.</param>
/// <param name="Cost">With the penalty for any miss.</param>
/// <param name="TouchesConstraint">
/// It runs along a wall of +∞, so its controls cannot be reused from a nearby start.
/// </param>
internal sealed record OptimisedPath(ControlSequence Sequence, double Cost, bool TouchesConstraint)
{
    /// <summary>What more intervals and a longer search might still gain.</summary>
    public double ResidualError { get; init; }

    /// <summary>What more intervals might still change in each component of ∇S.</summary>
    public double GradientError { get; init; }

    /// <summary>∇S and its Hessian at the start, if Newton's method found the path.</summary>
    public (double[] Gradient, double[] Hessian)? Expansion { get; init; }

    /// <summary>The clock stopped its refinement, so the errors above may be too small.</summary>
    public bool IsCutShort { get; init; }
}
