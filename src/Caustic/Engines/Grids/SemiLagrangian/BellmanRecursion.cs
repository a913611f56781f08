using System.Numerics.Tensors;
using Caustic.Models.Controls;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// Dynamic programming on a grid: S after every step up to the final time. With diffusion the steps
/// are split after Strang: half a step of heat flow comes first and last, and a whole one between
/// each two minimisations.
/// </summary>
internal sealed class BellmanRecursion
{
    private readonly ValueSlice?[] slices;

    /// <summary>The time of each slice.</summary>
    private readonly double[] times;

    private BellmanRecursion(StepSettings settings, Grid grid, double[] times, int evenSteps)
    {
        Settings = settings;
        Grid = grid;
        EvenSteps = evenSteps;
        this.times = times;
        slices = new ValueSlice?[times.Length];
    }

    public StepSettings Settings { get; }

    /// <summary>The nodes, with their padding.</summary>
    public Grid Grid { get; }

    public CompiledDynamics Dynamics => Settings.Dynamics;
    public int Steps => slices.Length - 1;
    public double Time => times[^1];

    /// <summary>The steps that were asked for. There are more where time has several epochs.</summary>
    public int EvenSteps { get; }

    /// <param name="settings">How to step.</param>
    /// <param name="steps">How often.</param>
    /// <param name="grid">The nodes, with their padding.</param>
    /// <param name="box">The part of them that the last step needs.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="vectorWidth">In bits; by default the machine's.</param>
    public static BellmanRecursion Solve(
        StepSettings settings, int steps, Grid grid, Grid box, Workers workers, int? vectorWidth = null)
    {
        var layout = new Layout(settings.Dynamics, grid, workers);
        double[] times = settings.Dynamics.Epochs.StepTimes(steps, settings.Step, settings.StepsPerEpoch);
        var recursion = new BellmanRecursion(settings, grid, times, steps);
        Diffusion? diffusion = settings.Dynamics.Diffusion;

        // A cost that is strictly convex in the control opens convex kinks into smooth fans, which need no limiter.
        bool limited = settings.IsAlwaysLimited
            || !Array.Exists(settings.Lattice.Controls, control => control.Shape == ControlShape.Free);

        ValueSlice?[] slices = recursion.slices;
        for (int n = 1; n < times.Length; n++)
        {
            var bellman = new BellmanOperator(recursion.SettingsOfStep(n), layout, workers, vectorWidth ?? Simd.Width);
            if (n == 1 && diffusion is not null)
                slices[0] = bellman.Diffuse(bellman.FinalCost(), diffusion, time: 0, times[1] / 2);

            bool isLast = n == recursion.Steps;
            Grid needed = isLast && diffusion is null ? box : grid;
            ValueSlice slice = bellman.Minimise(slices[n - 1], times[n], needed);

            if (settings.Dynamics.System.MayStop)
            {
                // Nothing depends on time then, so stopping within any step costs what it did in the first.
                ValueSlice stopping = n == 1 ? bellman.FinalCost() : slices[1]!;
                TensorPrimitives.MinNumber(slice.Values, stopping.Values, slice.Values);
            }

            double betweenMiddles = (times[isLast ? n : n + 1] - times[n - 1]) / 2;
            if (diffusion is not null) slice = bellman.Diffuse(slice, diffusion, times[n], betweenMiddles);
            else if (!isLast) slice.Seal(limited);
            slices[n] = slice;
        }
        return recursion;
    }

    public double TimeAfter(int steps) => times[steps];

    /// <summary>The settings, with the duration of the n-th step.</summary>
    public StepSettings SettingsOfStep(int n) =>
        Dynamics.Epochs.Breaks.Length == 0 || n == 0 ? Settings : Settings with { Step = times[n] - times[n - 1] };

    public int StepNearest(double time) => Enumerable.Range(0, times.Length).MinBy(n => Math.Abs(times[n] - time));

    /// <summary>
    /// S after some steps. After none it is null, if the final cost is read from its formula.
    /// </summary>
    public ValueSlice? SliceAfter(int steps) => slices[steps];

    /// <summary>S at the final time on a part of the grid, in C order.</summary>
    public double[] FinalValues(Grid part) => slices[^1]!.On(part);

    /// <summary>
    /// S after some steps, at up to one block of any points. Without diffusion, the last of the
    /// steps is taken at the points themselves.
    /// </summary>
    public double[] ValuesAt(IReadOnlyList<double[]> points, int steps)
    {
        var minimiser = ControlMinimiser.From(SettingsOfStep(steps), points);
        int count = points.Count;
        double time = times[steps];

        if (Dynamics.Diffusion is not null)
        {
            var interpolated = new double[count];
            minimiser.Batch.SetPositions(minimiser.Starts, count);
            slices[steps]!.Interpolate(minimiser.Batch, interpolated);
            return interpolated;
        }
        if (steps == 0) return [.. minimiser.CostsOfStaying(time, count)];

        double[] values = [.. minimiser.Run(slices[steps - 1], time, count)];
        if (!Dynamics.System.MayStop) return values;

        // A path may also stay, or stop within the step. The first step has tried that already.
        TensorPrimitives.MinNumber(values, minimiser.CostsOfStaying(time, count), values);
        if (steps > 1) TensorPrimitives.MinNumber(values, minimiser.Run(null, time, count), values);
        return values;
    }
}
