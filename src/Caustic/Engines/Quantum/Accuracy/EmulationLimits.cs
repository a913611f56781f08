namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// What an engine can emulate in reasonable time, which bounds the ν that stands in for viscosity 0.
/// The figures are empirical.
/// </summary>
/// <param name="MaxNodes">Of the whole position register.</param>
/// <param name="MaxNodesPerAxis">Of any one axis.</param>
/// <param name="VisibleDepth">The powers of e below the peak of u0 down to which u can be read.</param>
internal sealed record EmulationLimits(int MaxNodes, int MaxNodesPerAxis, double VisibleDepth)
{
    /// <summary>For a streamed sum over the ancilla's modes, each by split-step Fourier.</summary>
    public static EmulationLimits Digital { get; } = new(MaxNodes: 1 << 18, MaxNodesPerAxis: 4096, VisibleDepth: 16);

    /// <summary>For an evolution in continuous time, whose cost grows with the range of B.</summary>
    public static EmulationLimits Analog { get; } = new(MaxNodes: 1 << 13, MaxNodesPerAxis: 512, VisibleDepth: 16);

    /// <summary>For gates on a whole state vector, with small angles dropped.</summary>
    public static EmulationLimits Circuit { get; } = new(MaxNodes: 1 << 9, MaxNodesPerAxis: 512, VisibleDepth: 8);
}
