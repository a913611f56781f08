using System.Numerics;

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// Turns Walsh series into gates (Welch et al., New J. Phys. 16, 033040). A term Z_s is a rotation of a target
/// qubit that holds the parity of s, and in Gray order one CNOT takes that parity to the next term's.
/// exp(icZ) is Rz(−2c). Rotations by at most the cut are dropped.
/// </summary>
internal static class Rotations
{
    /// <summary>exp(i·phase) on the qubits that the masks name, up to a global phase.</summary>
    public static void Diagonal(WalshSeries phase, double cut, Action<Gate> sink)
    {
        // Gray order keeps the terms with the same highest bit together, and that bit is their target.
        ParityQubit? parity = null;
        foreach (var (mask, coefficient) in phase.InGrayOrder())
        {
            if (mask == 0) continue;

            int target = BitOperations.Log2(mask);
            if (parity?.Target != target)
            {
                parity?.Restore();
                parity = new ParityQubit(target, cut, sink);
            }
            parity.Rotate(GateKind.Rz, mask ^ (1UL << target), -2 * coefficient);
        }
        parity?.Restore();
    }

    /// <summary>
    /// exp(i·symbol·Σ weights[j]·Z_j), with Z_j on qubit first + j. Each of those qubits gathers its own parities,
    /// so their rotations run side by side.
    /// </summary>
    public static void Coupled(WalshSeries symbol, double[] weights, int first, double cut, Action<Gate> sink)
    {
        ParityQubit[] parities = [.. weights.Select((_, j) => new ParityQubit(first + j, cut, sink))];
        foreach (var (mask, coefficient) in symbol.InGrayOrder())
        {
            for (int j = 0; j < weights.Length; j++)
                parities[j].Rotate(GateKind.Rz, mask, -2 * coefficient * weights[j]);
        }
        foreach (ParityQubit parity in parities) parity.Restore();
    }

    /// <summary>Ry by an angle that depends on other qubits.</summary>
    public static void Multiplexed(WalshSeries angle, int target, double cut, Action<Gate> sink)
    {
        var parity = new ParityQubit(target, cut, sink);
        foreach (var (mask, coefficient) in angle.InGrayOrder()) parity.Rotate(GateKind.Ry, mask, coefficient);
        parity.Restore();
    }

    /// <summary>A qubit to which others are added modulo 2, by CNOTs.</summary>
    private sealed class ParityQubit(int target, double cut, Action<Gate> sink)
    {
        private ulong added;

        public int Target => target;

        /// <summary>Rotates it while it holds the parity of a mask, which must leave out the qubit itself.</summary>
        public void Rotate(GateKind kind, ulong mask, double angle)
        {
            if (Math.Abs(angle) <= cut) return;

            double reduced = Gate.Reduce(angle);
            if (Math.Abs(reduced) <= cut) return;

            Hold(mask);
            sink(new Gate(kind, target, Angle: reduced));
        }

        public void Restore() => Hold(0);

        private void Hold(ulong mask)
        {
            for (ulong change = added ^ mask; change != 0; change &= change - 1)
                sink(Gate.Cx(BitOperations.TrailingZeroCount(change), target));
            added = mask;
        }
    }
}
