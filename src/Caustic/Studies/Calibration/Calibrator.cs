using System.Diagnostics;
using Caustic.Numerics;
using Caustic.Numerics.Randomness;

namespace Caustic.Studies.Calibration;

/// <summary>Draws problems, and holds each answer against the truth or against a relative's answer.</summary>
internal static class Calibrator
{
    /// <summary>Any solve should end within this multiple of the time that it is allowed.</summary>
    public const double MaxOverrun = 1.5;

    // A trial is given up after this multiple of that time, which is ample for two solves, and so long for its truths.
    private const double Patience = 5;
    private const double SecondsForTruths = 10;

    /// <summary>Near the golden ratio, so that its multiples spread the families evenly over a round.</summary>
    private const double Stagger = 0.618;

    private static readonly Family[] Round = InterleaveFamilies();

    public static int RoundLength => Round.Length;

    public static Family FamilyOf(int number) => Round[(number - 1) % Round.Length];

    /// <summary>Problems run side by side, each on one thread and for at most <paramref name="maxSeconds"/>.</summary>
    public static Trial[] Run(
        int[] numbers, long seed, double maxSeconds, Workers workers, IProgress<SolveProgress>? progress = null)
    {
        var trials = new Trial[numbers.Length];
        int finished = 0;
        workers.For(numbers.Length, i =>
        {
            trials[i] = RunTrial(numbers[i], FamilyOf(numbers[i]), seed, maxSeconds, workers.Cancellation);
            double fraction = (double)Interlocked.Increment(ref finished) / numbers.Length;
            progress?.Report(new SolveProgress($"{numbers.Length} problems", fraction));
        });
        return trials;
    }

    /// <summary>It has a thread of its own, which is left behind if it hangs and cannot be cancelled.</summary>
    public static Trial RunTrial(
        int number, Family family, long seed, double maxSeconds, CancellationToken cancellation = default)
    {
        var (exercise, posed) = family.Pose(new RandomIngredients(new RandomStream(seed).Split(number)));
        var trial = new Trial(number, family, posed.Problem)
        {
            Relative = exercise.Truth is null ? exercise.Problem : null,
        };

        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        CancellationToken stopping = stop.Token;
        Task<Trial> judging = Task.Factory.StartNew(
            () => Judged(trial, exercise, posed, maxSeconds, stopping),
            stopping, TaskCreationOptions.LongRunning, TaskScheduler.Default);

        double seconds = Patience * maxSeconds + SecondsForTruths;
        int milliseconds = (int)Math.Min(1000 * seconds, int.MaxValue);
        if (Task.WaitAny([judging], milliseconds, cancellation) == 0) return judging.GetAwaiter().GetResult();
        stop.Cancel();
        return trial with { Overran = true, Seconds = seconds };
    }

    /// <summary>One round of the draw, ordered so that any stretch of it has about the families' proportions.</summary>
    private static Family[] InterleaveFamilies()
    {
        var places = new List<(Family Family, double Position)>();
        foreach (var (index, family) in Family.All.Index())
        {
            double offset = index * Stagger % 1;
            for (int i = 0; i < family.PerRound; i++) places.Add((family, (i + offset) / family.PerRound));
        }
        return [.. places.OrderBy(place => place.Position).Select(place => place.Family)];
    }

    private static Trial Judged(
        Trial trial, Exercise exercise, Relative posed, double maxSeconds, CancellationToken cancellation)
    {
        var solutions = new List<Solution>();
        var durations = new List<double>();
        Solution Solve(ProblemText text)
        {
            var (problem, options) = text.Read();
            long started = Stopwatch.GetTimestamp();
            try
            {
                options = options with { Threads = 1, MaxSeconds = maxSeconds };
                solutions.Add(Solver.Solve(problem, options, progress: null, cancellation));
                return solutions[^1];
            }
            finally
            {
                durations.Add(Stopwatch.GetElapsedTime(started).TotalSeconds);
            }
        }

        try
        {
            Solution solution = Solve(posed.Problem);
            Solution judged = solution.Sources is [.., var last] ? last : solution;
            if (solution.Snapshots is [.., var latest]) judged = latest;
            Answers answers = posed.Relation(exercise.TrueAnswers() ?? Answers.Of(Solve(exercise.Problem)));
            trial = trial with
            {
                Checks = new Judge(posed.Problem, judged, answers).Checks(),
                Converged = solutions.TrueForAll(each => each.Converged),
                Warnings = [.. solutions.SelectMany(each => each.Warnings).Distinct()],
            };
        }
        catch (ProblemException refusal) when (refusal.Reason.Contains("−∞", StringComparison.Ordinal)
            && exercise.TrueAnswers()?.Values[0].Value == double.NegativeInfinity)
        {
            // To refuse because S is −∞ is to say so.
            var claim = Estimate.None(Known.Unbounded, refusal.Reason);
            trial = trial with { Checks = [new EstimateCheck("points.0.value", claim, double.NegativeInfinity, 0)] };
        }
        catch (ProblemException refusal)
        {
            trial = trial with { Failure = refusal.Reason, WasRefused = true };
        }
        catch (Exception crash) when (crash is not OperationCanceledException || !cancellation.IsCancellationRequested)
        {
            // One engine's crash is a result of the study, and not its end.
            trial = trial with { Failure = $"{crash.GetType().Name}: {crash.Message}" };
        }

        bool overran = durations.Exists(seconds => seconds > MaxOverrun * maxSeconds);
        return trial with { Seconds = durations.Sum(), Overran = overran };
    }
}
