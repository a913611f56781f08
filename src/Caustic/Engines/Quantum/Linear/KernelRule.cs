namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// A kernel as normalised weights, in C order, on a product of shifts hv along each axis.
/// </summary>
internal sealed record KernelRule(double[][] Shifts, double[] Weights);
