using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// The front of a march: a binary heap of nodes whose values can be lowered in place, which the
/// runtime's priority queue cannot do. Slots count from 1, so the children of slot i are 2i and 2i + 1.
/// </summary>
internal sealed class NarrowBand(int nodeCount)
{
    private const int InitialCapacity = 1024;

    /// <summary>Each node's slot; 0 if it was never in the heap.</summary>
    private readonly int[] slots = new int[nodeCount];
    private double[] values = new double[InitialCapacity];
    private int[] nodes = new int[InitialCapacity];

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

        int slot = slots[node];
        if (slot == 0)
        {
            Count++;
            slot = Count;
        }
        SiftUp(slot, node, value);
    }

    /// <summary>
    /// Removes the node of least value. The hole sinks to a leaf without a branch, and the last node
    /// rises from there.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public int Pop()
    {
        // Locals stay in registers, while fields would be read again after each store.
        double[] heapValues = values;
        int[] heapNodes = nodes;
        int least = heapNodes[1];
        int last = Count;
        Count--;

        int hole = 1;
        for (int child = 2; child < last; child *= 2)
        {
            int rightIsLower = heapValues[child + 1] < heapValues[child] ? 1 : 0;
            int hasRight = child + 1 < last ? 1 : 0;
            child += rightIsLower & hasRight;
            Put(heapValues, heapNodes, hole, heapNodes[child], heapValues[child]);
            hole = child;
        }
        if (last > 1) SiftUp(hole, heapNodes[last], heapValues[last]);
        return least;
    }

    [MethodImpl(Simd.Inline)]
    private void SiftUp(int hole, int node, double value)
    {
        double[] heapValues = values;
        int[] heapNodes = nodes;
        while (hole > 1 && heapValues[hole >> 1] > value)
        {
            int parent = hole >> 1;
            Put(heapValues, heapNodes, hole, heapNodes[parent], heapValues[parent]);
            hole = parent;
        }
        Put(heapValues, heapNodes, hole, node, value);
    }

    [MethodImpl(Simd.Inline)]
    private void Put(double[] heapValues, int[] heapNodes, int slot, int node, double value)
    {
        heapValues[slot] = value;
        heapNodes[slot] = node;
        slots[node] = slot;
    }
}
