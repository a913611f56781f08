using Caustic.Formulas;

namespace Caustic.Problems;

/// <summary>Continues a formula from the box to all of space: repeated along periodic axes, mirrored at reflecting walls.</summary>
internal sealed class Continuation(Domain domain, Probe probe)
{
    /// <param name="formula">It is left as it is along any axis where it already has the symmetry, and so stays smooth.</param>
    /// <param name="key">The key to blame for a jump across a periodic boundary; null allows one.</param>
    public Expr Of(Expr formula, string? key)
    {
        foreach (int k in domain.HasBox ? formula.Indices(Kind.X) : [])
        {
            double lower = domain.Lower[k], upper = domain.Upper[k];
            Expr x = Expr.X(k);
            Expr At(Expr coordinate) => formula.Substitute(Kind.X, axis => axis == k ? coordinate : Expr.X(axis));
            bool Same(Expr coordinate) => probe.Difference(formula, At(coordinate), 1e-13) is null;
            if (domain.Boundaries[k] == Boundary.Periodic && !Same(x + domain.Length(k)))
            {
                if (key is not null) RequireNoJump(formula, At(lower), At(upper), k, key);
                formula = At(lower + Wrap(x - lower, domain.Length(k)));
            }
            else if (domain.Boundaries[k] == Boundary.Reflecting && !(Same(2 * lower - x) && Same(2 * upper - x)))
            {
                formula = At(upper - Algebra.Apply(Op.Abs, Wrap(x - lower, 2 * domain.Length(k)) - domain.Length(k)));
            }
        }
        return formula;
    }

    /// <summary>Mirroring solves the problem with a wall only if H cannot tell p_k from −p_k.</summary>
    public void RequireEvenAtWalls(Expr formula, Kind kind, string key)
    {
        for (int k = 0; k < domain.Dimension; k++)
        {
            int wall = k;
            if (domain.BoundaryOf(k) == Boundary.Reflecting
                && probe.Difference(formula, formula.Substitute(kind, axis => (axis == wall ? -1 : 1) * Expr.Variable(kind, axis))) is not null)
            {
                throw new ProblemException(key, $"Axis {k + 1} has reflecting walls, which are exact only for a formula that is even in "
                    + $"{Expr.Variable(kind, k)}. Remove the drift along that axis, or make the axis open or periodic.");
            }
        }
    }

    private static Expr Wrap(Expr offset, double period) => offset - period * Algebra.Apply(Op.Floor, offset / period);

    private void RequireNoJump(Expr formula, Expr atLower, Expr atUpper, int k, string key)
    {
        double allowed = formula.Has(Kind.P | Kind.V) ? 1e-9 : 1e-6 * probe.Largest(formula);
        if (probe.Find([atLower, atUpper], ends => Math.Abs(ends[0] - ends[1]) > allowed + 1e-6 * Math.Abs(ends[0])) is { } site)
        {
            throw new ProblemException(key, $"It is not periodic along axis {k + 1}: it is {site.Values[0]:G6} at {domain.Lower[k]:G6} and "
                + $"{site.Values[1]:G6} at {domain.Upper[k]:G6}. Make it periodic, or make the axis open; a mean slope goes in initial_gradient.");
        }
    }
}
