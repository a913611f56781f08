using System.Runtime.CompilerServices;
using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal.Marching;

/// <summary>
/// What a march starts from: S0 at the vertices, lowered by straight segments round the sources and the region.
/// </summary>
internal sealed class MarchSeeds
{
    private const double Unknown = double.PositiveInfinity;

    /// <summary>
    /// Empirical: a part of the region that spans less than this fraction of the box spreads as a source does.
    /// </summary>
    private const double SmallPartFraction = 0.125;

    /// <summary>
    /// Empirical: nodes within this fraction of the grid from such a part go straight to it, so that a finer grid sees
    /// more of its shape, however small it is. Together they are at most so many.
    /// </summary>
    private const double SmallPartReach = 1.0 / 12, MaxSmallPartSeeds = 20_000;

    private readonly SlownessField medium;
    private readonly Origins origins;
    private readonly GridGraph graph;
    private readonly Roadmap roadmap;
    private readonly Workers workers;

    /// <param name="medium">The problem.</param>
    /// <param name="origins">Where rays end.</param>
    /// <param name="roadmap">The vertices.</param>
    /// <param name="reach">Nodes within so many cells of a source, and of the region, go straight to it.</param>
    /// <param name="workers">The threads.</param>
    public MarchSeeds(
        SlownessField medium, Origins origins, Roadmap roadmap, (int Source, int Region) reach, Workers workers)
    {
        this.medium = medium;
        this.origins = origins;
        this.roadmap = roadmap;
        this.workers = workers;
        graph = roadmap.Graph;
        Cones = [.. origins.Sources];
        Values = GC.AllocateUninitializedArray<double>(roadmap.VertexCount);

        if (origins.AreFixed) Array.Fill(Values, Unknown);
        else SeedInitialData();
        SeedSources(reach.Source);
        if (origins.Region is { } region) SeedRegion(region, reach.Region);
    }

    /// <summary>The least value known for each vertex.</summary>
    public double[] Values { get; }

    /// <summary>The vertices that start on the front, each with its cone, counted from 1; 0 for none.</summary>
    public Dictionary<int, int> Labels { get; } = [];

    /// <summary>The sources, and then the centres of the region's small parts.</summary>
    public List<PointSource> Cones { get; }

    public Dictionary<int, Seed> Seeds { get; } = [];

    /// <summary>The value of S inside a region; −∞ without one.</summary>
    public double RegionValue => origins.Region is null ? double.NegativeInfinity : 0;

    public double Least => Labels.Count == 0 ? 0 : Labels.Keys.Min(vertex => Values[vertex]);

    /// <summary>The nodes deep in the region, whose value is final and which no other node has its own from.</summary>
    public List<int> Interior { get; } = [];

    private Grid Grid => graph.Grid;

    /// <summary>A vertex as seen from the nearest image of a cone's tip.</summary>
    public double[] OffsetFromTip(int vertex, int label)
    {
        double[] tip = Cones[label - 1].Position;
        return [.. roadmap.ImageNear(vertex, tip).Position.Select((coordinate, k) => coordinate - tip[k])];
    }

    private double[] Sample(Expr formula) => new GridSampler(formula, Grid.Dimension).Sample(Grid, 0, workers);

    /// <summary>
    /// S0 bounds every node. Only its local minima start on the front; any other node joins when a neighbour leaves.
    /// </summary>
    private void SeedInitialData()
    {
        Expr initial = medium.Obstacle is { } obstacle
            ? Algebra.Where(Algebra.Apply(Op.Less, obstacle.Formula, 0), Unknown, medium.Model.Initial)
            : medium.Model.Initial;
        new GridSampler(initial, Grid.Dimension).Visit(Grid, 0, workers, (first, block) =>
        {
            for (int i = 0; i < block.Length; i++) Values[first + i] = double.IsNaN(block[i]) ? Unknown : block[i];
        });
        SeedMinima();
        for (int vertex = Grid.Count; vertex < roadmap.VertexCount; vertex++)
        {
            Values[vertex] = origins.InitialValue(roadmap.Position(vertex));
            if (Values[vertex] < Unknown) Labels[vertex] = 0;
        }
    }

