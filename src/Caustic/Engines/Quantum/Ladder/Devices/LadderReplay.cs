using Caustic.Solving;

namespace Caustic.Engines.Quantum.Ladder.Devices;

/// <summary>
/// Climbs the engines' own ladder through what a device has measured. The first rung that the record lacks is the next
/// to run. From there on every rung fails, which leaves the best answer so far.
/// </summary>
internal sealed class LadderReplay : IFramedRungs
{
    private readonly LadderRecord record;
    private int played;

    /// <exception cref="ProblemException">The record's rungs are not those that its ladder asks for.</exception>
    public LadderReplay(LadderRecord record)
    {
        this.record = record;
        Answer = Climb();
        if (played < record.Rungs.Count) throw OutOfOrder();
    }

    public LadderAim Aim => record.Aim;
    public LadderAnswer Answer { get; }

    /// <summary>Null once the ladder has ended.</summary>
    public RungRequest? Next { get; private set; }

    public Measurement? Framed(double[] x, double[] guess, double nu, double maxSeconds, double widening = 1) =>
        Play(nu, guess, widening);

    private static ProblemException OutOfOrder() => new("ladder.rungs",
        "These are not the rungs that the ladder asked for. Give the file as `caustic decode` wrote it.");

    private LadderAnswer Climb()
    {
        var witnesses = new List<Measurement>();
        for (double nu = record.FirstNu; nu > Aim.Nu && witnesses.Count < UnframedRuns.MaxRunsOfPoint; nu /= 2)
        {
            if (Play(nu, guess: null, widening: 1) is not { HasNumbers: true } seen) break;
            witnesses.Add(seen);
            if (UnframedRuns.NextProbability(witnesses) <= record.MinProbability) break;
        }

        double[] x = record.Point;
        if (witnesses.Count == 0)
            return new LadderAnswer(UnframedRuns.Extrapolate(x, [], Aim.Nu), MeetsTolerance: false, Doubt: null);

        var ladder = new PointLadder(this, x, witnesses, Budget.Start(double.PositiveInfinity));
        return ladder.Climb(firstNu: witnesses[^1].Nu / 2);
    }

    private Measurement? Play(double nu, double[]? guess, double widening)
    {
        if (Next is not null) return null;

        var request = new RungRequest(Number: played + 1, nu, guess, widening, Axis: null);
        if (played == record.Rungs.Count)
        {
            Next = request;
            return null;
        }

        var (recordedNu, measured) = record.Rungs[played++];
        if (recordedNu != nu) throw OutOfOrder();
        if (measured is null) return null;
        if ((measured.Feet is null) != (guess is null)) throw OutOfOrder();
        if (measured.Gradient.Length == record.Point.Length) return measured;

        Next = request with { Axis = measured.Gradient.Length };
        return null;
    }
}
