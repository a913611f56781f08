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
/// Sethian's fast marching for |∇S| = slowness, to second order. The cone of the nearest source is differenced exactly
/// (additive factoring), since its tip would otherwise spread an error of first order. No difference spans a cut edge.
/// </summary>
internal sealed class FastMarching
{
    private readonly SlownessField medium;
    private readonly PointSource[] sources;
    private readonly Axis[] axes;
    private readonly int[] strides, counts;
    private readonly double[] slowness, inverseSquares;

    /// <summary>For each node, bit 2k or 2k + 1 is set if it has no edge to the node below or above along axis k.</summary>
    private readonly ushort[] walls;

    /// <summary>The source that reaches each node, counted from 1; 0 for none.</summary>
    private readonly int[] labels;

    /// <summary>S at the nodes that have left the front, and +∞ at the others; and the height there of their source's cone.</summary>
    private readonly double[] settled, cones;

    /// <summary>The value of S inside a region; −∞ without one.</summary>
    private readonly double flat;
    private readonly NarrowBand front;

    public FastMarching(SlownessField medium, Origins origins, Grid grid, Workers workers)
    {
        (this.medium, sources, Grid, axes, strides) = (medium, origins.Sources, grid, grid.Axes, grid.Strides);
        slowness = new GridSampler(medium.Slowness, grid.Dimension).Sample(grid, 0, workers);
        Values = new GridSampler(medium.Model.Initial, grid.Dimension).Sample(grid, 0, workers);
        (counts, inverseSquares) = (grid.Shape, Array.ConvertAll(axes, axis => 1 / (axis.Spacing * axis.Spacing)));
        (walls, labels, front) = (new ushort[grid.Count], new int[grid.Count], new NarrowBand(grid.Count));
        (settled, cones) = (new double[grid.Count], new double[grid.Count]);
        flat = medium.Model.Region is null ? double.NegativeInfinity : 0;
        Array.Fill(settled, double.PositiveInfinity);
        BuildWalls(workers);
        SeedNodes();
        SeedSources();
        if (medium.Model.Region is { } region) SeedRegion(region, origins, workers);
        Run(workers.Cancellation);
        (Values, slowness, cones, labels, front) = (settled, [], [], [], new NarrowBand(0));
    }

    public Grid Grid { get; }
    public double[] Values { get; }

    /// <summary>The nodes that were reached by one straight segment: where it ends, and the value that it gave.</summary>
    public Dictionary<int, (double[] End, double Value)> Seeds { get; } = [];

    /// <summary>The node one edge away, below (side 0) or above (side 1); −1 if there is no such edge.</summary>
    [MethodImpl(Simd.Inline)]
    public int Neighbour(int node, int index, int k, int side)
    {
        if ((walls[node] >> 2 * k + side & 1) == 1) return -1;
        int step = 2 * side - 1;
        return node + strides[k] * ((uint)(index + step) < counts[k] ? step : -step * (counts[k] - 1));
    }

    /// <summary>The nodes within some cells of the cell that holds x, each with the position of its image near x.</summary>
    public IEnumerable<(int Node, double[] Place)> Around(double[] x, params int[] offsets)
    {
        IEnumerable<(int Node, double[] Place)> found = [(0, [])];
        foreach (int k in Enumerable.Range(0, x.Length))
        {
            Axis axis = axes[k];
            int cell = (int)Math.Clamp(Math.Floor(axis.Locate(x[k])), axis.Periodic ? -1e9 : 0, axis.Periodic ? 1e9 : axis.Cells - 1);
            int[] indices = [.. offsets.Select(offset => cell + offset).Where(index => axis.Periodic || (uint)index < axis.Count)];
            found = found.SelectMany(partial => indices.Select(index =>
                (partial.Node + strides[k] * ((index % axis.Count + axis.Count) % axis.Count), (double[])[.. partial.Place, axis[index]])));
        }
        return found;
    }

