using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Models.Data;

namespace Caustic.Models.Controls;

/// <summary>
/// The control system of a Lagrangian, by the Legendre transform H = max over v of v·p − L(v). The
/// control is v itself, or runs over the allowed velocities if L is where(size of v ≤ bound, …, inf).
/// </summary>
internal static class FromLagrangian
{
    /// <summary>From rounding: a cost such as −√(1 − |v|²) must not meet a rounded |v| above 1.</summary>
    private const double JustInside = 1 - 1e-14;

    public static ControlSystem Derive(Expr lagrangian, int dimension, FormulaSampler sampler)
    {
        var controls = new ControlSetBuilder();
        foreach (Expr node in lagrangian.Nodes())
        {
            if (!Constraint.TryMatch(node, out Constraint? limit)) continue;
            if (DegreeOfSpeedLimit(limit, dimension, sampler) is not { } degree) continue;

            // Along a direction e the limit is reached at the speed (bound / size(e))^(1/degree).
            var (radius, direction) = controls.AddBall(dimension, hasLinearCost: false);
            Expr sizeOfDirection = limit.Quantity.Substitute(Kind.V, k => direction[k]);
            Expr speed = JustInside * radius * Algebra.Power(limit.Bound / sizeOfDirection, 1.0 / degree);

            Expr[] velocity = Array.ConvertAll(direction, component => speed * component);
            Expr unconstrained = lagrangian.Rewrite(part => part.Equals(node) ? limit.Inside : null);
            return Assemble(unconstrained, velocity, controls);
        }
        return Assemble(lagrangian, controls.AddFree(dimension), controls);
    }

    private static ControlSystem Assemble(Expr lagrangian, Expr[] velocity, ControlSetBuilder controls) =>
        new(velocity, lagrangian.Substitute(Kind.V, k => velocity[k]), controls.Build());

    /// <summary>
    /// 1 if a constraint bounds a norm of the whole velocity, 2 if its square, and otherwise null.
    /// </summary>
    private static int? DegreeOfSpeedLimit(Constraint limit, int dimension, FormulaSampler sampler)
    {
        if (limit.Bound.Has(Kind.V) || limit.Quantity.Indices(Kind.V).Length < dimension) return null;
        if (sampler.IsHomogeneous(limit.Quantity, Kind.V, 1)) return 1;
        return sampler.IsHomogeneous(limit.Quantity, Kind.V, 2) ? 2 : null;
    }
}
