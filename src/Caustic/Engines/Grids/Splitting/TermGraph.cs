using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The graph of one term's subdifferential, as formulas in coordinates z: the velocities w ∈ ∂H(q), their momenta q,
/// and their cost K = q·w − H(q).
/// </summary>
internal sealed record TermGraph(Expr[] Velocity, Expr[] Momentum, Expr Cost)
{
    /// <summary>
    /// They keep z/|z| defined at 0: the first in a formula, and the second as a fraction of a table.
    /// </summary>
    private const double MinRadius = 1e-100;
    private const double MinRelativeRadius = 1e-12;

    private const int MinTableEntries = 5;

    /// <summary>
    /// z is the argument of the smooth formula that was given, and its gradient is the other variable.
    /// </summary>
    public static TermGraph Direct(LegendrePair pair, Expr[] z)
    {
        Expr given = pair.Formula.Substitute(pair.IsLagrangian ? Kind.V : Kind.P, a => z[a]);
        Expr[] gradient = Array.ConvertAll(z, given.Derivative);
        if (pair.IsLagrangian) return new TermGraph(z, gradient, given);
        return new TermGraph(gradient, z, Algebra.Dot(z, gradient) - given);
    }

    /// <summary>
    /// Inside a corner's interval of z the momentum stays put and the velocity moves; elsewhere z moves the momentum.
    /// It stops at a limit, since far out q·w − H is all rounding, which a descent would take for a gain.
    /// </summary>
    public static TermGraph Opened(KineticTerm term, Expr[] z, double lambda, Corner[] corners, double limit)
    {
        Expr radius = Algebra.Apply(Op.Max, Algebra.Norm(z), MinRadius);
        Expr along = Clamp(term.Profile is null ? z[0] : radius, limit);

        // A corner's interval is centred on λq, moved outwards by half the jump of each other corner.
        Expr FromCentre(Corner corner)
        {
            double shift = corners.Sum(other => Math.Sign(corner.Momentum - other.Momentum) * other.Jump / 2);
            return along - lambda * corner.Momentum - shift;
        }
        Expr[] offsets = Array.ConvertAll(corners, FromCentre);
        Expr spentInCorners = Algebra.Sum(corners.Zip(offsets, (corner, offset) => Clamp(offset, corner.Jump / 2)));

        Expr energy = (term.Profile ?? term.Pair).Formula;
        Expr q = (along - spentInCorners) / lambda;
        Expr w = energy.Derivative(Expr.P(0)).Substitute(Kind.P, _ => q);
        Expr cost = q * w - energy.Substitute(Kind.P, _ => q);
        foreach (var (corner, offset) in corners.Zip(offsets))
        {
            Expr isInside = Algebra.Apply(Op.LessOrEqual, Algebra.Apply(Op.Abs, offset), corner.Jump / 2);
            Expr velocity = corner.Slower + corner.Jump / 2 + offset;
            w = Algebra.Where(isInside, velocity, w);
            cost = Algebra.Where(isInside, corner.Momentum * velocity - corner.Energy, cost);
        }

        var graph = new TermGraph([w], [q], cost);
        return term.Profile is null ? graph : graph.Radially(z, radius);
    }

    /// <summary>
    /// z = w + λq, up to a size. w and K − q·w/2 are interpolated linearly, which makes K exact
    /// wherever it is quadratic.
    /// </summary>
    public static TermGraph Tabulated(KineticTerm term, Expr[] z, double lambda, double maxZ, int cells)
    {
        bool isRadial = term.Profile is not null;
        Expr radius = Algebra.Apply(Op.Max, Algebra.Norm(z), MinRelativeRadius * maxZ);
        Expr[] arguments = isRadial ? [Clamp(radius, maxZ)] : Array.ConvertAll(z, along => Clamp(along, maxZ));

        Axis axis = Axis.Over(isRadial ? 0 : -maxZ, maxZ, TableEntries(arguments.Length, cells), periodic: false);
        var grid = new Grid([.. Enumerable.Repeat(axis, arguments.Length)]);
        double[][] nodes = [.. arguments.Select((_, a) => grid.Coordinates(a))];
        ConjugatePoints points = (term.Profile ?? term.Pair).AtBlends(nodes, lambda);
        Expr Table(double[] values) =>
            Algebra.Call(new SampledFunction("table", grid, values, ContinuesLinearly: true), arguments);

        Expr[] w = Array.ConvertAll(points.Velocity, Table);
        Expr[] q = [.. arguments.Zip(w, (coordinate, velocity) => (coordinate - velocity) / lambda)];

        // K − q·w/2 = (K − H)/2.
        Expr remainder = Table([.. points.Cost.Select((cost, node) => (cost - points.Energy(node)) / 2)]);
        var graph = new TermGraph(w, q, remainder + Algebra.Dot(q, w) / 2);
        return isRadial ? graph.Radially(z, radius) : graph;
    }

    /// <summary>
    /// Empirical: as many along each axis as can be afforded, and odd, so that a centred table holds z = 0.
    /// </summary>
    private static int TableEntries(int rank, int cells)
    {
        int entries = rank switch { 1 => 32 * cells, 2 => 2 * cells, 3 => cells, _ => cells / 2 };
        return Math.Max(MinTableEntries, entries | 1);
    }

    private static Expr Clamp(Expr value, double size) =>
        Algebra.Apply(Op.Max, Algebra.Apply(Op.Min, value, size), -size);

    /// <summary>From the graph of a radial term's profile to the term's: velocity and momentum point along z.</summary>
    private TermGraph Radially(Expr[] z, Expr radius)
    {
        Expr[] AlongZ(Expr size) => Array.ConvertAll(z, component => component / radius * size);
        return new TermGraph(AlongZ(Velocity[0]), AlongZ(Momentum[0]), Cost);
    }
}
