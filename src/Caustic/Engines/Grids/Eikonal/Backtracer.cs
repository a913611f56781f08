using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// Traces a march back from a point to an origin, by steepest descent along uncut edges. The result is a
/// chain: the point, then vertices one edge or link apart, and perhaps the end of a seed's segment.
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

    /// <summary>It shares its moves among the axes as the gradient does, as Bresenham's method draws a line.</summary>
    private List<double[]> Descend(double[] x, NodeImage at)
    {
        List<double[]> chain = [x, at.Position];
        var edges = new DownhillEdge[x.Length];
        var movesOwed = new double[x.Length];
        while (true)
        {
            if (times.Predecessors.TryGetValue(at.Node, out int predecessor))
            {
                at = times.Roadmap.ImageNear(predecessor, at.Position);
                chain.Add(at.Position);
                continue;
            }

            bool isWaypoint = times.Roadmap.IsWaypoint(at.Node);
            for (int k = 0; k < x.Length; k++) edges[k] = isWaypoint ? default : SteepestEdge(at.Node, k);
            double totalRate = edges.Sum(edge => edge.Rate);
            if (TryFinish(chain, at, isLocalMinimum: totalRate == 0)) return chain;

            int axis = -1;
            for (int k = 0; k < x.Length; k++)
            {
                movesOwed[k] += edges[k].Rate / totalRate;
                if (edges[k].Rate > 0 && (axis < 0 || movesOwed[k] > movesOwed[axis])) axis = k;
            }
            movesOwed[axis]--;
            at = Follow(at, axis, edges[axis]);
            chain.Add(at.Position);
        }
    }

    private DownhillEdge SteepestEdge(int node, int k)
    {
        double spacing = times.Grid.Axes[k].Spacing;
        DownhillEdge steepest = default;
        for (int side = 0; side < 2; side++)
        {
            int neighbour = times.Graph.Neighbour(node, k, side);
            if (neighbour < 0) continue;
            double rate = (times.Values[node] - times.Values[neighbour]) / (spacing * spacing);
            if (rate > steepest.Rate) steepest = new DownhillEdge(neighbour, side, rate);
        }
        return steepest;
    }

    /// <summary>Whether the chain ends at this node, or by this node's seed, whose end is then added.</summary>
    private bool TryFinish(List<double[]> chain, NodeImage at, bool isLocalMinimum)
    {
        bool isSeeded = times.Seeds.TryGetValue(at.Node, out Seed seed);
        double initialValue = origins.InitialValue(at.Position);
        if (!isSeeded && !double.IsFinite(initialValue)) return isLocalMinimum;

        double value = times.Values[at.Node];
        double cellCost = times.CellSize * medium.At(at.Position).Slowness;
        if (isSeeded && (isLocalMinimum || seed.Value <= value + SeedSlack * cellCost))
        {
            chain.Add(times.Graph.Translate(seed.End, times.Roadmap.Position(at.Node), at.Position));
            return true;
        }
        return isLocalMinimum || (cellCost > 0 && initialValue <= value + InitialValueSlack * cellCost);
    }

    /// <summary>The position goes on across a periodic seam, so that the chain stays continuous.</summary>
    private NodeImage Follow(NodeImage from, int k, DownhillEdge edge)
    {
        Axis axis = times.Grid.Axes[k];
        int index = (int)Math.Round(axis.Locate(from.Position[k]));
        double[] position = [.. from.Position];
        position[k] = axis[index + 2 * edge.Side - 1];
        return new NodeImage(edge.Node, position);
    }

    /// <summary>The rate is how many such edges a flow down the gradient crosses in unit time; 0 for none.</summary>
    private readonly record struct DownhillEdge(int Node, int Side, double Rate);
}
