using Caustic.Formulas;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Models.Controls;

/// <summary>
/// The optimal control problem whose value is S: H = max over a of Velocity(t, x, a)·p − Cost(t, x, a).
/// A path moves by −Velocity while its time to go falls. Coordinate j of a is <c>Expr.Control(j)</c>.
/// </summary>
/// <param name="Velocity">One formula for each axis.</param>
/// <param name="Cost">The running cost.</param>
/// <param name="Controls">The coordinates of a.</param>
internal sealed record ControlSystem(Expr[] Velocity, Expr Cost, ControlCoordinate[] Controls)
{
    /// <summary>
    /// The equation has max(0, H), so a path may end early. Neither the system nor the floor may
    /// then depend on t.
    /// </summary>
    public bool MayStop { get; init; }

    /// <summary>The M in the viscous term ν·tr(M ∇²S); null if the system takes no noise.</summary>
    public SymmetricMatrix? NoiseMatrix { get; init; }

    /// <summary>
    /// The free controls that name tangent planes of a piecewise part of H, each with its best value as a formula in p.
    /// </summary>
    public (int Control, Expr Best)[] Contacts { get; init; } = [];

    public bool IsAutonomous => !Cost.Has(Kind.T) && !Array.Exists(Velocity, velocity => velocity.Has(Kind.T));

    /// <summary>
    /// The running cost, if it is a constant that a path pays until it stops, as for least times.
    /// </summary>
    public double? PriceOfTime => MayStop && Cost.IsConstant ? Cost.Value : null;

    /// <summary>The system that a convex H, or its Lagrangian, stands for.</summary>
    public static ControlSystem Of(Hamiltonian hamiltonian, Expr? floor, Domain domain, double time)
    {
        Expr formula = hamiltonian.WholeFormula;
        var sampler = new FormulaSampler(domain.Dimension, domain, time);
        ControlSystem system = hamiltonian.IsLagrangian
            ? FromLagrangian.Derive(formula, domain.Dimension, sampler)
            : FromHamiltonian.Derive(formula, floor, domain.Dimension, sampler);
        return system with { NoiseMatrix = hamiltonian.QuadraticMatrix };
    }

    /// <summary>The G in H = max(0, G), however that is arranged; null if H has no such form.</summary>
    public static Expr? WhileMoving(Expr hamiltonian)
    {
        foreach (Expr term in hamiltonian.Terms)
        {
            var (factor, core) = FromHamiltonian.Factorise(term);
            if (core.Op is not (Op.Max or Op.Min)) continue;

            // −min is a maximum too. A factor that varies is taken to have the sign that makes H convex.
            bool needsPositiveFactor = core.Op == Op.Max;
            if (factor.IsConstant && (factor.Value > 0) != needsPositiveFactor) continue;

            Expr first = hamiltonian - term + factor * core.Args[0];
            Expr second = hamiltonian - term + factor * core.Args[1];
            if (first.Is(0) != second.Is(0)) return first.Is(0) ? second : first;
        }
        return null;
    }
}
