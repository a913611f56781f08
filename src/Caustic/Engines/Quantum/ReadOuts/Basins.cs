using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>The peaks of a position histogram, which are the minima of S, found by flooding it from the top.</summary>
internal sealed class Basins
{
    /// <summary>A peak of at least this share of the highest competes with it: its S is within 2.3ν.</summary>
    private const double Competing = 0.1;

    /// <summary>Each flooded node's way to its peak; −1 for a node too faint to matter.</summary>
    private readonly int[] parent;
    private readonly HashSet<int> others = [];

    public Basins(PositionRegister register, Outcomes outcomes)
    {
        Grid grid = register.Grid;
        double[] shares = outcomes.Shares;
        double faint = 1e-10 * TensorPrimitives.Max(shares);
        int[] order = [.. Enumerable.Range(0, shares.Length).Where(node => shares[node] > faint)];
        Array.Sort(Array.ConvertAll(order, node => -shares[node]), order);
        parent = new int[shares.Length];
        Array.Fill(parent, -1);
        bool StandsAbove(int peak, double saddle) => shares[peak] > 1.05 * saddle + 6 * Math.Sqrt(shares[peak] / outcomes.Shots);
        foreach (int node in order)
        {
            parent[node] = node;
            for (int side = 0; side < 2 * grid.Dimension; side++)
            {
                int k = side / 2, index = grid.IndexAlong(node, k), count = grid.Axes[k].Count;
                int neighbour = node + ((index + (side % 2 == 0 ? 1 : count - 1)) % count - index) * grid.Strides[k];
                if (parent[neighbour] < 0) continue;
                var (low, high) = (PeakOf(node), PeakOf(neighbour));
                if (shares[low] > shares[high] || low == order[0]) (low, high) = (high, low);
                if (!StandsAbove(low, shares[node])) parent[low] = high;
            }
        }
        Top = order[0];
        others.UnionWith(order.Where(node => node != Top && parent[node] == node && StandsAbove(node, 0)));
        Rivals = [.. others.Where(peak => shares[peak] >= Competing * shares[Top] && !Images(register, peak).Any(Holds))];
    }

    /// <summary>The node with the greatest share.</summary>
    public int Top { get; }

    /// <summary>The peaks that compete with it and are not its own images behind a wall.</summary>
    public int[] Rivals { get; }

    /// <summary>Whether a node belongs to the highest peak. Specks of noise count as its own.</summary>
    public bool Holds(int node) => parent[node] >= 0 && !others.Contains(PeakOf(node));

    private static List<int> Images(PositionRegister register, int node)
    {
        Grid grid = register.Grid;
        List<int> images = [node];
        foreach (int k in Enumerable.Range(0, grid.Dimension).Where(register.HasWalls))
        {
            int index = grid.IndexAlong(node, k), count = grid.Axes[k].Count;
            images.AddRange(images.ConvertAll(image => image + ((count - index) % count - index) * grid.Strides[k]));
        }
        return images;
    }

    private int PeakOf(int node)
    {
        while (parent[node] != node) node = parent[node] = parent[parent[node]];
        return node;
    }
}
