using System.Runtime.CompilerServices;
using Caustic.Formulas;
using Caustic.Numerics;

namespace Caustic.Classical.Coupled.Marching;

/// <summary>
/// Sethian's fast marching for |∇S| = slowness, to second order. The cone of the nearest source is differenced exactly
/// (additive factoring), since its tip would otherwise spread an error of first order. No difference spans a cut edge.
/// </summary>
internal sealed class March
{
    private readonly Medium medium;
    private readonly Source[] sources;
    private readonly Axis[] axes;
    private readonly int[] strides;
    private readonly double[] slowness;

    /// <summary>For each node, bit 2k or 2k + 1 is set if it has no edge to the node below or above along axis k.</summary>
    private readonly ushort[] walls;

    /// <summary>The source that reaches each node, counted from 1; 0 for none.</summary>
    private readonly int[] labels;
    private readonly bool[] known;
    private readonly PriorityQueue<int, double> front = new();

    public March(Medium medium, Origins origins, Grid grid, Workers workers)
    {
        (this.medium, sources, Grid, axes, strides) = (medium, origins.Sources, grid, grid.Axes, grid.Strides);
        slowness = new GridSampler(medium.Slowness, grid.Dimension).Sample(grid, 0, workers);
        Values = new GridSampler(medium.Model.Initial, grid.Dimension).Sample(grid, 0, workers);
        (walls, labels, known) = (new ushort[grid.Count], new int[grid.Count], new bool[grid.Count]);
        BuildWalls(workers);
        SeedNodes();
        SeedSources();
        if (medium.Model.Region is { } region) SeedRegion(region, origins, workers);
        Run(workers.Cancellation);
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
        return node + strides[k] * ((uint)(index + step) < axes[k].Count ? step : -step * (axes[k].Count - 1));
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
                lowest = Neighbour(node, Grid.IndexAlong(node, n / 2), n / 2, n % 2) is var next && (next < 0 || !(Values[next] < Values[node]));
            if (lowest) front.Enqueue(node, Values[node]);
        }
    }

    private void SeedSources() => Seed([.. sources.SelectMany((source, i) =>
        Around(source.Place, -1, 0, 1, 2).Select(near => (near.Node, near.Place, source.Place, source.Value, i + 1)))]);

    /// <summary>A node just outside the region goes straight to it, which also finds a region that holds no node.</summary>
    private void SeedRegion(Expr region, Origins origins, Workers workers)
    {
        double[] distances = new GridSampler(region / Algebra.Norm(region.Gradient(Kind.X, axes.Length)), axes.Length).Sample(Grid, 0, workers);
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
            Seeds[node] = ([.. Grid.Point(node).Select((at, k) => end[k] + Math.Round((at - place[k]) / axes[k].Length) * axes[k].Length)], value);
            front.Enqueue(node, value);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Run(CancellationToken cancellation)
    {
        Span<int> index = stackalloc int[axes.Length];
        Span<double> scratch = stackalloc double[3 * axes.Length];
        var queued = new bool[Values.Length];
        for (int done = 0; front.TryDequeue(out int node, out _); done++)
        {
            if (known[node]) continue;
            known[node] = true;
            if (done % 65536 < 8) cancellation.ThrowIfCancellationRequested();
            for (int k = axes.Length - 1, rest = node; k >= 0; k--) (rest, index[k]) = Math.DivRem(rest, axes[k].Count);
            for (int n = 0; n < 2 * axes.Length; n++)
            {
                int k = n >> 1, own = index[k], next = Neighbour(node, own, k, n & 1);
                if (next < 0 || known[next]) continue;
                index[k] = Step(own, k, n & 1);
                int label = labels[node];
                double value = Update(next, index, label, scratch);
                index[k] = own;
                if (value < Values[next]) (Values[next], labels[next]) = (value, label);
                else if (queued[next] || !(Values[next] < double.PositiveInfinity)) continue;
                queued[next] = true;
                front.Enqueue(next, Values[next]);
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private int Step(int index, int k, int side) =>
        side == 1 ? (index + 1 == axes[k].Count ? 0 : index + 1) : index == 0 ? axes[k].Count - 1 : index - 1;

    /// <summary>Solves Σ max(0, α_k (S − β_k))² = slowness², where α_k (S − β_k) is the upwind difference along axis k.</summary>
    [MethodImpl(Simd.Hot)]
    private double Update(int node, ReadOnlySpan<int> index, int label, Span<double> scratch)
    {
        int d = axes.Length, terms = 0;
        Span<double> offset = scratch[..d], alphas = scratch.Slice(d, d), betas = scratch[(2 * d)..];
        double squared = 0, cone = label > 0 ? sources[label - 1].Slowness : 0, target = slowness[node] * slowness[node], lowest = double.MaxValue;
        for (int k = 0; k < d && label > 0; k++)
        {
            offset[k] = axes[k][index[k]] - sources[label - 1].Place[k];
            if (axes[k].Periodic) offset[k] -= axes[k].Length * Math.Round(offset[k] / axes[k].Length);
            squared += offset[k] * offset[k];
        }
        double radius = Math.Sqrt(squared), slope = radius > 0 ? cone / radius : 0;
        for (int k = 0; k < d; k++)
        {
            int below = Neighbour(node, index[k], k, 0), above = Neighbour(node, index[k], k, 1);
            double h = axes[k].Spacing;
            (below, above) = (below >= 0 && known[below] ? below : -1, above >= 0 && known[above] ? above : -1);
            if (below < 0 && above < 0)
            {
                // The source lies between this row and the next, so the cone has a slope that no neighbour shows.
                if (label > 0 && Math.Abs(offset[k]) <= h / 2) target -= Math.Min(target / 2, slope * slope * offset[k] * offset[k]);
                continue;
            }
            int side = below < 0 || (above >= 0 && Values[above] < Values[below]) ? 1 : 0, first = side == 0 ? below : above;
            int second = Neighbour(first, Step(index[k], k, side), k, side);
            double away = side == 0 ? offset[k] : -offset[k], near = Values[first], alpha = 1 / h;
            lowest = double.MinNative(lowest, near);
            bool factors = label > 0 && labels[first] == label;
            double beta = factors ? near - cone * Math.Sqrt(Math.Abs(squared - h * (2 * away - h))) : near;
            if (second >= 0 && known[second] && Values[second] <= near && labels[second] == labels[first] && IsSmooth(node, first, second))
            {
                double far = factors ? Values[second] - cone * Math.Sqrt(Math.Abs(squared - 4 * h * (away - h))) : Values[second];
                (alpha, beta) = (1.5 * alpha, (4 * beta - far) * (1.0 / 3));
            }
            if (factors) beta += cone * radius - slope * away / alpha;
            int at = terms++;
            for (; at > 0 && betas[at - 1] > beta; at--) (alphas[at], betas[at]) = (alphas[at - 1], betas[at - 1]);
            (alphas[at], betas[at]) = (alpha * alpha, beta);
        }
        double a = 0, b = 0, c = -target, rise = double.PositiveInfinity;
        for (int n = 0; n < terms && rise > betas[n] - betas[0]; n++)
        {
            double gap = betas[n] - betas[0];
            (a, b, c) = (a + alphas[n], b + alphas[n] * gap, c + alphas[n] * gap * gap);
            rise = (b + Math.Sqrt(Math.Abs(b * b - a * c))) / a;
        }

        // Every node stays above a neighbour, so a descent always ends on a seed.
        return Math.Max(betas[0] + rise, Math.BitIncrement(lowest));
    }

    /// <summary>Across a jump of the slowness, or where a front leaves a flat S0, a second-order difference does harm.</summary>
    [MethodImpl(Simd.Inline)]
    private bool IsSmooth(int node, int first, int second) =>
        Math.Abs(slowness[node] - 2 * slowness[first] + slowness[second]) < 0.05 * slowness[first]
        && (medium.Model.Region is null || Values[second] > 0);
}
