using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Caustic.Formulas;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Obstacles;

/// <summary>What kinds of a map's cells something touches.</summary>
[Flags]
internal enum Cover : byte { Free = 1, Blocked = 2, Both = Free | Blocked }

/// <summary>An obstacle that is a map and no more, so that much can be read off its cells without a formula.</summary>
internal sealed class WallMap
{
    /// <summary>Rounding: a node within this fraction of a map's cell from a face touches both its sides.</summary>
    private const double FaceSlack = 1e-6;

    /// <summary>The same as the outline has it, whose nodes are half a cell apart.</summary>
    private const double EdgeSlack = Multilinear.NodeTolerance / 2;

    private readonly Grid cells;
    private readonly Cover[] covers;
    private readonly Lazy<List<Corner>> corners;

    private WallMap(Grid cells, bool[] isBlocked)
    {
        this.cells = cells;
        covers = new Cover[isBlocked.Length];
        TensorPrimitives.Add(MemoryMarshal.AsBytes(isBlocked.AsSpan()), (byte)Cover.Free, Bytes(covers));
        corners = new(FindCorners);
    }

    /// <summary>Null unless the formula is a map's outline, along the axes.</summary>
    public static WallMap? Of(Expr obstacle, int dimension)
    {
        var (factor, map) = Algebra.Factor(obstacle);
        if (!(factor > 0) || map.Function is not SampledFunction { Outlined: { } walls, DerivedAxes: 0 }) return null;

        (double Scale, Expr Variable)[] arguments = [.. map.Args.Select(argument => Algebra.Factor(argument))];
        Expr[] variables = Array.ConvertAll(arguments, argument => argument.Variable);
        bool isAligned = variables.SequenceEqual(Expr.Vector(Kind.X, dimension))
            && Array.TrueForAll(arguments, argument => argument.Scale > 0)
            && Array.TrueForAll(walls.Cells.Axes, axis => !axis.Periodic);
        if (!isAligned) return null;

        Axis InSpace(Axis axis, int k) =>
            axis with { Lower = axis.Lower / arguments[k].Scale, Spacing = axis.Spacing / arguments[k].Scale };
        return new WallMap(new Grid([.. walls.Cells.Axes.Select(InSpace)]), walls.Holds);
    }

    /// <summary>The map's cells along each axis of a box; null unless the box ends on faces.</summary>
    public int[]? CellsIn(Domain box)
    {
        int?[] counts =
            [.. cells.Axes.Select((axis, k) => FaceAt(axis, box.Upper[k]) - FaceAt(axis, box.Lower[k]))];
        return Array.TrueForAll(counts, count => count > 0) ? Array.ConvertAll(counts, count => count!.Value) : null;
    }

    /// <summary>For each node, the cover of the node itself.</summary>
    public Cover[] OfNodes(Grid grid) => Touched(grid, extent: 0);

    /// <summary>The nodes of a plane that lie on a wall's outer corner, with the diagonal that leads into it.</summary>
    public Dictionary<int, (int X, int Y)> CornerNodes(Grid grid)
    {
        Dictionary<int, (int X, int Y)> nodes = [];
        foreach (Corner corner in corners.Value)
        {
            if (!corner.IsPinch && NodeOn(corner, grid) is { } node) nodes[node] = (corner.X, corner.Y);
        }
        return nodes;
    }

    /// <summary>For each node of a plane, 1 if it is free and +∞ if it is blocked.</summary>
    [MethodImpl(Simd.Hot)]
    public double[] Costs(Grid grid)
    {
        Cover[] ofNodes = OfNodes(grid);
        double[] costs = GC.AllocateUninitializedArray<double>(grid.Count);
        for (int i = 0; i < costs.Length; i++) costs[i] = ofNodes[i] == Cover.Blocked ? double.PositiveInfinity : 1;
        foreach (Corner corner in corners.Value)
        {
            if (corner.IsPinch && NodeOn(corner, grid) is { } node) costs[node] = double.PositiveInfinity;
        }
        return costs;
    }

