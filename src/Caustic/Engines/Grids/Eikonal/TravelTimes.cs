using Caustic.Engines.Grids.Eikonal.Marching;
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

/// <summary>A node that another has its value from, so many cells from it along each axis, and its weight.</summary>
internal readonly record struct UpwindStep(int Node, int[] Cells, double Weight);

/// <summary>S at the vertices of a roadmap, as a finished march leaves it; +∞ at those that it did not reach.</summary>
/// <param name="medium">The problem.</param>
/// <param name="roadmap">The vertices.</param>
/// <param name="values">S at each.</param>
/// <param name="seeds">The best straight way from each vertex that has one.</param>
/// <param name="arrivals">The best link into each vertex that has one: where it is from, and the value it gave.</param>
internal sealed class TravelTimes(SlownessField medium, Roadmap roadmap, double[] values,
    IReadOnlyDictionary<int, Seed> seeds, Dictionary<int, (int From, double Value)> arrivals)
{
    /// <summary>Rounding: interpolation weights that add up to 1 within this are all there.</summary>
    private const double WeightTolerance = 1e-9;

    private readonly GridGraph graph = roadmap.Graph;

    public GridGraph Graph => graph;
    public Grid Grid => graph.Grid;
    public double[] Values => values;
    public Roadmap Roadmap => roadmap;
    public IReadOnlyDictionary<int, Seed> Seeds => seeds;

    /// <summary>For each vertex that has its value by way of a link, the vertex at the link's other end.</summary>
    public IReadOnlyDictionary<int, int> Predecessors { get; } = arrivals
        .Where(arrival => arrival.Value.Value == values[arrival.Key])
        .ToDictionary(arrival => arrival.Key, arrival => arrival.Value.From);

    /// <summary>Null in an isotropic medium, whose rays follow the gradient.</summary>
    public UpwindCones? Cones { get; init; }

    /// <summary>The relative error that no finer grid removes, from stencils that could not be made acute.</summary>
    public double RelativeDefect { get; init; }

    /// <summary>The longest side of a cell.</summary>
    public double CellSize { get; } = roadmap.Graph.Grid.Axes.Max(axis => axis.Spacing);

    /// <summary>The nodes that a vertex has its value from, unless that is by a link or a seed.</summary>
    public List<UpwindStep> StepsUpwind(int vertex)
    {
        if (roadmap.IsWaypoint(vertex)) return [];
        if (Cones is not null) return Cones.Of(vertex);

        // An edge's weight is how many such edges a flow down the gradient crosses in unit time.
        List<UpwindStep> steps = [];
        for (int k = 0; k < Grid.Dimension; k++)
        {
            var (below, above) = (graph.Neighbour(vertex, k, side: 0), graph.Neighbour(vertex, k, side: 1));
            int lower = below < 0 || (above >= 0 && values[above] < values[below]) ? above : below;
            if (lower < 0 || !(values[lower] < values[vertex])) continue;

            var cells = new int[Grid.Dimension];
            cells[k] = lower == below ? -1 : 1;
            double spacing = Grid.Axes[k].Spacing;
            steps.Add(new UpwindStep(lower, cells, (values[vertex] - values[lower]) / (spacing * spacing)));
        }
        return steps;
    }

    /// <summary>Interpolated where that can be done; beside an obstacle, through the best vertex in sight.</summary>
    public double ValueAt(double[] x)
    {
        double interpolated = Interpolated(x);
        if (double.IsFinite(interpolated)) return interpolated;
        return VisibleFrom(x, GridGraph.Neighbourhood) is [var best, ..] ? best.Total : double.PositiveInfinity;
    }

    /// <summary>Multilinear between nodes that are all reached and can be seen from x; otherwise +∞.</summary>
    public double Interpolated(double[] x)
    {
        List<NodeImage> corners = graph.Around(x, GridGraph.CellCorners);
        Segments? sightLines = medium.Obstacle is null ? null : new Segments(x.Length);
        foreach (NodeImage corner in corners) sightLines?.Add(x, corner.Position);
        medium.Obstacle?.Block(sightLines!);

        double totalWeight = 0;
        double interpolated = 0;
        foreach (var (i, corner) in corners.Index())
        {
            if (!double.IsFinite(values[corner.Node]) || sightLines?.Costs[i] > 0) continue;
            double weight = Multilinear.Weight(Grid, corner.Position, x);
            totalWeight += weight;
            interpolated += weight * values[corner.Node];
        }
        return Math.Abs(totalWeight - 1) < WeightTolerance ? interpolated : double.PositiveInfinity;
    }

    /// <summary>Of the vertices at some offsets from the cell of x, those that give it a value, best first.</summary>
    public VisibleNode[] VisibleFrom(double[] x, int[] offsets)
    {
        List<NodeImage> reached = roadmap.Around(x, offsets).FindAll(image => double.IsFinite(values[image.Node]));
        var segments = new Segments(x.Length);
        foreach (NodeImage image in reached) segments.Add(x, image.Position);
        medium.Integrate(segments);

        var nodes = reached.Select((image, i) => new VisibleNode(image, values[image.Node] + segments.Costs[i]));
        return [.. nodes.Where(node => double.IsFinite(node.Total)).OrderBy(node => node.Total)];
    }
}
