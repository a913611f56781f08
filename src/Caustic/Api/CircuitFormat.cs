namespace Caustic;

/// <summary>The dialect of OpenQASM in which a circuit is written.</summary>
public enum CircuitFormat
{
    /// <summary>OpenQASM 3 with stdgates.inc, for Qiskit and Microsoft's QDK.</summary>
    Qasm3,

    /// <summary>OpenQASM 2 with qelib1.inc, for pytket and Cirq.</summary>
    Qasm2,

    /// <summary>OpenQASM 3 with the built-in gates of Amazon Braket.</summary>
    Braket,
}
