using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Models.Controls;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// One step at a block of points: S(t, x) = min over a of [cost of the move + S(t − h, its foot)]. It tries the lattice, then
/// closes in on each point's best control by parabolas. It belongs to one thread.
/// </summary>
internal sealed class ControlMinimiser
{
    public const int Rounds = 3;

    private readonly StepSettings stride;
    private readonly TrajectoryBatch walker;
    private readonly int controls;
    private readonly double[] left = Block(), right = Block(), middle = Block(), centre = Block(), before = Block();

    /// <summary>The choice being tried, in the form of <see cref="Choice"/>.</summary>
    private readonly double[][] trial;
    private ValueSlice? level;
    private double time;
    private int count;

    public ControlMinimiser(StepSettings stride)
    {
        (this.stride, walker, controls) = (stride, stride.NewWalker(), stride.Lattice.Controls.Length);
        Start = [.. Enumerable.Range(0, stride.Course.Dimension).Select(_ => Block())];
        Choice = [.. Enumerable.Range(0, controls + 1).Select(_ => Block())];
        trial = Array.ConvertAll(Choice, _ => Block());
    }

    public TrajectoryBatch Walker => walker;

    /// <summary>The points, as [axis][lane].</summary>
    public double[][] Start { get; }

    /// <summary>The least cost from each point.</summary>
    public double[] Best { get; } = Block();

    /// <summary>Its control, as [coordinate][lane], and last the share of the step for which the path moves.</summary>
    public double[][] Choice { get; }

    /// <summary>The cost of ending at each point at once.</summary>
    public ReadOnlySpan<double> Stay(double now, int points)
    {
        (time, count) = (now, points);
        Begin();
        return walker.End(count);
    }

    /// <param name="earlier">S one step earlier; null to end the path in this step, at the exact final cost.</param>
    /// <param name="now">The time to go.</param>
    /// <param name="points">How many lanes of <see cref="Start"/> are set.</param>
    public void Run(ValueSlice? earlier, double now, int points)
    {
        (level, time, count) = (earlier, now, points);
        ControlLattice lattice = stride.Lattice;
        bool stops = level is null && stride.Course.System.MayStop;
        Array.Fill(Best, double.PositiveInfinity);
        for (int j = 0; j <= controls; j++) Array.Fill(Choice[j], j < controls ? lattice.Points[0][j] : 1);
        foreach (double[] point in lattice.Points)
        {
            for (int j = 0; j <= controls; j++) trial[j].AsSpan(0, count).Fill(j < controls ? point[j] : 1);
            if (stops) TryEachStop();
            else Try(middle);
        }

        // A path must meet a target closely, since a miss costs so much more than the way there.
        int rounds = !lattice.Refines ? 0 : level is null && stride.Course.HasTarget ? 2 * Rounds : Rounds;
        for (int round = 0; round < rounds; round++)
        {
            Best.CopyTo(before, 0);
            double scale = 0.5 * Math.Pow(0.4, round);
            for (int j = 0; j < controls; j++) Refine(j, lattice.Controls[j], scale * lattice.Spacings[j]);
            if (stops) Refine(controls, new ControlCoordinate(ControlShape.Interval, 0, 1), scale / stride.Stops);

            // Parabolas gain most in the first round; beside a wall or a target, gains come by bisection and in any round.
            TensorPrimitives.Subtract(before, Best, before);
            if (stride.Course is { Obstacle: null, HasTarget: false }
                && TensorPrimitives.Max<double>(before.AsSpan(0, count)) <= stride.Precision)
                break;
        }
    }

    private static double[] Block() => new double[TrajectoryBatch.Lanes];

    [MethodImpl(Simd.Hot)]
    private void Refine(int j, ControlCoordinate control, double delta)
    {
        for (int n = 0; n <= controls; n++) Choice[n].CopyTo(trial[n], 0);
        Choice[j].CopyTo(centre, 0);
        Best.CopyTo(middle, 0);
        double[] tried = trial[j];
        for (int i = 0; i < count; i++) tried[i] = control.Hold(centre[i] - delta);
        Try(left);
        for (int i = 0; i < count; i++) tried[i] = control.Hold(centre[i] + delta);
        Try(right);
        for (int i = 0; i < count; i++)
        {
            double bend = left[i] - 2 * middle[i] + right[i];
            double vertex = bend > 0 && bend < double.PositiveInfinity ? (left[i] - right[i]) / (2 * bend)
                : left[i] < middle[i] ? -1.5 : right[i] < middle[i] ? 1.5 : left[i] > right[i] ? -0.5 : 0.5;
            tried[i] = control.Hold(centre[i] + delta * Math.Clamp(vertex, -2, 2));
        }
        Try(middle);
    }

    private void Begin()
    {
        walker.Begin(time, count);
        for (int k = 0; k < Start.Length; k++) Start[k].AsSpan(0, count).CopyTo(walker.X(k));
        for (int j = 0; j < controls; j++) trial[j].AsSpan(0, count).CopyTo(walker.Control(j));
    }

    [MethodImpl(Simd.Hot)]
    private void Try(double[] costs)
    {
        Begin();
        TensorPrimitives.Multiply(trial[controls].AsSpan(0, count), stride.Step / stride.Moves, walker.Duration);
        for (int move = 0; move < stride.Moves; move++) walker.Move(count);
        Span<double> values = costs.AsSpan(0, count);
        if (level is null)
        {
            walker.End(count).CopyTo(values);
        }
        else
        {
            level.Read(walker, values);
            walker.Total(values);
        }
        Keep(values);
    }

    private void TryEachStop()
    {
        Begin();
        walker.Duration.Fill(stride.Step / stride.Stops);
        for (int stop = 1; stop <= stride.Stops; stop++)
        {
            walker.Move(count);
            Array.Fill(trial[controls], (double)stop / stride.Stops);
            Keep(walker.End(count));
        }
    }

    private void Keep(ReadOnlySpan<double> values) => Simd.Run(new Keeping(this, values));

    /// <summary>Takes over the trial in each lane where it is better. The values are the start of a whole block.</summary>
    private readonly ref struct Keeping(ControlMinimiser search, ReadOnlySpan<double> values) : IVectorKernel
    {
        private readonly ReadOnlySpan<double> values = values;

        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            for (int i = 0; i < values.Length; i += T.Count)
            {
                // A NaN fails the first comparison, and a tie the second.
                T best = T.Load(in search.Best[0], i), value = T.Load(in values[0], i);
                value = T.Select(T.LessOrEqual(value, best), value, best);
                T kept = T.LessOrEqual(best, value);
                T.Store(value, ref search.Best[0], i);
                for (int j = 0; j < search.trial.Length; j++)
                {
                    ref double choice = ref search.Choice[j][0];
                    T.Store(T.Select(kept, T.Load(in choice, i), T.Load(in search.trial[j][0], i)), ref choice, i);
                }
            }
        }
    }
}
