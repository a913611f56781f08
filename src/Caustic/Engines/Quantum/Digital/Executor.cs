using Caustic.Engines.Quantum.Accuracy;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>What the choice of settings must know of whatever will run the digital algorithm.</summary>
/// <param name="Limits">What it can emulate.</param>
/// <param name="DefaultSelection">Its post-selection, unless that is pinned.</param>
/// <param name="MayCapGaussianKernel">
/// Whether a quadratic symbol may be capped to shorten the period.
/// </param>
/// <param name="WorkPerSecond">Empirical: amplitudes × position qubits × steps, on two cores.</param>
internal sealed record Executor(
    EmulationLimits Limits, PostSelection DefaultSelection, bool MayCapGaussianKernel, double WorkPerSecond)
{
    /// <summary>The sum over modes. It streams matched post-selection, and takes any symbol.</summary>
    public static Executor Emulator { get; } =
        new(EmulationLimits.Digital, PostSelection.Matched, MayCapGaussianKernel: true, WorkPerSecond: 3e9);

    /// <summary>
    /// A circuit. It measures the ancilla, and a cap would cost it the symbol's structure.
    /// </summary>
    public static Executor Gates { get; } =
        new(EmulationLimits.Circuit, PostSelection.Window, MayCapGaussianKernel: false, WorkPerSecond: 2e8);

    public PostSelection SelectionFor(SolveOptions options) => options.Postselect ?? DefaultSelection;
}
