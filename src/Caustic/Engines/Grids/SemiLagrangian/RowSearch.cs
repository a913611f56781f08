using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// The step of <see cref="ControlMinimiser"/> for a row of nodes along which the move is the same everywhere. A control then shifts the
/// whole row, so its move is worked out once, and interpolation is a weighted sum of rows. It belongs to one thread.
/// </summary>
internal sealed class RowSearch
{
    private readonly StepSettings stride;
    private readonly Layout layout;
    private readonly TrajectoryBatch walker;
    private readonly int dimension, along, width;

    /// <summary>The shifts and the cost, as [control][move][axis, then cost].</summary>
    private readonly double[] moves;
    private readonly double[] weights, blend, values, ramp;
    private readonly int[] rows;

    /// <summary>Where the moves were worked out. One search serves one step, so the time is always the same.</summary>
    private readonly double[] tabulated;

    public RowSearch(StepSettings stride, Layout layout, int width)
    {
        (this.stride, this.layout, this.width, walker) = (stride, layout, width, stride.NewWalker());
        (dimension, along) = (layout.Order.Length, layout.Order[0]);
        moves = new double[stride.Lattice.Points.Length * Math.Max(stride.Moves, stride.Stops) * (dimension + 1)];
        (weights, rows) = (new double[1 << 2 * (dimension - 1)], new int[1 << 2 * (dimension - 1)]);
        tabulated = [.. Enumerable.Repeat(double.NaN, dimension)];
        int length = layout.Grid.Axes[along].Count + Layout.Ghosts + 2 * Simd.MaxLanes;
        (blend, values) = (new double[length], new double[length]);
        ramp = (layout.Grid.Axes[along] with { Lower = 0 }).Coordinates();
    }

    public static bool Suits(StepSettings stride, ValueSlice? level) =>
        stride.Course.FeltAxes.Length < stride.Course.Dimension && !stride.Lattice.Refines && level is null or { IsFinite: true };

    /// <param name="level">S one step earlier; null for the exact final cost.</param>
    /// <param name="time">The time to go.</param>
    /// <param name="x">The row's first node.</param>
    /// <param name="best">The row's values.</param>
    [MethodImpl(Simd.Hot)]
    public void Run(ValueSlice? level, double time, ReadOnlySpan<double> x, Span<double> best)
    {
        bool stops = level is null && stride.Course.System.MayStop;
        int count = stops ? stride.Stops : stride.Moves;
        bool known = !double.IsNaN(tabulated[0]);
        foreach (int k in stride.Course.FeltAxes) known &= x[k] == tabulated[k];
        if (!known) Tabulate(time, x, count);
        best.Fill(double.PositiveInfinity);
        bool climbs = stride.Course.Model.Floor is not null;
        Span<double> foot = stackalloc double[dimension + 1], row = values.AsSpan(0, best.Length);
        for (int control = 0; control < stride.Lattice.Points.Length; control++)
        {
            ReadOnlySpan<double> path = moves.AsSpan(control * count * foot.Length, count * foot.Length);
            x.CopyTo(foot);
            foot[^1] = 0;
            for (int move = 0; move < count; move++)
            {
                for (int k = 0; k < foot.Length; k++) foot[k] += path[move * foot.Length + k];
                if (level is null && !climbs && (stops || move == count - 1)) End(foot, best);
            }
            if (level is not null) Read(level, foot, climbs ? 0 : foot[^1], best.Length);
            for (int j = 0; climbs && j < stride.Lattice.Controls.Length; j++) walker.Control(j).Fill(stride.Lattice.Points[control][j]);
            if (climbs) Follow(path, level is null, time, x, best);
            else if (level is not null) Keep(row, best);
        }
    }

    /// <summary>A NaN is never kept.</summary>
    [MethodImpl(Simd.Inline)]
    private static void Keep(ReadOnlySpan<double> costs, Span<double> best) => TensorPrimitives.MinNumber(best, costs, best);

