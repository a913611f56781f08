using Caustic.Engines.Grids.Eikonal.Marching;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Numerics.Optimization;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>A point from which S spreads as the cone Value + Slowness·|x − Position|.</summary>
internal sealed record PointSource(double[] Position, double Value, double Slowness);

/// <summary>Where rays may end, and at what cost: on sources, in a region, or anywhere that S0 is finite.</summary>
internal sealed class Origins
{
    /// <summary>Only so many of the lowest minima of S0 are examined for being the tips of cones.</summary>
    private const int MaxTips = 64;

    /// <summary>A tip is examined at the grid's spacing over this, where a smooth minimum is nearly flat.</summary>
    private const double TipStepsPerCell = 1000;

    /// <summary>Empirical: a cone as steep as the slowness counts, in spite of the error in its tip.</summary>
    private const double MinTipSteepness = 0.99;

    /// <summary>The search for the cheapest end stops at this fraction of a cell, or after so many moves.</summary>
    private const double EndPrecision = 1e-3;
    private const int MaxEndMoves = 24;

    private readonly SlownessField medium;
    private readonly Model model;
    private readonly Tape initial;

    private Origins(SlownessField medium)
    {
        this.medium = medium;
        model = medium.Model;
        Expr[] x = Expr.Vector(Kind.X, model.Dimension);
        initial = new Tape([model.Initial], x);
        if (model.Region is { } shape) Region = new Region(shape, model.Domain);
    }

    public Region? Region { get; }

    /// <summary>The sources that the problem gives, or the tips of steep cones in S0.</summary>
    public PointSource[] Sources { get; private set; } = [];

    /// <summary>Whether the problem gives sources, so that the end of a ray cannot move.</summary>
    public bool AreFixed => model.Sources.Length > 0;

    /// <summary>Whether the problem gives sources or a region, which a path must reach.</summary>
    public bool AreTargets => AreFixed || Region is not null;

    /// <param name="medium">The problem.</param>
    /// <param name="grid">Nodes on which to look for the minima of S0, which may be the tips of cones.</param>
    /// <param name="workers">The threads.</param>
    public static Origins Find(SlownessField medium, Grid grid, Workers workers)
    {
        var origins = new Origins(medium);
        IEnumerable<PointSource> sources = origins.AreTargets
            ? medium.Model.Sources.Select(medium.OffEdge).Select(x => new PointSource(x, 0, medium.At(x).Slowness))
            : origins.TipsOfCones(grid, workers);
        bool CanSpread(PointSource source) => double.IsFinite(source.Slowness) && !medium.Blocks(source.Position);
        origins.Sources = [.. sources.Where(CanSpread)];
        return origins;
    }

    /// <summary>S0; +∞ where it is undefined.</summary>
    public double InitialValue(double[] x)
    {
        if (Region is not null) return Region.Contains(x) ? 0 : double.PositiveInfinity;
        double value = initial.Evaluate(x)[0];
        return double.IsNaN(value) ? double.PositiveInfinity : value;
    }

    /// <summary>What a ray pays where it ends. One that ends on a source pays nothing, whatever the rounding.</summary>
    public double TerminalCost(double[] end) => AreFixed ? 0 : InitialValue(end);

    /// <summary>A point outside the region, moved into it if that can be done; any other as it is.</summary>
    /// <param name="x">The point.</param>
    /// <param name="inside">A point of the region nearby, if one is known.</param>
    public double[] ProjectOntoRegion(double[] x, double[]? inside = null) =>
        Region?.Project(x, inside) is { } moved ? medium.Clamped(moved) : x;

    /// <summary>
    /// The point of the region's edge, near a guess, from which the straight way to x costs least in the medium at x.
    /// There the front leaves with a momentum along the normal. Each move goes towards where the ray with that
    /// momentum meets the tangent plane, and is halved until it gains.
    /// </summary>
    public double[] CheapestEnd(double[] x, double[] end, double cellSize)
    {
        if (x.Length > 3 || Region is not { } region || !region.Contains(end)) return end;

        RandersNorm norm = medium.NormAt(x);
        Triple Way(double[] from) => Triple.Of(x) - Triple.Of(from);
        double Cost(double[] from) => norm.Cost(Way(from));
        double fraction = 1;
        for (int count = 0; count < MaxEndMoves; count++)
        {
            Triple normal = Triple.Of(region.Normal(end));
            Triple ray = norm.Direction(norm.Exit(default, normal));
            Triple move = fraction * (Way(end) - Way(end).Dot(normal) / ray.Dot(normal) * ray);
            double length = Math.Sqrt(move.Dot(move));
            if (!(length > EndPrecision * cellSize && double.IsFinite(length))) break;

            double[]? moved = region.OntoEdge((Triple.Of(end) + move).ToArray(x.Length), length);
            if (moved is not null && medium.IsBetweenWalls(moved) && Cost(moved) < Cost(end)) end = moved;
            else fraction /= 2;
        }
        return end;
    }

    /// <summary>A local minimum of S0 in the box and outside obstacles.</summary>
    public double[] LocalMinimum(double[] start, double step) =>
        CompassSearch.Minimise(InitialValue, x => model.IsInBox(x) && !medium.Blocks(x), start, step);

    /// <summary>The minima of S0 that rise faster than the slowness on every side.</summary>
    private IEnumerable<PointSource> TipsOfCones(Grid grid, Workers workers)
    {
        double[] values = new GridSampler(model.Initial, grid.Dimension).Sample(grid, 0, workers);
        List<int> minima = Lattice.LocalMinima(grid, values, wraps: new bool[grid.Dimension]);
        double spacing = grid.Axes.Min(axis => axis.Spacing);
        double step = spacing / TipStepsPerCell;
        foreach (int node in minima.OrderBy(node => values[node]).Take(MaxTips))
        {
            double[] position = LocalMinimum(grid.Point(node), spacing / 2);
            var tip = new PointSource(position, InitialValue(position), medium.At(position).Slowness);
            bool IsSteep(double[] near) => InitialValue(near) - tip.Value > MinTipSteepness * tip.Slowness * step;
            if (Array.TrueForAll(FiniteDifference.Neighbours(position, _ => step), IsSteep)) yield return tip;
        }
    }
}
