using Caustic.Formulas;

namespace Caustic.Models.Data;

/// <summary>Continues a formula from the box to all of space: repeated along periodic axes, mirrored at reflecting walls.</summary>
internal sealed class Continuation(Domain domain, FormulaSampler probe)
{
    /// <param name="formula">It is left as it is along any axis where it already has the symmetry, and so stays smooth.</param>
    /// <param name="key">The key to blame for a jump across a periodic boundary; null allows one.</param>
    public Expr Of(Expr formula, string? key)
    {
        if (!domain.HasBox || domain.Boundaries.All(boundary => boundary == Boundary.Open)) return formula;
        Expr[] continued = Expr.Vector(Kind.X, domain.Dimension);
        bool moved = false;
        foreach (var (k, part) in formula.ByAxis(Kind.X, domain.Dimension).Index())
        {
            double lower = domain.Lower[k], upper = domain.Upper[k];
            Expr x = Expr.X(k);
            bool Same(Expr coordinate) => probe.Difference(part, With(part, x, coordinate), 1e-13) is null;
            if (domain.Boundaries[k] == Boundary.Periodic && !Same(x + domain.Length(k)))
            {
                // The whole formula sets the size of a jump that matters, but it is long, so its part goes first.
                if (key is not null && Jump(part, k) is not null && Jump(formula, k) is { } site)
                {
                    throw new ProblemException(key, $"It is not periodic along axis {k + 1}: it is {site.Values[0]:G6} at {lower:G6} and "
                        + $"{site.Values[1]:G6} at {upper:G6}. "
                        + "Make it periodic, or make the axis open; a mean slope goes in initial_gradient.");
                }
                (continued[k], moved) = (lower + Wrap(x - lower, domain.Length(k)), true);
            }
            else if (domain.Boundaries[k] == Boundary.Reflecting && !(Same(2 * lower - x) && Same(2 * upper - x)))
            {
                (continued[k], moved) = (upper - Algebra.Apply(Op.Abs, Wrap(x - lower, 2 * domain.Length(k)) - domain.Length(k)), true);
            }
        }
        return moved ? formula.Substitute(Kind.X, k => continued[k]) : formula;
    }

    /// <summary>Mirroring solves the problem with a wall only if H cannot tell p_k from −p_k.</summary>
    public void RequireEvenAtWalls(Expr formula, Kind kind, string key)
    {
        if (!domain.Boundaries.Contains(Boundary.Reflecting)) return;
        foreach (var (k, part) in formula.ByAxis(kind, domain.Dimension).Index())
        {
            Expr q = Expr.Variable(kind, k);
            if (domain.BoundaryOf(k) == Boundary.Reflecting && probe.Difference(part, With(part, q, -q)) is not null)
            {
                throw new ProblemException(key, $"Axis {k + 1} has reflecting walls, which are exact only for a formula that is even in "
                    + $"{q}. Remove the drift along that axis, or make the axis open or periodic.");
            }
        }
    }

    private static Expr Wrap(Expr offset, double period) => offset - period * Algebra.Apply(Op.Floor, offset / period);

    private static Expr With(Expr formula, Expr variable, Expr value) =>
        formula.Rewrite(node => node.Equals(variable) ? value : node.MayContain(variable) ? null : node);

    private FormulaSampler.Site? Jump(Expr formula, int k)
    {
        double allowed = formula.Has(Kind.P | Kind.V) ? 1e-9 : 1e-6 * probe.Largest(formula);
        return probe.Find([With(formula, Expr.X(k), domain.Lower[k]), With(formula, Expr.X(k), domain.Upper[k])],
            ends => Math.Abs(ends[0] - ends[1]) > allowed + 1e-6 * Math.Abs(ends[0]));
    }
}