    /// <summary>
    /// For each node, bit k is set if the edge up from it along axis k enters a wall; and the nodes for which the cells
    /// do not tell. In a plane those are the ones near a pinch, and otherwise all that are near a face.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public (byte[] Cuts, int[] Undecided) CutEdges(Grid grid)
    {
        if (grid.Dimension == 2) return (CutsInPlane(grid), [.. NearPinches(grid).Distinct()]);

        Cover[] ofCells = Touched(grid, extent: 1);
        var cuts = new byte[grid.Count];
        List<int> undecided = [];
        for (int node = 0; node < cuts.Length; node++)
        {
            if (ofCells[node] == Cover.Both) undecided.Add(node);
            else if (ofCells[node] == Cover.Blocked) cuts[node] = (byte)((1 << grid.Dimension) - 1);
        }
        return (cuts, [.. undecided]);
    }

    /// <summary>
    /// Whether the edges of a grid in the plane lead through every door. They do along the faces, unless walls that
    /// touch at a corner block a node; and then they do through the centres.
    /// </summary>
    public bool IsResolvedBy(Grid grid)
    {
        int NodesPerCell(Axis axis, int k)
        {
            int perCell = (int)Math.Round(Math.Min(cells.Axes[k].Spacing / axis.Spacing, axis.Count));
            double drift = Math.Abs(perCell * axis.Spacing / cells.Axes[k].Spacing - 1) * cells.Axes[k].Count;
            return drift < FaceSlack && FaceAt(axis, cells.Axes[k].Lower) is not null ? perCell : 0;
        }

        int least = grid.Axes.Select(NodesPerCell).Min();
        if (least != 1) return least > 1;

        // Far from the origin, rounding may put a row of nodes inside a wall.
        bool KeepsToFaces(Axis axis, int k) => axis.Coordinates().Select(cells.Axes[k].Locate)
            .All(position => Math.Abs(position - Math.Round(position)) < EdgeSlack / 2);
        return grid.Axes.Select(KeepsToFaces).All(keeps => keeps) && !corners.Value.Exists(corner => corner.IsPinch);
    }

    private static Span<byte> Bytes(Span<Cover> covers) => MemoryMarshal.AsBytes(covers);

    private static int? FaceAt(Axis axis, double x)
    {
        double face = Math.Round(axis.Locate(x));
        return Math.Abs(axis.Locate(x) - face) < FaceSlack && Math.Abs(face) < int.MaxValue / 2 ? (int)face : null;
    }

    private int? NodeOn(Corner corner, Grid grid)
    {
        int? Along(int k, int face)
        {
            Axis axis = grid.Axes[k];
            int node = (int)Math.Clamp(Math.Round(axis.Locate(cells.Axes[k][face])), 0, axis.Count - 1);
            return FaceAt(cells.Axes[k], axis[node]) == face ? node : null;
        }
        return Along(0, corner.Row) * grid.Strides[0] + Along(1, corner.Column);
    }

    /// <summary>An edge is cut if, in some cell of its length, all is blocked to both its sides.</summary>
    private byte[] CutsInPlane(Grid grid)
    {
        (int, int)[] Sides(int k) => Ranges(grid, k, extent: 0, EdgeSlack);
        (int, int)[] Lengths(int k) => Ranges(grid, k, extent: 1, -EdgeSlack);
        static Cover[] OnlyBlocked(Cover[] joined, byte mark)
        {
            // Free is the lowest bit, and so the complement of it says that nothing is free.
            TensorPrimitives.OnesComplement<byte>(Bytes(joined), Bytes(joined));
            TensorPrimitives.BitwiseAnd(Bytes(joined), (byte)Cover.Free, Bytes(joined));
            TensorPrimitives.Multiply(Bytes(joined), mark, Bytes(joined));
            return joined;
        }

        var (rows, columns) = (cells.Axes[0].Count, cells.Axes[1].Count);
        Cover[] acrossColumns = OnlyBlocked(Joined(covers, columns, 1, Sides(1)), mark: 1);
        Cover[] acrossRows = OnlyBlocked(Joined(covers, rows, columns, Sides(0)), mark: 2);
        var cuts = new byte[grid.Count];
        TensorPrimitives.BitwiseOr<byte>(Bytes(Joined(acrossColumns, rows, grid.Axes[1].Count, Lengths(0))),
            Bytes(Joined(acrossRows, columns, 1, Lengths(1))), cuts);
        return cuts;
    }

