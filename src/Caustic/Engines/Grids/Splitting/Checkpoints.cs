using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>How far each run of a <see cref="SnapshotSeries"/> has come through the blocks.</summary>
internal sealed class Checkpoints
{
    /// <summary>Enough for the runs of two rounds: the answer, its extrapolation and their checks.</summary>
    private const int MaxKept = 20;

    /// <summary>From rounding: times that differ by this fraction are the same, as switches found twice do.</summary>
    private const double RelativeSlack = 1e-9;

    /// <summary>The latest last.</summary>
    private readonly List<Checkpoint> kept = [];

    /// <summary>The run's state, if it lies on the way through these stages.</summary>
    public State? Find(Run run, StepSchedule.Stage[] stages)
    {
        State? state;
        lock (kept) state = kept.Find(each => each.Run.IsSameAs(run))?.State;
        if (state is null || state.StageIndex >= stages.Length - 1) return null;

        StepSchedule.Stage ours = stages[state.StageIndex];
        StepSchedule.Stage theirs = state.Stage;
        double slack = RelativeSlack * ours.End;
        double endOfTheirSteps = ours.Start + theirs.Steps * ours.StepLength;
        bool isOnTheWay = theirs.Steps <= ours.Steps
            && Math.Abs(ours.Start - theirs.Start) <= slack && Math.Abs(endOfTheirSteps - theirs.End) <= slack;
        return isOnTheWay ? state : null;
    }

    public void Keep(Run run, State state)
    {
        lock (kept)
        {
            kept.RemoveAll(each => each.Run.IsSameAs(run));
            kept.Add(new Checkpoint(run, state));
            if (kept.Count > MaxKept) kept.RemoveAt(0);
        }
    }

    /// <summary>What tells one run from another, whatever its final time.</summary>
    /// <param name="Start">The padded grid at time 0.</param>
    /// <param name="Nu">The viscosity.</param>
    /// <param name="StepsPerBlock">Those of each block, and of the remainder.</param>
    public readonly record struct Run(Grid Start, double Nu, int StepsPerBlock)
    {
        public bool IsSameAs(Run other) =>
            StepsPerBlock == other.StepsPerBlock && Nu == other.Nu && Start.Axes.SequenceEqual(other.Start.Axes);
    }

    /// <summary>The nodes after the last kinetic step of a stage, which a later time may prolong.</summary>
    public sealed record State(int StageIndex, StepSchedule.Stage Stage, double[] Values);

    private sealed record Checkpoint(Run Run, State State);
}
