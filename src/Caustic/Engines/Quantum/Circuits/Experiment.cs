namespace Caustic.Engines.Quantum.Circuits;

/// <summary>What follows the preparation of the state.</summary>
/// <param name="Shift">It brings the point x + Shift to the node x.</param>
/// <param name="Probe">Null if position alone is measured.</param>
internal sealed record Experiment(double[] Shift, GradientProbe? Probe = null);

/// <summary>A probe of the gradient along an axis: it shifts u by ±2κν.</summary>
internal sealed record GradientProbe(int Axis, double Kappa, double Shift, ProbeBasis Basis);