    /// <summary>The nodes with edges within half a cell of a pinch, where the outline has a bridge.</summary>
    private IEnumerable<int> NearPinches(Grid grid)
    {
        IEnumerable<int> Near(int k, int face)
        {
            double position = grid.Axes[k].Locate(cells.Axes[k][face]);
            double slack = (0.5 + FaceSlack) * cells.Axes[k].Spacing / grid.Axes[k].Spacing;
            double last = Math.Min(position + slack, grid.Axes[k].Count - 1);
            for (double i = Math.Max(0, Math.Floor(position - slack)); i <= last; i++) yield return (int)i;
        }
        return from corner in corners.Value
               where corner.IsPinch
               from i in Near(0, corner.Row)
               from j in Near(1, corner.Column)
               select i * grid.Strides[0] + j;
    }

    /// <summary>Only where two rows differ can there be a corner.</summary>
    [MethodImpl(Simd.Hot)]
    private List<Corner> FindCorners()
    {
        List<Corner> found = [];
        int width = cells.Axes[1].Count;
        for (int row = 1; row < cells.Axes[0].Count; row++)
        {
            ReadOnlySpan<byte> below = Bytes(covers.AsSpan((row - 1) * width, width));
            ReadOnlySpan<byte> above = Bytes(covers.AsSpan(row * width, width));
            for (int j = 1; j < width; j++)
            {
                j += Math.Max(0, below[(j - 1)..].CommonPrefixLength(above[(j - 1)..]) - 1);
                if (j == width) break;
                int blocked = below[j - 1] + below[j] + above[j - 1] + above[j] - 4 * (int)Cover.Free;
                int x = above[j - 1] + above[j] - below[j - 1] - below[j];
                int y = below[j] + above[j] - below[j - 1] - above[j - 1];
                if (blocked == 1 || (blocked == 2 && x == 0 && y == 0)) found.Add(new Corner(row, j, x, y));
            }
        }
        return found;
    }

    /// <summary>The cover of a box that reaches up from each node by so many of the grid's cells.</summary>
    private Cover[] Touched(Grid grid, int extent)
    {
        Cover[] joined = covers;
        for (int k = 0; k < grid.Dimension; k++)
            joined = Joined(joined, cells.Axes[k].Count, cells.Strides[k], Ranges(grid, k, extent, FaceSlack));
        return joined;
    }

    /// <summary>The cells along an axis from each node to so many nodes above it, widened by a slack.</summary>
    private (int First, int Last)[] Ranges(Grid grid, int k, int extent, double slack)
    {
        Axis axis = cells.Axes[k];
        int CellAt(int node, double shift) =>
            (int)Math.Clamp(Math.Floor(axis.Locate(grid.Axes[k][node]) + shift), 0, axis.Count - 1);
        return [.. Enumerable.Range(0, grid.Axes[k].Count)
            .Select(node => (CellAt(node, -slack), CellAt(node + extent, slack)))];
    }

    /// <summary>Replaces the cells along one axis by the union of each of some ranges of them.</summary>
    [MethodImpl(Simd.Hot)]
    private static Cover[] Joined(Cover[] covers, int count, int stride, (int First, int Last)[] ranges)
    {
        var joined = new Cover[covers.Length / count * ranges.Length];
        int line = 0;
        for (int slab = 0; slab < covers.Length; slab += count * stride)
        {
            foreach (var (first, last) in ranges)
            {
                if (stride == 1)
                {
                    Cover cover = covers[slab + first] | covers[slab + last];
                    for (int cell = first + 1; cell < last; cell++) cover |= covers[slab + cell];
                    joined[line++] = cover;
                    continue;
                }

                Span<byte> union = Bytes(joined.AsSpan(line, stride));
                for (int start = slab + first * stride; start <= slab + last * stride; start += stride)
                    TensorPrimitives.BitwiseOr<byte>(union, Bytes(covers.AsSpan(start, stride)), union);
                line += stride;
            }
        }
        return joined;
    }

    /// <summary>Two faces, and the diagonal into their one blocked cell; 0, 0 at a pinch between two.</summary>
    private readonly record struct Corner(int Row, int Column, int X, int Y)
    {
        public bool IsPinch => X == 0;
    }
}
