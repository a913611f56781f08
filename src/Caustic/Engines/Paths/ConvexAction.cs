using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Intervals;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Paths;

/// <summary>
/// Whether the formulas prove the action convex in the path, so that a local minimum is the least: S0 and the running
/// cost are convex, and the dynamics are linear. A false means "not proved".
/// </summary>
internal static class ConvexAction
{
    /// <param name="formula">H or the Lagrangian. It is known to be convex in p or v.</param>
    /// <param name="initial">S0.</param>
    /// <param name="dimension">The part's axes.</param>
    public static bool IsProved(Expr formula, Expr initial, int dimension)
    {
        if (!IsConvex(initial, dimension)) return false;

        Expr withPosition = Algebra.Sum(formula.Terms.Where(term => term.Has(Kind.X)));
        if (formula.Has(Kind.V))
        {
            Expr joint = (withPosition.Has(Kind.V) ? formula : withPosition)
                .Substitute(Kind.V, axis => Expr.X(dimension + axis));
            return IsConvex(joint, 2 * dimension);
        }

        // The Lagrangian is convex in (x, v) if H is concave in x.
        static bool IsLinearDrift(Expr term) => term.Degree(Kind.X) <= 1;
        Expr others = Algebra.Sum(withPosition.Terms.Where(term => !IsLinearDrift(term)));
        return !others.Has(Kind.P) && IsConvex(-others, dimension);
    }

    /// <summary>The terms that may make a well of their own.</summary>
    public static Expr NonConvexTerms(Expr formula, int dimension) =>
        Algebra.Sum(formula.Terms.Where(term => !IsConvexTerm(term, dimension)));

    private static bool IsConvex(Expr formula, int dimension)
    {
        if (!NonConvexTerms(formula, dimension).Has(Kind.X)) return true;

        // A cross term is not convex by itself, so the quadratic terms are judged together.
        ILookup<bool, Expr> terms = formula.Terms.ToLookup(term => term.Degree(Kind.X) == 2 && !term.Has(Kind.T));
        return terms[false].All(term => IsConvexTerm(term, dimension))
            && QuadraticForm.Hessian(Algebra.Sum(terms[true]), Kind.X, dimension)?.Squares() is not null;
    }

    private static bool IsConvexTerm(Expr term, int dimension)
    {
        if (Convexity.IsProvablyConvex(term, Kind.X)) return true;

        Expr weight = Algebra.Product(term.Factors.Where(factor => !factor.Has(Kind.X)));
        if (weight.Uses == Kind.T)
        {
            Interval range = new IntervalTape([weight], [Expr.T]).Evaluate(Interval.NotNegative);
            Expr weighted = Algebra.Product(term.Factors.Where(factor => factor.Has(Kind.X)));
            return range.Lower >= 0
                ? IsConvex(weighted, dimension)
                : range.Upper <= 0 && IsConvex(-weighted, dimension);
        }

        var (coefficient, rest) = Algebra.Factor(term);
        if (rest.Op == Op.Log) return coefficient < 0 && IsConvex(-rest.Args[0], dimension);
        if (rest is not { Op: Op.Where, Args: [var condition, var then, var otherwise] }) return false;

        bool IsConvexBranch(Expr branch) => IsConvex(coefficient * branch, dimension);
        bool IsConvexSet(Expr link) =>
            link.Op is Op.Less or Op.LessOrEqual && IsConvex(link.Args[0] - link.Args[1], dimension);
        if (!condition.Has(Kind.X)) return IsConvexBranch(then) && IsConvexBranch(otherwise);
        if (Constraint.TryMatch(rest, out Constraint? wall))
            return coefficient > 0 && IsConvex(wall.Violation, dimension) && IsConvexBranch(wall.Inside);
        return double.IsPositiveInfinity(coefficient * otherwise.Value)
            && Array.TrueForAll(condition.Factors, IsConvexSet)
            && IsConvexBranch(then);
    }
}
