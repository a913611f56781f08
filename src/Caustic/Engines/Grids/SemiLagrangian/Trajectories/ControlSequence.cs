namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>A path, given by its start and its piecewise constant control.</summary>
/// <param name="Start">Where it starts.</param>
/// <param name="Intervals">Together they last <paramref name="Time"/>, or less if the path stops.</param>
/// <param name="Time">The time to go at the start.</param>
/// <param name="Substeps">The Runge-Kutta steps in each interval.</param>
internal sealed record ControlSequence(double[] Start, ControlInterval[] Intervals, double Time, int Substeps)
{
    public double Duration => Intervals.Sum(interval => interval.Duration);

    /// <summary>The same path, with each interval cut into equal pieces.</summary>
    public ControlSequence Split(int pieces) => this with
    {
        Intervals = [.. Intervals.SelectMany(interval => interval.Split(pieces))],
        Substeps = DivideRoundingUp(Substeps, pieces),
    };

    /// <summary>
    /// The same path in at least so many intervals, with each cut into the same number of pieces.
    /// </summary>
    public ControlSequence SplitToAtLeast(int intervals) => Split(DivideRoundingUp(intervals, Intervals.Length));

    /// <summary>The same path in about so many intervals of like duration.</summary>
    public ControlSequence SplitEvenly(int intervals)
    {
        double wanted = Duration / intervals;
        bool moves = wanted > 0;
        if (!moves) return SplitToAtLeast(intervals);

        int Pieces(ControlInterval interval) => Math.Max(1, (int)Math.Round(interval.Duration / wanted));
        return this with
        {
            Intervals = [.. Intervals.SelectMany(interval => interval.Split(Pieces(interval)))],
            Substeps = DivideRoundingUp(Substeps * Intervals.Length, intervals),
        };
    }

    /// <summary>The same controls, with nothing to say where they lead.</summary>
    public ControlSequence WithoutWaypoints() =>
        this with { Intervals = Array.ConvertAll(Intervals, interval => interval with { Waypoint = null }) };

    /// <summary>The whole cost of the path.</summary>
    public double Cost(TrajectoryBatch batch) => CostsFrom([Start], batch)[0];

    /// <summary>The whole cost of these controls from each of up to one block of starts.</summary>
    public double[] CostsFrom(IReadOnlyList<double[]> starts, TrajectoryBatch batch)
    {
        Integrate(starts, batch, afterSubstep: null);
        return [.. batch.FinalCosts(starts.Count)];
    }

    /// <summary>How far from the target the path ends.</summary>
    public double Miss(TrajectoryBatch batch)
    {
        Integrate([Start], batch, afterSubstep: null);
        batch.FinalCosts(1);
        return batch.Miss[0];
    }

    /// <summary>The start, and the position after each substep. It is put back on each waypoint.</summary>
    public List<double[]> Positions(TrajectoryBatch batch)
    {
        List<double[]> positions = [Start];
        Integrate([Start], batch, () => positions.Add([.. Start.Select((_, k) => batch.X(k)[0])]));
        return positions;
    }

    /// <summary>Where each interval begins, which is its waypoint if it has one, and where the last one ends.</summary>
    public List<double[]> States(TrajectoryBatch batch)
    {
        if (Intervals.Length > 1 && Array.TrueForAll(Intervals, interval => interval.Waypoint is not null))
        {
            double timeOfLast = Time - Duration + Intervals[^1].Duration;
            var last = new ControlSequence(Intervals[^1].Waypoint!, [Intervals[^1]], timeOfLast, Substeps);
            return [.. Intervals.Select(interval => interval.Waypoint!), last.Positions(batch)[^1]];
        }

        List<double[]> positions = Positions(batch);
        return [.. Intervals.Select((interval, n) => interval.Waypoint ?? positions[n * Substeps]), positions[^1]];
    }

    private static int DivideRoundingUp(int dividend, int divisor) => (dividend - 1) / divisor + 1;

    private void Integrate(IReadOnlyList<double[]> starts, TrajectoryBatch batch, Action? afterSubstep)
    {
        int count = starts.Count;
        batch.Begin(Time, count);
        for (int lane = 0; lane < count; lane++)
        {
            for (int k = 0; k < Start.Length; k++) batch.X(k)[lane] = starts[lane][k];
        }

        foreach (ControlInterval interval in Intervals)
        {
            if (afterSubstep is not null && interval.Waypoint is { } waypoint) batch.SetPosition(waypoint, count);
            batch.SetControl(interval.Control, count);
            batch.Duration[..count].Fill(interval.Duration / Substeps);
            for (int substep = 0; substep < Substeps; substep++)
            {
                batch.Substep(count);
                afterSubstep?.Invoke();
            }
        }
    }
}
