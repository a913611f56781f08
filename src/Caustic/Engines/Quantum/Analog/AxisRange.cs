namespace Caustic.Engines.Quantum.Analog;

/// <summary>A stretch of one axis.</summary>
internal readonly record struct AxisRange(double Lower, double Upper);
