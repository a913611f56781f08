using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// Every step of a run, kept so that optimal paths can be traced back through them from foot to foot.
/// </summary>
internal sealed class StepHistory
{
    /// <summary>A trajectory has at least so many segments, where the steps are free.</summary>
    private const int MinSegments = 32;

    private readonly StrangSteps steps;

    /// <summary>From the last to the first.</summary>
    private readonly List<Segment> segments;

    private StepHistory(StrangSteps steps, List<Segment> segments)
    {
        this.steps = steps;
        this.segments = segments;
    }

    /// <summary>Takes a run's steps again, and keeps them this time.</summary>
    public static StepHistory Record(StrangSteps steps, int runSteps, StepInput lastInput)
    {
        StepContext context = steps.Context;

        // A single step with no potential reaches every earlier time straight from the data.
        bool isDirect = runSteps == 1 && !context.Data.HasPotential;
        int count = isDirect || context.MayRefineTrajectories ? Math.Max(runSteps, MinSegments) : runSteps;
        Budget.RequireMemory((double)sizeof(double) * steps.Padded.Count * count, "report.trajectories",
            "Trajectories keep every step; raise the tolerance, or leave them out.");

        var segments = new List<Segment>();
        if (isDirect)
        {
            for (int step = count; step >= 1; step--)
            {
                double time = context.Time * step / count;
                segments.Add(new Segment(steps.StepOfLength(time).Prepare(lastInput), time, StepLength: time));
            }
            return new StepHistory(steps, segments);
        }

        var taken = new List<PendingStep>();
        PendingStep last = steps.Advance(count, taken);
        foreach (PendingStep step in taken.Append(last).Reverse())
            segments.Add(new Segment(step.Kinetic.Prepare(step.Input), step.EndTime, step.Length));
        return new StepHistory(steps, segments);
    }

    /// <summary>Null if no path arrives at x.</summary>
    public Trajectory? PathFrom(double[] x)
    {
        var times = new List<double>();
        var positions = new List<double[]>();
        var momenta = new List<double[]>();
        double[] initialMomentum = [];
        for (int i = 0; i < segments.Count; i++)
        {
            var (step, time, length) = segments[i];
            Arrival arrival = step.At(x, null);
            if (!double.IsFinite(arrival.Value)) return null;

            times.Add(time);
            positions.Add(x);
            momenta.Add(steps.Complete(arrival, x, time, length).Gradient);

            // A direct step's foot is at time 0, and the path follows it only as far as the next time.
            double nextTime = i + 1 < segments.Count ? segments[i + 1].EndTime : 0;
            double fraction = (time - nextTime) / length;
            if (length != 0) x = [.. x.Zip(arrival.Foot, (here, foot) => here + fraction * (foot - here))];

            // Before the first kinetic step lies half a step of the potential, which this undoes.
            if (i == segments.Count - 1) initialMomentum = steps.Complete(arrival, x, time: 0, -length).Gradient;
        }
        return new Trajectory([.. times, 0], [.. positions, x], [.. momenta, initialMomentum]);
    }

    private sealed record Segment(PreparedStep Step, double EndTime, double StepLength);
}
