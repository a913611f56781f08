using System.Runtime.CompilerServices;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The limit ν → 0 of a step at every node, for any convex H, in O(nodes). Each node descends from the best of a few paths,
/// which differ from its neighbours'. Then basins spread: wherever two neighbours disagree, each tries the other's path.
/// </summary>
internal sealed class FieldSearch
{
    private const int Block = Evaluator.Block, Chunk = 4 * Block, Pool = 1024;

    private readonly VelocityParametrisation chart;
    private readonly StepInput landscape;
    private readonly Grid grid;
    private readonly Workers workers;
    private readonly double h, precision;
    private readonly int d, rank, tries;

    /// <summary>A pool of z as [coordinate][path], and v and K at each.</summary>
    private readonly double[][] seeds, paths;

    /// <summary>Neighbours whose z differ by more than this are in different basins.</summary>
    private readonly double[] apart;
    private readonly double[] values, coordinates;

    public FieldSearch(VelocityParametrisation chart, StepInput landscape, double h, Window window, Grid grid, double precision, Workers workers)
    {
        (this.chart, this.landscape, this.h, this.grid, this.precision, this.workers) = (chart, landscape, h, grid, precision, workers);
        (d, rank) = (grid.Dimension, chart.Rank);
        seeds = [.. window.Half.Select((half, a) =>
            Enumerable.Range(0, Pool).Select(i => window.Middle[a] + half * QuasiRandom.At(i, a)).ToArray())];
        paths = chart.Values.Evaluate(seeds, Pool);
        double[] cells = Array.ConvertAll(window.Speed, speed => h * speed / grid.Axes.Min(axis => axis.Spacing));
        tries = (int)Math.Min(6 + 5 * rank, cells.Aggregate(2.0, (count, across) => count * (2 + across)));
        apart = [.. window.Half.Zip(cells, (half, across) => half / Math.Max(5, across / 2.5))];
        (values, coordinates) = (new double[grid.Count], new double[(long)grid.Count * rank]);
    }

    public double[] Solve()
    {
        workers.For((grid.Count - 1) / Chunk + 1, chunk =>
        {
            int first = chunk * Chunk, count = Math.Min(Chunk, grid.Count - first);
            double[] points = Points(Enumerable.Range(first, count), count);
            Seed(first, points);
            using var search = new FootSearch(chart, landscape, h);
            search.Descend(points, coordinates.AsSpan(first * rank, count * rank), values.AsSpan(first, count), precision);
        });
        IEnumerable<int> changed = Enumerable.Range(0, grid.Count);
        for (int round = 0; round < 2 * grid.Axes.Sum(axis => axis.Count) && Offers(changed) is [_, ..] offers; round++)
            changed = Try(offers);
        landscape.Terrain.ApplyTilt(values, grid, -1);
        return values;
    }

    private double[] Points(IEnumerable<int> nodes, int count)
    {
        var points = new double[count * d];
        int next = 0;
        foreach (int node in nodes)
            for (int k = 0; k < d; k++) points[next++] = grid.Axes[k][grid.IndexAlong(node, k)];
        return points;
    }

    [MethodImpl(Simd.Hot)]
    private void Seed(int first, double[] points)
    {
        using var reader = new StepInputReader(landscape, exact: false);
        Span<double> least = stackalloc double[Block];
        Span<int> best = stackalloc int[Block];
        for (int start = 0; start < points.Length / d; start += Block)
        {
            int count = Math.Min(Block, points.Length / d - start);
            int Path(int lane, int attempt) => (int)((uint)(first + start + lane) * 2654435761 >> 16) + attempt & Pool - 1;
            least.Fill(double.PositiveInfinity);
            for (int attempt = 0; attempt < tries; attempt++)
            {
                for (int k = 0; k < d; k++)
                {
                    Span<double> foot = reader.Position(k);
                    double[] velocity = paths[k];
                    for (int i = 0; i < count; i++) foot[i] = points[(start + i) * d + k] - h * velocity[Path(i, attempt)];
                }
                reader.Read(count);
                ReadOnlySpan<double> heights = reader.Values, costs = paths[d];
                for (int i = 0; i < count; i++)
                {
                    double cost = heights[i] + h * costs[Path(i, attempt)];
                    best[i] = cost < least[i] || attempt == 0 ? attempt : best[i];
                    least[i] = double.MinNative(cost, least[i]);
                }
            }
            for (int i = 0; i < count; i++)
                for (int a = 0; a < rank; a++) coordinates[(first + start + i) * rank + a] = seeds[a][Path(i, best[i])];
        }
    }

    /// <summary>For each of the nodes and each neighbour in another basin: that neighbour, and the node.</summary>
    [MethodImpl(Simd.Hot)]
    private List<(int Taker, int Giver)> Offers(IEnumerable<int> nodes)
    {
        var offers = new List<(int, int)>();
        foreach (int node in nodes)
        {
            for (int k = 0; k < d && values[node] < double.PositiveInfinity; k++)
            {
                var (below, above) = Lattice.Neighbours(grid, node, k, grid.Axes[k].Periodic);
                if (Differ(node, below)) offers.Add((below, node));
                if (Differ(node, above)) offers.Add((above, node));
            }
        }
        return offers;
    }

    [MethodImpl(Simd.Inline)]
    private bool Differ(int node, int other)
    {
        bool differs = !(values[other] < double.PositiveInfinity);
        for (int a = 0; a < rank; a++) differs |= Math.Abs(coordinates[node * rank + a] - coordinates[other * rank + a]) > apart[a];
        return differs;
    }

    /// <summary>Descends from every offer, and returns the nodes that gained.</summary>
    private SortedSet<int> Try(List<(int Taker, int Giver)> offers)
    {
        double[] found = new double[offers.Count], ends = new double[offers.Count * rank];
        workers.For((offers.Count - 1) / Chunk + 1, chunk =>
        {
            int first = chunk * Chunk, count = Math.Min(Chunk, offers.Count - first);
            for (int i = first; i < first + count; i++) Array.Copy(coordinates, offers[i].Giver * rank, ends, i * rank, rank);
            using var search = new FootSearch(chart, landscape, h);
            double[] points = Points(Enumerable.Range(first, count).Select(i => offers[i].Taker), count);
            search.Descend(points, ends.AsSpan(first * rank, count * rank), found.AsSpan(first, count), precision);
        });
        var gained = new SortedSet<int>();
        for (int i = 0; i < found.Length; i++)
        {
            int node = offers[i].Taker;
            if (!(found[i] < values[node])) continue;
            if (found[i] < values[node] - 30 * precision) gained.Add(node);
            values[node] = found[i];
            Array.Copy(ends, i * rank, coordinates, node * rank, rank);
        }
        return gained;
    }
}
