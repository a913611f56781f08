using System.Numerics.Tensors;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Numerics.Intervals;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>
/// What any solution satisfies, and so a run must, however well it agrees with its checks. The minimum is at most every
/// node, no point is dearer than the nodes round it, and S keeps within <see cref="ConstantDataBounds"/>.
/// </summary>
/// <remarks>
/// A point may well be cheaper than its nodes: it is the cost of a path that they were too coarse to find. The minimum
/// is at most every point by the way that it is searched for.
/// </remarks>
internal sealed class Invariants(Job job)
{
    /// <summary>Empirical: a node is taken to be wrong by at most this many times its change in the checks.</summary>
    private const double NodeErrorPerChange = 3;

    private readonly QuantityLayout layout = PointErrors.LayoutOf(job.Model);
    private readonly Interval bounds = ConstantDataBounds.Of(job);

    /// <summary>The least error that each quantity must have.</summary>
    public double[] Breaches(GridRun answer, GridRun[] checks)
    {
        Model model = job.Model;
        var breaches = new double[layout.Length];
        for (int i = 0; i < layout.Points; i++)
        {
            Jet jet = answer.Points[i];
            double aboveNodes = AboveNodes(answer, checks, model.Points[i], jet.Value);
            double breach = Math.Max(OutsideBounds(jet.Value), aboveNodes) - jet.ResidualError;
            breaches[layout.Point(i).Start.Value + QuantityLayout.Value] = double.MaxNumber(0, breach);
        }

        Minimum minimum = answer.Minimum;
        double ofMinimum = Math.Max(OutsideBounds(minimum.Value), AboveLowestNode(answer, checks));
        breaches[layout.MinimumValue] = Math.Max(ofMinimum, minimum.Unsearched);
        if (model.Report.Field && double.IsFinite(Math.Min(bounds.Upper, -bounds.Lower)))
            breaches[layout.Field] = MeanOutsideBounds(answer.Values);
        return breaches;
    }

    /// <summary>The second differences at the corners of a point's cell. Their sum bounds what lies between.</summary>
    private static double InterpolationError(Grid grid, double[] values, double[] x)
    {
        int[] cell = [.. grid.Axes.Select((axis, k) => (int)Math.Floor(axis.Locate(x[k])))];
        var greatest = new double[grid.Dimension];
        for (int corner = 0; corner < 1 << grid.Dimension; corner++)
        {
            int node = 0;
            for (int k = 0; k < cell.Length; k++)
            {
                Axis axis = grid.Axes[k];
                int index = cell[k] + (corner >> k & 1);
                node += grid.Strides[k] * (axis.Periodic
                    ? axis.WrapIndex(index)
                    : Math.Clamp(index, 0, axis.Count - 1));
            }
            for (int k = 0; k < cell.Length; k++)
            {
                var (below, above) = Lattice.Neighbours(grid, node, k, grid.Axes[k].Periodic);
                greatest[k] = Math.Max(greatest[k], Math.Abs(values[below] - 2 * values[node] + values[above]));
            }
        }
        return greatest.Sum();
    }

    private static double Interpolated(GridRun run, double[] x) =>
        Multilinear.At(run.Nodes, run.Values, x, extrapolates: false);

    private double OutsideBounds(double value) =>
        double.IsFinite(value) ? Math.Max(0, Math.Max(bounds.Lower - value, value - bounds.Upper)) : 0;

    private double MeanOutsideBounds(double[] values)
    {
        var (lower, upper) = (bounds.Lower, bounds.Upper);
        if (TensorPrimitives.Min(values) >= lower && TensorPrimitives.Max(values) <= upper) return 0;

        double sum = 0;
        foreach (double value in values)
        {
            if (value < lower || value > upper) sum += OutsideBounds(value);
        }
        return sum / values.Length;
    }

    private double AboveNodes(GridRun answer, GridRun[] checks, double[] point, double value)
    {
        // Before any time has passed, S is the data, whose peaks may be as narrow as they like.
        Model model = job.Model;
        if (model.Time == 0 || !double.IsFinite(value) || !model.IsInBox(point)) return 0;

        double[] x = model.Wrapped(point);
        double excess = value - Interpolated(answer, x);
        if (excess <= job.Tolerance) return 0;
        return BeyondNodeError(excess - InterpolationError(answer.Nodes, answer.Values, x), answer, checks, x);
    }

    private double AboveLowestNode(GridRun answer, GridRun[] checks)
    {
        if (answer.Minimum.LowestNode is not { } node) return 0;
        double excess = answer.Minimum.Value - answer.Values[node];
        return BeyondNodeError(excess, answer, checks, answer.Nodes.Point(node));
    }

    /// <summary>A difference from the nodes at x, if their own error cannot explain it; otherwise 0.</summary>
    private double BeyondNodeError(double excess, GridRun answer, GridRun[] checks, double[] x)
    {
        if (excess <= job.Tolerance || !double.IsFinite(excess)) return 0;

        // The change at one place can vanish by chance, so the typical one is added.
        double ours = Interpolated(answer, x);
        double Change(GridRun check) =>
            Math.Abs(ours - Interpolated(check, x)) + FieldChange.Roughly(answer, check, job.Workers).Mean;
        return excess > NodeErrorPerChange * checks.Sum(Change) + job.Tolerance ? excess : 0;
    }
}
