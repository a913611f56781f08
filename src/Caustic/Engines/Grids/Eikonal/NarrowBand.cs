using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>A binary heap of nodes whose values can be lowered in place, which the library's priority queue cannot do.</summary>
internal sealed class NarrowBand(int nodeCount)
{
    /// <summary>Each node's place in the heap, counted from 1; 0 if it was never there.</summary>
    private readonly int[] places = new int[nodeCount];
    private double[] values = new double[1024];
    private int[] nodes = new int[1024];

    public int Count { get; private set; }

    /// <summary>Adds a node, or gives it a value that is not above its last.</summary>
    [MethodImpl(Simd.Hot)]
    public void Lower(int node, double value)
    {
        if (Count + 2 == nodes.Length)
        {
            Array.Resize(ref values, 2 * nodes.Length);
            Array.Resize(ref nodes, 2 * nodes.Length);
        }
        Rise(places[node] > 0 ? places[node] : ++Count, node, value);
    }

    /// <summary>Removes the node of least value. The hole sinks to a leaf without a branch, and the last node rises from there.</summary>
    [MethodImpl(Simd.Hot)]
    public int Pop()
    {
        (double[] heights, int[] heap) = (values, nodes);
        int least = heap[1], last = Count--, hole = 1;
        for (int child = 2; child < last; hole = child, child *= 2)
        {
            child += (heights[child + 1] < heights[child] ? 1 : 0) & (child + 1 < last ? 1 : 0);
            heights[hole] = heights[child];
            places[heap[hole] = heap[child]] = hole;
        }
        if (last > 1) Rise(hole, heap[last], heights[last]);
        return least;
    }

    [MethodImpl(Simd.Inline)]
    private void Rise(int hole, int node, double value)
    {
        (double[] heights, int[] heap) = (values, nodes);
        for (; hole > 1 && heights[hole >> 1] > value; hole >>= 1)
        {
            heights[hole] = heights[hole >> 1];
            places[heap[hole] = heap[hole >> 1]] = hole;
        }
        (heights[hole], heap[hole], places[node]) = (value, node, hole);
    }
}
