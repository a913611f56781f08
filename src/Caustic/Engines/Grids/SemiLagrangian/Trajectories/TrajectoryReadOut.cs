using Caustic.Models;

namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>Turns a sequence of controls into the times, positions and momenta that a user sees.</summary>
internal static class TrajectoryReadOut
{
    /// <summary>A curved path is shown in at least this many pieces.</summary>
    private const int MinCurvedPieces = 64;

    /// <param name="sequence">The path.</param>
    /// <param name="optimised">
    /// The same path with its cost, or null if it was only traced on the grid.
    /// </param>
    /// <param name="grid">The run.</param>
    /// <param name="optimiser">This thread's.</param>
    public static Trajectory Of(
        ControlSequence sequence, OptimisedPath? optimised, GridValue grid, TrajectoryOptimiser optimiser)
    {
        StepSettings settings = grid.Recursion.Settings;
        ControlSequence shown = InSingleSubsteps(sequence, settings.Dynamics);
        double[][] positions = [.. shown.Positions(optimiser.Batch).Select(position => position.ToArray())];
        double[] times = TimesToGo(shown);

        bool isSmooth = optimised is { TouchesConstraint: false } && optimiser.EnvelopeGradient(sequence) is not null;
        double[][]? costates = optimised?.Expansion is null ? null : optimiser.Newton.Costates(shown);
        double[] MomentumAt(int i)
        {
            if (optimised is not null && i == 0) return new PathGradients(grid, optimiser).AtStart(optimised);
            if (costates is not null) return costates[i];

            // The rest of an optimal path is optimal from where it begins.
            var rest = new ControlSequence(positions[i], shown.Intervals[i..], times[i], shown.Substeps);
            if (isSmooth && optimiser.EnvelopeGradient(rest) is { } gradient) return gradient;

            int nearestStep = grid.Recursion.StepNearest(rest.Time);
            double[] fromGrid = grid.Gradient(rest.Start, nearestStep);
            return optimised is null ? fromGrid : Costate.Nearest(fromGrid, settings, optimiser.Batch, rest);
        }
        double[][] momenta = [.. Enumerable.Range(0, times.Length).Select(MomentumAt)];

        // At the steady time, t counts down to 0 at arrival.
        Model model = settings.Dynamics.Model;
        double[] shownTimes = model.IsSteady ? Array.ConvertAll(times, time => time - times[^1]) : times;
        return Trajectory.Folded(model.Domain, shownTimes, positions, momenta);
    }

    /// <summary>
    /// Each interval becomes one substep. A curved path is cut finer, unless an obstacle was judged
    /// by its chords.
    /// </summary>
    private static ControlSequence InSingleSubsteps(ControlSequence sequence, CompiledDynamics dynamics)
    {
        int piecesPerSubstep = 1;
        if (!dynamics.HasObstacle && !dynamics.IsStraight)
        {
            int substeps = sequence.Substeps * sequence.Intervals.Length;
            piecesPerSubstep = (MinCurvedPieces - 1) / substeps + 1;
        }

        ControlSequence split = sequence.Split(sequence.Substeps * piecesPerSubstep);
        return split with { Intervals = Array.FindAll(split.Intervals, interval => interval.Duration > 0) };
    }

    private static double[] TimesToGo(ControlSequence sequence)
    {
        var times = new double[sequence.Intervals.Length + 1];
        times[0] = sequence.Time;
        for (int i = 1; i < times.Length; i++)
            times[i] = Math.Max(0, times[i - 1] - sequence.Intervals[i - 1].Duration);
        return times;
    }
}
