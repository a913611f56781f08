using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;

namespace Caustic.Stored;

/// <summary>
/// Drives the system by the feedback of a value function, with Heun's method. Its two stages also average a control
/// that chatters along a switching surface.
/// </summary>
internal sealed class Simulator
{
    /// <summary>
    /// Empirical: a step crosses at most this fraction of a cell, and lasts at most this one of the whole.
    /// </summary>
    private const double CellFraction = 0.25, DurationFraction = 1.0 / 256;

    private const int MaxSteps = 200_000;

    /// <summary>Empirical: a path that dips into a wall by this fraction of a cell only grazes it.</summary>
    private const double GrazingDepth = 1e-3;

    /// <summary>A discounted loop runs until its costs count a thousandth: ln 1000 over the rate.</summary>
    private const double DiscountedLifetimes = 6.9;

    private readonly Model model;
    private readonly ValueFunction function;
    private readonly Policy policy;
    private readonly double tolerance;

    /// <summary>At most 0 where a path has arrived.</summary>
    private readonly StateFormulas? target;

    /// <summary>What a path pays for ending where it is, if it may.</summary>
    private readonly StateFormulas? priceOfStopping;

    private readonly StateFormulas? clearance;

    public Simulator(Model model, ValueFunction function, Policy policy, double tolerance)
    {
        this.model = model;
        this.function = function;
        this.policy = policy;
        this.tolerance = tolerance;

        StateFormulas? Of(Expr? formula) => formula is null ? null : new([formula], model.Domain);
        if (model.Control is { } task)
        {
            target = Of(task.Goal is Goal.Reach or Goal.Time ? task.Target : null);
            clearance = Of(Constraints.Least(task.Avoid, model.Obstacle));
            return;
        }
        target = Of(MayEndEarly ? model.Region : null);
        priceOfStopping = Of(Constraints.Least(model.Ceiling, MayEndEarly ? model.Initial : null));
        clearance = Of(Constraints.Least(model.Floor is null ? null : -model.Floor, model.Obstacle));
    }

    private bool MayEndEarly => policy.MayStop || (model.IsSteady && model.Discount == 0);
    private Axis[] Axes => function.Grid.Axes;

    /// <exception cref="ProblemException">The start or the duration is refused.</exception>
    public ClosedLoop Run(double[] x, double? duration, CancellationToken cancellation)
    {
        RequireStart(x);
        double end = DurationOf(duration);
        List<double> times = [];
        List<double[]> states = [], inputs = [];
        Ending? ending = null;
        for (double time = 0; ending is null;)
        {
            cancellation.ThrowIfCancellationRequested();
            double[] here = InputsAt(time, x);
            double[] velocity = policy.Velocity(model.Time - time, x, here);
            times.Add(time);
            states.Add(x);
            inputs.Add(here);

            double step = Math.Min(StepFor(velocity, end), end - time);
            if (!function.Contains(x)) ending = Ending.Outside;
            else if (HasArrived(time, x)) ending = Ending.Arrived;
            else if (time >= end || times.Count > MaxSteps) ending = Ending.Time;
            else if (!TensorPrimitives.IsFiniteAll<double>(velocity) || !double.IsFinite(step)) ending = Ending.Lost;
            else (x, time) = (Advance(time, x, velocity, step), step == end - time ? end : time + step);
        }

        int controls = policy.ControlNames.Length;
        double? least = clearance is null ? null : times.Zip(states, ClearanceAt).Min();
        return new ClosedLoop
        {
            T = times,
            X = states,
            U = inputs.ConvertAll(each => each[..controls]),
            Disturbances = inputs.ConvertAll(each => each[controls..]),
            Ending = ending.Value,
            Clearance = least,
            Warnings = [.. WarningsOf(ending.Value, times, end, states, least)],
        };
    }

    private void RequireStart(double[] x)
    {
        ProblemException.Require(x.Length == model.Dimension && TensorPrimitives.IsFiniteAll<double>(x), "from",
            $"It is {FormulaSampler.Show(x)}. Give one finite coordinate for each axis, {model.Dimension} in all.");
        ProblemException.Require(function.Contains(x), "from",
            $"{FormulaSampler.Show(x)} lies outside the box, where nothing is stored. Start inside it.");
    }

    private double DurationOf(double? given)
    {
        if (given is { } duration)
        {
            string most = model.IsSteady ? "" : $", and at most the problem's time of {model.Time}";
            ProblemException.Require(duration >= 0 && duration <= model.Time && double.IsFinite(duration), "duration",
                $"It is {duration}. Give a finite time of 0 or more{most}.");
            return duration;
        }
        if (!model.IsSteady) return model.Time;
        if (model.Discount > 0) return DiscountedLifetimes / model.Discount;

        ProblemException.Require(target is not null || priceOfStopping is not null, "duration",
            "A steady problem without a target has no end. Say how long to run.");
        return double.PositiveInfinity;
    }

