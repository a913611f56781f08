namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// The quantum Fourier transform |j⟩ → Σ_k e^(−2πi jk/N) |k⟩ / √N, without swaps: the register's bits come out in
/// reverse order.
/// </summary>
internal static class FourierTransform
{
    public static CircuitBlock Forward(int qubits) => qubits > WalshSeries.MaxBits
        ? CircuitBlock.Bounded(Bound(qubits))
        : CircuitBlock.Piece(qubits, sink => Emit(qubits, sink));

    /// <summary>The qubits of a register after the transform, least significant first.</summary>
    public static int[] Order(int[] register) => [.. Enumerable.Reverse(register)];

    /// <summary>
    /// A controlled phase θ·a·b is θ(1 − Z_a − Z_b + Z_a Z_b)/4. The single Z's of each qubit are gathered on
    /// either side of its Hadamard, which leaves one rotation for each pair instead of three.
    /// </summary>
    private static void Emit(int qubits, Action<Gate> sink)
    {
        var onControls = new WalshSeries();
        for (int target = 1; target < qubits; target++)
        {
            for (int control = 0; control < target; control++)
                onControls.Add(1UL << control, -QuarterPhase(target - control));
        }
        Rotations.Diagonal(onControls, cut: 0, sink);

        for (int target = qubits - 1; target >= 0; target--)
        {
            sink(Gate.H(target));
            var onTarget = new WalshSeries();
            for (int control = 0; control < target; control++)
            {
                double quarter = QuarterPhase(target - control);
                onTarget.Add(1UL << target, -quarter);
                onTarget.Add(1UL << target | 1UL << control, quarter);
            }
            Rotations.Diagonal(onTarget, cut: 0, sink);
        }
    }

    /// <summary>θ/4, where θ = −π/2^distance is the controlled phase between two qubits.</summary>
    private static double QuarterPhase(int distance) => -Math.ScaleB(Math.PI / 4, -distance);

    private static GateCounts Bound(double qubits)
    {
        GateCounts phases = GateCounts.AtMost(GateKind.Rz, qubits * (qubits + 3) / 2, cnots: qubits * qubits);
        GateCounts hadamards = qubits * CircuitBlock.Of(Gate.H(0)).GateCounts;
        return phases + hadamards;
    }
}
