namespace Caustic.Engines.Quantum.Analog;

/// <summary>What a run asks of one qumode.</summary>
/// <param name="Name">As the Hamiltonian has it.</param>
/// <param name="Squeezing">How far its first state's narrower quadrature lies below the vacuum's, in dB.</param>
/// <param name="PhotonsAtStart">The mean number of photons at the start.</param>
/// <param name="PhotonsAtEnd">The same at the end, before post-selection.</param>
internal sealed record ModeLoad(string Name, double Squeezing, double PhotonsAtStart, double PhotonsAtEnd)
{
    /// <summary>The name of an axis's mode. A clock is the mode after the last axis.</summary>
    public static string NameOf(int axis) => $"x{axis + 1}";
}
