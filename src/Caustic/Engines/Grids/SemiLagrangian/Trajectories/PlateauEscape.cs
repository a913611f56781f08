using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Controls;

namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>
/// Where H is flat, as in a dead zone, all its tangent planes are one, and a descent on the controls that name them
/// sees no slope. Pontryagin's maximum principle still does: the best plane touches H at the costate.
/// </summary>
internal sealed class PlateauEscape(ControlSystem system, int dimension)
{
    /// <summary>A limit on the work, which grows as the square of the intervals.</summary>
    private const int MaxIntervals = 32;

    private readonly Lazy<Tape> bestControls = new(() =>
        Tape.OfTimeAndPosition(Array.ConvertAll(system.Contacts, contact => contact.Best), dimension, Kind.P));

    /// <summary>The path under the controls that its own costates ask for; null if H has no such plateau.</summary>
    /// <param name="sequence">Where a descent has ended.</param>
    /// <param name="batch">This thread's.</param>
    /// <param name="costateOf">The gradient of a path's cost in its start; null if it has none.</param>
    public ControlSequence? From(
        ControlSequence sequence, TrajectoryBatch batch, Func<ControlSequence, double[]?> costateOf)
    {
        if (system.Contacts.Length == 0 || sequence.Intervals.Length > MaxIntervals) return null;

        List<double[]> states = sequence.States(batch);
        ControlInterval[] intervals = [.. sequence.Intervals];
        double time = sequence.Time;
        foreach (var (n, interval) in sequence.Intervals.Index())
        {
            var tail = sequence with { Start = states[n], Intervals = sequence.Intervals[n..], Time = time };
            if (costateOf(tail) is { } costate)
            {
                double[] control = [.. interval.Control];
                double[] best = bestControls.Value.Evaluate([time - interval.Duration / 2, .. states[n], .. costate]);
                foreach (var (contact, value) in system.Contacts.Zip(best)) control[contact.Control] = value;
                intervals[n] = interval with { Control = control };
            }
            time -= interval.Duration;
        }
        return sequence with { Intervals = intervals };
    }
}
