using Caustic.Formulas;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Models.Hamiltonians;

/// <summary>
/// What is known of the structure of H: it is a <see cref="SplitHamiltonian"/> or a <see cref="CoupledHamiltonian"/>.
/// </summary>
internal abstract record Hamiltonian
{
    /// <summary>The structure, in a few words.</summary>
    public abstract string Description { get; }

    /// <summary>Whether it was given as a Lagrangian, and is held as one.</summary>
    public abstract bool IsLagrangian { get; }

    /// <summary>The whole H in (t, x, p), or the whole Lagrangian in (t, x, v).</summary>
    public abstract Expr WholeFormula { get; }

    /// <summary>The constant M, if H = ½ p·M p + f(t, x)·p + V(t, x).</summary>
    public abstract SymmetricMatrix? QuadraticMatrix { get; }
}

/// <summary>
/// The paper's class, H = H0(p) + V(t, x). Constants belong to H0, so V is exactly 0 when there is no potential.
/// </summary>
internal sealed record SplitHamiltonian(Kinetic Kinetic, Expr Potential) : Hamiltonian
{
    public bool HasPotential => !Potential.Is(0);

    public override string Description => Kinetic.Description + (HasPotential ? ", plus a potential" : "");

    public override bool IsLagrangian => Kinetic.Pair.IsLagrangian;

    public override Expr WholeFormula => Kinetic.Pair.Formula + (IsLagrangian ? -Potential : Potential);

    public override SymmetricMatrix? QuadraticMatrix => (Kinetic as QuadraticKinetic)?.Matrix;
}

/// <summary>An H that couples p with x or t: a formula in (t, x, p), or its Lagrangian in (t, x, v).</summary>
internal sealed record CoupledHamiltonian(Expr Formula) : Hamiltonian
{
    /// <summary>The constant M, if H = ½ p·M p + f(t, x)·p + V(t, x).</summary>
    public SymmetricMatrix? Matrix { get; init; }

    public override string Description => "couples momentum with position or time";

    public override bool IsLagrangian => Formula.Has(Kind.V);

    public override Expr WholeFormula => Formula;

    public override SymmetricMatrix? QuadraticMatrix => Matrix;
}