    [MethodImpl(Simd.Hot)]
    private void SeedMinima()
    {
        double[] values = Values;
        int dimension = Grid.Dimension;
        bool isFlat = origins.Region is not null;
        for (int node = 0, count = Grid.Count; node < count; node++)
        {
            if (values[node] == Unknown) continue;

            bool hasLower = false, hasHigher = false;
            for (int edge = 2 * dimension - 1; edge >= 0 && !hasLower; edge--)
            {
                int neighbour = graph.Neighbour(node, edge >> 1, edge & 1);
                hasLower = neighbour >= 0 && values[neighbour] < values[node];
                hasHigher |= neighbour < 0 || values[neighbour] > values[node];
            }
            if (isFlat && !hasHigher && roadmap.LinksOf(node) is null) Interior.Add(node);
            else if (!hasLower) Labels[node] = 0;
        }
    }

    private void SeedSources(int reach)
    {
        int[] offsets = [.. Enumerable.Range(1 - reach, 2 * reach)];
        List<SeedCandidate> candidates = [];
        foreach (var (i, source) in Cones.Index())
        {
            foreach (NodeImage start in roadmap.Around(source.Position, offsets))
                candidates.Add(new SeedCandidate(start, source.Position, source.Value, Label: i + 1));
        }
        SeedStraight(candidates);
    }

    /// <summary>
    /// A node just outside the region goes straight to it. It is one by the formula's slope, by a neighbour that is
    /// inside, or by a part of the region that lies between the nodes.
    /// </summary>
    private void SeedRegion(Region region, int cells)
    {
        List<SeedCandidate> candidates = [];
        double cellSize = Grid.Axes.Min(axis => axis.Spacing);
        void Add(NodeImage start, double[] end)
        {
            if (!medium.IsIsotropic) end = origins.CheapestEnd(start.Position, end, cellSize);
            candidates.Add(new SeedCandidate(start, end, origins.InitialValue(end), Label: 0));
        }

        int dimension = Grid.Dimension;
        double[] levels = Sample(region.Level);
        double[] slopes = Sample(Algebra.Norm(region.Level.Gradient(Kind.X, dimension)));
        double reach = cells * Grid.Axes.Max(axis => axis.Spacing);
        for (int node = 0; node < levels.Length; node++)
        {
            if (levels[node] > 0 && levels[node] < reach * slopes[node])
                Add(new NodeImage(node, Grid.Point(node)), origins.ProjectOntoRegion(Grid.Point(node)));
            if (levels[node] is not <= 0) continue;

            for (int edge = 0; edge < 2 * dimension; edge++)
            {
                int neighbour = graph.Neighbour(node, edge >> 1, edge & 1);
                if (neighbour < 0 || levels[neighbour] <= 0) continue;
                double[] inside = Grid.Point(node);
                NodeImage outside = roadmap.ImageNear(neighbour, inside);

                // Where the formula is flat, Newton's method has no direction.
                bool hasSlope = levels[neighbour] < reach * slopes[neighbour];
                if (!hasSlope) Add(outside, region.Crossing(outside.Position, inside));
            }
        }

        int[] offsets = dimension > 2 ? GridGraph.CellCorners : GridGraph.Neighbourhood;
        foreach (double[] inside in region.BetweenNodes(graph, levels))
        {
            foreach (NodeImage start in roadmap.Around(inside, offsets)) Add(start, inside);
        }
        SeedStraight(candidates);
        LabelSmallParts(region);
        SeedSmallParts(region, cellSize);
    }

