using Caustic.Formulas;
using Caustic.Formulas.Analysis;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// Writes a formula that jumps as the least of several that do not: one for each side of its jumps, which is +∞ on the
/// other side. The Hopf-Lax formula commutes with that minimum.
/// </summary>
internal static class JumpPieces
{
    /// <summary>Each jump doubles the pieces.</summary>
    private const int MaxJumps = 3;

    /// <summary>None if the formula has no jump between finite values whose place can be read.</summary>
    public static List<Expr> Of(Expr formula)
    {
        List<Expr> pieces = [formula];
        foreach (Expr jump in formula.Nodes().Where(IsJump).Reverse().Take(MaxJumps))
        {
            if (MarginOf(jump) is not { } margin) continue;

            Expr[] sides = jump.Op == Op.Sign ? [-1, 1] : jump.Args[1..];
            Expr[] BothSides(Expr whole) => [Side(whole, jump, sides[0], margin), Side(whole, jump, sides[1], -margin)];
            pieces = [.. pieces.SelectMany(BothSides)];
        }
        return pieces.Count > 1 ? pieces : [];
    }

    private static bool IsJump(Expr node) =>
        node.Op == Op.Sign || (node.Op == Op.Where && !Constraint.TryMatch(node, out _));

    /// <summary>A formula that is negative on the jump's first side; null if its condition has an equality.</summary>
    private static Expr? MarginOf(Expr jump)
    {
        if (jump.Op == Op.Sign) return jump.Args[0];

        Expr[] links = jump.Args[0].Factors;
        if (!Array.TrueForAll(links, link => link.Op is Op.Less or Op.LessOrEqual)) return null;
        return links.Select(link => link.Args[0] - link.Args[1]).Aggregate((a, b) => Algebra.Apply(Op.Max, a, b));
    }

    private static Expr Side(Expr whole, Expr jump, Expr side, Expr violation)
    {
        Expr inside = whole.Rewrite(node => node.Equals(jump) ? side : null);
        return Algebra.Where(Algebra.Apply(Op.LessOrEqual, violation, 0), inside, double.PositiveInfinity);
    }
}
