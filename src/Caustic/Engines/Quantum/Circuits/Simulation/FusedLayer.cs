using Caustic.Engines.Quantum.Circuits.Gates;

namespace Caustic.Engines.Quantum.Circuits.Simulation;

/// <summary>
/// Many gates as one: Ry(2·Angle) on the target, or exp(i·Angle) if there is none. The angle is a function of the
/// other bits.
/// </summary>
internal sealed record FusedLayer(int Target, WalshSeries Angle)
{
    public const int NoTarget = -1;

    public bool IsPhase => Target == NoTarget;

    public ulong TargetMask => IsPhase ? 0 : 1UL << Target;
}
