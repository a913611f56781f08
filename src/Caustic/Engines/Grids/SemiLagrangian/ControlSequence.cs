namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>A control, held for some time.</summary>
internal readonly record struct ControlInterval(double[] Control, double Duration);

/// <summary>A path, given by its start and its controls.</summary>
/// <param name="Start">Where it starts.</param>
/// <param name="Legs">Together they last <paramref name="Time"/>, or less if the path stops.</param>
/// <param name="Time">The time to go at the start.</param>
/// <param name="Moves">The Runge-Kutta moves in each leg.</param>
internal sealed record ControlSequence(double[] Start, ControlInterval[] Legs, double Time, int Moves)
{
    public double Duration => Legs.Sum(leg => leg.Duration);

    /// <summary>The same path, with each leg cut into equal pieces.</summary>
    public ControlSequence Split(int pieces) => this with
    {
        Legs = [.. Legs.SelectMany(leg => Cut(leg, pieces))],
        Moves = (Moves + pieces - 1) / pieces,
    };

    /// <summary>The same path in about so many legs of like duration.</summary>
    public ControlSequence Evened(int legs)
    {
        double longest = Duration / legs;
        int Pieces(ControlInterval leg) => Math.Max(1, (int)Math.Round(leg.Duration / longest));
        return longest > 0
            ? this with { Legs = [.. Legs.SelectMany(leg => Cut(leg, Pieces(leg)))], Moves = (Moves * Legs.Length - 1) / legs + 1 }
            : Split((legs - 1) / Legs.Length + 1);
    }

    /// <summary>The whole cost of these controls from each of some starts.</summary>
    public double[] Costs(TrajectoryBatch walker, params IReadOnlyList<double[]> starts)
    {
        Walk(walker, starts, afterMove: null);
        return [.. walker.End(starts.Count)];
    }

    /// <summary>The start, and the position after each move.</summary>
    public List<double[]> Positions(TrajectoryBatch walker)
    {
        List<double[]> positions = [Start];
        Walk(walker, [Start], () => positions.Add([.. Start.Select((_, k) => walker.X(k)[0])]));
        return positions;
    }

    private static IEnumerable<ControlInterval> Cut(ControlInterval leg, int pieces) => Enumerable.Repeat(leg with { Duration = leg.Duration / pieces }, pieces);

    private void Walk(TrajectoryBatch walker, IReadOnlyList<double[]> starts, Action? afterMove)
    {
        int count = starts.Count;
        walker.Begin(Time, count);
        for (int i = 0; i < count; i++)
            for (int k = 0; k < Start.Length; k++) walker.X(k)[i] = starts[i][k];
        foreach (var (control, duration) in Legs)
        {
            for (int j = 0; j < control.Length; j++) walker.Control(j)[..count].Fill(control[j]);
            walker.Duration[..count].Fill(duration / Moves);
            for (int move = 0; move < Moves; move++)
            {
                walker.Move(count);
                afterMove?.Invoke();
            }
        }
    }
}
