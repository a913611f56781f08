namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// Loads real amplitudes by a tree of rotations: each qubit, from the highest down, splits the weight that those above leave it.
/// </summary>
internal static class Amplitudes
{
    public static CircuitBlock Load(double[] values, double cut) =>
        Load(Array.ConvertAll(values, value => 2 * Math.Log(Math.Abs(value))), int.Log2(values.Length), cut, values).Gates;

    /// <summary>
    /// Loads the lowest qubits, for each value of the higher ones. Weights are logarithms, so that the angles stay smooth,
    /// and their series short, where u itself would underflow.
    /// </summary>
    /// <param name="logWeights">ln |amplitude|² for each value of all the qubits.</param>
    /// <param name="qubits">How many to load.</param>
    /// <param name="cut">Rotations by at most this are dropped.</param>
    /// <param name="signs">Numbers with the signs of the amplitudes, if any is negative.</param>
    /// <returns>The gates, and ln Σ |amplitude|² for each value of the higher qubits.</returns>
    public static (CircuitBlock Gates, double[] LogTotals) Load(double[] logWeights, int qubits, double cut, double[]? signs = null)
    {
        int all = int.Log2(logWeights.Length);
        var angles = new WalshSeries[qubits];
        for (int target = 0; target < qubits; target++)
        {
            double[] table = new double[logWeights.Length / 2], totals = new double[table.Length];
            for (int i = 0; i < table.Length; i++)
            {
                double top = Math.Max(Math.Max(logWeights[2 * i], logWeights[2 * i + 1]), double.MinValue);
                double zero = Math.Exp((logWeights[2 * i] - top) / 2), one = Math.Exp((logWeights[2 * i + 1] - top) / 2);
                totals[i] = top + Math.Log(zero * zero + one * one);
                if (target == 0 && signs is not null) (zero, one) = (signs[2 * i] < 0 ? -zero : zero, signs[2 * i + 1] < 0 ? -one : one);
                table[i] = 2 * Math.Atan2(one, zero);
            }
            angles[target] = WalshSeries.OfTable(table, [.. Enumerable.Range(target + 1, all - target - 1)]);
            logWeights = totals;
        }
        return (CircuitBlock.Piece(all, sink =>
        {
            for (int target = qubits - 1; target >= 0; target--) Rotations.Multiplexed(angles[target], target, cut, sink);
        }), logWeights);
    }

    /// <summary>What loading can cost at most, with this many higher qubits.</summary>
    public static GateCounts Bound(int qubits, int given)
    {
        double rotations = Math.ScaleB(Math.ScaleB(1, qubits) - 1, given);
        return GateCounts.AtMost(GateKind.Ry, rotations, rotations);
    }
}
