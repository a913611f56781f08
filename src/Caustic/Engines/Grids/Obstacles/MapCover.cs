using System.Runtime.CompilerServices;
using Caustic.Formulas;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Obstacles;

/// <summary>What kinds of a map's cells something touches.</summary>
[Flags]
internal enum Cover : byte { Free = 1, Blocked = 2, Both = Free | Blocked }

/// <summary>Reads off a map which cells of a grid lie wholly in the open, or wholly in a wall.</summary>
internal static class MapCover
{
    /// <summary>Rounding: a node within this fraction of a map's cell from a face touches both its sides.</summary>
    private const double FaceSlack = 1e-6;

    /// <summary>For each node, the cover of the cell above it. Null unless the obstacle is a map and no more.</summary>
    public static Cover[]? Of(Expr obstacle, Grid grid)
    {
        var (factor, map) = Algebra.Factor(obstacle);
        if (!(factor > 0) || map.Function is not SampledFunction { Outlined: { } walls, DerivedAxes: 0 }) return null;

        (double Scale, Expr Variable)[] arguments = [.. map.Args.Select(argument => Algebra.Factor(argument))];
        Expr[] variables = Array.ConvertAll(arguments, argument => argument.Variable);
        bool isAligned = variables.SequenceEqual(Expr.Vector(Kind.X, grid.Dimension))
            && Array.TrueForAll(arguments, argument => argument.Scale > 0)
            && Array.TrueForAll(walls.Cells.Axes, axis => !axis.Periodic);
        if (!isAligned) return null;

        Cover[] covers = Array.ConvertAll(walls.Holds, isBlocked => isBlocked ? Cover.Blocked : Cover.Free);
        for (int k = 0; k < grid.Dimension; k++)
        {
            Axis cells = walls.Cells.Axes[k];
            int CellAt(int node, double slack) => (int)Math.Clamp(
                Math.Floor(cells.Locate(arguments[k].Scale * grid.Axes[k][node]) + slack), 0, cells.Count - 1);
            (int First, int Last)[] touched = [.. Enumerable.Range(0, grid.Axes[k].Count)
                .Select(node => (CellAt(node, -FaceSlack), CellAt(node + 1, FaceSlack)))];
            covers = Joined(covers, cells.Count, walls.Cells.Strides[k], touched);
        }
        return covers;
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
                for (int start = slab + first * stride; start <= slab + last * stride; start += stride)
                {
                    for (int j = 0; j < stride; j++) joined[line + j] |= covers[start + j];
                }
                line += stride;
            }
        }
        return joined;
    }
}
