using Caustic.Formulas;
using Caustic.Models.Controls;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Models;

/// <summary>What evolves: it is one of the records below.</summary>
internal abstract record Equation
{
    /// <summary>Its table in a problem file.</summary>
    public abstract string Table { get; }

    /// <summary>The letter of its unknown.</summary>
    public abstract string Unknown { get; }

    /// <summary>Its structure, in a few words.</summary>
    public abstract string Description { get; }

    public abstract Features Features { get; }
}

/// <summary>S_t + H(t, x, ∇S) = ν·tr(M ∇²S), where M is the matrix of a quadratic H.</summary>
/// <param name="Hamiltonian">H, and what is known of its structure.</param>
/// <param name="Nu">
/// The ν at which the scheme solves the stated viscosity exactly; 0 for the viscosity solution.
/// </param>
/// <param name="Controls">H as dynamics, costs and sets of controls. It is derived when it is first asked for.</param>
internal sealed record HamiltonJacobiEquation(Hamiltonian Hamiltonian, double Nu, Lazy<ControlSystem> Controls)
    : Equation
{
    public override string Table => "equation";
    public override string Unknown => "S";
    public override string Description => Hamiltonian.Description;

    public override Features Features =>
        Features.None
            .With(Features.Coupling, Hamiltonian is CoupledHamiltonian)
            .With(Features.NonQuadratic, Hamiltonian.QuadraticMatrix is null)
            .With(Features.Potential, Hamiltonian is SplitHamiltonian { HasPotential: true })
            .With(Features.Viscosity, Nu > 0);

    /// <summary>The equation with this H, whose control system follows from it.</summary>
    public static HamiltonJacobiEquation Of(
        Hamiltonian hamiltonian, double nu, Expr? floor, Domain domain, double time) =>
        new(hamiltonian, nu, new(() => ControlSystem.Of(hamiltonian, floor, domain, time)));
}

/// <summary>
/// S_t + H(t, x, ∇S) = Σ Diffusivity_k ∂_k² S, for an H that need not be convex, or for a control problem as it was
/// given.
/// </summary>
/// <param name="Hamiltonian">Null for a control problem whose H has no closed form.</param>
/// <param name="Diffusivity">One number for each axis.</param>
internal sealed record IsaacsEquation(Expr? Hamiltonian, double[] Diffusivity) : Equation
{
    public bool HasOnePlayer { get; init; }

    public override string Table => "equation";
    public override string Unknown => "S";
    public override string Description => HasOnePlayer ? "a control problem, as given" : "not convex in p: a game";

    public override Features Features => (HasOnePlayer ? Features.ControlAsGiven : Features.Game)
        .With(Features.Viscosity, Array.Exists(Diffusivity, diffusivity => diffusivity > 0));
}

/// <summary>
/// u_t = Reaction·u + Drift·∇u + Σ Diffusion_jk ∂_j ∂_k u, and any general terms, which only <paramref name="Terms"/>
/// has.
/// </summary>
/// <param name="Reaction">A function of (t, x), mirrored at walls.</param>
/// <param name="Drift">One number for each axis.</param>
/// <param name="Diffusion">It may be negative.</param>
/// <param name="Initial">u0, continued behind absorbing walls as an odd function.</param>
/// <param name="Terms">The whole equation, as it was written.</param>
internal sealed record LinearParabolicEquation(
    Expr Reaction, double[] Drift, SymmetricMatrix Diffusion, Expr Initial, ParabolicTerms Terms) : Equation
{
    /// <summary>
    /// The first term that the constant coefficients and the mirrors leave out; null if there is none.
    /// </summary>
    public GeneralTerm? General { get; init; }

    public override string Table => "parabolic";
    public override string Unknown => "u";
    public override string Description => "a linear parabolic equation";
    public override Features Features => Features.Parabolic.With(Features.GeneralParabolic, General is not null);
}
