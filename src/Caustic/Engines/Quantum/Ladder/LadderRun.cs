using Caustic.Solving;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>Climbs the ladder at many points, side by side, and says what they found.</summary>
/// <param name="runner">Runs the rungs.</param>
/// <param name="minProbability">Below this chance of a hit, a point is too dark for the engine without a frame.</param>
internal sealed class LadderRun(RungRunner runner, double minProbability)
{
    /// <summary>
    /// A point may take this many times its equal part of the time that is left, since most need less.
    /// </summary>
    private const double TimeFactor = 3;

    /// <summary>
    /// A field's node needs no frame if the runs without one give it to this fraction of the tolerance.
    /// </summary>
    private const double FieldFraction = 0.5;

    private readonly Job job = runner.Job;

    /// <summary>
    /// The answers at the report's points and then at the field's nodes, and the runs that they share.
    /// </summary>
    public (LadderAnswer[] Answers, UnframedRuns Top) Climb(double[][] points, double[][] nodes)
    {
        double[][] all = [.. points, .. nodes];
        var top = UnframedRuns.Run(runner, all, minProbability);
        var answers = new LadderAnswer[all.Length];
        int started = 0;
        job.Workers.For(all.Length, i =>
        {
            int left = all.Length + 1 - Interlocked.Increment(ref started);
            job.Budget.Report("the ladder", 1 - (double)left / all.Length);
            double fraction = Math.Min(1, TimeFactor * job.Workers.Threads / left);
            Budget budget = job.Budget.Restart(fraction * job.Budget.SecondsLeft);
            answers[i] = At(all[i], top.Witnesses[i], budget, isNode: i >= points.Length);
        });
        return (answers, top);
    }

    private LadderAnswer At(double[] x, List<Measurement> witnesses, Budget budget, bool isNode)
    {
        PointResult unframed = UnframedRuns.Extrapolate(x, witnesses, job.Nu);
        bool suffices = isNode && unframed.Value.Meets(FieldFraction * job.Tolerance);
        if (suffices || witnesses.Count == 0) return new LadderAnswer(unframed, suffices, Doubt: null);
        return new PointLadder(runner, x, witnesses, budget).Climb(firstNu: witnesses[^1].Nu / 2);
    }
}
