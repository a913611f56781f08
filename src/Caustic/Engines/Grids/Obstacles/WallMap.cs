using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Caustic.Formulas;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;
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

    /// <summary>For each node, the cover of the grid's cell above it.</summary>
    public Cover[] OfCells(Grid grid) => Touched(grid, extent: 1);

    /// <summary>For each node, the cover of the node itself.</summary>
    public Cover[] OfNodes(Grid grid) => Touched(grid, extent: 0);

    /// <summary>The nodes of a plane that lie on a wall's outer corner, with the diagonal that leads into it.</summary>
    public Dictionary<int, (int X, int Y)> CornerNodes(Grid grid)
    {
        int NodeOn(int face, int k)
        {
            Axis axis = grid.Axes[k];
            double position = cells.Axes[k][face];
            int node = (int)Math.Clamp(Math.Round(axis.Locate(position)), 0, axis.Count - 1);
            return FaceAt(cells.Axes[k], axis[node]) == face ? node : -1;
        }

        Dictionary<int, (int X, int Y)> nodes = [];
        foreach (var (row, column, x, y) in corners.Value)
        {
            if (x != 0 && NodeOn(row, 0) is >= 0 and var i && NodeOn(column, 1) is >= 0 and var j)
                nodes[i * grid.Strides[0] + j] = (x, y);
        }
        return nodes;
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
        return least > 1 || (least == 1 && corners.Value.TrueForAll(corner => corner.X != 0));
    }

    private static Span<byte> Bytes(Span<Cover> covers) => MemoryMarshal.AsBytes(covers);

    private static int? FaceAt(Axis axis, double x)
    {
        double face = Math.Round(axis.Locate(x));
        return Math.Abs(axis.Locate(x) - face) < FaceSlack && Math.Abs(face) < int.MaxValue / 2 ? (int)face : null;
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
        {
            Axis axis = cells.Axes[k];
            int CellAt(int node, double slack) =>
                (int)Math.Clamp(Math.Floor(axis.Locate(grid.Axes[k][node]) + slack), 0, axis.Count - 1);
            (int First, int Last)[] ranges = [.. Enumerable.Range(0, grid.Axes[k].Count)
                .Select(node => (CellAt(node, -FaceSlack), CellAt(node + extent, FaceSlack)))];
            joined = Joined(joined, axis.Count, cells.Strides[k], ranges);
        }
        return joined;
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

    /// <summary>Two faces, and the diagonal into their one blocked cell; 0, 0 where two blocked cells touch.</summary>
    private readonly record struct Corner(int Row, int Column, int X, int Y);
}
