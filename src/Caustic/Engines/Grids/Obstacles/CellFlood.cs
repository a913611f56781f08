using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Grids.Obstacles;

/// <summary>
/// Proves that the walls of a map close a point off from every origin. A path passes from one free cell to another
/// only through a face, so a flood of the cells is exact, however many there are. Other walls are left out of it.
/// </summary>
internal sealed class CellFlood
{
    private readonly Grid cells;
    private readonly bool[] isBlocked;

    /// <summary>The axis of space along each axis of the map, whose coordinate is x times the scale.</summary>
    private readonly (int Axis, double Scale)[] directions;

    private readonly bool[] isWet;
    private readonly Stack<int> front = [];

    private CellFlood(CellSet walls, (int, double)[] directions)
    {
        cells = walls.Cells;
        isBlocked = walls.Holds;
        this.directions = directions;
        isWet = new bool[cells.Count];
    }

    /// <summary>Null unless the wall is a map, or its union with more. It takes what a wall proof takes.</summary>
    public static CellFlood? Of(Expr wall, double[][] sources, Expr? region, Domain domain)
    {
        if (MapIn(Shapes.Unmirrored(wall, domain)) is not { Function: SampledFunction { Outlined: { } walls } } map)
            return null;

        var directions = new (int, double)[map.Args.Length];
        foreach (var (k, argument) in map.Args.Index())
        {
            var (scale, variable) = Algebra.Factor(argument);
            if (variable.Op != Op.Variable || !(scale > 0)) return null;
            if (domain.BoundaryOf(variable.Index) == Boundary.Periodic && !walls.Cells.Axes[k].Periodic) return null;
            directions[k] = (variable.Index, scale);
        }

        var flood = new CellFlood(walls, directions);
        foreach (int cell in sources.SelectMany(flood.Touching)) flood.Wet(cell);
        if (region is not null)
        {
            var bounds = new IntervalTape([region], Expr.Vector(Kind.X, domain.Dimension));
            flood.WetRegion(bounds, domain, new int[map.Args.Length], walls.Cells.Shape);
        }
        flood.Spread();
        return flood;
    }

    public bool IsClosedOff(double[] x) => !Touching(x).Exists(cell => isWet[cell]);

    private static Expr? MapIn(Expr wall) => wall switch
    {
        { Function: SampledFunction { Outlined: not null, DerivedAxes: 0 } } => wall,
        { Op: Op.Min } => MapIn(wall.Args[0]) ?? MapIn(wall.Args[1]),
        { Op: Op.Product, Args: [{ IsConstant: true, Value: > 0 }, var scaled] } => MapIn(scaled),
        _ => null,
    };

    /// <summary>The cell that holds a point, and its neighbours if the point is on a face.</summary>
    private List<int> Touching(double[] x)
    {
        List<int> found = [0];
        foreach (var (k, axis) in cells.Axes.Index())
        {
            double position = axis.Locate(axis.Wrap(directions[k].Scale * x[directions[k].Axis]));
            int Offset(double near) => cells.Strides[k] * IndexOf((int)Math.Floor(near), axis);
            int below = Offset(position - Multilinear.FaceTolerance);
            int above = Offset(position + Multilinear.FaceTolerance);
            int count = found.Count;
            for (int n = 0; n < count; n++)
            {
                if (above != below) found.Add(found[n] + above);
                found[n] += below;
            }
        }
        return found;
    }

    private static int IndexOf(int index, Axis axis) =>
        axis.Periodic ? axis.WrapIndex(index) : Math.Clamp(index, 0, axis.Count - 1);

    /// <summary>Wets the cells from first to just before end that the region may meet, by halving that block.</summary>
    private void WetRegion(IntervalTape region, Domain domain, int[] first, int[] end)
    {
        Interval Extent(int k) =>
            domain.BoundaryOf(k) == Boundary.Open ? Interval.Whole : new Interval(domain.Lower[k], domain.Upper[k]);
        Interval[] box = [.. Enumerable.Range(0, domain.Dimension).Select(Extent)];
        foreach (var (k, (axis, scale)) in directions.Index())
        {
            double lower = first[k] == 0 ? double.NegativeInfinity : cells.Axes[k][first[k]] / scale;
            double upper = end[k] == cells.Axes[k].Count ? double.PositiveInfinity : cells.Axes[k][end[k]] / scale;
            box[axis] = box[axis].Intersect(new Interval(lower, upper));
            if (box[axis].IsEmpty) return;
        }

        Interval level = region.Evaluate(box);
        if (level.Lower > 0) return;
        if (level.Upper <= 0 || end.Zip(first).All(range => range.First - range.Second == 1))
        {
            WetBlock(first, end, k: 0, offset: 0);
            return;
        }

        int widest = Enumerable.Range(0, first.Length).MaxBy(k => end[k] - first[k]);
        int middle = (first[widest] + end[widest]) / 2;
        WetRegion(region, domain, first, [.. end[..widest], middle, .. end[(widest + 1)..]]);
        WetRegion(region, domain, [.. first[..widest], middle, .. first[(widest + 1)..]], end);
    }

    private void WetBlock(int[] first, int[] end, int k, int offset)
    {
        if (k == first.Length) Wet(offset);
        else for (int i = first[k]; i < end[k]; i++) WetBlock(first, end, k + 1, offset + i * cells.Strides[k]);
    }

    private void Wet(int cell)
    {
        if (isBlocked[cell] || isWet[cell]) return;
        isWet[cell] = true;
        front.Push(cell);
    }

    private void Spread()
    {
        while (front.TryPop(out int cell))
        {
            for (int k = 0; k < cells.Dimension; k++)
            {
                int index = cells.IndexAlong(cell, k);
                Wet(cell + (IndexOf(index - 1, cells.Axes[k]) - index) * cells.Strides[k]);
                Wet(cell + (IndexOf(index + 1, cells.Axes[k]) - index) * cells.Strides[k]);
            }
        }
    }
}
