namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>Gates that load some qubits given the others.</summary>
/// <param name="Gates">They leave a state of unit length for each value of the given qubits.</param>
/// <param name="LogTotals">ln Σ |amplitude|² for each such value; null if the gates have only a bound.</param>
internal sealed record ConditionalLoading(CircuitBlock Gates, double[]? LogTotals);
