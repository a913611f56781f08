namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// Loads real amplitudes by a tree of rotations (Grover and Rudolph, arXiv:quant-ph/0208112). Each qubit, from the
/// highest down, splits the weight that those above leave it, by Ry(2·atan(a₁/a₀)).
/// </summary>
internal static class AmplitudeLoader
{
    /// <param name="values">One for each value of the qubits. They need not have unit length.</param>
    /// <param name="cut">Rotations by at most this are dropped.</param>
    public static CircuitBlock Load(double[] values, double cut)
    {
        double[] logWeights = Array.ConvertAll(values, value => 2 * Math.Log(Math.Abs(value)));
        return Load(logWeights, int.Log2(values.Length), cut, signs: values).Gates;
    }

    /// <summary>
    /// Loads the lowest qubits, for each value of the higher ones. Weights are logarithms, so that the angles stay
    /// smooth, and their series short, where u itself would underflow.
    /// </summary>
    /// <param name="logWeights">ln |amplitude|² for each value of all the qubits.</param>
    /// <param name="qubits">How many to load.</param>
    /// <param name="cut">Rotations by at most this are dropped.</param>
    /// <param name="signs">Numbers with the signs of the amplitudes, if any is negative.</param>
    public static ConditionalLoading Load(double[] logWeights, int qubits, double cut, double[]? signs = null)
    {
        int allQubits = int.Log2(logWeights.Length);
        var series = new WalshSeries[qubits];
        for (int target = 0; target < qubits; target++)
        {
            // Only the lowest qubit sees single amplitudes, so it alone gives them their signs.
            var (angles, logTotals) = SumOutLowestQubit(logWeights, target == 0 ? signs : null);
            int[] controls = [.. Enumerable.Range(target + 1, allQubits - target - 1)];
            series[target] = WalshSeries.OfTable(angles, controls);
            logWeights = logTotals;
        }

        var gates = CircuitBlock.Piece(allQubits, sink =>
        {
            for (int target = qubits - 1; target >= 0; target--)
                Rotations.Multiplexed(series[target], target, cut, sink);
        });
        return new ConditionalLoading(gates, logWeights);
    }

    /// <summary>What loading can cost at most, given this many higher qubits: 2^given·(2^qubits − 1) of each.</summary>
    public static GateCounts Bound(int qubits, int given)
    {
        double rotations = Math.ScaleB(Math.ScaleB(1, qubits) - 1, given);
        return GateCounts.AtMost(GateKind.Ry, rotations, cnots: rotations);
    }

    /// <summary>For each pair of neighbours, the angle that splits their weight, and the log of that weight.</summary>
    private static (double[] Angles, double[] LogTotals) SumOutLowestQubit(double[] logWeights, double[]? signs)
    {
        var angles = new double[logWeights.Length / 2];
        var logTotals = new double[angles.Length];
        for (int pair = 0; pair < angles.Length; pair++)
        {
            double logZero = logWeights[2 * pair];
            double logOne = logWeights[2 * pair + 1];

            // The scale is kept finite, so that a pair of zeros gives no NaN.
            double logScale = Math.Max(Math.Max(logZero, logOne), double.MinValue);
            double zero = Math.Exp((logZero - logScale) / 2);
            double one = Math.Exp((logOne - logScale) / 2);
            logTotals[pair] = logScale + Math.Log(zero * zero + one * one);

            if (signs?[2 * pair] < 0) zero = -zero;
            if (signs?[2 * pair + 1] < 0) one = -one;
            angles[pair] = 2 * Math.Atan2(one, zero);
        }
        return (angles, logTotals);
    }
}
