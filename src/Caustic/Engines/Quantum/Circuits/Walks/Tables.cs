using Caustic.Engines.Quantum.Circuits.Gates;

namespace Caustic.Engines.Quantum.Circuits.Walks;

/// <summary>
/// Gates whose angle is looked up from what some qubits hold. The first of those qubits is the index's least
/// significant bit. No angle is dropped, since a walk repeats each of them at every query.
/// </summary>
internal static class Tables
{
    /// <summary>Ry(angle) on a target.</summary>
    public static CircuitBlock Rotation(int target, int[] qubits, Func<int, double> angle)
    {
        WalshSeries series = SeriesOf(qubits, angle);
        return Listed(qubits.Append(target).Max() + 1, sink => Rotations.Multiplexed(series, target, cut: 0, sink));
    }

    /// <summary>Turns a target from |0⟩ until the mean of its Z is a value in [−1, 1].</summary>
    public static CircuitBlock Mean(int target, int[] qubits, Func<int, double> value) =>
        Rotation(target, qubits, index => Math.Acos(Math.Clamp(value(index), -1, 1)));

    /// <summary>exp(i·phase), up to a global phase.</summary>
    public static CircuitBlock Phase(int[] qubits, Func<int, double> phase)
    {
        WalshSeries series = SeriesOf(qubits, phase);
        return Listed(qubits.Max() + 1, sink => Rotations.Diagonal(series, cut: 0, sink));
    }

    /// <summary>The gates are made once, and not at each query.</summary>
    public static CircuitBlock Listed(int qubits, Action<Action<Gate>> emit)
    {
        var gates = new List<Gate>();
        emit(gates.Add);
        return CircuitBlock.Piece(qubits, gates.ForEach);
    }

    private static WalshSeries SeriesOf(int[] qubits, Func<int, double> value) =>
        WalshSeries.OfTable([.. Enumerable.Range(0, 1 << qubits.Length).Select(value)], qubits);
}
