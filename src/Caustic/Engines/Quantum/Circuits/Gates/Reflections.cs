namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// The sign flips of amplitude amplification, from Toffolis and one work qubit (Barenco et al., Phys. Rev. A 52,
/// 3457).
/// </summary>
internal static class Reflections
{
    /// <summary>
    /// Flips the sign wherever a register's value lies in a range. The work qubit is 0 before and after.
    /// </summary>
    public static CircuitBlock OfRange(int[] register, long first, long count, int work)
    {
        // A range is a few aligned runs of 2^freeBits values, each told by its upper bits alone.
        var flips = new List<CircuitBlock>();
        long end = first + count;
        long value = first;
        while (value < end)
        {
            int freeBits = (int)Math.Min(long.TrailingZeroCount(value), long.Log2(end - value));
            flips.Add(OfValue(register[freeBits..], (ulong)(value >> freeBits), work));
            value += 1L << freeBits;
        }
        return CircuitBlock.Sequence(flips);
    }

    /// <summary>Flips the sign of the state in which all the qubits are 0.</summary>
    public static CircuitBlock OfZero(int[] qubits, int work) => OfValue(qubits, 0, work);

    /// <summary>Flips the sign where the qubits hold a value. They may be more than the value has bits.</summary>
    private static CircuitBlock OfValue(int[] qubits, ulong value, int work)
    {
        if (qubits.Length == 0) return CircuitBlock.Empty;

        int[] zeros = [.. qubits.Where((_, bit) => bit >= 64 || !BitMasks.IsSet(value, bit))];
        int target = qubits[^1];
        return CircuitBlock.Piece(Math.Max(work, qubits.Max()) + 1, sink =>
        {
            // The X's make that value all ones, and between Hadamards a controlled X is a controlled Z.
            foreach (int qubit in zeros) sink(Gate.X(qubit));
            sink(Gate.H(target));
            MultiControlledX(qubits[..^1], target, work, sink);
            sink(Gate.H(target));
            foreach (int qubit in zeros) sink(Gate.X(qubit));
        });
    }

    /// <summary>
    /// The work qubit takes the AND of half the controls, and each half lends its qubits to the other's ladder.
    /// </summary>
    private static void MultiControlledX(int[] controls, int target, int work, Action<Gate> sink)
    {
        if (controls.Length <= 2)
        {
            sink(SingleGate(controls, target));
            return;
        }

        int[] firstHalf = controls[..((controls.Length + 1) / 2)];
        int[] secondHalf = controls[firstHalf.Length..];
        ToffoliLadder(firstHalf, work, borrowed: secondHalf, sink);
        ToffoliLadder([.. secondHalf, work], target, borrowed: firstHalf, sink);
        ToffoliLadder(firstHalf, work, borrowed: secondHalf, sink);
    }

    /// <summary>
    /// X under k controls, from 4(k − 2) Toffolis and k − 2 borrowed qubits that may hold anything and are given
    /// back.
    /// </summary>
    private static void ToffoliLadder(int[] controls, int target, int[] borrowed, Action<Gate> sink)
    {
        if (controls.Length <= 2)
        {
            sink(SingleGate(controls, target));
            return;
        }

        // Rung i adds control i AND link i − 1 to link i.
        int top = controls.Length - 1;
        int[] links = [controls[0], .. borrowed[..(top - 1)], target];
        Gate Rung(int i) => Gate.Ccx(controls[i], links[i - 1], links[i]);

        // The second pass cancels what the borrowed qubits held, and restores them.
        for (int pass = 0; pass < 2; pass++)
        {
            for (int i = top; i >= 1; i--) sink(Rung(i));
            for (int i = 2; i < top; i++) sink(Rung(i));
        }
    }

    private static Gate SingleGate(int[] controls, int target) => controls.Length switch
    {
        0 => Gate.X(target),
        1 => Gate.Cx(controls[0], target),
        _ => Gate.Ccx(controls[0], controls[1], target),
    };
}
