using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>A point from which S spreads as a cone.</summary>
internal sealed record PointSource(double[] Place, double Value, double Slowness);

/// <summary>Where rays may end, and at what cost: on sources, in a region, or anywhere that S0 is finite.</summary>
internal sealed class Origins
{
    private const int MostMinima = 64;

    private readonly SlownessField medium;
    private readonly Model model;
    private readonly Tape initial;
    private readonly Tape? region;

    /// <param name="medium">The problem.</param>
    /// <param name="grid">Nodes on which to look for the minima of S0, which may be the tips of cones.</param>
    /// <param name="workers">The threads.</param>
    public Origins(SlownessField medium, Grid grid, Workers workers)
    {
        (this.medium, model) = (medium, medium.Model);
        Expr[] x = Expr.Vector(Kind.X, model.Dimension);
        initial = new Tape([model.Initial], x);
        region = model.Region is { } shape ? new Tape([shape, .. shape.Gradient(Kind.X, x.Length)], x) : null;
        IEnumerable<PointSource> sources = model.Sources.Length > 0
            ? model.Sources.Select(place => new PointSource(place, 0, medium.At(place).Slowness))
            : region is null ? Tips(grid, workers) : [];
        Sources = [.. sources.Where(source => double.IsFinite(source.Slowness) && medium.Obstacle?.Contains(source.Place) != true)];
    }

    public PointSource[] Sources { get; }

    /// <summary>S0; +∞ where it is undefined.</summary>
    public double Cost(double[] x) => initial.Evaluate(x)[0] is var value && double.IsNaN(value) ? double.PositiveInfinity : value;

    /// <summary>A point outside the region, moved just inside it by Newton's method if that works; any other as it is.</summary>
    public double[] Snap(double[] x)
    {
        double[] moved = [.. x];
        for (int step = 0; step < 12 && region is not null; step++)
        {
            double[] jet = region.Evaluate(moved);
            if (jet[0] <= 0) return moved;
            double squared = jet.Skip(1).Sum(slope => slope * slope), past = 1e-10 * model.Domain.Length(0) * Math.Sqrt(squared);
            for (int k = 0; k < moved.Length; k++) moved[k] -= (jet[0] + past) * jet[k + 1] / squared;
        }
        return x;
    }

    /// <summary>A local minimum of S0 in the box and outside obstacles, by a compass search, which needs no smoothness.</summary>
    public double[] Descend(double[] start, double step)
    {
        double[] best = start;
        bool IsAllowed(double[] x) => Jets.IsInBox(model, x) && medium.Obstacle?.Contains(x) != true;
        for (double least = Cost(best), finest = 1e-10 * step, moves = 0; step > finest && moves < 1000; moves++)
        {
            double size = step;
            var (next, cost) = Jets.Neighbours(best, _ => size).Select(x => (x, Cost(x))).Where(near =>
                near.Item2 < least && IsAllowed(near.x))
                .DefaultIfEmpty((best, least)).MinBy(near => near.Item2);
            if (cost < least) (best, least) = (next, cost);
            else step /= 4;
        }
        return best;
    }

    /// <summary>The minima of S0 that rise faster than the slowness on every side.</summary>
    private IEnumerable<PointSource> Tips(Grid grid, Workers workers)
    {
        double[] values = new GridSampler(model.Initial, grid.Dimension).Sample(grid, 0, workers);
        bool IsLowest(int node)
        {
            for (int k = 0; k < grid.Dimension; k++)
            {
                int index = grid.IndexAlong(node, k), stride = grid.Strides[k];
                if ((index > 0 && !(values[node] < values[node - stride]))
                    || (index + 1 < grid.Axes[k].Count && values[node] > values[node + stride]))
                    return false;
            }
            return double.IsFinite(values[node]);
        }
        double spacing = grid.Axes.Min(axis => axis.Spacing), delta = spacing / 1000;
        foreach (int node in Enumerable.Range(0, values.Length).Where(IsLowest).OrderBy(node => values[node]).Take(MostMinima))
        {
            double[] place = Descend(grid.Point(node), spacing / 2);
            var tip = new PointSource(place, Cost(place), medium.At(place).Slowness);
            if (Array.TrueForAll(Jets.Neighbours(place, _ => delta), near => Cost(near) - tip.Value > 0.99 * tip.Slowness * delta))
                yield return tip;
        }
    }
}
