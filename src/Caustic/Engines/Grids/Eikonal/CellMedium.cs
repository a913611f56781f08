using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;
using static Caustic.Formulas.Algebra;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>What rays need to know of a medium that has arrays of cells. They refract at the faces.</summary>
internal static class CellMedium
{
    /// <summary>The model's obstacle, joined by any cells in which the speed is not positive.</summary>
    public static Obstacle? Walls(Model model, Expr speed)
    {
        if (CellArray.Tabulated(speed) is not { Function: SampledFunction table } || table.Values.Min() > 0)
            return Obstacle.BetweenWalls(model);

        Expr standstill = CellOutline.OfObstacle(Where(Apply(Op.LessOrEqual, speed, 0), -1, 1));
        return new Obstacle(
            model.ObstacleBetweenWalls is { } given ? Apply(Op.Min, given, standstill) : standstill, model.Domain);
    }

    /// <summary>Whether its cells refract along more than one axis, which gives rays many local minima.</summary>
    public static bool HasManyWays(Expr slowness)
    {
        if (CellArray.In(slowness).SelectMany(array => array.Indices(Kind.X)).Distinct().Count() < 2) return false;
        return CellArray.Tabulated(slowness)?.Function is not SampledFunction table
            || table.Values.Where(double.IsFinite).Distinct().Skip(1).Any();
    }

    /// <summary>For each axis of each array, a function that vanishes on its faces.</summary>
    public static IEnumerable<Expr> Faces(Expr slowness) =>
        from array in CellArray.In(slowness)
        from k in Enumerable.Range(0, array.Args.Length)
        select Apply(Op.Sin, Math.PI * CellArray.Position(array, k));

    /// <summary>The exact integral along a segment; null unless the slowness is constant in each cell.</summary>
    public static Expr? Integral(Expr slowness, int dimension)
    {
        if (CellArray.Tabulated(slowness) is not { Function: SampledFunction samples } table) return null;

        // The same rounding as the array's own, so that both put a face in the same cell.
        Expr[] starts = Array.ConvertAll(table.Args, index => index.Op == Op.Floor ? index.Args[0] : index);
        if (Array.Exists(starts, start => start.Degree(Kind.X) > 1)) return null;

        Expr[] ends = Array.ConvertAll(starts, start => Segments.Along(start, 1));
        Expr mean = Call(new MeanAlongSegment(samples.Grid, samples.Values), [.. starts, .. ends]);
        return Segments.Length(Enumerable.Range(0, dimension)) * mean;
    }

    /// <summary>
    /// Walks from cell to cell, always through the face that comes first. Its arguments are
    /// the positions of the two ends, counted in cells.
    /// </summary>
    private sealed class MeanAlongSegment(Grid grid, double[] values) : IOpaqueFunction
    {
        /// <summary>A segment that winds round a period for so many cells is no part of a best path.</summary>
        private const double MaxPeriodicCells = 1e6;

        public string Name => "mean";

        public Expr Derivative(int index, Expr[] arguments) => Expr.Zero;

        public double Evaluate(ReadOnlySpan<double> arguments)
        {
            int dimension = grid.Dimension;
            ReadOnlySpan<double> from = arguments[..dimension], to = arguments[dimension..];
            Span<int> cell = stackalloc int[dimension];
            Span<int> lastCell = stackalloc int[dimension];
            Span<double> exits = stackalloc double[dimension];
            for (int k = 0; k < dimension; k++)
            {
                bool isTooLong = grid.Axes[k].Periodic && Math.Abs(to[k]) + Math.Abs(from[k]) > MaxPeriodicCells;
                if (isTooLong || !double.IsFinite(to[k] - from[k])) return double.NaN;
                cell[k] = CellOf(from[k], k);
                lastCell[k] = CellOf(to[k], k);
                exits[k] = Exit(cell[k], lastCell[k], from[k], to[k]);
            }

            double mean = 0;
            for (double entry = 0; ;)
            {
                int next = 0, node = 0;
                for (int k = 0; k < dimension; k++)
                {
                    if (exits[k] < exits[next]) next = k;
                    node += grid.Strides[k] * (grid.Axes[k].Periodic ? grid.Axes[k].WrapIndex(cell[k]) : cell[k]);
                }

                double exit = Math.Min(exits[next], 1);
                if (exit > entry) mean += (exit - entry) * values[node];
                if (exit == 1) return mean;
                entry = exit;
                cell[next] += Math.Sign(lastCell[next] - cell[next]);
                exits[next] = Exit(cell[next], lastCell[next], from[next], to[next]);
            }
        }

        /// <summary>The fraction of the segment at which it leaves a cell along one axis.</summary>
        private static double Exit(int cell, int lastCell, double from, double to) =>
            cell == lastCell ? double.PositiveInfinity : ((cell < lastCell ? cell + 1 : cell) - from) / (to - from);

        private int CellOf(double position, int k) =>
            (int)Math.Floor(grid.Axes[k].Periodic ? position : Math.Clamp(position, 0, grid.Axes[k].Count - 1));
    }
}
