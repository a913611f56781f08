using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// The experiments that can be run on a prepared state. Each gives probabilities jointly with success,
/// before amplification.
/// </summary>
internal interface IPreparedState
{
    /// <summary>Measures position: one probability for each node of the register.</summary>
    double[] Positions();

    /// <summary>
    /// For each of these points, shifts it onto a node and gives that node's probability.
    /// </summary>
    double[] At(Grid points);

    /// <summary>
    /// Applies exp(i·shift·P_axis ⊗ σx) to a probe qubit in |0⟩, and gives the probabilities of x
    /// with the probe's outcomes +1 and −1. In the X basis, +1 carries u(x + shift).
    /// </summary>
    (double Plus, double Minus) Probe(double[] x, int axis, double shift, ProbeBasis basis);

    /// <summary>The nearest pure state, with the length √P(success).</summary>
    PostSelectedState Pure();

    /// <summary>The whole mixture, where the executor knows it.</summary>
    PostSelectedState Mixed() => this as PostSelectedState ?? Pure();
}
