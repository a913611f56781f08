using System.Runtime.CompilerServices;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// Where a grid's nodes lie in memory. Each axis has one ghost node below and two above, so a
/// cubic stencil never wraps, and the axis along which rows run is contiguous.
/// </summary>
internal sealed class Layout
{
    public const int Ghosts = 3;

    /// <summary>
    /// From rounding: further out than this many cells, a double barely resolves a cell.
    /// </summary>
    private const double MaxCellsAway = 1e12;

    public Layout(CompiledDynamics dynamics, Grid grid, Workers workers)
    {
        Grid = grid;
        Boundaries = [.. dynamics.Model.Domain.Boundaries];
        PeriodOffsets = dynamics.Model.PeriodOffsets;

        int[] lastToFirst = [.. Enumerable.Range(0, grid.Dimension).Reverse()];
        Order = [.. lastToFirst.OrderBy(dynamics.DependentAxes.Contains)];

        Strides = new int[grid.Dimension];
        Size = 1;
        foreach (int k in Order)
        {
            Strides[k] = Size;
            Size = checked(Size * (grid.Axes[k].Count + Ghosts));
        }
        StridesInOrder = Array.ConvertAll(Order, k => Strides[k]);

        if (dynamics.Obstacle is { } obstacle) Cells = Classify(obstacle.CutEdges(grid, workers));
    }

    /// <summary>How near an obstacle comes to a cell.</summary>
    internal enum Cell : byte
    {
        /// <summary>It cuts no edge of the cell's cubic stencil.</summary>
        Clear,

        /// <summary>It cuts an edge of the stencil, but none of the cell.</summary>
        Near,

        /// <summary>It cuts an edge of the cell itself.</summary>
        Cut,
    }

    public Grid Grid { get; }
    public Boundary[] Boundaries { get; }

    /// <summary>How much S rises over one period of each axis.</summary>
    public double[] PeriodOffsets { get; }

    /// <summary>
    /// The axes, from the contiguous one outward. Those on which the dynamics do not depend come first.
    /// </summary>
    public int[] Order { get; }

    /// <summary>The distance in memory between neighbours along each axis.</summary>
    public int[] Strides { get; }

    /// <summary>The same, listed in <see cref="Order"/>.</summary>
    public int[] StridesInOrder { get; }

    /// <summary>The number of nodes, with the ghosts.</summary>
    public int Size { get; }

    /// <summary>By the offset of each cell's lowest corner; null without an obstacle.</summary>
    public Cell[]? Cells { get; }

    /// <summary>
    /// The offset and the position of a node of a part of the grid, whose nodes are counted along the rows.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public int Find(Grid part, int node, Span<double> x)
    {
        int offset = 0;
        foreach (int k in Order)
        {
            (node, int indexInPart) = Math.DivRem(node, part.Axes[k].Count);
            x[k] = part.Axes[k][indexInPart];

            int index = (int)(Grid.Axes[k].Locate(x[k]) + 0.5);
            offset += (index + 1) * Strides[k];
        }
        return offset;
    }

    /// <summary>The same for consecutive nodes, with the positions as [axis][lane].</summary>
    [MethodImpl(Simd.Hot)]
    public void FindAll(Grid part, int firstNode, Span<int> offsets, double[][] positions)
    {
        Span<double> x = stackalloc double[Order.Length];
        Axis rowAxis = part.Axes[Order[0]];
        double[] alongRow = positions[Order[0]];

        int lane = 0;
        while (lane < offsets.Length)
        {
            int offset = Find(part, firstNode + lane, x);
            int indexInRow = (firstNode + lane) % rowAxis.Count;
            int nodesInRow = Math.Min(offsets.Length - lane, rowAxis.Count - indexInRow);

            for (int k = 0; k < x.Length; k++) positions[k].AsSpan(lane, nodesInRow).Fill(x[k]);
            for (int n = 0; n < nodesInRow; n++)
            {
                offsets[lane + n] = offset + n;
                alongRow[lane + n] = rowAxis[indexInRow + n];
            }
            lane += nodesInRow;
        }
    }

    /// <summary>
    /// The cell that holds x along an axis, and the fraction of the way through it. Beyond the grid
    /// it is the image of x, or the nearest place on an open axis.
    /// </summary>
    /// <param name="k">The axis.</param>
    /// <param name="x">The coordinate along it.</param>
    /// <param name="risePerCell">How S goes on beyond the ends of an open axis.</param>
    /// <param name="rise">Grows by S at x less S at the place returned.</param>
    [MethodImpl(Simd.Inline)]
    public (int Cell, double Fraction) Locate(int k, double x, double risePerCell, ref double rise)
    {
        ref readonly Axis axis = ref Grid.Axes[k];
        double position = axis.Locate(x);
        bool isOnGrid = position >= 0 && position <= axis.Cells;
        if (!isOnGrid) position = Fold(k, position, risePerCell, ref rise);

        int cell = Math.Min(double.ConvertToIntegerNative<int>(position), axis.Cells - 1);
        return (cell, position - cell);
    }

    /// <summary>Brings a position, counted in cells, onto the grid. NaN gives S = +∞.</summary>
    private double Fold(int k, double position, double risePerCell, ref double rise)
    {
        bool isResolved = Math.Abs(position) < MaxCellsAway;
        if (!isResolved)
        {
            rise = double.PositiveInfinity;
            return 0;
        }

        int cells = Grid.Axes[k].Cells;
        switch (Boundaries[k])
        {
            case Boundary.Reflecting:
                double period = 2.0 * cells;
                return Math.Abs(position - period * Math.Round(position / period));
            case Boundary.Periodic:
                double turns = Math.Floor(position / cells);
                rise += turns * PeriodOffsets[k];
                return Math.Clamp(position - turns * cells, 0, cells);
            default:
                double nearest = Math.Clamp(position, 0, cells);
                rise += risePerCell * Math.Abs(position - nearest);
                return nearest;
        }
    }

    /// <param name="cutEdges">For each node, bit k is set if its edge along axis k is cut.</param>
    private Cell[] Classify(byte[] cutEdges)
    {
        var cells = new Cell[Size];
        for (int node = 0; node < cutEdges.Length; node++)
        {
            if (cutEdges[node] == 0) continue;
            for (int edgeAxis = 0; edgeAxis < Order.Length; edgeAxis++)
            {
                bool isCut = (cutEdges[node] >> edgeAxis & 1) == 1;
                if (isCut) MarkAround(node, edgeAxis, k: 0, offset: 0, Cell.Cut);
            }
        }
        return cells;

        // Visits the cells whose stencils hold an edge, one axis k at a time. They lie up to two
        // below its lower node, and one above.
        void MarkAround(int node, int edgeAxis, int k, int offset, Cell kind)
        {
            if (k == Order.Length)
            {
                if (kind > cells[offset]) cells[offset] = kind;
                return;
            }

            Axis axis = Grid.Axes[k];
            int firstShift = k == edgeAxis ? -1 : -2;
            for (int shift = firstShift; shift <= 1; shift++)
            {
                int cell = Grid.IndexAlong(node, k) + shift;
                if (axis.Periodic) cell = (cell + 2 * axis.Count) % axis.Count;
                if (cell < 0) continue;

                bool touchesEdge = shift == 0 || (shift == -1 && k != edgeAxis);
                MarkAround(node, edgeAxis, k + 1, offset + (cell + 1) * Strides[k], touchesEdge ? kind : Cell.Near);
            }
        }
    }
}
