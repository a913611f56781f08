using System.Runtime.CompilerServices;
using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// The fast marching method (Sethian, 1996) for |∇S| = slowness, to second order: the lowest node of
/// the front is settled, and its neighbours are updated by upwind differences.
/// </summary>
/// <remarks>
/// The cone of the nearest source is differenced exactly (additive factoring), since its tip would
/// otherwise spread an error of first order. No difference spans a cut edge. The links of a
/// <see cref="Roadmap"/> are followed as in Dijkstra's algorithm.
/// </remarks>
internal sealed class FastMarching
{
    private const double Unknown = double.PositiveInfinity;

    /// <summary>Empirical: the slowness jumps where its second difference passes this fraction of it.</summary>
    private const double JumpFraction = 0.05;

    /// <summary>Nodes within so many cells of a region go straight to it.</summary>
    private const double RegionSeedCells = 2;

    private const int NodesPerCancellationCheck = 65536;

    private readonly SlownessField medium;
    private readonly PointSource[] sources;
    private readonly GridGraph graph;
    private readonly Roadmap roadmap;
    private readonly Axis[] axes;
    private readonly double[] inverseSquaredSpacings;
    private readonly double[] slowness;

    /// <summary>The value of S inside a region; −∞ without one.</summary>
    private readonly double regionValue;

    /// <summary>The least value found so far for each node. It starts as S0.</summary>
    private readonly double[] tentative;

    /// <summary>S at the nodes that have left the front, and unknown at the others.</summary>
    private readonly double[] settled;

    /// <summary>The source that reaches each node, counted from 1; 0 for none.</summary>
    private readonly int[] labels;

    /// <summary>The height of that source's cone at each settled node.</summary>
    private readonly double[] coneHeights;
    private readonly NarrowBand front;
    private readonly Dictionary<int, Seed> seeds = [];

    /// <summary>The best link into each vertex: where it comes from, and the value that it gave.</summary>
    private readonly Dictionary<int, (int From, double Value)> arrivals = [];

    private FastMarching(SlownessField medium, PointSource[] sources, GridGraph graph, Roadmap roadmap, Workers workers)
    {
        this.medium = medium;
        this.sources = sources;
        this.graph = graph;
        this.roadmap = roadmap;
        axes = Grid.Axes;
        inverseSquaredSpacings = Array.ConvertAll(axes, axis => 1 / (axis.Spacing * axis.Spacing));
        slowness = Sample(medium.Slowness, workers);
        regionValue = medium.Model.Region is null ? double.NegativeInfinity : 0;
        tentative = Sample(medium.Model.Initial, workers);
        Array.Resize(ref tentative, roadmap.VertexCount);
        settled = new double[roadmap.VertexCount];
        Array.Fill(settled, Unknown);
        labels = new int[roadmap.VertexCount];
        coneHeights = new double[Grid.Count];
        front = new NarrowBand(roadmap.VertexCount);
    }

    private Grid Grid => graph.Grid;

    public static TravelTimes Solve(SlownessField medium, Origins origins, Grid grid, Workers workers)
    {
        var graph = GridGraph.Of(grid, medium.Obstacle, workers);
        var march = new FastMarching(medium, origins.Sources, graph, Roadmap.Of(medium, graph, workers), workers);
        if (medium.Obstacle is { } obstacle) march.Exclude(obstacle.Formula, workers);
        march.SeedMinima();
        march.SeedWaypoints(origins);
        march.SeedSources();
        if (origins.Region is { } region) march.SeedRegion(region, origins, workers);
        march.March(workers.Cancellation);

        var linked = march.arrivals.Where(arrival => arrival.Value.Value == march.settled[arrival.Key]);
        return new TravelTimes(medium, graph, march.roadmap, march.settled)
        {
            Seeds = march.seeds,
            Predecessors = linked.ToDictionary(arrival => arrival.Key, arrival => arrival.Value.From),
        };
    }

