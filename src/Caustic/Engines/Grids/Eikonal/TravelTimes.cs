using Caustic.Engines.Grids.Obstacles;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// How a node was reached by one straight segment: where that ends, as seen from the node itself and not
/// from a periodic image, and the value that it gave.
/// </summary>
internal readonly record struct Seed(double[] End, double Value);

/// <summary>A node that a straight segment from some point reaches, and that point's S by way of it.</summary>
internal readonly record struct VisibleNode(NodeImage Image, double Total);

/// <summary>S on a grid, as a finished march leaves it; +∞ at the nodes that it did not reach.</summary>
internal sealed class TravelTimes(SlownessField medium, GridGraph graph, double[] values, Dictionary<int, Seed> seeds)
{
    /// <summary>Rounding: interpolation weights that add up to 1 within this are all there.</summary>
    private const double WeightTolerance = 1e-9;

    public GridGraph Graph => graph;
    public Grid Grid => graph.Grid;
    public double[] Values => values;
    public IReadOnlyDictionary<int, Seed> Seeds => seeds;

    /// <summary>The longest side of a cell.</summary>
    public double CellSize { get; } = graph.Grid.Axes.Max(axis => axis.Spacing);

    /// <summary>
    /// Multilinear between nodes that can all be seen from x; beside an obstacle, through the best node that can.
    /// </summary>
    public double ValueAt(double[] x)
    {
        double totalWeight = 0;
        double interpolated = 0;
        foreach (VisibleNode corner in VisibleFrom(x, GridGraph.CellCorners))
        {
            double weight = Multilinear.Weight(Grid, corner.Image.Position, x);
            totalWeight += weight;
            interpolated += weight * values[corner.Image.Node];
        }
        if (Math.Abs(totalWeight - 1) < WeightTolerance) return interpolated;

        VisibleNode[] nearby = VisibleFrom(x, GridGraph.Neighbourhood);
        return nearby.Length > 0 ? nearby[0].Total : double.PositiveInfinity;
    }

    /// <summary>Of the nodes at some offsets from the cell of x, those that give it a value, best first.</summary>
    public VisibleNode[] VisibleFrom(double[] x, int[] offsets)
    {
        List<NodeImage> reached = graph.Around(x, offsets).FindAll(image => double.IsFinite(values[image.Node]));
        var segments = new Segments(x.Length);
        foreach (NodeImage image in reached) segments.Add(x, image.Position);
        medium.Integrate(segments);

        var nodes = reached.Select((image, i) => new VisibleNode(image, values[image.Node] + segments.Costs[i]));
        return [.. nodes.Where(node => double.IsFinite(node.Total)).OrderBy(node => node.Total)];
    }
}
