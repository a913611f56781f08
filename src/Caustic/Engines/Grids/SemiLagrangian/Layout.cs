using System.Runtime.CompilerServices;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// Where a grid's nodes lie in memory. Each axis has one ghost node below and two above, so a cubic stencil never wraps, and
/// the axis along which rows run is contiguous.
/// </summary>
internal sealed class Layout
{
    public const int Ghosts = 3;

    public Layout(CompiledDynamics course, Grid grid, Workers workers)
    {
        int d = grid.Dimension;
        (Grid, Boundaries, Jumps) = (grid, [.. course.Model.Domain.Boundaries], course.Model.PeriodOffsets);
        (Order, Strides, Size) = ([.. Enumerable.Range(0, d).Reverse().OrderBy(course.FeltAxes.Contains)], new int[d], 1);
        foreach (int k in Order) (Strides[k], Size) = (Size, checked(Size * (grid.Axes[k].Count + Ghosts)));
        if (course.Obstacle is { } obstacle) Cells = Classify(obstacle.CutEdges(grid, workers));
    }

    /// <summary>Whether an obstacle cuts no edge of a cell's cubic stencil, some edge of it, or an edge of the cell itself.</summary>
    internal enum Cell : byte { Clear, Near, Cut }

    public Grid Grid { get; }
    public Boundary[] Boundaries { get; }
    public double[] Jumps { get; }

    /// <summary>The axes, from the contiguous one outward. Those on which a move does not depend come first.</summary>
    public int[] Order { get; }
    public int[] Strides { get; }
    public int Size { get; }

    /// <summary>By the offset of each cell's lowest corner; null without an obstacle.</summary>
    public Cell[]? Cells { get; }

    /// <summary>The offset and position of a node of a part of the grid, whose nodes are counted along the rows.</summary>
    [MethodImpl(Simd.Hot)]
    public int Find(Grid part, int node, Span<double> x)
    {
        int offset = 0;
        foreach (int k in Order)
        {
            (node, int index) = Math.DivRem(node, part.Axes[k].Count);
            x[k] = part.Axes[k][index];
            offset += ((int)(Grid.Axes[k].Locate(x[k]) + 0.5) + 1) * Strides[k];
        }
        return offset;
    }

    /// <summary>The same for a run of nodes, with the positions as [axis][lane].</summary>
    [MethodImpl(Simd.Hot)]
    public void FindAll(Grid part, int first, Span<int> offsets, double[][] positions)
    {
        Span<double> x = stackalloc double[Order.Length];
        Axis along = part.Axes[Order[0]];
        for (int i = 0, run; i < offsets.Length; i += run)
        {
            int offset = Find(part, first + i, x), index = (first + i) % along.Count;
            run = Math.Min(offsets.Length - i, along.Count - index);
            for (int k = 0; k < x.Length; k++) positions[k].AsSpan(i, run).Fill(x[k]);
            for (int n = 0; n < run; n++) (offsets[i + n], positions[Order[0]][i + n]) = (offset + n, along[index + n]);
        }
    }

    /// <summary>
    /// The cell that holds x along an axis, and the share of the way through it. Beyond the grid it is the image of x, or the
    /// nearest place on an open axis, and <paramref name="rise"/> grows by what S must be raised.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public (int Cell, double Share) Locate(int k, double x, double slope, ref double rise)
    {
        ref readonly Axis axis = ref Grid.Axes[k];
        double at = axis.Locate(x);
        if (!(at >= 0 && at <= axis.Cells)) at = Fold(k, at, slope, ref rise);
        int cell = Math.Min(double.ConvertToIntegerNative<int>(at), axis.Cells - 1);
        return (cell, at - cell);
    }

    private double Fold(int k, double at, double slope, ref double rise)
    {
        int cells = Grid.Axes[k].Cells;
        if (!(Math.Abs(at) < 1e12))
        {
            rise = double.PositiveInfinity;
            return 0;
        }
        if (Boundaries[k] == Boundary.Reflecting) return Math.Abs(at - 2.0 * cells * Math.Round(at / (2.0 * cells)));
        double turns = Boundaries[k] == Boundary.Periodic ? Math.Floor(at / cells) : 0, held = Math.Clamp(at - turns * cells, 0, cells);
        rise += Boundaries[k] == Boundary.Periodic ? turns * Jumps[k] : slope * Math.Abs(at - held);
        return held;
    }

    private Cell[] Classify(byte[] cuts)
    {
        var cells = new Cell[Size];
        for (int node = 0; node < cuts.Length; node++)
        {
            for (int edge = 0; edge < Order.Length && cuts[node] != 0; edge++)
                if ((cuts[node] >> edge & 1) == 1) Mark(node, edge, 0, 0, Cell.Cut);
        }
        return cells;

        // The cells whose stencils hold an edge lie up to two below its lower node, and one above.
        void Mark(int node, int edge, int k, int offset, Cell kind)
        {
            if (k == Order.Length)
            {
                if (kind > cells[offset]) cells[offset] = kind;
                return;
            }
            Axis axis = Grid.Axes[k];
            for (int step = k == edge ? -1 : -2; step <= 1; step++)
            {
                int cell = Grid.IndexAlong(node, k) + step;
                if (axis.Periodic) cell = (cell + 2 * axis.Count) % axis.Count;
                bool touches = step == 0 || (step == -1 && k != edge);
                if (cell >= 0) Mark(node, edge, k + 1, offset + (cell + 1) * Strides[k], touches ? kind : Cell.Near);
            }
        }
    }
}