    /// <summary>
    /// Round a small part of the region the front is as sharply curved as round a source, and leaves as large an
    /// error, which two coarse grids can share. So it gets a cone too. Seeds that are neighbours belong to one part.
    /// </summary>
    private void LabelSmallParts(Region region)
    {
        int[] nodes = [.. Seeds.Keys.Where(vertex => !roadmap.IsWaypoint(vertex)).Order()];
        var parts = new DisjointSets(nodes.Length);
        foreach (var (i, node) in nodes.Index())
        {
            for (int k = 0; k < Grid.Dimension; k++)
            {
                if (Array.BinarySearch(nodes, graph.Neighbour(node, k, side: 1)) is >= 0 and var j) parts.Merge(j, i);
            }
        }

        double box = Enumerable.Range(0, Grid.Dimension).Max(medium.Model.Domain.Length);
        foreach (IGrouping<int, int> part in nodes.Index().GroupBy(pair => parts.Find(pair.Index), pair => pair.Item))
        {
            double[] first = Seeds[part.First()].End;
            double[][] ends = [.. part.Select(node => graph.Translate(Seeds[node].End, Seeds[node].End, first))];
            double[] lowest = [.. first.Select((_, k) => ends.Min(end => end[k]))];
            double[] highest = [.. first.Select((_, k) => ends.Max(end => end[k]))];
            double span = Ray.Distance(lowest, highest);
            if (span > SmallPartFraction * box) continue;

            // A hole in the region is no part of it.
            double[] centre = Centred(region, Ray.Between(lowest, highest, 0.5), span);
            bool isSolid = region.Contains(centre) || span < Grid.Axes.Min(axis => axis.Spacing);
            double slowness = medium.At(centre).Slowness;
            if (!isSolid || !double.IsFinite(slowness)) continue;

            Cones.Add(new PointSource(centre, Value: 0, slowness));
            foreach (int node in part) Labels[node] = Cones.Count;
        }
    }

    /// <summary>Halfway between the part's nearest points to either side, along each axis in turn.</summary>
    private static double[] Centred(Region region, double[] centre, double span)
    {
        for (int k = 0; k < centre.Length; k++)
        {
            double? Side(int sign) => region.OntoEdge(Slope.Shifted(centre, k, sign * span), span)?[k];
            centre[k] = (Side(-1) + Side(1)) / 2 ?? centre[k];
        }
        return centre;
    }

    private void SeedSmallParts(Region region, double cellSize)
    {
        double affordable = Math.Pow(MaxSmallPartSeeds / Math.Max(1, Cones.Count), 1.0 / Grid.Dimension) / 2;
        int reach = (int)Math.Min(SmallPartReach * Grid.Axes.Max(axis => axis.Cells), affordable);
        List<SeedCandidate> candidates = [];
        foreach (var (i, cone) in Cones.Index())
        {
            foreach (NodeImage start in graph.Around(cone.Position, [.. Enumerable.Range(1 - reach, 2 * reach)]))
            {
                if (Values[start.Node] == 0 || region.Project(start.Position) is not { } near) continue;
                double[] end = origins.CheapestEnd(start.Position, medium.Clamped(near), cellSize);
                candidates.Add(new SeedCandidate(start, end, origins.InitialValue(end), Label: i + 1));
            }
        }
        SeedStraight(candidates);
    }

    /// <summary>Puts on the front each node for which its straight segment is the best way so far.</summary>
    private void SeedStraight(List<SeedCandidate> candidates)
    {
        var segments = new Segments(Grid.Dimension);
        foreach (SeedCandidate candidate in candidates) segments.Add(candidate.Start.Position, candidate.End);
        medium.Integrate(segments);

        foreach (var (i, candidate) in candidates.Index())
        {
            int node = candidate.Start.Node;
            double value = candidate.EndValue + segments.Costs[i];
            if (!double.IsFinite(value) || value > Values[node]) continue;

            Values[node] = value;
            Labels[node] = candidate.Label;
            double[] end = graph.Translate(candidate.End, candidate.Start.Position, roadmap.Position(node));
            Seeds[node] = new Seed(end, value);
        }
    }

    /// <summary>A straight way from a node to an origin, where S0 is EndValue.</summary>
    private readonly record struct SeedCandidate(NodeImage Start, double[] End, double EndValue, int Label);
}
