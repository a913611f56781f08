using System.Globalization;

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// Writes OpenQASM in the subset that every reader of a dialect takes: one register of each kind, and plain numbers as
/// angles.
/// </summary>
internal static class Qasm
{
    public static void Write(
        TextWriter writer,
        CircuitBlock circuit,
        int qubits,
        CircuitFormat format = CircuitFormat.Qasm3,
        CancellationToken cancellation = default)
    {
        string[] names = Array.ConvertAll(Enum.GetValues<GateKind>(), kind => NameOf(kind, format));
        string[] operands = [.. Enumerable.Range(0, qubits).Select(qubit => $"q[{qubit}]")];

        writer.Write(Header(qubits, format));
        circuit.Emit(gate =>
        {
            cancellation.ThrowIfCancellationRequested();
            writer.Write(names[(int)gate.Kind]);
            writer.Write(gate.IsRotation ? $"({Number(gate.Angle)}) " : " ");
            if (gate.Control != Gate.NoQubit) writer.Write($"{operands[gate.Control]}, ");
            if (gate.SecondControl != Gate.NoQubit) writer.Write($"{operands[gate.SecondControl]}, ");
            writer.Write($"{operands[gate.Target]};\n");
        });
        for (int qubit = 0; qubit < qubits; qubit++) writer.Write(Measurement(qubit, format));
    }

    /// <summary>The rz of qelib1.inc differs by a phase, which is global since no rotation is controlled.</summary>
    public static string NameOf(GateKind kind, CircuitFormat format) => (format, kind) switch
    {
        (CircuitFormat.Braket, GateKind.Cx) => "cnot",
        (CircuitFormat.Braket, GateKind.Ccx) => "ccnot",
        _ => Gate.NameOf(kind),
    };

    /// <summary>Braket's gates are built in, and it has no file to include.</summary>
    private static string Header(int qubits, CircuitFormat format) => format switch
    {
        CircuitFormat.Qasm2 => $"OPENQASM 2.0;\ninclude \"qelib1.inc\";\nqreg q[{qubits}];\ncreg c[{qubits}];\n",
        CircuitFormat.Braket => $"OPENQASM 3.0;\nqubit[{qubits}] q;\nbit[{qubits}] c;\n",
        _ => $"OPENQASM 3.0;\ninclude \"stdgates.inc\";\nqubit[{qubits}] q;\nbit[{qubits}] c;\n",
    };

    private static string Measurement(int qubit, CircuitFormat format) => format == CircuitFormat.Qasm2
        ? $"measure q[{qubit}] -> c[{qubit}];\n"
        : $"c[{qubit}] = measure q[{qubit}];\n";

    /// <summary>Reads back as the same double, and always as a float.</summary>
    private static string Number(double angle)
    {
        string text = angle.ToString("R", CultureInfo.InvariantCulture);
        return text.Contains('.') ? text : angle.ToString("0.0e0", CultureInfo.InvariantCulture);
    }
}
