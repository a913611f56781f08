using System.Numerics;
using System.Runtime.CompilerServices;
using Caustic.Formulas;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Models.Data;

/// <summary>
/// Gives a set that is made of cells a continuous level function, whose zeros are exactly its faces. That interpolates
/// values at the centres, faces and corners of the cells: negative where only cells of the set meet, positive where
/// only others do, and 0 where both do. So the engines see a map as they see any other shape.
/// </summary>
internal static class CellOutline
{
    /// <summary>
    /// Rounding: the level where two blocked cells touch only at a corner or an edge, relative to that in a cell. The
    /// bridge between them is the square root of this wide, in half cells.
    /// </summary>
    private const double BridgeLevel = 1e-12;

    /// <summary>Where there can be no outline, each blocked cell grows by this fraction of itself instead.</summary>
    private const double Overlap = 1e-7;

    /// <summary>Each of the cells that meet at a node has a bit of a word.</summary>
    private const int MaxAxes = 6, BitsPerByte = 8;

    private const double MaxNodes = 1 << 28;

    /// <summary>A formula that is negative on the same set, and leaves no gap between cells that touch.</summary>
    public static Expr OfObstacle(Expr formula) => Of(formula, isObstacle: true);

    /// <summary>A formula that is at most 0 on the same set, and its faces.</summary>
    public static Expr OfRegion(Expr formula) => Of(formula, isObstacle: false);

    private static Expr Of(Expr formula, bool isObstacle)
    {
        if (CellArray.In(formula).Count == 0) return formula;
        if (CellArray.Tabulated(formula) is { } table && Outline(table, isObstacle) is { } outline) return outline;
        if (formula.Op is Op.Min or Op.Max)
            return Algebra.Apply(formula.Op, Of(formula.Args[0], isObstacle), Of(formula.Args[1], isObstacle));
        return isObstacle ? Grown(formula) : formula;
    }

    /// <summary>The least value over the cells that are all but touched.</summary>
    private static Expr Grown(Expr formula)
    {
        IEnumerable<Expr> indices = CellArray.In(formula).SelectMany(array => array.Args);
        var byAxis = indices.Where(index => index.Op == Op.Floor).ToLookup(index => index.Indices(Kind.X)[0]);
        foreach (IEnumerable<Expr> alongAxis in byAxis.Take(MaxAxes))
        {
            Expr Shifted(double shift) => formula.Rewrite(
                node => alongAxis.Contains(node) ? Algebra.Apply(Op.Floor, node.Args[0] + shift) : null);
            formula = Algebra.Apply(Op.Min, Shifted(-Overlap), Shifted(Overlap));
        }
        return formula;
    }

    private static Expr? Outline(Expr table, bool isObstacle)
    {
        if (table.Function is not SampledFunction { Cells: { } cells } samples) return null;
        double nodes = cells.Axes.Aggregate(1.0, (product, axis) => product * (2.0 * axis.Count + 1));
        if (cells.Dimension > MaxAxes || nodes > MaxNodes || Array.Exists(samples.Values, double.IsNaN)) return null;

        bool[] isInside = Array.ConvertAll(samples.Values, value => value < 0 || (value == 0 && !isObstacle));
        var (lattice, levels) = 1 << cells.Dimension <= BitsPerByte
            ? Levels<byte>(cells, isInside, isObstacle)
            : Levels<ulong>(cells, isInside, isObstacle);
        var level = new SampledFunction(samples.Name, lattice, levels, ContinuesLinearly: false)
        {
            Outlined = new CellSet(cells, isInside),
        };
        Expr Coordinate(Axis axis, int k) => Simplified(axis.Lower + axis.Spacing * CellArray.Position(table, k), axis);
        return Algebra.Call(level, [.. cells.Axes.Select(Coordinate)]);
    }

