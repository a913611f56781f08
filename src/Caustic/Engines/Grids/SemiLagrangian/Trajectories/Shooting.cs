using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Models.Controls;
using Caustic.Numerics.Optimization;
using Caustic.Numerics.Randomness;
using Caustic.Numerics.Vectors;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>
/// Direct single shooting: the exact cost of a path as a function of its unknowns. No grid enters,
/// so its least value is S itself, up to the error of holding each control for an interval.
/// </summary>
/// <remarks>
/// The unknowns are, in order: the controls as [interval][coordinate]; a weight for the duration of
/// each interval, if controls may jump; the whole duration, if paths may stop; and the start, if it
/// is free.
/// </remarks>
internal sealed class Shooting : IObjective
{
    /// <summary>
    /// Empirical: how far an interval's weight may swing. One that could take all the time would
    /// profit from the integrator's error.
    /// </summary>
    private const double MaxStretch = 0.4;

    /// <summary>Stands in for a duration of 0, so that the weights can be normalised.</summary>
    private const double MinWeight = 1e-100;

    /// <summary>Empirical: a wall within this change of the unknowns counts as touched.</summary>
    private const double WallDistance = 0.01;

    private readonly CompiledDynamics dynamics;
    private readonly ControlCoordinate[] controls;
    private readonly TrajectoryBatch batch;
    private readonly ControlSequence given;

    private readonly bool variesWeights, variesDuration, variesStart;

    /// <summary>Where the unknowns of each kind begin.</summary>
    private readonly int weightsIndex, durationIndex, startIndex;

    /// <summary>How long a substep lasts, as [interval][lane].</summary>
    private readonly double[][] substepDurations;
    private readonly double[] timePerWeight = Block();
    private readonly double[] scratch = Block();

    /// <summary>The intervals of each epoch, which share its time, and how long that is.</summary>
    private readonly List<(int First, int End, double Duration)> epochs = [];

    /// <param name="settings">The problem, and the scales of the controls.</param>
    /// <param name="batch">Scratch space.</param>
    /// <param name="given">The path to vary.</param>
    /// <param name="freeStart">Whether the start may move within the box.</param>
    public Shooting(StepSettings settings, TrajectoryBatch batch, ControlSequence given, bool freeStart)
    {
        dynamics = settings.Dynamics;
        controls = settings.Lattice.Controls;
        this.batch = batch;
        this.given = given;
        int intervals = given.Intervals.Length;

        // Only a control that jumps needs the ends of the intervals to find the jump.
        bool isBangBang = Array.Exists(controls, control => control.Shape == ControlShape.Interval);
        variesWeights = isBangBang || dynamics.HasObstacle || dynamics.IsPiecewise;
        variesDuration = dynamics.System.MayStop && intervals > 0;
        variesStart = freeStart;

        weightsIndex = intervals * controls.Length;
        durationIndex = weightsIndex + (variesWeights ? intervals : 0);
        startIndex = durationIndex + (variesDuration ? 1 : 0);
        int unknowns = startIndex + (variesStart ? dynamics.Dimension : 0);

        Trials = [.. Enumerable.Range(0, unknowns).Select(_ => Block())];
        substepDurations = Array.ConvertAll(given.Intervals, _ => Block());
        GroupByEpoch();
    }

    public double[][] Trials { get; }

    /// <summary>The clock that ends a search early, if there is one.</summary>
    public Budget? Budget { get; init; }

    public bool IsOutOfTime => Budget?.IsSpent == true;

    /// <summary>Whether some trial so far has cost +∞.</summary>
    public bool MetWall { get; private set; }

    private ControlCoordinate DurationRange => ControlCoordinate.Interval(0, given.Time);

    /// <summary>
    /// The unknowns of the given path. Its weights are in the middle of their ranges, at 0.
    /// </summary>
    /// <param name="inset">
    /// Keeps bounded values this far inside, since on a bound the derivative is always 0.
    /// </param>
    public double[] Encode(double inset)
    {
        var unknowns = new double[Trials.Length];
        for (int interval = 0; interval < given.Intervals.Length; interval++)
        {
            double[] control = given.Intervals[interval].Control;
            for (int j = 0; j < controls.Length; j++)
                unknowns[ControlIndex(interval, j)] = controls[j].ToUnknown(control[j], inset);
        }

        if (variesDuration) unknowns[durationIndex] = DurationRange.ToUnknown(given.Duration, inset);
        if (variesStart)
        {
            for (int k = 0; k < dynamics.Dimension; k++)
                unknowns[startIndex + k] = StartRange(k).ToUnknown(given.Start[k], inset);
        }
        return unknowns;
    }

