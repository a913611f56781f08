using System.Numerics.Tensors;
using Caustic.Models.Controls;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>Dynamic programming on a grid: S at every step up to the final time, and the paths that it steers.</summary>
internal sealed class BellmanRecursion
{
    private readonly Workers workers;
    private readonly Layout layout;
    private readonly bool limited;

    /// <summary>S after each number of steps. The first is null where the final cost is read from its formula.</summary>
    private readonly ValueSlice?[] levels;

    /// <param name="stride">How to step.</param>
    /// <param name="steps">How often.</param>
    /// <param name="grid">The nodes, with their padding.</param>
    /// <param name="box">The part of them that the last step needs.</param>
    /// <param name="noise">The viscous term, if there is one.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="width">The vector width in bits.</param>
    public BellmanRecursion(StepSettings stride, int steps, Grid grid, Grid box, Diffusion? noise, Workers workers, int? width = null)
    {
        (Stride, this.workers, layout, levels) = (stride, workers, new Layout(stride.Course, grid, workers), new ValueSlice?[steps + 1]);

        // A cost that is strictly convex in the control opens convex kinks into smooth fans, which need no limit.
        limited = !Array.Exists(stride.Lattice.Controls, control => control.Shape == ControlShape.Free);
        ValueSlice? staying = stride.Course.System.MayStop || noise is not null ? Fill(grid, (search, count) => search.Stay(0, count)) : null;
        if (noise is not null) levels[0] = Diffuse(staying!, noise, 0, stride.Step / 2);
        for (int n = 1; n <= steps; n++)
        {
            ValueSlice level = Advance(levels[n - 1], n * stride.Step, n == steps && noise is null ? box : grid, width ?? Simd.Width);

            // Nothing depends on time if paths may stop, so stopping within any step costs what it did in the first.
            if (stride.Course.System.MayStop)
                TensorPrimitives.MinNumber(level.Values, (n == 1 ? staying! : levels[1]!).Values, level.Values);
            if (noise is not null) level = Diffuse(level, noise, n * stride.Step, n == steps ? stride.Step / 2 : stride.Step);
            else if (n < steps) level.Seal(limited);
            levels[n] = level;
        }
        IsNoisy = noise is not null;
    }

    public StepSettings Stride { get; }
    public bool IsNoisy { get; }
    public int Steps => levels.Length - 1;
    public double Time => Steps * Stride.Step;
    public Grid Grid => layout.Grid;

    public double[] Values(Grid part, int step) => levels[step]!.On(part);

    /// <summary>S at any points after some steps, the last of them taken at the points themselves. At most one block of points.</summary>
    public double[] ValuesAt(IReadOnlyList<double[]> points, int step)
    {
        ControlMinimiser search = SearchFrom(points);
        if (IsNoisy) return [.. Interpolate(levels[step]!, search, points.Count)];
        double[] values = [.. search.Stay(step * Stride.Step, points.Count)];
        if (step == 0) return values;
        if (!Stride.Course.System.MayStop) Array.Fill(values, double.PositiveInfinity);
        foreach (ValueSlice? level in Stride.Course.System.MayStop && step > 1 ? [levels[step - 1], null] : new[] { levels[step - 1] })
        {
            search.Run(level, step * Stride.Step, points.Count);
            TensorPrimitives.MinNumber(values, search.Best.AsSpan(0, values.Length), values);
        }
        return values;
    }

    /// <summary>Follows the best control of each step from each point; null where no path leads on. At most one block of points.</summary>
    public ControlSequence?[] Trace(IReadOnlyList<double[]> points)
    {
        int count = points.Count;
        ControlMinimiser search = SearchFrom(points);
        TrajectoryBatch walker = Stride.NewWalker();
        List<ControlInterval>?[] legs = [.. points.Select(_ => new List<ControlInterval>())];
        var ended = new bool[count];
        ControlInterval Chosen(int i) => new([.. search.Choice[..^1].Select(choice => choice[i])], search.Choice[^1][i] * Stride.Step);
        for (int n = Steps; n >= 1 && ended.Contains(false); n--)
        {
            double time = n * Stride.Step;
            search.Run(levels[n - 1], time, count);
            (double[] onward, ControlInterval[] next) = (search.Best[..count], [.. Enumerable.Range(0, count).Select(Chosen)]);
            bool mayStop = Stride.Course.System.MayStop;
            if (mayStop && n > 1) search.Run(null, time, count);
            ReadOnlySpan<double> stay = search.Stay(time, count);
            for (int i = 0; i < count; i++)
            {
                if (ended[i]) continue;
                double least = Math.Min(onward[i], search.Best[i]);

                // Even a path that does best to stay gets one leg, so that a closer search has a direction to try.
                ended[i] = mayStop && (search.Best[i] <= onward[i] || stay[i] <= least);
                if (mayStop && stay[i] <= least && stay[i] < double.PositiveInfinity)
                {
                    if (n == Steps) legs[i]!.Add(Chosen(i) with { Duration = 0 });
                }
                else if (least < double.PositiveInfinity)
                {
                    legs[i]!.Add(ended[i] ? Chosen(i) : next[i]);
                }
                else
                {
                    (legs[i], ended[i]) = (null, true);
                }
            }
            Steer(walker, search, next, time);
        }
        return [.. legs.Select((path, i) => path is null ? null : new ControlSequence(points[i], [.. path], Time, Stride.Moves))];
    }

