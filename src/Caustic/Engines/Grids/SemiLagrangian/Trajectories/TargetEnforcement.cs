using Caustic.Models.Controls;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>
/// A penalty draws paths to their target, and may be too low, or leave one in a local minimum beside it. This brings
/// such a path there, or says why it cannot. It belongs to its optimiser's thread. The constants are empirical.
/// </summary>
internal sealed class TargetEnforcement(TrajectoryOptimiser optimiser, StepSettings settings, Job job, Budget budget)
{
    /// <summary>How often and by what factor the penalty is raised before a target counts as out of reach.</summary>
    private const int MaxPenaltyRaises = 3, PenaltyRaise = 8;

    /// <summary>The factor on a steady problem's time, each time that the penalty is raised.</summary>
    private const double SteadyTimeRaise = 4;

    /// <summary>A miss is none if it costs this fraction of the tolerance, or is this much of the box.</summary>
    private const double NegligibleMissPrice = 1 / 4.0, NegligibleMiss = 1e-6;

    /// <summary>A miss that the last raise cut to less than this fraction may yet vanish.</summary>
    private const double StationaryMiss = 0.98;

    /// <summary>No grid has looked for a manoeuvre that mends a miss of less than this fraction of the box.</summary>
    private const double UnseenMiss = 0.02;

    /// <summary>A path with this fraction of its time to spare may turn back.</summary>
    private const double MinSpareTime = 0.05;

    /// <summary>A scan of the manoeuvre's length has so many trials on each side.</summary>
    private const int ScanHalfCount = 8;

    private TrajectoryBatch Batch => optimiser.Batch;
    private double BoxLength => job.Model.Domain.Length(0);

    /// <summary>Where an axis is not steered, mending a miss costs its square root, so no price is safe.</summary>
    public bool Misses(ControlSequence sequence)
    {
        if (!settings.Dynamics.HasTarget) return false;

        double miss = sequence.Miss(Batch);
        bool isDear = settings.IsUnderactuated || miss * settings.Penalty > NegligibleMissPrice * job.Tolerance;
        return isDear && miss > NegligibleMiss * BoxLength;
    }

    /// <summary>
    /// If the penalty was too low to force a path onto its target, a higher one does, with more time if that is steady.
    /// Otherwise it costs +∞ if it has come as near as it can, and NaN if it was still closing in or may yet turn back.
    /// </summary>
    public OptimisedPath Enforce(OptimisedPath path, bool freeStart = false)
    {
        if (!Misses(path.Sequence)) return path;

        bool misses = true;
        double missBefore = 0;
        for (int raise = 0; raise < MaxPenaltyRaises && misses; raise++)
        {
            ControlSequence sequence = path.Sequence;
            missBefore = sequence.Miss(Batch);
            bool mayTakeLonger = job.Model.IsSteady && settings.Dynamics.System.MayStop;
            if (mayTakeLonger) sequence = sequence with { Time = SteadyTimeRaise * sequence.Time };

            Batch.Penalty *= PenaltyRaise;
            path = optimiser.Optimise(sequence, freeStart: freeStart);
            misses = Misses(path.Sequence);
        }

        bool mayTurnBack = misses && MayTurnBack(path.Sequence);
        OptimisedPath? arriving = !misses ? path : mayTurnBack ? TurnedBack(path.Sequence, freeStart) : null;
        Batch.Penalty = settings.Penalty;
        if (arriving is not null) return arriving with { Cost = arriving.Sequence.Cost(Batch) };

        bool isStationary = path.Sequence.Miss(Batch) > StationaryMiss * missBefore && !budget.IsSpent;
        return path with { Cost = isStationary && !mayTurnBack ? double.PositiveInfinity : double.NaN };
    }

    private bool MayTurnBack(ControlSequence sequence) =>
        settings is { IsUnderactuated: true, Dynamics.System.MayStop: true } && sequence.Intervals.Length > 0
        && sequence.Duration < (1 - MinSpareTime) * sequence.Time
        && sequence.Miss(Batch) < UnseenMiss * BoxLength;

    /// <summary>
    /// A cart that has stopped just past its target must move off again to get nearer, which no descent does. So the
    /// path goes on under its last control, and then under the opposite one. Null if no such path arrives.
    /// </summary>
    private OptimisedPath? TurnedBack(ControlSequence sequence, bool freeStart)
    {
        double meanDuration = sequence.Intervals.Average(interval => interval.Duration);
        ControlInterval last = sequence.Intervals.Last(interval => interval.Duration >= meanDuration / 2);
        double[] opposite = [.. settings.Lattice.Controls.Zip(last.Control, Opposite)];
        ControlSequence Prolonged(double duration) =>
            sequence with { Intervals = [.. sequence.Intervals, new(last.Control, duration), new(opposite, duration)] };

        // Each scan is centred on the best length of the one before, and spans two of its intervals.
        double longest = (sequence.Time - sequence.Duration) / 2;
        double best = longest / 2;
        for (double reach = best; reach > NegligibleMiss * best; reach /= ScanHalfCount)
        {
            var (middle, spacing) = (best, reach / ScanHalfCount);
            best = Enumerable.Range(-ScanHalfCount, 2 * ScanHalfCount + 1)
                .Select(i => Math.Clamp(middle + i * spacing, NegligibleMiss * longest, longest))
                .MinBy(duration => Prolonged(duration).Miss(Batch));
        }

        OptimisedPath path = optimiser.Optimise(Prolonged(best), freeStart: freeStart);
        return Misses(path.Sequence) ? null : path;
    }

    private static double Opposite(ControlCoordinate control, double value) => control.Shape switch
    {
        ControlShape.Angle => control.IsPolarAngle ? Math.PI - value : value + Math.PI,
        ControlShape.Radius when control.Lower == 0 => value,
        _ => control.Lower + control.Upper - value,
    };
}
