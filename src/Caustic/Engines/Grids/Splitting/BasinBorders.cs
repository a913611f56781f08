using System.Runtime.CompilerServices;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The neighbours whose best paths so far lie in different basins. Each should try the other's, since the shock between
/// them may be misplaced.
/// </summary>
/// <param name="grid">The nodes.</param>
/// <param name="values">The cost of each one's path; +∞ if it has none.</param>
/// <param name="coordinates">That path's z, as [node][coordinate], flat.</param>
/// <param name="basinWidths">Neighbours whose z differ by more than this are in different basins.</param>
internal sealed class BasinBorders(Grid grid, double[] values, double[] coordinates, double[] basinWidths)
{
    private const int NodesPerTask = 8192;

    private readonly double narrowestBasin = basinWidths.DefaultIfEmpty().Min();

    /// <summary>Each of the nodes that a path reaches offers it to every neighbour in another basin.</summary>
    [MethodImpl(Simd.Hot)]
    public List<Offer> OffersFrom(IEnumerable<int> nodes)
    {
        var offers = new List<Offer>();
        foreach (int node in nodes)
        {
            if (!IsReached(node)) continue;
            for (int k = 0; k < grid.Dimension; k++)
            {
                var (below, above) = Lattice.Neighbours(grid, node, k, grid.Axes[k].Periodic);
                if (IsInOtherBasin(below, node)) offers.Add(new Offer(node, below));
                if (IsInOtherBasin(above, node)) offers.Add(new Offer(node, above));
            }
        }
        return offers;
    }

    /// <summary>The same from every node, by pairs of neighbours.</summary>
    public List<Offer> OffersFromAll(Workers workers)
    {
        int tasksPerAxis = (grid.Count - 1) / NodesPerTask + 1;
        var offers = new List<Offer>[grid.Dimension * tasksPerAxis];
        workers.For(offers.Length, task =>
        {
            var (k, piece) = Math.DivRem(task, tasksPerAxis);
            offers[task] = OffersAlong(k, piece * NodesPerTask, Math.Min(grid.Count, (piece + 1) * NodesPerTask));
        });
        return [.. offers.SelectMany(each => each)];
    }

    /// <summary>Those between a range of nodes and the next ones along an axis.</summary>
    [MethodImpl(Simd.Hot)]
    private List<Offer> OffersAlong(int k, int begin, int end)
    {
        var offers = new List<Offer>();
        int stride = grid.Strides[k];
        int period = stride * grid.Axes[k].Count;
        int paired = grid.Axes[k].Periodic ? period : period - stride;
        for (int first = begin - begin % period; first < end; first += period)
        {
            int last = Math.Min(end, first + paired);
            for (int node = Math.Max(begin, first); node < last; node++)
            {
                node = NextDoubtful(node, stride, Math.Min(last, first + period - stride));
                if (node == last) break;

                int above = node + stride < first + period ? node + stride : node + stride - period;
                if (IsReached(node) && !IsInOtherBasin(above, node)) continue;

                if (IsReached(node)) offers.Add(new Offer(node, above));
                if (IsReached(above)) offers.Add(new Offer(above, node));
            }
        }
        return offers;
    }

    /// <summary>Passes over whole vectors of nodes that are reached, and surely in the basin a stride on.</summary>
    [MethodImpl(Simd.Inline)]
    private int NextDoubtful(int node, int stride, int end)
    {
        const uint AllLanes = 0b1111;
        int rank = basinWidths.Length;
        Lanes256 largest = Lanes256.All(double.MaxValue);
        for (; node + Lanes256.Count <= end; node += Lanes256.Count)
        {
            Lanes256 sum = Lanes256.Load(in values[0], node) + Lanes256.Load(in values[0], node + stride);
            uint isPlain = Lanes256.Bits(Lanes256.LessOrEqual(sum, largest));
            for (int j = node * rank; j < (node + Lanes256.Count) * rank; j += Lanes256.Count)
            {
                Lanes256 here = Lanes256.Load(in coordinates[0], j);
                Lanes256 change = Lanes256.Abs(Lanes256.Load(in coordinates[0], j + stride * rank) - here);
                isPlain &= Lanes256.Bits(Lanes256.LessOrEqual(change, Lanes256.All(narrowestBasin)));
            }
            if (isPlain != AllLanes) break;
        }
        return node;
    }

    [MethodImpl(Simd.Inline)]
    private bool IsReached(int node) => values[node] < double.PositiveInfinity;

    [MethodImpl(Simd.Inline)]
    private bool IsInOtherBasin(int neighbour, int node)
    {
        int rank = basinWidths.Length;
        bool differs = !IsReached(neighbour);
        for (int a = 0; a < rank; a++)
            differs |= Math.Abs(coordinates[node * rank + a] - coordinates[neighbour * rank + a]) > basinWidths[a];
        return differs;
    }

    /// <summary>One node's z, for another node to descend from.</summary>
    public readonly record struct Offer(int Giver, int Taker);
}