    private void BuildWalls(Workers workers)
    {
        for (int k = 0; k < axes.Length; k++)
        {
            for (int slab = 0, span = strides[k] * axes[k].Count; slab < walls.Length && !axes[k].Periodic; slab += span)
            {
                for (int node = slab; node < slab + strides[k]; node++)
                {
                    walls[node] |= (ushort)(1 << 2 * k);
                    walls[node + span - strides[k]] |= (ushort)(2 << 2 * k);
                }
            }
        }
        if (medium.Obstacle is null) return;
        byte[] cuts = medium.Obstacle.CutEdges(Grid, workers);
        for (int node = 0; node < cuts.Length; node++)
        {
            for (int k = 0; k < axes.Length && cuts[node] != 0; k++)
            {
                if ((cuts[node] >> k & 1) == 0 || Neighbour(node, Grid.IndexAlong(node, k), k, 1) is not (>= 0 and var next)) continue;
                walls[node] |= (ushort)(2 << 2 * k);
                walls[next] |= (ushort)(1 << 2 * k);
            }
        }
        double[] depth = new GridSampler(medium.Model.Obstacle!, axes.Length).Sample(Grid, 0, workers);
        for (int node = 0; node < depth.Length; node++)
            if (depth[node] < 0) Values[node] = double.PositiveInfinity;
    }

    /// <summary>S0 bounds every node. Only its local minima start on the front; any other node joins when a neighbour leaves.</summary>
    [MethodImpl(Simd.Hot)]
    private void SeedNodes()
    {
        for (int node = 0; node < Values.Length; node++)
        {
            if (double.IsNaN(Values[node])) Values[node] = double.PositiveInfinity;
            bool lowest = Values[node] < double.PositiveInfinity;
            for (int n = 2 * axes.Length - 1; n >= 0 && lowest; n--)
                lowest = Neighbour(node, Grid.IndexAlong(node, n / 2), n / 2, n % 2) is var next
                    && (next < 0 || !(Values[next] < Values[node]));
            if (lowest) front.Lower(node, Values[node]);
        }
    }

    private void SeedSources() => Seed([.. sources.SelectMany((source, i) =>
        Around(source.Place, -1, 0, 1, 2).Select(near => (near.Node, near.Place, source.Place, source.Value, i + 1)))]);

    /// <summary>A node just outside the region goes straight to it, which also finds a region that holds no node.</summary>
    private void SeedRegion(Expr region, Origins origins, Workers workers)
    {
        double[] distances = new GridSampler(region / Algebra.Norm(region.Gradient(Kind.X, axes.Length)), axes.Length)
            .Sample(Grid, 0, workers);
        double reach = 2 * axes.Max(axis => axis.Spacing);
        Seed([.. from node in Enumerable.Range(0, distances.Length)
                 where distances[node] > 0 && distances[node] < reach
                 let end = origins.Snap(Grid.Point(node))
                 select (node, Grid.Point(node), end, origins.Cost(end), 0)]);
    }

