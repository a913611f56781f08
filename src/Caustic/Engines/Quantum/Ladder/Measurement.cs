using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>What one rung measured at a point, in the user's coordinates.</summary>
/// <param name="Rung">The value, and what it cost.</param>
/// <param name="Gradient">∇S at the same ν.</param>
/// <param name="Feet">The starts of paths that its register held; null without a frame, where it holds all.</param>
internal sealed record Measurement(Rung Rung, Estimate[] Gradient, Interval[]? Feet)
{
    /// <summary>Whether the frame's foot lay between two basins.</summary>
    public bool HasRidge { get; init; }

    /// <summary>How far the gradient of a path from those feet can be from the frame's; null if unknown.</summary>
    public double[]? GradientSpread { get; init; }

    public double Nu => Rung.Nu;
    public Estimate Value => Rung.Value;
    public bool HasNumbers => Value.Value is not null && Gradient.All(component => component.Value is not null);
}
