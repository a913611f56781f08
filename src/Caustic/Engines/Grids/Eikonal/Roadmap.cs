using Caustic.Engines.Grids.Obstacles;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>A straight way to a vertex, with the exact integral of the slowness along it.</summary>
internal readonly record struct Link(int To, double Cost);

/// <summary>
/// What a march needs besides its grid where the medium has features thinner than a cell: waypoints along passages
/// and channels, and links that join them to each other and to nodes, or that cross a slow layer in place of an edge.
/// The vertices are the grid's nodes, and then the waypoints.
/// </summary>
internal sealed class Roadmap
{
    /// <summary>Empirical: an edge is cut if the slowness at its ends misjudges its cost by this fraction.</summary>
    private const double MaxEdgeMisfit = 0.1;

    /// <summary>More in one cell would add little but links, whose number goes as their square.</summary>
    private const int MaxWaypointsPerCell = 16;

    private readonly SlownessField medium;
    private readonly GridGraph graph;
    private readonly List<double[]> waypoints = [];

    /// <summary>The waypoints in each cell, which goes by its lowest corner.</summary>
    private readonly Dictionary<int, List<int>> byCell = [];
    private readonly Dictionary<int, List<Link>> links = [];

    private Roadmap(SlownessField medium, GridGraph graph)
    {
        this.medium = medium;
        this.graph = graph;
    }

    public GridGraph Graph => graph;
    public int VertexCount => graph.Grid.Count + waypoints.Count;
    public bool IsEmpty => links.Count == 0;

    /// <summary>It also cuts the graph's edges that cross slow layers.</summary>
    public static Roadmap Of(SlownessField medium, GridGraph graph, Workers workers)
    {
        var roadmap = new Roadmap(medium, graph);
        var (waypoints, slowCells) = medium.ThinFeatures.Find(graph, workers);
        foreach (double[] x in waypoints.Concat(ArrayPassages.Find(medium, graph.Grid, workers))) roadmap.Add(x);

        var segments = new Segments(graph.Grid.Dimension);
        for (int vertex = graph.Grid.Count; vertex < roadmap.VertexCount; vertex++)
        {
            workers.Cancellation.ThrowIfCancellationRequested();
            roadmap.LinkWaypoint(vertex, segments);
        }
        foreach (double[] centre in slowCells) roadmap.BridgeCell(centre, segments);
        return roadmap;
    }

    public bool IsWaypoint(int vertex) => vertex >= graph.Grid.Count;

    public double[] Position(int vertex) =>
        IsWaypoint(vertex) ? waypoints[vertex - graph.Grid.Count] : graph.Grid.Point(vertex);

    /// <summary>The image of a vertex that is nearest to a point.</summary>
    public NodeImage ImageNear(int vertex, double[] x)
    {
        double[] position = Position(vertex);
        return new NodeImage(vertex, graph.Translate(position, position, x));
    }

    public List<Link>? LinksOf(int vertex) => links.GetValueOrDefault(vertex);

    /// <summary>The nodes at some offsets from the cell that holds x, and the waypoints in their cells.</summary>
    public List<NodeImage> Around(double[] x, int[] offsets)
    {
        List<NodeImage> nodes = graph.Around(x, offsets);
        if (waypoints.Count == 0) return nodes;

        var near = nodes.SelectMany(image => byCell.GetValueOrDefault(image.Node) ?? []);
        return [.. nodes, .. near.Select(vertex => ImageNear(vertex, x))];
    }

    private void Add(double[] x)
    {
        int cell = graph.Around(x, [0])[0].Node;
        if (!byCell.TryGetValue(cell, out List<int>? inCell)) byCell[cell] = inCell = [];
        if (inCell.Count == MaxWaypointsPerCell || inCell.Exists(known => Position(known).SequenceEqual(x))) return;
        inCell.Add(VertexCount);
        waypoints.Add(x);
    }

    /// <summary>Beyond the plane a neighbourhood has too many nodes, so only the cell's own are linked.</summary>
    private void LinkWaypoint(int vertex, Segments segments)
    {
        double[] x = Position(vertex);
        List<NodeImage> near = Around(x, GridGraph.Neighbourhood);
        if (x.Length > 2) near = [.. graph.Around(x, GridGraph.CellCorners), .. near.Where(to => IsWaypoint(to.Node))];

        HashSet<int> linked = [vertex, .. LinksOf(vertex)?.Select(link => link.To) ?? []];
        Join(new NodeImage(vertex, x), near.FindAll(to => !linked.Contains(to.Node)), segments);
    }

    /// <summary>Links every two corners of a cell, and cuts those of its edges that the march would misjudge.</summary>
    private void BridgeCell(double[] centre, Segments segments)
    {
        List<NodeImage> corners = graph.Around(centre, GridGraph.CellCorners);
        foreach (var (i, from) in corners.Index())
        {
            List<NodeImage> later = corners[(i + 1)..];
            Join(from, later, segments);
            foreach (var (j, to) in later.Index())
            {
                double judged = medium.CostFromEnds(from.Position, to.Position);
                if (Math.Abs(segments.Costs[j] - judged) > MaxEdgeMisfit * judged) graph.Cut(from.Node, to.Node);
            }
        }
    }

    /// <summary>Links a vertex with those of some others that it can see. The batch is left with the costs.</summary>
    private void Join(NodeImage from, List<NodeImage> others, Segments segments)
    {
        // A segment costs what a front pays to come back along it, which in a wind differs from the way out.
        segments.Clear();
        foreach (NodeImage to in others) segments.Add(from.Position, to.Position);
        int outward = medium.IsIsotropic ? 0 : others.Count;
        foreach (NodeImage to in others.Take(outward)) segments.Add(to.Position, from.Position);
        medium.Integrate(segments);
        foreach (var (i, to) in others.Index())
        {
            if (!double.IsFinite(segments.Costs[i])) continue;
            AddLink(from.Node, new Link(to.Node, segments.Costs[outward + i]));
            AddLink(to.Node, new Link(from.Node, segments.Costs[i]));
        }
    }

    private void AddLink(int vertex, Link link)
    {
        if (!links.TryGetValue(vertex, out List<Link>? own)) links[vertex] = own = [];
        own.Add(link);
        if (!IsWaypoint(vertex)) graph.MarkLinked(vertex);
    }
}
