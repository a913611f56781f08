using Caustic.Engines.Grids.SemiLagrangian.Trajectories;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// Follows the feedback that a recursion implies: in each step, the control that attains the
/// minimum.
/// </summary>
internal static class FeedbackTracer
{
    /// <summary>The path from each of up to one block of points; null where none leads on.</summary>
    public static ControlSequence?[] Trace(this BellmanRecursion recursion, IReadOnlyList<double[]> points)
    {
        StepSettings settings = recursion.Settings;
        bool mayStop = settings.Dynamics.System.MayStop;
        var minimiser = ControlMinimiser.From(settings, points);
        int count = points.Count;
        PartialPath[] paths = [.. points.Select(_ => new PartialPath())];

        for (int n = recursion.Steps; n >= 1 && Array.Exists(paths, path => !path.HasEnded); n--)
        {
            double time = recursion.TimeAfter(n);
            minimiser.Step = recursion.SettingsOfStep(n).Step;
            Option[] onward = BestOptions(minimiser, recursion.SliceAfter(n - 1), time, count);
            if (mayStop)
            {
                // The last step leads to the final cost, so it has tried stopping already.
                Option[] stopping = n > 1 ? BestOptions(minimiser, null, time, count) : onward;
                ReadOnlySpan<double> staying = minimiser.CostsOfStaying(time, count);
                for (int i = 0; i < count; i++) paths[i].GoOnOrStop(onward[i], stopping[i], staying[i]);
            }
            else
            {
                for (int i = 0; i < count; i++) paths[i].GoOn(onward[i]);
            }
            MoveStarts(minimiser, settings, onward, time);
        }

        var sequences = new ControlSequence?[count];
        for (int i = 0; i < count; i++)
        {
            if (paths[i].IsBlocked) continue;
            sequences[i] = new ControlSequence(points[i], [.. paths[i].Intervals], recursion.Time, settings.Substeps);
        }
        return sequences;
    }

    private static Option[] BestOptions(ControlMinimiser minimiser, ValueSlice? earlier, double time, int count)
    {
        ReadOnlySpan<double> costs = minimiser.Run(earlier, time, count);
        var options = new Option[count];
        for (int i = 0; i < count; i++)
        {
            double[] waypoint = Array.ConvertAll(minimiser.Starts, coordinates => coordinates[i]);
            options[i] = new Option(minimiser.BestInterval(i) with { Waypoint = waypoint }, costs[i]);
        }
        return options;
    }

    /// <summary>Carries each start through a whole step under its control.</summary>
    private static void MoveStarts(ControlMinimiser minimiser, StepSettings settings, Option[] options, double time)
    {
        TrajectoryBatch batch = minimiser.Batch;
        int count = options.Length;
        batch.Begin(time, count);
        batch.Duration.Fill(minimiser.Step / settings.Substeps);
        batch.SetPositions(minimiser.Starts, count);
        for (int i = 0; i < count; i++) batch.SetControlOfLane(i, options[i].Interval.Control);

        for (int substep = 0; substep < settings.Substeps; substep++) batch.Substep(count);
        for (int k = 0; k < minimiser.Starts.Length; k++) batch.X(k)[..count].CopyTo(minimiser.Starts[k]);
    }

    /// <summary>A way to spend a step, and the whole cost from there on.</summary>
    private readonly record struct Option(ControlInterval Interval, double Cost);

    /// <summary>A path so far. Once it has ended, further steps leave it alone.</summary>
    private sealed class PartialPath
    {
        public List<ControlInterval> Intervals { get; } = [];
        public bool HasEnded { get; private set; }

        /// <summary>It met a step in which every control costs +∞.</summary>
        public bool IsBlocked { get; private set; }

        public void GoOn(Option option)
        {
            if (HasEnded) return;
            IsBlocked = double.IsPositiveInfinity(option.Cost);
            HasEnded = IsBlocked;
            Intervals.Add(option.Interval);
        }

        public void GoOnOrStop(Option onward, Option stopping, double costOfStaying)
        {
            if (HasEnded) return;

            double costOfMoving = Math.Min(onward.Cost, stopping.Cost);
            if (costOfStaying <= costOfMoving && costOfStaying < double.PositiveInfinity)
            {
                // Even a path that never moves gets one interval, so that a closer search has a direction to try.
                if (Intervals.Count == 0) Intervals.Add(stopping.Interval with { Duration = 0 });
                HasEnded = true;
            }
            else if (stopping.Cost <= onward.Cost)
            {
                GoOn(stopping);
                HasEnded = true;
            }
            else
            {
                GoOn(onward);
            }
        }
    }
}
