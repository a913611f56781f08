using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>The arguments by which a point that a march did not reach has no path at all.</summary>
internal sealed class Reachability(SlownessField medium, Origins origins)
{
    private readonly Model model = medium.Model;
    private readonly Lazy<WallProof> walls = new(() => ProofFor(medium, origins));

    private readonly Lazy<double> leastSlowness = new(() =>
    {
        Expr[] x = Expr.Vector(Kind.X, medium.Model.Dimension);
        Expr slowness = medium.IsIsotropic ? medium.Slowness : medium.Metric.LeastSlowness;
        return new IntervalTape([slowness], x).Evaluate([.. x.Select(_ => Interval.Whole)]).Lower;
    });

    /// <summary>Whether the point is in a wall, too far away for the time, or closed off by walls.</summary>
    public bool ProvesUnreachable(double[] x) => medium.Blocks(x) || IsTooFar(x) || walls.Value.IsClosedOff(x);

    /// <summary>A place where the speed is not positive is a wall too.</summary>
    private static WallProof ProofFor(SlownessField medium, Origins origins)
    {
        Model model = medium.Model;
        Expr standstill = Algebra.Where(Algebra.Apply(Op.LessOrEqual, medium.Metric.Speed, 0), -1, 1);
        Expr wall = medium.Obstacle is { } obstacle ? Algebra.Apply(Op.Min, obstacle.Formula, standstill) : standstill;

        Expr whereFinite = Algebra.Where(Algebra.Apply(Op.Less, model.Initial, double.PositiveInfinity), -1, 1);
        Expr? region = origins.AreFixed ? null : origins.Region?.Level ?? whereFinite;
        double[][] sources = origins.AreFixed ? [.. origins.Sources.Select(source => source.Position)] : [];
        return new WallProof(wall, sources, region, model.Domain);
    }

    private bool IsTooFar(double[] x)
    {
        if (model.IsSteady || !origins.AreTargets || leastSlowness.Value is not > 0) return false;

        double reach = model.Time * medium.CostRate!.Value / leastSlowness.Value;
        if (origins.Region is { } region)
            return !region.MayMeet(Array.ConvertAll(x, centre => new Interval(centre - reach, centre + reach)));

        double Gap(double[] source, int k) => model.Domain.Boundaries[k] == Boundary.Periodic
            ? Math.IEEERemainder(x[k] - source[k], model.Domain.Length(k))
            : x[k] - source[k];
        return model.Sources.All(source => x.Select((_, k) => Math.Pow(Gap(source, k), 2)).Sum() > reach * reach);
    }
}
