using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// The sizes of a block encoding of the Schrödingerised Hamiltonian η̂ ⊗ (B − Centre) − A. The centre is taken out
/// because it halves α, and its own evolution is a phase on the ancilla.
/// </summary>
/// <remarks>
/// As a linear combination of unitaries it has three terms, each diagonal in its own basis: η̂ times the potential's B,
/// η̂ times the kinetic B, and A. α is the sum of their norms. From sparse rows, α is the entries in a row times the
/// largest of them.
/// </remarks>
/// <param name="Potential">The range of the potential's B, over all nodes and steps.</param>
/// <param name="Kinetic">The range of the kinetic term's B.</param>
/// <param name="Frequency">The norm of A.</param>
/// <param name="HighestMode">The norm of η̂, which the paper calls μ.</param>
/// <param name="Stencil">The kinetic term's entries off the diagonal, for sparse rows; otherwise null.</param>
internal sealed record BlockEncoding(
    Interval Potential, Interval Kinetic, double Frequency, double HighestMode, Hop[]? Stencil)
{
    public string Name => Stencil is null ? "diagonal terms" : "sparse rows";

    /// <summary>A stencil's rows add up to 0, which gives its diagonal.</summary>
    public double KineticCentre => Stencil is null ? Kinetic.Middle : -2 * Stencil.Sum(hop => hop.Damping);

    public double Centre => Potential.Middle + KineticCentre;

    /// <summary>The norms of the three diagonal terms.</summary>
    public double[] TermNorms => [HighestMode * Potential.Width / 2, HighestMode * Kinetic.Width / 2, Frequency];

    /// <summary>The entries in a sparse row.</summary>
    public int Sparsity => 1 + 2 * (Stencil?.Length ?? 0);

    public double LargestEntry =>
        (Stencil ?? []).Select(hop => hop.Entry(HighestMode).Magnitude).Append(TermNorms[0]).Max();

    /// <summary>The encoded block is the Hamiltonian over this.</summary>
    public double Alpha => Stencil is null ? TermNorms.Sum() : Sparsity * LargestEntry;

    /// <summary>The paper's α_A: a bound on the norms of B and of A, which does not depend on the ancilla.</summary>
    public double GeneratorNorm => Math.Max(Potential.Width + Kinetic.Width, Frequency);
}
