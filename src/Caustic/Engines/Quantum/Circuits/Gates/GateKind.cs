namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>The gates that our circuits use. Each is in stdgates.inc, under this name in lower case.</summary>
internal enum GateKind : byte { H, X, Ry, Rz, Cx, Ccx }