    private double[] Sample(Expr formula, Workers workers) =>
        new GridSampler(formula, Grid.Dimension).Sample(Grid, 0, workers);

    private void Exclude(Expr obstacle, Workers workers)
    {
        double[] levels = Sample(obstacle, workers);
        for (int node = 0; node < levels.Length; node++)
        {
            if (levels[node] < 0) tentative[node] = Unknown;
        }
    }

    /// <summary>
    /// S0 bounds every node. Only its local minima start on the front; any other node joins when a neighbour leaves.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void SeedMinima()
    {
        for (int node = 0; node < Grid.Count; node++)
        {
            if (double.IsNaN(tentative[node])) tentative[node] = Unknown;
            if (tentative[node] < Unknown && !HasLowerNeighbour(node)) front.Lower(node, tentative[node]);
        }
    }

    [MethodImpl(Simd.Inline)]
    private bool HasLowerNeighbour(int node)
    {
        for (int k = axes.Length - 1; k >= 0; k--)
        {
            for (int side = 1; side >= 0; side--)
            {
                int neighbour = graph.Neighbour(node, k, side);
                if (neighbour >= 0 && tentative[neighbour] < tentative[node]) return true;
            }
        }
        return false;
    }

    private void SeedWaypoints(Origins origins)
    {
        for (int vertex = Grid.Count; vertex < roadmap.VertexCount; vertex++)
        {
            tentative[vertex] = origins.InitialValue(roadmap.Position(vertex));
            if (tentative[vertex] < Unknown) front.Lower(vertex, tentative[vertex]);
        }
    }

    private void SeedSources()
    {
        List<SeedCandidate> candidates = [];
        foreach (var (i, source) in sources.Index())
        {
            foreach (NodeImage start in roadmap.Around(source.Position, GridGraph.Neighbourhood))
                candidates.Add(new SeedCandidate(start, source.Position, source.Value, Label: i + 1));
        }
        SeedStraight(candidates);
    }