    private void Seed((int Node, double[] Place, double[] End, double Value, int Label)[] seeds)
    {
        var segments = new Segments(axes.Length);
        foreach (var seed in seeds) segments.Add(seed.Place, seed.End);
        medium.Price(segments);
        for (int i = 0; i < seeds.Length; i++)
        {
            var (node, place, end, value, label) = seeds[i];
            if (!((value += segments.Costs[i]) <= Values[node] && double.IsFinite(value))) continue;

            // On a periodic axis the end is stored as seen from the node itself, and not from its image.
            (Values[node], labels[node]) = (value, label);
            Seeds[node] =
                ([.. Grid.Point(node).Select((at, k) => end[k] + Math.Round((at - place[k]) / axes[k].Length) * axes[k].Length)], value);
            front.Lower(node, value);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Run(CancellationToken cancellation)
    {
        Span<int> index = stackalloc int[axes.Length];
        Span<double> scratch = stackalloc double[3 * axes.Length];
        for (int done = 0; front.Count > 0; done++)
        {
            int node = front.Pop();
            settled[node] = Values[node];
            if (done % 65536 == 0) cancellation.ThrowIfCancellationRequested();
            for (int k = axes.Length - 1, rest = node; k >= 0; k--) (rest, index[k]) = Math.DivRem(rest, counts[k]);
            int label = labels[node];
            if (label > 0) cones[node] = sources[label - 1].Slowness * Offset(index, label, scratch);
            for (int n = 0; n < 2 * axes.Length; n++)
            {
                int k = n >> 1, own = index[k], next = Neighbour(node, own, k, n & 1);
                if (next < 0 || settled[next] < double.PositiveInfinity) continue;
                index[k] = Step(own, k, n & 1);
                double value = Update(next, index, label, scratch);
                index[k] = own;
                if (value < Values[next]) (Values[next], labels[next]) = (value, label);
                if (Values[next] < double.PositiveInfinity) front.Lower(next, Values[next]);
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private int Step(int index, int k, int side) =>
        side == 1 ? (index + 1 == counts[k] ? 0 : index + 1) : index == 0 ? counts[k] - 1 : index - 1;

    /// <summary>A node's position from the nearest image of a source, and its distance.</summary>
    [MethodImpl(Simd.Inline)]
    private double Offset(ReadOnlySpan<int> index, int label, Span<double> offset)
    {
        (double squared, double[] place) = (0, sources[label - 1].Place);
        for (int k = 0; k < index.Length; k++)
        {
            ref readonly Axis axis = ref axes[k];
            double along = axis[index[k]] - place[k];
            if (axis.Periodic) along -= axis.Length * Math.Round(along / axis.Length);
            (offset[k], squared) = (along, squared + along * along);
        }
        return Math.Sqrt(squared);
    }

    /// <summary>Solves Σ max(0, α_k (S − β_k))² = slowness², where α_k (S − β_k) is the upwind difference along axis k.</summary>
    [MethodImpl(Simd.Hot)]
    private double Update(int node, ReadOnlySpan<int> index, int label, Span<double> scratch)
    {
        const double Unknown = double.PositiveInfinity;
        int d = index.Length, terms = 0;
        Span<double> offset = scratch[..d], weights = scratch.Slice(d, d), betas = scratch[(2 * d)..];
        double radius = label > 0 ? Offset(index, label, offset) : 0, cone = label > 0 ? sources[label - 1].Slowness : 0;
        double slope = radius > 0 ? cone / radius : 0, target = slowness[node] * slowness[node], lowest = Unknown;
        for (int k = 0; k < d; k++)
        {
            int below = Neighbour(node, index[k], k, 0), above = Neighbour(node, index[k], k, 1);
            double left = below < 0 ? Unknown : settled[below], right = above < 0 ? Unknown : settled[above];
            double near = double.MinNative(left, right), h = axes[k].Spacing, weight = inverseSquares[k];
            if (near == Unknown)
            {
                // The source lies between this row and the next, so the cone has a slope that no neighbour shows.
                if (label > 0 && Math.Abs(offset[k]) <= h / 2) target -= Math.Min(target / 2, slope * slope * offset[k] * offset[k]);
                continue;
            }
            int side = right < left ? 1 : 0, first = side == 0 ? below : above, second = Neighbour(first, Step(index[k], k, side), k, side);
            bool factors = label > 0 && labels[first] == label;
            double beta = factors ? near - cones[first] : near;
            lowest = double.MinNative(lowest, near);
            if (second >= 0 && settled[second] <= near && labels[second] == labels[first] && IsSmooth(node, first, second))
                (h, weight, beta) =
                    (h * (2.0 / 3), 2.25 * weight, (4 * beta - settled[second] + (factors ? cones[second] : 0)) * (1.0 / 3));
            if (factors) beta += cone * radius - slope * (1 - 2 * side) * offset[k] * h;
            int at = terms++;
            for (; at > 0 && betas[at - 1] > beta; at--) (weights[at], betas[at]) = (weights[at - 1], betas[at - 1]);
            (weights[at], betas[at]) = (weight, beta);
        }

        // An axis counts if the equation's left side, at its β, is still below the right.
        double a = 0, b = 0, c = -target;
        for (int n = 0; n < terms && betas[n] - betas[0] is var gap && (a * gap - 2 * b) * gap + c < 0; n++)
            (a, b, c) = (a + weights[n], b + weights[n] * gap, c + weights[n] * gap * gap);

        // Every node stays above a neighbour, so a descent always ends on a seed.
        double value = betas[0] + (b + Math.Sqrt(b * b - a * c)) / a;
        return value <= lowest ? Math.BitIncrement(lowest) : value;
    }

    /// <summary>Across a jump of the slowness, or where a front leaves a region, a second-order difference does harm.</summary>
    [MethodImpl(Simd.Inline)]
    private bool IsSmooth(int node, int first, int second) =>
        Math.Abs(slowness[node] - 2 * slowness[first] + slowness[second]) < 0.05 * slowness[first] && settled[second] > flat;
}
