namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>The quantum Fourier transform, without swaps: the register's bits come out in reverse order.</summary>
internal static class FourierTransform
{
    /// <summary>
    /// |j⟩ → Σ_k e^(−2πi jk/N) |k⟩ / √N. A controlled phase θ·a·b is θ(1 − Z_a − Z_b + Z_a Z_b)/4, and the single Z's of each
    /// qubit are gathered on either side of its Hadamard, which leaves one rotation for each pair instead of three.
    /// </summary>
    public static CircuitBlock Forward(int qubits) => qubits > 64 ? CircuitBlock.Bounded(Bound(qubits)) : CircuitBlock.Piece(qubits, sink =>
    {
        static double Quarter(int distance) => -Math.ScaleB(Math.PI / 4, -distance);
        var before = new WalshSeries();
        for (int target = 1; target < qubits; target++)
            for (int control = 0; control < target; control++) before.Add(1UL << control, -Quarter(target - control));
        Rotations.Diagonal(before, 0, sink);

        for (int target = qubits - 1; target >= 0; target--)
        {
            sink(Gate.H(target));
            var ladder = new WalshSeries();
            for (int control = 0; control < target; control++)
            {
                ladder.Add(1UL << target, -Quarter(target - control));
                ladder.Add(1UL << target | 1UL << control, Quarter(target - control));
            }
            Rotations.Diagonal(ladder, 0, sink);
        }
    });

    /// <summary>The qubits of a register after the transform, least significant first.</summary>
    public static int[] Order(int[] register) => [.. Enumerable.Reverse(register)];

    private static GateCounts Bound(double qubits) =>
        GateCounts.AtMost(GateKind.Rz, qubits * (qubits + 3) / 2, qubits * qubits) + qubits * CircuitBlock.Of(Gate.H(0)).Tally;
}
