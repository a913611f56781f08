using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Models;
using Caustic.Models.Data;
using static Caustic.Formulas.Algebra;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>The distance by which a path that ends at x misses its target, as a formula.</summary>
internal static class TargetDistance
{
    /// <summary>
    /// Where a region's formula is flat, its distance is held to this many times the sum of the
    /// box's sides.
    /// </summary>
    private const double MaxBoxes = 10;

    /// <summary>
    /// The distance to the nearest source, or about that to the region; 0 if there is no target.
    /// </summary>
    public static Expr Of(Model model)
    {
        if (model.Region is { } region) return ToRegion(region, model.Domain);
        if (model.Sources.Length == 0) return 0;

        Expr nearest = ToNearest(model.Sources, model.Domain);
        return new Continuation(model.Domain, model.Sampler).Of(nearest, key: null);
    }

    /// <summary>max(f, 0) / |∇f|, the distance to f ≤ 0 at first order.</summary>
    private static Expr ToRegion(Expr region, Domain domain)
    {
        Expr steepness = Norm(region.Gradient(Kind.X, domain.Dimension));
        Expr estimate = Apply(Op.Chain, Apply(Op.Max, region, 0), 1 / steepness);
        double sumOfSides = Enumerable.Range(0, domain.Dimension).Sum(domain.Length);
        return Apply(Op.Min, estimate, MaxBoxes * sumOfSides);
    }

    /// <summary>
    /// It halves the list, so that the formula stays shallow however many sources there are.
    /// </summary>
    private static Expr ToNearest(double[][] sources, Domain domain)
    {
        if (sources is [var source]) return Norm([.. source.Select((coordinate, k) => Offset(coordinate, k, domain))]);

        int half = sources.Length / 2;
        return Apply(Op.Min, ToNearest(sources[..half], domain), ToNearest(sources[half..], domain));
    }

    /// <summary>x_k less a source's coordinate, or that of its nearest image on a periodic axis.</summary>
    private static Expr Offset(double coordinate, int k, Domain domain)
    {
        Expr offset = Expr.X(k) - coordinate;
        if (domain.Boundaries[k] != Boundary.Periodic) return offset;

        double period = domain.Length(k);
        return offset - period * Apply(Op.Floor, offset / period + 0.5);
    }
}