    /// <summary>
    /// The path that some unknowns stand for. It goes through the first lane, and so rounds as a
    /// trial does.
    /// </summary>
    public ControlSequence Decode(double[] unknowns)
    {
        for (int n = 0; n < unknowns.Length; n++) Trials[n][0] = unknowns[n];
        double ValueOf(ControlCoordinate coordinate, int index)
        {
            coordinate.ToValues(Trials[index], scratch.AsSpan(0, 1));
            return scratch[0];
        }

        ApportionTime(count: 1);
        var intervals = new ControlInterval[substepDurations.Length];
        for (int interval = 0; interval < intervals.Length; interval++)
        {
            double[] control = [.. controls.Select((coordinate, j) => ValueOf(coordinate, ControlIndex(interval, j)))];
            double duration = substepDurations[interval][0] * given.Substeps;
            intervals[interval] = new ControlInterval(control, duration);
        }

        double[] start = given.Start;
        if (variesStart) start = [.. start.Select((_, k) => ValueOf(StartRange(k), startIndex + k))];
        return given with { Start = start, Intervals = intervals };
    }

    [MethodImpl(Simd.Hot)]
    public ReadOnlySpan<double> Evaluate(int count)
    {
        batch.Begin(given.Time, count);
        for (int k = 0; k < dynamics.Dimension; k++)
        {
            if (variesStart) StartRange(k).ToValues(Trials[startIndex + k], batch.X(k)[..count]);
            else batch.X(k).Fill(given.Start[k]);
        }

        ApportionTime(count);
        for (int interval = 0; interval < substepDurations.Length; interval++)
        {
            for (int j = 0; j < controls.Length; j++)
                controls[j].ToValues(Trials[ControlIndex(interval, j)], batch.Control(j)[..count]);

            substepDurations[interval].AsSpan(0, count).CopyTo(batch.Duration);
            for (int substep = 0; substep < given.Substeps; substep++) batch.Substep(count);
        }

        ReadOnlySpan<double> costs = batch.FinalCosts(count);
        for (int i = 0; i < count; i++)
        {
            scratch[i] = double.IsFinite(costs[i]) ? costs[i] : double.PositiveInfinity;
            MetWall |= double.IsPositiveInfinity(costs[i]);
        }
        return scratch.AsSpan(0, count);
    }

    /// <summary>Whether some small random change of the unknowns leaves no finite cost.</summary>
    public bool IsBesideWall(double[] unknowns)
    {
        var random = new RandomStream(0);
        for (int n = 0; n < unknowns.Length; n++)
        {
            for (int lane = 0; lane < TrajectoryBatch.Lanes; lane++)
                Trials[n][lane] = unknowns[n] + random.Uniform(-WallDistance, WallDistance);
        }
        return Evaluate(TrajectoryBatch.Lanes).Contains(double.PositiveInfinity);
    }

    private static double[] Block() => new double[TrajectoryBatch.Lanes];

    private int ControlIndex(int interval, int coordinate) => interval * controls.Length + coordinate;

    private ControlCoordinate StartRange(int axis)
    {
        Domain domain = dynamics.Model.Domain;
        ControlShape shape = dynamics.Model.Wraps(axis) ? ControlShape.Free : ControlShape.Interval;
        return new ControlCoordinate(shape, domain.Lower[axis], domain.Upper[axis]);
    }

    private void GroupByEpoch()
    {
        double time = given.Time;
        int previous = -1;
        for (int interval = 0; interval < given.Intervals.Length; interval++)
        {
            double duration = given.Intervals[interval].Duration;
            int epoch = dynamics.Epochs.IndexOf(time - duration / 2);
            if (epoch != previous) epochs.Add((interval, interval, 0));
            epochs[^1] = (epochs[^1].First, interval + 1, epochs[^1].Duration + duration);
            previous = epoch;
            time -= duration;
        }
    }

    private void ApportionTime(int count)
    {
        foreach (var (first, end, duration) in epochs) Apportion(duration, first, end, count);
    }

    /// <summary>Shares an epoch's time among the substeps of its intervals, by each trial's weights.</summary>
    [MethodImpl(Simd.Hot)]
    private void Apportion(double time, int first, int end, int count)
    {
        Span<double> totalWeight = scratch.AsSpan(0, count);
        totalWeight.Clear();
        for (int interval = first; interval < end; interval++)
        {
            Span<double> weight = substepDurations[interval].AsSpan(0, count);
            double middle = Math.Max(given.Intervals[interval].Duration, MinWeight);
            if (variesWeights)
            {
                var range = ControlCoordinate.Interval((1 - MaxStretch) * middle, (1 + MaxStretch) * middle);
                range.ToValues(Trials[weightsIndex + interval], weight);
            }
            else
            {
                weight.Fill(middle);
            }
            TensorPrimitives.MultiplyAdd(weight, given.Substeps, totalWeight, totalWeight);
        }

        Span<double> duration = timePerWeight.AsSpan(0, count);
        if (variesDuration) DurationRange.ToValues(Trials[durationIndex], duration);
        else duration.Fill(time);
        TensorPrimitives.Divide(duration, totalWeight, timePerWeight);
        for (int interval = first; interval < end; interval++)
            TensorPrimitives.Multiply(substepDurations[interval].AsSpan(0, count), duration,
                substepDurations[interval]);
    }
}
