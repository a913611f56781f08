using System.Numerics;

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// Turns Walsh series into gates. A term Z_s is a rotation of a target qubit that holds the parity of s, and in Gray order
/// one CNOT takes that parity to the next term's (Welch et al., New J. Phys. 16, 033040). Rotations by at most the cut are dropped.
/// </summary>
internal static class Rotations
{
    /// <summary>exp(i·phase) on the qubits that the masks name, up to a global phase.</summary>
    public static void Diagonal(WalshSeries phase, double cut, Action<Gate> sink)
    {
        // Gray order keeps the terms with the same highest bit together, and that bit is their target.
        var parity = new Parity(-1, sink);
        foreach (var (mask, coefficient) in phase.InGrayOrder())
        {
            if (mask == 0) continue;
            int target = BitOperations.Log2(mask);
            if (target != parity.Target)
            {
                parity.Hold(0);
                parity = new Parity(target, sink);
            }
            parity.Rotate(GateKind.Rz, mask ^ (1UL << target), -2 * coefficient, cut);
        }
        parity.Hold(0);
    }

    /// <summary>
    /// exp(i·symbol·Σ weights[j]·Z_j), with Z_j on qubit first + j. Each of those qubits gathers its own parities,
    /// so their rotations run side by side.
    /// </summary>
    public static void Coupled(WalshSeries symbol, double[] weights, int first, double cut, Action<Gate> sink)
    {
        Parity[] parities = [.. weights.Select((_, j) => new Parity(first + j, sink))];
        foreach (var (mask, coefficient) in symbol.InGrayOrder())
            for (int j = 0; j < weights.Length; j++) parities[j].Rotate(GateKind.Rz, mask, -2 * coefficient * weights[j], cut);
        foreach (Parity parity in parities) parity.Hold(0);
    }

    /// <summary>Ry by an angle that depends on other qubits.</summary>
    public static void Multiplexed(WalshSeries angle, int target, double cut, Action<Gate> sink)
    {
        var parity = new Parity(target, sink);
        foreach (var (mask, coefficient) in angle.InGrayOrder()) parity.Rotate(GateKind.Ry, mask, coefficient, cut);
        parity.Hold(0);
    }

    /// <summary>A qubit, and the others that have been added to it modulo 2.</summary>
    private sealed class Parity(int target, Action<Gate> sink)
    {
        private ulong held;

        public int Target => target;

        public void Rotate(GateKind kind, ulong mask, double angle, double cut)
        {
            if (Math.Abs(angle) <= cut) return;
            angle = Gate.Reduce(angle);
            if (Math.Abs(angle) <= cut) return;
            Hold(mask);
            sink(new Gate(kind, target, Angle: angle));
        }

        public void Hold(ulong mask)
        {
            for (ulong change = held ^ mask; change != 0; change &= change - 1)
                sink(Gate.Cx(BitOperations.TrailingZeroCount(change), target));
            held = mask;
        }
    }
}