    /// <summary>
    /// A node just outside the region goes straight to it. It is one by the formula's slope, by a neighbour that is
    /// inside, or by a part of the region that lies between the nodes.
    /// </summary>
    private void SeedRegion(Region region, Origins origins, Workers workers)
    {
        List<SeedCandidate> candidates = [];
        void Add(NodeImage start, double[] end) =>
            candidates.Add(new SeedCandidate(start, end, origins.InitialValue(end), Label: 0));

        double[] levels = Sample(region.Level, workers);
        double[] slopes = Sample(Algebra.Norm(region.Level.Gradient(Kind.X, axes.Length)), workers);
        double reach = RegionSeedCells * axes.Max(axis => axis.Spacing);
        for (int node = 0; node < levels.Length; node++)
        {
            if (levels[node] > 0 && levels[node] < reach * slopes[node])
                Add(new NodeImage(node, Grid.Point(node)), origins.ProjectOntoRegion(Grid.Point(node)));
            if (levels[node] is not <= 0) continue;

            for (int edge = 0; edge < 2 * axes.Length; edge++)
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

        int[] offsets = axes.Length > 2 ? GridGraph.CellCorners : GridGraph.Neighbourhood;
        foreach (double[] inside in region.BetweenNodes(graph, levels))
        {
            foreach (NodeImage start in roadmap.Around(inside, offsets)) Add(start, inside);
        }
        SeedStraight(candidates);
    }

    /// <summary>Puts on the front each node for which its straight segment is the best way so far.</summary>
    private void SeedStraight(List<SeedCandidate> candidates)
    {
        var segments = new Segments(axes.Length);
        foreach (SeedCandidate candidate in candidates) segments.Add(candidate.Start.Position, candidate.End);
        medium.Integrate(segments);

        foreach (var (i, candidate) in candidates.Index())
        {
            int node = candidate.Start.Node;
            double value = candidate.EndValue + segments.Costs[i];
            if (!double.IsFinite(value) || value > tentative[node]) continue;

            tentative[node] = value;
            labels[node] = candidate.Label;
            double[] end = graph.Translate(candidate.End, candidate.Start.Position, roadmap.Position(node));
            seeds[node] = new Seed(end, value);
            front.Lower(node, value);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void March(CancellationToken cancellation)
    {
        Span<int> index = stackalloc int[axes.Length];
        Span<double> scratch = stackalloc double[3 * axes.Length];
        bool hasLinks = !roadmap.IsEmpty;
        for (int done = 0; front.Count > 0; done++)
        {
            if (done % NodesPerCancellationCheck == 0) cancellation.ThrowIfCancellationRequested();
            int node = front.Pop();
            int label = labels[node];
            settled[node] = tentative[node];
            if (hasLinks) FollowLinks(node);
            if (node >= slowness.Length) continue;

            graph.Unravel(node, index);
            if (label > 0) coneHeights[node] = sources[label - 1].Slowness * DistanceFromSource(index, label, scratch);

            for (int edge = 0; edge < 2 * axes.Length; edge++)
            {
                int k = edge >> 1;
                int side = edge & 1;
                int ownIndex = index[k];
                int neighbour = graph.Neighbour(node, ownIndex, k, side);
                if (neighbour < 0 || settled[neighbour] < Unknown) continue;

                index[k] = graph.NeighbourIndex(ownIndex, k, side);
                double value = UpwindValue(neighbour, index, label, scratch);
                index[k] = ownIndex;
                if (value < tentative[neighbour])
                {
                    tentative[neighbour] = value;
                    labels[neighbour] = label;
                }
                if (tentative[neighbour] < Unknown) front.Lower(neighbour, tentative[neighbour]);
            }
        }
    }

    private void FollowLinks(int vertex)
    {
        foreach (Link link in roadmap.LinksOf(vertex) ?? [])
        {
            double value = settled[vertex] + link.Cost;
            if (settled[link.To] < Unknown || value >= tentative[link.To]) continue;
            tentative[link.To] = value;
            labels[link.To] = labels[vertex];
            arrivals[link.To] = (vertex, value);
            front.Lower(link.To, value);
        }
    }

    /// <summary>A node's distance from the nearest image of a source. The offset from it is filled in.</summary>
    [MethodImpl(Simd.Inline)]
    private double DistanceFromSource(ReadOnlySpan<int> index, int label, Span<double> offset)
    {
        double[] source = sources[label - 1].Position;
        double squared = 0;
        for (int k = 0; k < index.Length; k++)
        {
            ref readonly Axis axis = ref axes[k];
            double along = axis[index[k]] - source[k];
            if (axis.Periodic) along -= axis.Length * Math.Round(along / axis.Length);
            offset[k] = along;
            squared += along * along;
        }
        return Math.Sqrt(squared);
    }

    /// <summary>
    /// The S at a node that solves Σ max(0, (S − β_k)/h_k)² = slowness², where (S − β_k)/h_k is the
    /// upwind difference along axis k. The front that arrives has this label.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private double UpwindValue(int node, ReadOnlySpan<int> index, int label, Span<double> scratch)
    {
        int dimension = index.Length;
        Span<double> offset = scratch[..dimension];
        Span<double> weights = scratch.Slice(dimension, dimension);
        Span<double> betas = scratch[(2 * dimension)..];

        // The cone's gradient at the node is coneRate·offset.
        double radius = label > 0 ? DistanceFromSource(index, label, offset) : 0;
        double coneSlowness = label > 0 ? sources[label - 1].Slowness : 0;
        double coneRate = radius > 0 ? coneSlowness / radius : 0;

        double rightSide = slowness[node] * slowness[node];
        double lowestNeighbour = Unknown;
        int terms = 0;
        for (int k = 0; k < dimension; k++)
        {
            int below = graph.Neighbour(node, index[k], k, 0);
            int above = graph.Neighbour(node, index[k], k, 1);
            double valueBelow = below < 0 ? Unknown : settled[below];
            double valueAbove = above < 0 ? Unknown : settled[above];
            double upwind = double.MinNative(valueBelow, valueAbove);
            double h = axes[k].Spacing;
            double weight = inverseSquaredSpacings[k];
            if (upwind == Unknown)
            {
                // If the source lies between this row and the next, the cone has a slope that no neighbour shows.
                if (label > 0 && Math.Abs(offset[k]) <= h / 2)
                    rightSide -= Math.Min(rightSide / 2, coneRate * coneRate * offset[k] * offset[k]);
                continue;
            }
            lowestNeighbour = double.MinNative(lowestNeighbour, upwind);

            int side = valueAbove < valueBelow ? 1 : 0;
            int first = side == 0 ? below : above;
            int second = graph.Neighbour(first, graph.NeighbourIndex(index[k], k, side), k, side);
            bool isFactored = label > 0 && labels[first] == label;
            double beta = isFactored ? upwind - coneHeights[first] : upwind;
            if (second >= 0 && settled[second] <= upwind && IsSmooth(node, first, second))
            {
                // (3S − 4S₁ + S₂)/2h = (S − (4S₁ − S₂)/3) / (2h/3).
                beta = (4 * beta - settled[second] + (isFactored ? coneHeights[second] : 0)) * (1.0 / 3);
                h *= 2.0 / 3;
                weight *= 9.0 / 4;
            }

            // The cone was left out of the difference, and comes back with its exact derivative.
            if (isFactored) beta += coneSlowness * radius - coneRate * (1 - 2 * side) * offset[k] * h;
            InsertTerm(weights, betas, terms, weight, beta);
            terms++;
        }

        // Every node stays above a neighbour, so a descent always ends on a seed.
        double value = SolveQuadratic(weights, betas, terms, rightSide);
        return value <= lowestNeighbour ? Math.BitIncrement(lowestNeighbour) : value;
    }

    /// <summary>Adds a term to the first few, which are kept in the order of rising β.</summary>
    [MethodImpl(Simd.Inline)]
    private static void InsertTerm(Span<double> weights, Span<double> betas, int terms, double weight, double beta)
    {
        int slot = terms;
        for (; slot > 0 && betas[slot - 1] > beta; slot--)
        {
            weights[slot] = weights[slot - 1];
            betas[slot] = betas[slot - 1];
        }
        weights[slot] = weight;
        betas[slot] = beta;
    }

    /// <summary>Solves Σ weight·max(0, S − β)² = rightSide, as a u² − 2b u + c = 0 in u = S − β₀.</summary>
    [MethodImpl(Simd.Inline)]
    private static double SolveQuadratic(Span<double> weights, Span<double> betas, int terms, double rightSide)
    {
        double a = 0;
        double b = 0;
        double c = -rightSide;
        for (int n = 0; n < terms; n++)
        {
            // A term counts if the equation's left side, at its β, is still below the right.
            double gap = betas[n] - betas[0];
            bool counts = (a * gap - 2 * b) * gap + c < 0;
            if (!counts) break;
            a += weights[n];
            b += weights[n] * gap;
            c += weights[n] * gap * gap;
        }
        return betas[0] + (b + Math.Sqrt(b * b - a * c)) / a;
    }

    /// <summary>
    /// Between two fronts, across a jump of the slowness, or where a front leaves a region, a difference
    /// of second order does harm.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    private bool IsSmooth(int node, int first, int second) =>
        labels[second] == labels[first]
        && Math.Abs(slowness[node] - 2 * slowness[first] + slowness[second]) < JumpFraction * slowness[first]
        && settled[second] > regionValue;

    /// <summary>A straight way from a node to an origin, where S0 is EndValue.</summary>
    private readonly record struct SeedCandidate(NodeImage Start, double[] End, double EndValue, int Label);
}
