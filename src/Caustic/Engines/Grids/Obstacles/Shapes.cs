using Caustic.Formulas;
using static Caustic.Formulas.Algebra;

namespace Caustic.Engines.Grids.Obstacles;

/// <summary>What the formula of an obstacle, a region or a medium says of its geometry.</summary>
internal static class Shapes
{
    /// <summary>
    /// The functions g on whose zero sets a thin wall, slit or layer can be centred, as in |g| − w or exp(−g²/w²).
    /// </summary>
    public static Expr[] Cores(Expr formula) =>
        [.. formula.Nodes().Where(HasCore).Select(node => node.Args[0]).Distinct()];

    public static bool HasCore(Expr node) => node.Has(Kind.X) && node.Op switch
    {
        Op.Abs or Op.Cosh or Op.Tanh or Op.Erf or Op.Atan => true,
        Op.Power => node.Args[1] is { IsConstant: true, Value: > 0 and var exponent } && double.IsEvenInteger(exponent),
        _ => false,
    };

    /// <summary>
    /// A formula that is negative on the same set, up to its boundary, and has a slope where a <c>where</c> jumps.
    /// </summary>
    public static Expr LevelSet(Expr formula)
    {
        if (formula.IsConstant) return formula.Value <= 0 ? double.NegativeInfinity : double.PositiveInfinity;
        if (formula.Op != Op.Where) return formula;

        Expr[] comparisons = formula.Args[0].Factors;
        if (!Array.TrueForAll(comparisons, link => link.Op is Op.Less or Op.LessOrEqual)) return formula;

        Expr condition = comparisons.Select(link => link.Args[0] - link.Args[1]).Aggregate(Intersection);
        Expr whereItHolds = Intersection(condition, LevelSet(formula.Args[1]));
        Expr elsewhere = Intersection(-condition, LevelSet(formula.Args[2]));
        return -Intersection(-whereItHolds, -elsewhere);
    }

    /// <summary>The same function between reflecting walls, without the folds that mirror it beyond them.</summary>
    public static Expr Unmirrored(Expr formula, Domain domain) => formula.Rewrite(node =>
    {
        bool isFold = node.Op == Op.Abs
            && Array.Exists(node.Args[0].Terms, term => term.Factors[^1].Op == Op.Floor)
            && node.Indices(Kind.X) is [var axis]
            && domain.Boundaries[axis] == Boundary.Reflecting;
        if (!isFold) return null;

        Expr AtCentre(Expr part) => part.Substitute(Kind.X, k => (domain.Lower[k] + domain.Upper[k]) / 2);
        Expr line = node.Args[0].Rewrite(part => part.Op == Op.Floor ? AtCentre(part) : null);
        return AtCentre(line).Value < 0 ? -line : line;
    });

    private static Expr Intersection(Expr a, Expr b)
    {
        if (b.IsConstant) return b.Value < 0 ? a : b;
        return a.IsConstant ? Intersection(b, a) : Apply(Op.Max, a, b);
    }
}
