using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Models.Controls;
using Caustic.Numerics.Optimization;
using Caustic.Numerics.Randomness;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// The exact cost of a plan as a function of its controls, the durations of its legs, when it stops and perhaps where it starts.
/// No grid enters, so its least value is S itself, up to the error of holding each control for a leg.
/// </summary>
internal sealed class Shooting : IObjective
{
    /// <summary>How far a leg's weight may swing. A leg that could take all the time would profit from the integrator's error.</summary>
    private const double Stretch = 0.4;

    private readonly CompiledDynamics course;
    private readonly ControlCoordinate[] controls;
    private readonly TrajectoryBatch walker;
    private readonly ControlSequence plan;

    /// <summary>Where the unknowns of each kind begin, after the controls.</summary>
    private readonly int weights, stop, start;
    private readonly double[][] durations;
    private readonly double[] values = new double[TrajectoryBatch.Lanes], scale = new double[TrajectoryBatch.Lanes];

    /// <param name="stride">The problem, and the scales of the controls.</param>
    /// <param name="walker">Scratch space.</param>
    /// <param name="plan">The plan to vary.</param>
    /// <param name="freeStart">Whether the start may move within the box.</param>
    public Shooting(StepSettings stride, TrajectoryBatch walker, ControlSequence plan, bool freeStart)
    {
        (course, controls, this.walker, this.plan) = (stride.Course, stride.Lattice.Controls, walker, plan);

        // Only a control that jumps needs the ends of the legs to find the jump.
        bool jumps = course.Obstacle is not null || course.IsRough
            || Array.Exists(controls, control => control.Shape == ControlShape.Interval);
        weights = plan.Legs.Length * controls.Length;
        stop = weights + (jumps ? plan.Legs.Length : 0);
        start = stop + (course.System.MayStop && plan.Legs.Length > 0 ? 1 : 0);
        Trials = [.. Enumerable.Range(0, start + (freeStart ? course.Dimension : 0)).Select(_ => new double[TrajectoryBatch.Lanes])];
        durations = Array.ConvertAll(plan.Legs, _ => new double[TrajectoryBatch.Lanes]);
    }

    public double[][] Trials { get; }

    /// <summary>Whether some trial had no finite cost.</summary>
    public bool MetWall { get; private set; }

    /// <summary>The unknowns of the plan, with the bounded ones kept this far inside, since on a bound the slope is always 0.</summary>
    public double[] Encode(double inset)
    {
        double Unknown(ControlCoordinate control, double value)
        {
            double y = (2 * value - control.Lower - control.Upper) / control.Range;
            if (control.IsBounded) y = Math.Clamp(y, inset - 1, 1 - inset);
            return control.IsBounded ? y / (1 + Math.Sqrt(1 - y * y)) : control.Shape == ControlShape.Angle ? value : y;
        }
        var z = new double[Trials.Length];
        for (int n = 0; n < weights; n++)
            z[n] = Unknown(controls[n % controls.Length], plan.Legs[n / controls.Length].Control[n % controls.Length]);
        if (stop < start) z[stop] = Unknown(Stopping, plan.Duration);
        for (int k = 0; start + k < z.Length; k++) z[start + k] = Unknown(Starting(k), plan.Start[k]);
        return z;
    }

    public ControlSequence Decode(double[] z)
    {
        for (int n = 0; n < z.Length; n++) Trials[n][0] = z[n];
        double One(ControlCoordinate control, int n)
        {
            Map(control, Trials[n], values.AsSpan(0, 1));
            return values[0];
        }
        Share(1);
        return plan with
        {
            Start = start == z.Length ? plan.Start : [.. plan.Start.Select((_, k) => One(Starting(k), start + k))],
            Legs = [.. durations.Select((duration, leg) =>
                new ControlInterval([.. controls.Select((control, j) => One(control, leg * controls.Length + j))],
                    duration[0] * scale[0] * plan.Moves))],
        };
    }

