using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids;

/// <summary>
/// An error for each node of a written field. A change at one node can vanish by chance, so each takes the greatest
/// change round it in each run that checks the answer.
/// </summary>
internal static class NodeErrors
{
    /// <summary>A check that lacks the field's nodes is read at no more points than this.</summary>
    private const int MaxPoints = 50_000;

    /// <summary>
    /// Empirical: a change of this many times the mean belongs to a kink, where the order is the first at best.
    /// </summary>
    private const double KinkRatio = 3;

    /// <summary>What refinement leaves at each node; +∞ where the answer has a value and a check has none.</summary>
    public static double[] Of(
        Grid box, double[] values, GridRun answer, (GridRun Answer, double Weight)[] checks, Workers workers)
    {
        var errors = new double[box.Count];
        foreach (var (check, weight) in checks)
        {
            Grid compared = ComparedNodes(box, answer, check);
            Func<int, double> ours = compared == box ? node => values[node] : FieldChange.ReaderOn(compared, answer);
            Func<int, double> theirs = FieldChange.ReaderOn(compared, check);
            var changes = new double[compared.Count];
            workers.For(changes.Length, node => changes[node] = Math.Abs(ours(node) - theirs(node)));

            double ordinary = KinkRatio * changes.Where(double.IsFinite).DefaultIfEmpty().Average();
            double[] greatest = GreatestNearby(compared, changes);
            for (int node = 0; node < errors.Length; node++)
            {
                int nearest = NearestNode(box, node, compared, out bool coincides);
                double change = coincides && double.IsInfinity(changes[nearest]) ? changes[nearest] : greatest[nearest];
                errors[node] += Math.Max(weight * change, change - ordinary);
            }
        }
        return errors;
    }

    /// <summary>The field's nodes, or the check's if that is cheaper and loses little.</summary>
    private static Grid ComparedNodes(Grid box, GridRun answer, GridRun check)
    {
        if (Lattice.Nests(box, check.Nodes)) return box;
        if (box.Count <= MaxPoints && !Lattice.Nests(check.Nodes, box)) return box;
        if (Lattice.Nests(check.Nodes, answer.Nodes) && Lattice.Nests(box, answer.Nodes)) return check.Nodes;
        if (box.Count <= MaxPoints) return box;

        double fraction = Math.Pow((double)MaxPoints / box.Count, 1.0 / box.Dimension);
        Axis Fewer(Axis axis) =>
            Axis.Over(axis.Lower, axis.Lower + axis.Length, Math.Max(2, (int)(fraction * axis.Count)), axis.Periodic);
        return new Grid(Array.ConvertAll(box.Axes, Fewer));
    }

    /// <summary>The greatest finite value within one node along every axis.</summary>
    private static double[] GreatestNearby(Grid grid, double[] values)
    {
        double[] greatest = Array.ConvertAll(values, value => double.IsFinite(value) ? value : 0);
        for (int k = 0; k < grid.Dimension; k++)
        {
            double[] before = [.. greatest];
            for (int node = 0; node < before.Length; node++)
            {
                var (below, above) = Lattice.Neighbours(grid, node, k, grid.Axes[k].Periodic);
                greatest[node] = Math.Max(before[node], Math.Max(before[below], before[above]));
            }
        }
        return greatest;
    }

    private static int NearestNode(Grid from, int node, Grid to, out bool coincides)
    {
        int nearest = 0;
        coincides = true;
        for (int k = 0; k < from.Dimension; k++)
        {
            long scaled = (long)from.IndexAlong(node, k) * to.Axes[k].Cells;
            int cells = from.Axes[k].Cells;
            coincides &= scaled % cells == 0;
            nearest += to.Strides[k] * to.Axes[k].WrapIndex((int)((scaled + cells / 2) / cells));
        }
        return nearest;
    }
}