    /// <summary>The word has a bit for each of the cells that meet at a node.</summary>
    [MethodImpl(Simd.Hot)]
    private static (Grid Lattice, double[] Levels) Levels<TWord>(Grid cells, bool[] isInside, bool isObstacle)
        where TWord : IBinaryInteger<TWord>
    {
        TWord[] meetings = Array.ConvertAll(isInside, inside => inside ? TWord.Zero : TWord.One);
        Grid lattice = cells;
        for (int k = 0; k < cells.Dimension; k++) (lattice, meetings) = Halved(lattice, meetings, k);

        ulong allOutside = ulong.MaxValue >> 64 - (1 << cells.Dimension);
        double height = lattice.Axes.Min(axis => axis.Spacing);
        double[] levels = GC.AllocateUninitializedArray<double>(meetings.Length);
        for (int node = 0; node < levels.Length; node++)
        {
            ulong outside = ulong.CreateTruncating(meetings[node]);
            levels[node] = outside == 0 ? -height
                : outside == allOutside ? height
                : isObstacle && !AreJoined(outside, cells.Dimension) ? -BridgeLevel * height
                : 0;
        }
        return (lattice, levels);
    }

    /// <summary>A coordinate that is a plain variable but for rounding, as that variable.</summary>
    private static Expr Simplified(Expr coordinate, Axis axis)
    {
        const double Rounding = 1e-9;
        if (coordinate.Degree(Kind.X) != 1 || coordinate.Indices(Kind.X) is not [var k]) return coordinate;
        bool Keeps(double x) => Math.Abs(coordinate.Substitute(Kind.X, _ => x).Value - x) < Rounding * axis.Length;
        return Keeps(axis.Lower) && Keeps(axis[axis.Count]) ? Expr.X(k) : coordinate;
    }

    /// <summary>
    /// Puts nodes on the faces and centres along one more axis. Each node has a bit for each of the 2^(k+1) cells that
    /// meet there, which is set if that is outside. At a centre, the cell below and the cell above are the same one.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static (Grid Lattice, TWord[] Meetings) Halved<TWord>(Grid grid, TWord[] meetings, int k)
        where TWord : IBinaryInteger<TWord>
    {
        Axis axis = grid.Axes[k];
        Axis halved = axis with { Spacing = axis.Spacing / 2, Count = 2 * axis.Count + (axis.Periodic ? 0 : 1) };
        var lattice = new Grid([.. grid.Axes[..k], halved, .. grid.Axes[(k + 1)..]]);
        int Cell(int index) => axis.Periodic ? axis.WrapIndex(index) : Math.Clamp(index, 0, axis.Count - 1);

        int stride = grid.Strides[k];
        int[] cellBelow = [.. Enumerable.Range(0, halved.Count).Select(i => Cell((i + 1) / 2 - 1) * stride)];
        int[] cellAbove = [.. Enumerable.Range(0, halved.Count).Select(i => Cell(i / 2) * stride)];
        var joined = new TWord[lattice.Count];
        int node = 0;
        for (int slab = 0; slab < grid.Count; slab += axis.Count * stride)
        {
            for (int i = 0; i < halved.Count; i++)
            {
                for (int j = slab; j < slab + stride; j++)
                    joined[node++] = meetings[j + cellBelow[i]] | meetings[j + cellAbove[i]] << (1 << k);
            }
        }
        return (lattice, joined);
    }

    /// <summary>Whether these of the cells round a node can all be reached from each other through faces.</summary>
    private static bool AreJoined(ulong cells, int dimension)
    {
        ulong reached = 1UL << BitOperations.TrailingZeroCount(cells);
        for (ulong front = reached; front != 0;)
        {
            int cell = BitOperations.TrailingZeroCount(front);
            front &= front - 1;
            for (int k = 0; k < dimension; k++)
            {
                ulong fresh = 1UL << (cell ^ 1 << k) & cells & ~reached;
                reached |= fresh;
                front |= fresh;
            }
        }
        return reached == cells;
    }
}