    [MethodImpl(Simd.Hot)]
    public ReadOnlySpan<double> Evaluate(int count)
    {
        walker.Begin(plan.Time, count);
        for (int k = 0; k < course.Dimension; k++)
        {
            if (start == Trials.Length) walker.X(k).Fill(plan.Start[k]);
            else Map(Starting(k), Trials[start + k], walker.X(k)[..count]);
        }
        Share(count);
        for (int leg = 0; leg < durations.Length; leg++)
        {
            for (int j = 0; j < controls.Length; j++) Map(controls[j], Trials[leg * controls.Length + j], walker.Control(j)[..count]);
            TensorPrimitives.Multiply(durations[leg].AsSpan(0, count), scale.AsSpan(0, count), walker.Duration);
            for (int move = 0; move < plan.Moves; move++) walker.Move(count);
        }
        ReadOnlySpan<double> costs = walker.End(count);
        for (int i = 0; i < count; i++)
        {
            values[i] = double.IsFinite(costs[i]) ? costs[i] : double.PositiveInfinity;
            MetWall |= double.IsPositiveInfinity(costs[i]);
        }
        return values.AsSpan(0, count);
    }

    /// <summary>Whether a small change of some unknown leaves no finite cost.</summary>
    public bool IsBesideWall(double[] z)
    {
        var random = new RandomStream(0);
        for (int n = 0; n < z.Length; n++)
            for (int i = 0; i < TrajectoryBatch.Lanes; i++) Trials[n][i] = z[n] + random.Uniform(-0.01, 0.01);
        return Evaluate(TrajectoryBatch.Lanes).Contains(double.PositiveInfinity);
    }

    private ControlCoordinate Stopping => new(ControlShape.Interval, 0, plan.Time);

    private ControlCoordinate Starting(int k) => new(Jets.Wraps(course.Model, k) ? ControlShape.Free : ControlShape.Interval,
        course.Model.Domain.Lower[k], course.Model.Domain.Upper[k]);

    /// <summary>A move of each leg lasts durations[leg]·scale.</summary>
    [MethodImpl(Simd.Hot)]
    private void Share(int count)
    {
        Span<double> total = values.AsSpan(0, count), whole = scale.AsSpan(0, count);
        total.Clear();
        for (int leg = 0; leg < durations.Length; leg++)
        {
            Span<double> weight = durations[leg].AsSpan(0, count);
            double given = Math.Max(plan.Legs[leg].Duration, 1e-100);
            if (weights == stop) weight.Fill(given);
            else Map(new ControlCoordinate(ControlShape.Interval, (1 - Stretch) * given, (1 + Stretch) * given), Trials[weights + leg], weight);
            TensorPrimitives.MultiplyAdd(weight, plan.Moves, total, total);
        }
        if (stop < start) Map(Stopping, Trials[stop], whole);
        else whole.Fill(plan.Time);
        TensorPrimitives.Divide(whole, total, whole);
    }

    /// <summary>A bounded value is 2z/(1 + z²), which makes a minimum on a bound an ordinary smooth one.</summary>
    private static void Map(ControlCoordinate control, double[] z, Span<double> target) => Simd.Run(new Mapping(control, z, target));

    private readonly ref struct Mapping(ControlCoordinate control, double[] z, Span<double> target) : IVectorKernel
    {
        /// <summary>The start of a whole block, so that a last partial vector may be written.</summary>
        private readonly Span<double> target = target;

        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            bool isAngle = control.Shape == ControlShape.Angle;
            T middle = T.All(isAngle ? 0 : (control.Lower + control.Upper) / 2), half = T.All(isAngle ? 1 : control.Range / 2);
            for (int i = 0; i < target.Length; i += T.Count)
            {
                T y = T.Load(in z[0], i);
                if (control.IsBounded) y = (y + y) / T.MultiplyAdd(y, y, T.All(1));
                T.Store(T.MultiplyAdd(half, y, middle), ref target[0], i);
            }
        }
    }
}
