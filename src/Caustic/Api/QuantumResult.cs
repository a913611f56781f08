using System.Numerics;

namespace Caustic;

/// <summary>What a quantum engine measures besides S. The errors are against each quantity's own definition.</summary>
public sealed record QuantumResult
{
    internal QuantumResult(int qubits, double successProbability, Estimate logNorm) =>
        (Qubits, SuccessProbability, LogNorm) = (qubits, successProbability, logNorm);

    /// <summary>The qubits of all registers; on the analog engine, those that would hold the emulated state.</summary>
    public int Qubits { get; internal init; }

    /// <summary>The probability that post-selection succeeds.</summary>
    public double SuccessProbability { get; }

    /// <summary>ln(‖u(t)‖ / ‖u(0)‖), log scale included.</summary>
    public Estimate LogNorm { get; internal init; }

    /// <summary>−ν ln ∫ exp(−S/ν) dx, the paper's estimate of the minimum; null for a parabolic equation.</summary>
    public Estimate? MinimumFromNorm { get; internal init; }

    /// <summary>
    /// The same as a sum over nodes, without the cell volume, as the paper's digital algorithm has it.
    /// </summary>
    public Estimate? MinimumFromSum { get; internal init; }

    /// <summary>⟨f⟩ for each of <see cref="Report.AtMinimum"/>.</summary>
    public IReadOnlyList<Estimate> Expectations { get; internal init; } = [];

    /// <summary>The fidelity of the post-selected state to the scheme's own u.</summary>
    public double? Fidelity { get; internal init; }

    /// <summary>The shots of every experiment, on every rung; null for exact probabilities.</summary>
    public double? TotalShots { get; internal init; }

    /// <summary>The queries to the block encoding in one shot, with its amplification; null for a splitting.</summary>
    public double? Queries { get; internal init; }

    /// <summary>The post-selected state.</summary>
    public QuantumState? State { get; internal init; }
}

/// <summary>A normalised state of the position register.</summary>
public sealed class QuantumState
{
    internal QuantumState(IReadOnlyList<IReadOnlyList<double>> axes, IReadOnlyList<Complex> amplitudes) =>
        (Axes, Amplitudes) = (axes, amplitudes);

    /// <summary>The node coordinates of each axis, padding included.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Axes { get; }

    /// <summary>The amplitude at each node, in C order.</summary>
    public IReadOnlyList<Complex> Amplitudes { get; }
}
