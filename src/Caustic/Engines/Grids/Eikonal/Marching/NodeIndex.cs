using System.Runtime.CompilerServices;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Eikonal.Marching;

/// <summary>A node's index along each of up to three axes, or a step between nodes.</summary>
internal readonly record struct NodeIndex(int X, int Y, int Z)
{
    public static NodeIndex Of(Triple step) => new((int)step.X, (int)step.Y, (int)step.Z);

    [MethodImpl(Simd.Inline)]
    public static NodeIndex operator +(NodeIndex a, NodeIndex b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    [MethodImpl(Simd.Inline)]
    public static NodeIndex operator -(NodeIndex a, NodeIndex b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);
}

/// <summary>Numbers the nodes of a grid of up to three axes. An axis that it lacks has one node.</summary>
internal readonly struct NodeNumbering(Grid grid)
{
    private readonly Axis[] axes = grid.Axes;

    public NodeIndex Counts { get; } = NodeIndex.Of(Triple.Of([.. grid.Shape], missing: 1));

    [MethodImpl(Simd.Inline)]
    public NodeIndex IndexOf(int node)
    {
        var (row, z) = Counts.Z == 1 ? (node, 0) : Math.DivRem(node, Counts.Z);
        var (x, y) = Math.DivRem(row, Counts.Y);
        return new(x, y, z);
    }

    /// <summary>−1 beyond an end that is not periodic.</summary>
    [MethodImpl(Simd.Inline)]
    public int NodeAt(NodeIndex index)
    {
        bool isInside = (uint)index.X < Counts.X & (uint)index.Y < Counts.Y & (uint)index.Z < Counts.Z;
        return isInside ? (index.X * Counts.Y + index.Y) * Counts.Z + index.Z : Wrapped(index);
    }

    /// <summary>What a step adds to the number of a node, if it crosses no end.</summary>
    public int OffsetOf(NodeIndex step) => (step.X * Counts.Y + step.Y) * Counts.Z + step.Z;

    /// <summary>Whether so many cells from a node lie inside the grid, along each axis that it has.</summary>
    [MethodImpl(Simd.Inline)]
    public bool IsDeep(NodeIndex index, int cells)
    {
        static bool Holds(int along, int count, int cells) => count == 1 | (along >= cells & along + cells < count);
        return Holds(index.X, Counts.X, cells) & Holds(index.Y, Counts.Y, cells) & Holds(index.Z, Counts.Z, cells);
    }

    private int Wrapped(NodeIndex index)
    {
        ReadOnlySpan<int> along = [index.X, index.Y, index.Z];
        int node = 0;
        for (int k = 0; k < axes.Length; k++)
        {
            if (!axes[k].Periodic && (uint)along[k] >= axes[k].Count) return -1;
            node = node * axes[k].Count + axes[k].WrapIndex(along[k]);
        }
        return node;
    }
}