    /// <summary>Tries ending on the row of feet that starts at a point, with the cost so far as its last coordinate.</summary>
    [MethodImpl(Simd.Hot)]
    private void End(ReadOnlySpan<double> foot, Span<double> best)
    {
        for (int first = 0; first < best.Length; first += TrajectoryBatch.Lanes)
        {
            int lanes = Math.Min(TrajectoryBatch.Lanes, best.Length - first);
            Place(foot, first, lanes);
            walker.Cost[..lanes].Fill(foot[^1]);
            Keep(walker.End(lanes), best.Slice(first, lanes));
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Place(ReadOnlySpan<double> x, int first, int lanes)
    {
        for (int k = 0; k < dimension; k++)
        {
            if (k == along) TensorPrimitives.Add(ramp.AsSpan(first, lanes), x[k], walker.X(k));
            else walker.X(k)[..lanes].Fill(x[k]);
        }
    }

    /// <summary>Moves the row's first node under every control, one in each lane.</summary>
    [MethodImpl(Simd.Hot)]
    private void Tabulate(double time, ReadOnlySpan<double> x, int count)
    {
        double[][] points = stride.Lattice.Points;
        x.CopyTo(tabulated);
        for (int first = 0; first < points.Length; first += TrajectoryBatch.Lanes)
        {
            int lanes = Math.Min(TrajectoryBatch.Lanes, points.Length - first);
            walker.Begin(time, lanes);
            walker.Duration[..lanes].Fill(stride.Step / count);
            for (int k = 0; k < dimension; k++) walker.X(k)[..lanes].Fill(x[k]);
            for (int i = 0; i < lanes; i++)
                for (int j = 0; j < points[0].Length; j++) walker.Control(j)[i] = points[first + i][j];
            for (int move = 0; move < count; move++)
            {
                walker.Move(lanes);
                for (int k = 0; k <= dimension; k++)
                {
                    ReadOnlySpan<double> change = k < dimension ? walker.Shift(k) : walker.Spent;
                    for (int i = 0; i < lanes; i++) moves[((first + i) * count + move) * (dimension + 1) + k] = change[i];
                }
            }
        }
    }

    /// <summary>Takes every node along one control's moves, for the floor, which differs from node to node.</summary>
    [MethodImpl(Simd.Hot)]
    private void Follow(ReadOnlySpan<double> path, bool ends, double time, ReadOnlySpan<double> x, Span<double> best)
    {
        int count = path.Length / (dimension + 1);
        for (int first = 0; first < best.Length; first += TrajectoryBatch.Lanes)
        {
            int lanes = Math.Min(TrajectoryBatch.Lanes, best.Length - first);
            Span<double> kept = best.Slice(first, lanes), feet = values.AsSpan(first, lanes);
            walker.Begin(time, lanes);
            walker.Duration[..lanes].Fill(stride.Step / count);
            Place(x, first, lanes);
            for (int move = 0; move < count; move++)
            {
                for (int k = 0; k < dimension; k++) walker.Shift(k)[..lanes].Fill(path[move * (dimension + 1) + k]);
                walker.Spent[..lanes].Fill(path[move * (dimension + 1) + dimension]);
                walker.Apply(lanes);
                if (ends && (move == count - 1 || stride.Course.System.MayStop)) Keep(walker.End(lanes), kept);
            }
            if (ends) continue;
            walker.Total(feet);
            Keep(feet, kept);
        }
    }

    /// <summary>Sets the values to S plus a cost, on the row of feet that starts at a point.</summary>
    [MethodImpl(Simd.Hot)]
    private void Read(ValueSlice level, ReadOnlySpan<double> foot, double cost, int length)
    {
        int terms = 1, corner = 1;
        (weights[0], rows[0]) = (1, 0);
        foreach (int k in layout.Order.AsSpan(1))
        {
            var (cell, share) = layout.Locate(k, foot[k], level.Slopes[k], ref cost);
            Vector256<double> cubic = ValueSlice.Cubic(share);
            for (int tap = 3; tap >= 0; tap--)
            {
                (double weight, int shift) = (cubic[tap], (cell + tap) * layout.Strides[k]);
                for (int term = 0; term < terms; term++)
                    (weights[tap * terms + term], rows[tap * terms + term]) = (weight * weights[term], rows[term] + shift);
            }
            (terms, corner) = (4 * terms, corner + (cell + 1) * layout.Strides[k]);
        }
        Axis axis = layout.Grid.Axes[along];
        double at = axis.Locate(foot[along]), whole = Math.Abs(at) < 1e9 ? Math.Floor(at) : 1e9;
        int first = (int)Math.Clamp(-whole, 0, length), last = (int)Math.Clamp(axis.Cells - whole, first, length);
        Simd.Run(new Kernel(this, level, corner, (int)whole, ValueSlice.Cubic(at - whole), cost, first, last), width);

        // The few feet beyond the ends of the row.
        for (int i = first > 0 ? 0 : last; i < length; i = i + 1 == first ? last : i + 1)
        {
            double rise = cost;
            var (cell, share) = layout.Locate(along, foot[along] + i * axis.Spacing, level.Slopes[along], ref rise);
            double value = Vector256.Dot(ValueSlice.Cubic(share), Vector256.LoadUnsafe(ref blend[cell]));
            values[i] = rise + (level.Least is null ? value : double.MaxNative(value, level.Least[corner + cell]));
        }
    }

    /// <summary>Blends the rows across, then interpolates along the blend for the nodes from first up to last.</summary>
    private readonly struct Kernel(RowSearch owner, ValueSlice level, int corner, int shift, Vector256<double> taps, double cost, int first,
        int last)
        : IVectorKernel
    {
        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            (double[] weights, int[] rows) = (owner.weights, owner.rows);
            ref double source = ref level.Values[0], blend = ref owner.blend[0], values = ref owner.values[0];
            for (int i = 0, length = owner.layout.Grid.Axes[owner.along].Count + Layout.Ghosts; i < length; i += 2 * T.Count)
            {
                T low = T.All(0), high = low;
                for (int term = 0; term < weights.Length; term++)
                {
                    (T weight, int at) = (T.All(weights[term]), rows[term] + i);
                    (low, high) =
                        (T.MultiplyAdd(weight, T.Load(in source, at), low), T.MultiplyAdd(weight, T.Load(in source, at + T.Count), high));
                }
                T.Store(low, ref blend, i);
                T.Store(high, ref blend, i + T.Count);
            }
            T a = T.All(taps[0]), b = T.All(taps[1]), c = T.All(taps[2]), d = T.All(taps[3]), added = T.All(cost);
            for (int i = first; i < last; i += T.Count)
            {
                int cell = i + shift;
                T value = T.MultiplyAdd(a, T.Load(in blend, cell), b * T.Load(in blend, cell + 1))
                    + T.MultiplyAdd(c, T.Load(in blend, cell + 2), d * T.Load(in blend, cell + 3));
                if (level.Least is { } least) value = T.Max(value, T.Load(in least[0], corner + cell));
                T.Store(value + added, ref values, i);
            }
        }
    }
}