    /// <summary>A time before the first frame takes the next frame's feedback.</summary>
    private Moment MomentAt(double elapsed)
    {
        double timeToGo = Math.Max(0, model.Time - elapsed);
        return function.TryMomentOf(timeToGo) ?? function.MomentOf(function.Frames[0].Time);
    }

    private double[] InputsAt(double elapsed, double[] x)
    {
        Moment moment = MomentAt(elapsed);
        var gradient = new double[x.Length];
        function.GradientsOfFrames(moment, x, gradient);

        // A path that has fallen behind may not arrive in the time that is left, and does so a little later.
        while (double.IsNaN(gradient[0]) && moment.Frame + 1 < function.Frames.Length)
        {
            moment = function.MomentOf(function.Frames[moment.Frame + 1].Time);
            function.GradientsOfFrames(moment, x, gradient);
        }

        Steering.BreakTies(function, moment, x, gradient);
        var inputs = new double[policy.InputCount];
        policy.Inputs(model.Time - elapsed, x, gradient, inputs);
        return inputs;
    }

    private double StepFor(double[] velocity, double duration)
    {
        double cellsPerTime = velocity.Select((component, k) => Math.Abs(component) / Axes[k].Spacing).Max();
        return Math.Min(CellFraction / cellsPerTime, DurationFraction * duration);
    }

    private double[] Advance(double time, double[] x, double[] velocity, double step)
    {
        double[] predicted = Moved(x, velocity, step);
        double[] there = policy.Velocity(model.Time - time - step, predicted, InputsAt(time + step, predicted));
        if (!TensorPrimitives.IsFiniteAll<double>(there)) return predicted;
        return Moved(x, [.. velocity.Zip(there, (first, second) => (first + second) / 2)], step);
    }

    private double[] Moved(double[] x, double[] velocity, double step) =>
        [.. x.Select((coordinate, k) => model.Domain.Fold(k, coordinate + step * velocity[k]).Coordinate)];

    private bool HasArrived(double elapsed, double[] x)
    {
        double timeToGo = Policy.Finite(model.Time - elapsed);
        if (target?.At(timeToGo, x) <= 0) return true;
        if (MayEndEarly && Array.Exists(model.Sources, source => IsWithinCell(source, x))) return true;

        // With no time left S is the price, and that says nothing.
        if (priceOfStopping is null || elapsed >= model.Time) return false;
        double value = function.Value(function.MomentOf(null), x);
        return double.IsFinite(value) && priceOfStopping.At(timeToGo, x) <= value + tolerance;
    }

    /// <summary>The interpolant is least at a node, so it leads no closer to a source than that.</summary>
    private bool IsWithinCell(double[] source, double[] x) => Axes.Index().All(each =>
    {
        var (k, axis) = each;
        double distance = axis.Periodic ? Math.IEEERemainder(x[k] - source[k], axis.Length) : x[k] - source[k];
        return Math.Abs(distance) <= axis.Spacing;
    });

    private double ClearanceAt(double elapsed, double[] x) => clearance!.At(Policy.Finite(model.Time - elapsed), x);

    /// <summary>A shortest path slides along a wall, and rounding alone then decides its side.</summary>
    private bool IsWellInside(double elapsed, double[] x)
    {
        double[] Nudged(int axis, int side) =>
            [.. x.Select((coordinate, k) => coordinate + (k == axis ? side * GrazingDepth * Axes[k].Spacing : 0))];
        bool IsInside(double[] state) => ClearanceAt(elapsed, state) < 0;
        return IsInside(x) && Enumerable.Range(0, x.Length).All(k => IsInside(Nudged(k, -1)) && IsInside(Nudged(k, 1)));
    }

    private IEnumerable<Warning> WarningsOf(
        Ending ending, List<double> times, double end, List<double[]> states, double? least)
    {
        string where = $"at t = {times[^1]:G4}, x = {FormulaSampler.Show(states[^1])}";
        if (ending == Ending.Outside)
            yield return new("outside", $"The path left the box {where}. Solve on a larger one.");
        if (ending == Ending.Lost)
            yield return new("lost", $"There is no feedback {where}: S is not finite there, or has no slope.");
        if (ending == Ending.Time && times[^1] < end)
            yield return new("step_limit", $"The loop was stopped after {MaxSteps} steps, {where}.");
        if (least < 0 && times.Zip(states, IsWellInside).Contains(true))
            yield return new("unsafe", $"The path enters what it should keep out of: its clearance is {least:g3}.");
        if (!model.IsSteady && function.TryMomentOf(model.Time - times[^1]) is null)
        {
            yield return new("receding_horizon", $"No time before {function.Frames[0].Time} is stored, so the feedback "
                + "acts as if that much were always left. List earlier ones in report.times.");
        }
    }
}
