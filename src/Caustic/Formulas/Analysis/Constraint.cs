using System.Diagnostics.CodeAnalysis;

namespace Caustic.Formulas.Analysis;

/// <summary>
/// A formula that is <see cref="Inside"/> where <see cref="Quantity"/> is below <see cref="Bound"/>, and +∞ elsewhere.
/// It is written where(a &lt; b, f, inf) or where(b &lt; a, inf, f), with &lt; or ≤.
/// </summary>
internal sealed record Constraint(Expr Quantity, Expr Bound, Expr Inside)
{
    /// <summary>Positive where the constraint fails.</summary>
    public Expr Violation => Quantity - Bound;

    /// <summary>Matches the node itself, not its parts. A chain such as a &lt; b &lt; c does not match.</summary>
    public static bool TryMatch(Expr node, [NotNullWhen(true)] out Constraint? constraint)
    {
        constraint = null;
        if (node is not { Op: Op.Where, Args: [var condition, var then, var otherwise] }) return false;
        if (condition is not { Op: Op.Less or Op.LessOrEqual, Args: [var smaller, var larger] }) return false;

        if (otherwise.Is(double.PositiveInfinity)) constraint = new(smaller, larger, then);
        else if (then.Is(double.PositiveInfinity)) constraint = new(larger, smaller, otherwise);
        return constraint is not null;
    }
}
