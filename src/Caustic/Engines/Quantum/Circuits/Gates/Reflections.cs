namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>The sign flips of amplitude amplification, from Toffolis and one work qubit (Barenco et al., Phys. Rev. A 52, 3457).</summary>
internal static class Reflections
{
    /// <summary>Flips the sign wherever a register's value lies in a range. The work qubit is 0 before and after.</summary>
    public static CircuitBlock OfRange(int[] register, long first, long count, int work)
    {
        // A range is a few aligned runs of 2^free values, each told by its upper bits alone.
        var flips = new List<CircuitBlock>();
        for (long value = first; value < first + count;)
        {
            int free = (int)Math.Min(long.TrailingZeroCount(value), long.Log2(first + count - value));
            long upper = value >> free;
            flips.Add(OfPattern(register[free..], bit => bit < 63 && (upper >> bit & 1) == 1, work));
            value += 1L << free;
        }
        return CircuitBlock.Sequence(flips);
    }

    /// <summary>Flips the sign of the state in which all the qubits are 0.</summary>
    public static CircuitBlock OfZero(int[] qubits, int work) => OfPattern(qubits, _ => false, work);

    private static CircuitBlock OfPattern(int[] qubits, Func<int, bool> isSet, int work) => qubits.Length == 0 ? CircuitBlock.Empty
        : CircuitBlock.Piece(Math.Max(work, qubits.Max()) + 1, sink =>
        {
            int[] zeros = [.. qubits.Where((_, bit) => !isSet(bit))];
            foreach (int qubit in zeros) sink(Gate.X(qubit));
            sink(Gate.H(qubits[^1]));
            NotIfAll(qubits[..^1], qubits[^1], work, sink);
            sink(Gate.H(qubits[^1]));
            foreach (int qubit in zeros) sink(Gate.X(qubit));
        });

    /// <summary>The work qubit takes the AND of half the controls, and each half lends its qubits to the other's ladder.</summary>
    private static void NotIfAll(int[] controls, int target, int work, Action<Gate> sink)
    {
        if (controls.Length <= 2)
        {
            Ladder(controls, target, [], sink);
            return;
        }
        int[] first = controls[..((controls.Length + 1) / 2)], second = controls[first.Length..];
        Ladder(first, work, second, sink);
        Ladder([.. second, work], target, first, sink);
        Ladder(first, work, second, sink);
    }

    /// <summary>X under k controls, from 4(k − 2) Toffolis and k − 2 borrowed qubits that may hold anything and are given back.</summary>
    private static void Ladder(int[] controls, int target, int[] borrowed, Action<Gate> sink)
    {
        int count = controls.Length;
        if (count <= 2)
        {
            sink(count == 0 ? Gate.X(target) : count == 1 ? Gate.Cx(controls[0], target) : Gate.Ccx(controls[0], controls[1], target));
            return;
        }
        Gate Rung(int i) => Gate.Ccx(controls[i], i == 1 ? controls[0] : borrowed[i - 2], i == count - 1 ? target : borrowed[i - 1]);
        for (int pass = 0; pass < 2; pass++)
        {
            for (int i = count - 1; i >= 1; i--) sink(Rung(i));
            for (int i = 2; i < count - 1; i++) sink(Rung(i));
        }
    }
}
