using System.Numerics.Tensors;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// Traces a march back from a point to an origin, through the vertices that each has its value from. The result is a
/// chain: the point, then vertices one step or link apart, and perhaps the end of a seed's segment.
/// </summary>
internal sealed class Backtracer(SlownessField medium, Origins origins, TravelTimes times)
{
    /// <summary>
    /// Empirical: a chain takes a seed's straight segment unless the march beat it by this fraction of
    /// the cost of crossing a cell.
    /// </summary>
    private const double SeedSlack = 0.25;

    /// <summary>Rounding: S is still S0 at a node where they differ by this fraction of that cost.</summary>
    private const double InitialValueSlack = 1e-9;

    /// <summary>The chain through the best corner of a point's cell, or else a vertex near it; null if none.</summary>
    public List<double[]>? Chain(double[] x) =>
        Chains(x, GridGraph.CellCorners).FirstOrDefault() ?? Chains(x, GridGraph.Neighbourhood).FirstOrDefault();

    /// <summary>The chains through the nodes at some offsets from a point's cell, best first.</summary>
    public IEnumerable<List<double[]>> Chains(double[] x, int[] offsets) =>
        times.VisibleFrom(x, offsets).Select(visible => Descend(x, visible.Image));

    /// <summary>
    /// The vertices that one has its value from, weighted so that the mean step to them follows the ray. Positions go
    /// on across a periodic seam, so that a chain stays continuous.
    /// </summary>
    public List<(NodeImage Image, double Weight)> Upwind(NodeImage at)
    {
        if (times.Predecessors.TryGetValue(at.Node, out int predecessor))
            return [(times.Roadmap.ImageNear(predecessor, at.Position), 1)];

        List<(NodeImage, double)> upwind = [];
        foreach (var (node, cells, weight) in times.StepsUpwind(at.Node))
        {
            double[] position = [.. at.Position];
            for (int k = 0; k < position.Length; k++)
            {
                Axis axis = times.Grid.Axes[k];
                if (cells[k] != 0) position[k] = axis[(int)Math.Round(axis.Locate(position[k])) + cells[k]];
            }
            upwind.Add((new NodeImage(node, position), weight));
        }
        return upwind;
    }

    /// <summary>Where a chain ends if it stops at this vertex, or takes its seed; null if it goes on.</summary>
    public double[]? EndAt(NodeImage at, bool isLocalMinimum)
    {
        if (!isLocalMinimum && times.Predecessors.ContainsKey(at.Node)) return null;

        bool isSeeded = times.Seeds.TryGetValue(at.Node, out Seed seed);
        double value = times.Values[at.Node];
        bool mayStay = origins.Region is null ? !origins.AreFixed : value <= 0;
        double initialValue = mayStay ? origins.InitialValue(at.Position) : double.PositiveInfinity;
        if (!isSeeded && !double.IsFinite(initialValue)) return isLocalMinimum ? at.Position : null;

        double cellCost = times.CellSize * medium.At(at.Position).LeastSlowness;
        if (isSeeded && (isLocalMinimum || seed.Value <= value + SeedSlack * cellCost))
            return times.Graph.Translate(seed.End, times.Roadmap.Position(at.Node), at.Position);

        bool stays = isLocalMinimum || (cellCost > 0 && initialValue <= value + InitialValueSlack * cellCost);
        return stays ? at.Position : null;
    }

    /// <summary>Each step is the one that strays least from the ray, as Bresenham's method draws a line.</summary>
    private List<double[]> Descend(double[] x, NodeImage at)
    {
        List<double[]> chain = [x, at.Position];
        var strayed = new double[x.Length];
        while (true)
        {
            List<(NodeImage Image, double Weight)> upwind = Upwind(at);
            if (EndAt(at, isLocalMinimum: upwind is []) is { } end)
            {
                if (end != at.Position) chain.Add(end);
                return chain;
            }

            at = upwind is [var only] ? only.Image : LeastStraying(at.Position, upwind, ref strayed);
            chain.Add(at.Position);
        }
    }

    /// <param name="x">Where the chain is.</param>
    /// <param name="upwind">Where it may go.</param>
    /// <param name="strayed">How far it is to the side of the ray, which the step that is chosen changes.</param>
    private static NodeImage LeastStraying(
        double[] x, List<(NodeImage Image, double Weight)> upwind, ref double[] strayed)
    {
        var ray = new double[x.Length];
        foreach (var (image, weight) in upwind)
        {
            for (int k = 0; k < x.Length; k++) ray[k] += weight * (image.Position[k] - x[k]);
        }

        double[] before = strayed;
        double least = double.PositiveInfinity;
        NodeImage chosen = upwind[0].Image;
        foreach (var (image, _) in upwind)
        {
            var aside = new double[x.Length];
            for (int k = 0; k < x.Length; k++) aside[k] = before[k] + image.Position[k] - x[k];
            double along = TensorPrimitives.Dot<double>(aside, ray) / TensorPrimitives.SumOfSquares<double>(ray);
            TensorPrimitives.MultiplyAdd(ray, -along, aside, aside);

            double distance = TensorPrimitives.SumOfSquares<double>(aside);
            if (distance < least) (least, chosen, strayed) = (distance, image, aside);
        }
        return chosen;
    }
}