    private void Steer(TrajectoryBatch walker, ControlMinimiser search, ControlInterval[] legs, double time)
    {
        walker.Begin(time, legs.Length);
        walker.Duration.Fill(Stride.Step / Stride.Moves);
        for (int k = 0; k < search.Start.Length; k++) search.Start[k].CopyTo(walker.X(k));
        for (int i = 0; i < legs.Length; i++)
            for (int j = 0; j < legs[i].Control.Length; j++) walker.Control(j)[i] = legs[i].Control[j];
        for (int move = 0; move < Stride.Moves; move++) walker.Move(legs.Length);
        for (int k = 0; k < search.Start.Length; k++) walker.X(k).CopyTo(search.Start[k]);
    }

    private ControlMinimiser SearchFrom(IReadOnlyList<double[]> points)
    {
        var search = new ControlMinimiser(Stride);
        for (int i = 0; i < points.Count; i++)
            for (int k = 0; k < points[i].Length; k++) search.Start[k][i] = points[i][k];
        return search;
    }

    private static ReadOnlySpan<double> Interpolate(ValueSlice level, ControlMinimiser search, int count)
    {
        for (int k = 0; k < search.Start.Length; k++) search.Start[k].CopyTo(search.Walker.X(k));
        level.Read(search.Walker, search.Best.AsSpan(0, count));
        return search.Best.AsSpan(0, count);
    }

    private ValueSlice Advance(ValueSlice? earlier, double time, Grid part, int width)
    {
        if (!RowSearch.Suits(Stride, earlier))
        {
            return Fill(part, (search, count) =>
            {
                search.Run(earlier, time, count);
                return search.Best.AsSpan(0, count);
            });
        }
        const int RowsPerTask = 64;
        var level = new ValueSlice(layout);
        int length = part.Axes[layout.Order[0]].Count, rows = part.Count / length;
        workers.For((rows - 1) / RowsPerTask + 1, () => new RowSearch(Stride, layout, width), (task, search) =>
        {
            Span<double> x = stackalloc double[part.Dimension];
            for (int row = task * RowsPerTask; row < Math.Min(rows, (task + 1) * RowsPerTask); row++)
            {
                int offset = layout.Find(part, row * length, x);
                search.Run(earlier, time, x, level.Values.AsSpan(offset, length));
            }
        });
        return level;
    }

    /// <summary>A level from a function of the points in a search's <see cref="ControlMinimiser.Start"/>.</summary>
    private ValueSlice Fill(Grid part, Func<ControlMinimiser, int, ReadOnlySpan<double>> evaluate)
    {
        var level = new ValueSlice(layout);
        workers.For((part.Count - 1) / TrajectoryBatch.Lanes + 1, () => new ControlMinimiser(Stride), (task, search) =>
        {
            int first = task * TrajectoryBatch.Lanes, count = Math.Min(TrajectoryBatch.Lanes, part.Count - first);
            Span<int> offsets = stackalloc int[count];
            layout.FindAll(part, first, offsets, search.Start);
            ReadOnlySpan<double> values = evaluate(search, count);
            for (int i = 0; i < count; i++) level.Values[offsets[i]] = double.IsNaN(values[i]) ? double.PositiveInfinity : values[i];
        });
        return level;
    }

    /// <summary>
    /// Strang splitting: the heat flow of S for some time, as its mean over Gaussian shifts along each direction in turn.
    /// </summary>
    private ValueSlice Diffuse(ValueSlice level, Diffusion noise, double time, double duration)
    {
        level.Seal(limited: false);
        foreach (double[] direction in noise.Directions)
        {
            ValueSlice source = level;
            level = Fill(Grid, (search, count) =>
            {
                Span<double> mean = search.Best.AsSpan(0, count), shifted = stackalloc double[count];
                TrajectoryBatch walker = search.Walker;
                mean.Clear();
                foreach (var (node, weight) in Diffusion.Quadrature)
                {
                    for (int k = 0; k < direction.Length; k++)
                        TensorPrimitives.Add(search.Start[k], node * Math.Sqrt(duration) * direction[k], walker.X(k));
                    source.Read(walker, shifted);
                    TensorPrimitives.MultiplyAdd(shifted, weight, mean, mean);
                }

                // A move of no duration applies the floor.
                for (int k = 0; k < direction.Length; k++) search.Start[k].CopyTo(walker.X(k));
                walker.Begin(time, count);
                walker.Duration.Clear();
                walker.Move(count);
                walker.Total(mean);
                return mean;
            });
            level.Seal(limited: false);
        }
        return level;
    }
}
