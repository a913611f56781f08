using System.Globalization;

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// Writes OpenQASM 3 in the subset that every reader takes: one register of each kind, and plain numbers as angles.
/// </summary>
internal static class Qasm
{
    public static void Write(
        TextWriter writer, CircuitBlock circuit, int qubits, CancellationToken cancellation = default)
    {
        string[] names = Array.ConvertAll(Enum.GetValues<GateKind>(), Gate.NameOf);
        string[] operands = [.. Enumerable.Range(0, qubits).Select(qubit => $"q[{qubit}]")];

        writer.Write($"OPENQASM 3.0;\ninclude \"stdgates.inc\";\nqubit[{qubits}] q;\nbit[{qubits}] c;\n");
        circuit.Emit(gate =>
        {
            cancellation.ThrowIfCancellationRequested();
            writer.Write(names[(int)gate.Kind]);
            writer.Write(gate.IsRotation ? $"({Number(gate.Angle)}) " : " ");
            if (gate.Control != Gate.NoQubit) writer.Write($"{operands[gate.Control]}, ");
            if (gate.SecondControl != Gate.NoQubit) writer.Write($"{operands[gate.SecondControl]}, ");
            writer.Write($"{operands[gate.Target]};\n");
        });
        for (int qubit = 0; qubit < qubits; qubit++) writer.Write($"c[{qubit}] = measure {operands[qubit]};\n");
    }

    /// <summary>Reads back as the same double, and always as a float.</summary>
    private static string Number(double angle)
    {
        string text = angle.ToString("R", CultureInfo.InvariantCulture);
        return text.Contains('.') ? text : angle.ToString("0.0e0", CultureInfo.InvariantCulture);
    }
}
