using System.Runtime.CompilerServices;
using Caustic.Engines.Grids.Obstacles;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>A node, and the position of the image of it that is meant, if some axes are periodic.</summary>
internal readonly record struct NodeImage(int Node, double[] Position);

/// <summary>
/// A grid's nodes, joined along the axes by the edges that no obstacle cuts. Side 0 of a node is below
/// it, and side 1 above. It is a struct so that a march reaches its arrays without a further load.
/// </summary>
internal readonly struct GridGraph
{
    /// <summary>The nodes of the cell that holds a point, counted along each axis from that cell's first.</summary>
    public static readonly int[] CellCorners = [0, 1];

    /// <summary>The nodes of that cell and of the cells round it.</summary>
    public static readonly int[] Neighbourhood = [-1, 0, 1, 2];

    /// <summary>The outermost corners of those cells.</summary>
    public static readonly int[] NeighbourhoodCorners = [-1, 2];

    /// <summary>The lowest corners of the cells within two of that cell.</summary>
    public static readonly int[] TwoCellsAround = [-2, -1, 0, 1, 2];

    /// <summary>The <see cref="Edges"/> of a waypoint, which has links alone.</summary>
    public const uint NoEdges = 0x555555 | HasLinks;

    /// <summary>The bit of <see cref="Edges"/> for a node with links in a <see cref="Roadmap"/>.</summary>
    public const uint HasLinks = 1u << 31;

    /// <summary>The bit that a march sets for a node on a map's corner.</summary>
    public const uint OnCorner = 1u << 29;

    /// <summary>Its bit that says that an edge was cut, and not just left out at an end.</summary>
    private const uint IsCut = 1u << 30;

    /// <summary>The two bits of an edge that is missing, and of one that crosses a periodic seam.</summary>
    private const uint Missing = 1, Wrapping = 2;

    /// <summary>It keeps the index of a cell far along a periodic axis within an int.</summary>
    private const double MaxCell = 1e9;

    private readonly int[] strides;
    private readonly int[] counts;

    private readonly uint[] edges;

    private GridGraph(Grid grid)
    {
        Grid = grid;
        strides = grid.Strides;
        counts = grid.Shape;
        edges = new uint[grid.Count];
        Steps = new int[8 * grid.Dimension];
        for (int edge = 0; edge < 2 * grid.Dimension; edge++)
        {
            int step = (2 * (edge & 1) - 1) * strides[edge >> 1];
            Steps[4 * edge] = step;
            Steps[4 * edge + Wrapping] = -step * (counts[edge >> 1] - 1);
        }
    }

    public Grid Grid { get; }

    /// <summary>For each node, two bits for each of its edges, which are numbered 2k + side along axis k.</summary>
    public ReadOnlySpan<uint> Edges => edges;

    /// <summary>What an edge adds to a node's index, at 4 × its number + its bits; 0 if it is missing.</summary>
    public int[] Steps { get; }

    public static GridGraph Of(Grid grid, Obstacle? obstacle, Workers workers)
    {
        var graph = new GridGraph(grid);
        for (int k = 0; k < grid.Dimension; k++) graph.MarkEnds(k, grid.Axes[k].Periodic ? Wrapping : Missing);
        if (obstacle is not null) graph.RemoveCutEdges(obstacle.CutEdges(grid, workers));
        return graph;
    }

    /// <summary>The node one edge from a node that has these edges; the node itself if that one is missing.</summary>
    [MethodImpl(Simd.Inline)]
    public static int Neighbour(int[] steps, int node, uint edges, int edge) =>
        node + steps[4 * edge + (edges >> 2 * edge & 3)];

    /// <summary>The node one edge from another along axis k; −1 if there is no such edge.</summary>
    [MethodImpl(Simd.Inline)]
    public int Neighbour(int node, int k, int side) =>
        Neighbour(Steps, node, edges[node], 2 * k + side) is var other && other != node ? other : -1;

    public bool HasCutEdge(int node) => (edges[node] & IsCut) != 0;

    public void MarkLinked(int node) => edges[node] |= HasLinks;

    /// <summary>The nodes at some offsets from the cell that holds x, as their images near x.</summary>
    public List<NodeImage> Around(double[] x, int[] offsets)
    {
        List<NodeImage> found = [new NodeImage(0, [])];
        for (int k = 0; k < x.Length; k++)
        {
            Axis axis = Grid.Axes[k];
            double cell = Math.Floor(axis.Locate(x[k]));
            cell = axis.Periodic ? Math.Clamp(cell, -MaxCell, MaxCell) : Math.Clamp(cell, 0, axis.Cells - 1);

            List<NodeImage> extended = [];
            foreach (NodeImage partial in found)
            {
                foreach (int offset in offsets)
                {
                    int index = (int)cell + offset;
                    if (!axis.Periodic && (uint)index >= axis.Count) continue;
                    int node = partial.Node + strides[k] * axis.WrapIndex(index);
                    extended.Add(new NodeImage(node, [.. partial.Position, axis[index]]));
                }
            }
            found = extended;
        }
        return found;
    }

    /// <summary>A point, moved by the whole periods that lead from one image of a node to another.</summary>
    public double[] Translate(double[] point, double[] fromImage, double[] toImage)
    {
        var moved = new double[point.Length];
        for (int k = 0; k < point.Length; k++)
        {
            double period = Grid.Axes[k].Length;
            double periods = Grid.Axes[k].Periodic ? Math.Round((toImage[k] - fromImage[k]) / period) : 0;
            moved[k] = point[k] + periods * period;
        }
        return moved;
    }

    /// <summary>Removes the edge between two nodes, if there is one.</summary>
    public void Cut(int node, int other)
    {
        for (int edge = 0; edge < 2 * counts.Length; edge++)
        {
            var (k, side) = Math.DivRem(edge, 2);
            if (Neighbour(node, k, side) != other) continue;
            RemoveEdge(node, k, side);
            RemoveEdge(other, k, 1 - side);
        }
    }

    private void MarkEnds(int k, uint bits)
    {
        int slabSize = strides[k] * counts[k];
        for (int slab = 0; slab < edges.Length; slab += slabSize)
        {
            for (int first = slab; first < slab + strides[k]; first++)
            {
                edges[first] |= bits << 4 * k;
                edges[first + slabSize - strides[k]] |= bits << 4 * k + 2;
            }
        }
    }

    private void RemoveCutEdges(byte[] cuts)
    {
        for (int node = 0; node < cuts.Length; node++)
        {
            if (cuts[node] == 0) continue;
            for (int k = 0; k < counts.Length; k++)
            {
                bool isCut = (cuts[node] >> k & 1) == 1;
                int above = isCut ? Neighbour(node, k, side: 1) : -1;
                if (above < 0) continue;
                RemoveEdge(node, k, side: 1);
                RemoveEdge(above, k, side: 0);
            }
        }
    }

    private void RemoveEdge(int node, int k, int side) => edges[node] |= Missing << 4 * k + 2 * side | IsCut;
}
