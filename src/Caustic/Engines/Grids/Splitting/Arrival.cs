namespace Caustic.Engines.Grids.Splitting;

/// <summary>The result of a kinetic step at one point.</summary>
/// <param name="Value">S.</param>
/// <param name="Gradient">∇S.</param>
/// <param name="Foot">Where the best path to the point starts; at ν > 0, the mean over paths.</param>
internal sealed record Arrival(double Value, double[] Gradient, double[] Foot)
{
    /// <summary>In C order, if the step has it to hand.</summary>
    public double[]? Hessian { get; init; }

    /// <summary>What the nodes' blurring of a jump at the foot may change in the value.</summary>
    public double BlurError { get; init; }

    /// <summary>The next best path that starts elsewhere.</summary>
    public Arrival? Rival { get; init; }

    /// <summary>What the search may have left, that no other run would show.</summary>
    public double ResidualError { get; init; }

    /// <summary>The z at which the search ended, from which it can go on at a point nearby.</summary>
    public double[]? Coordinate { get; init; }
}
