using System.Numerics.Tensors;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>Makes one slice of S from another, at all the nodes and on all the threads.</summary>
/// <param name="settings">How to step.</param>
/// <param name="layout">The nodes.</param>
/// <param name="workers">The threads.</param>
/// <param name="vectorWidth">In bits.</param>
internal sealed class BellmanOperator(StepSettings settings, Layout layout, Workers workers, int vectorWidth)
{
    private const int RowsPerTask = 64;

    /// <summary>
    /// The values at the first points of a minimiser's <see cref="ControlMinimiser.Starts"/>.
    /// </summary>
    private delegate ReadOnlySpan<double> BlockFunction(ControlMinimiser minimiser, int count);

    /// <summary>S at time 0.</summary>
    public ValueSlice FinalCost() => Tabulate(layout.Grid, (minimiser, count) => minimiser.CostsOfStaying(0, count));

    /// <summary>One semi-Lagrangian step. The result is not yet sealed.</summary>
    /// <param name="earlier">S one step earlier; null for the exact final cost.</param>
    /// <param name="time">The time of the result.</param>
    /// <param name="part">The nodes that are needed.</param>
    public ValueSlice Minimise(ValueSlice? earlier, double time, Grid part) => RowSearch.Suits(settings, earlier)
        ? MinimiseByRows(earlier, time, part)
        : Tabulate(part, (minimiser, count) => minimiser.Run(earlier, time, count));

    /// <summary>
    /// The heat flow of S for some duration, as its mean over Gaussian shifts along each direction
    /// in turn. It seals the slice given, and the result.
    /// </summary>
    public ValueSlice Diffuse(ValueSlice slice, Diffusion diffusion, double time, double duration)
    {
        slice.Seal(limited: false);
        foreach (double[] direction in diffusion.Directions)
        {
            ValueSlice source = slice;
            slice = Tabulate(layout.Grid, (minimiser, count) =>
            {
                Span<double> means = minimiser.Best.AsSpan(0, count);
                GaussianMeans(source, minimiser, direction, Math.Sqrt(duration), means);
                RaiseToFloor(minimiser, time, means);
                return means;
            });
            slice.Seal(limited: false);
        }
        return slice;
    }

    /// <summary>The mean of S(x + z·scale·direction) over a standard normal z, at each start x.</summary>
    private static void GaussianMeans(
        ValueSlice source, ControlMinimiser minimiser, double[] direction, double scale, Span<double> means)
    {
        Span<double> shifted = stackalloc double[means.Length];
        means.Clear();
        foreach (var (node, weight) in Diffusion.GaussHermite)
        {
            for (int k = 0; k < direction.Length; k++)
                TensorPrimitives.Add(minimiser.Starts[k], node * scale * direction[k], minimiser.Batch.X(k));
            source.Interpolate(minimiser.Batch, shifted);
            TensorPrimitives.MultiplyAdd(shifted, weight, means, means);
        }
    }

    /// <summary>A substep of no duration costs nothing, and meets the floor where it stands.</summary>
    private static void RaiseToFloor(ControlMinimiser minimiser, double time, Span<double> values)
    {
        TrajectoryBatch batch = minimiser.Batch;
        batch.SetPositions(minimiser.Starts, values.Length);
        batch.Begin(time, values.Length);
        batch.Duration.Clear();
        batch.Substep(values.Length);
        batch.AddPathCosts(values);
    }

    private ValueSlice MinimiseByRows(ValueSlice? earlier, double time, Grid part)
    {
        var slice = new ValueSlice(layout);
        int length = part.Axes[layout.Order[0]].Count;
        int rows = part.Count / length;
        int tasks = (rows - 1) / RowsPerTask + 1;

        workers.For(tasks, () => new RowSearch(settings, layout, earlier, time, vectorWidth), (task, search) =>
        {
            Span<double> x = stackalloc double[part.Dimension];
            int endRow = Math.Min(rows, (task + 1) * RowsPerTask);
            for (int row = task * RowsPerTask; row < endRow; row++)
            {
                int offset = layout.Find(part, row * length, x);
                search.Run(x, slice.Values.AsSpan(offset, length));
            }
        });
        return slice;
    }

    /// <summary>A function at the nodes of a part of the grid, with +∞ where it is undefined.</summary>
    private ValueSlice Tabulate(Grid part, BlockFunction function)
    {
        var slice = new ValueSlice(layout);
        int blocks = (part.Count - 1) / TrajectoryBatch.Lanes + 1;

        workers.For(blocks, () => new ControlMinimiser(settings), (block, minimiser) =>
        {
            int first = block * TrajectoryBatch.Lanes;
            int count = Math.Min(TrajectoryBatch.Lanes, part.Count - first);
            Span<int> offsets = stackalloc int[count];
            layout.FindAll(part, first, offsets, minimiser.Starts);

            ReadOnlySpan<double> values = function(minimiser, count);
            for (int i = 0; i < count; i++)
                slice.Values[offsets[i]] = double.IsNaN(values[i]) ? double.PositiveInfinity : values[i];
        });
        return slice;
    }
}
