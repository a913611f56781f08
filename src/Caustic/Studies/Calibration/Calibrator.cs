using Caustic.Numerics;
using Caustic.Numerics.Randomness;

namespace Caustic.Studies.Calibration;

/// <summary>One estimate beside the truth.</summary>
/// <param name="Name">Its path in the JSON result, such as "points.0.value".</param>
/// <param name="Estimate">What the engine said.</param>
/// <param name="Truth">What it should have said.</param>
/// <param name="Accuracy">Errors below this cannot be told from the truth's own.</param>
internal sealed record Check(string Name, Estimate Estimate, double Truth, double Accuracy)
{
    /// <summary>Saying that no path reaches a point is an answer, and here always a wrong one.</summary>
    public bool IsDeclined => Estimate.Value is null && Estimate.Code != Estimate.Unreachable;
    public bool IsGradient => Name.Contains("gradient", StringComparison.Ordinal);
    public double Miss => Math.Abs((Estimate.Value ?? double.PositiveInfinity) - Truth);
    public bool IsCovered => Estimate.Value is not null && Miss <= 3 * Estimate.Error + Accuracy;
    public double Overstatement => Estimate.Value is null ? 0 : Estimate.Error / Math.Max(Miss, Accuracy);

    /// <summary>Where both errors are below the truth's own, their ratio is not known.</summary>
    public bool IsMeasurable => Math.Max(Estimate.Error, Miss) > Accuracy;
}

/// <summary>One drawn problem, and how its errors stood up.</summary>
/// <param name="Number">Its place in the draw, from 1. With the seed, it fixes the problem.</param>
/// <param name="Family">What kind it is.</param>
/// <param name="File">Its problem file.</param>
internal sealed record Trial(int Number, Family Family, string File)
{
    public Check[] Checks { get; init; } = [];
    public bool Converged { get; init; }
    public double Seconds { get; init; }

    /// <summary>Why there is no solution: a refusal, or a fault.</summary>
    public string? Failure { get; init; }

    public IEnumerable<Check> Misses => Checks.Where(check => !check.IsDeclined && !check.IsCovered);
    public bool HasMiss => Failure is not null || Misses.Any();
}

/// <summary>How a set of estimates stood up. The shares are NaN if none has a number.</summary>
/// <param name="Count">The estimates that have a number.</param>
/// <param name="Declined">Those that have none.</param>
/// <param name="Covered">The share whose true error is within three times the one reported.</param>
/// <param name="Overstatement">The median of the reported error over the true one, where that can be measured.</param>
internal sealed record Score(int Count, int Declined, double Covered, double Overstatement)
{
    public const double LeastCovered = 0.99, MostOverstatement = 10;

    public bool IsGood => Covered >= LeastCovered && !(Overstatement >= MostOverstatement);

    public static Score Of(IEnumerable<Trial> trials, bool gradients)
    {
        Check[] all = [.. trials.SelectMany(trial => trial.Checks).Where(check => check.IsGradient == gradients)];
        Check[] given = Array.FindAll(all, check => !check.IsDeclined);
        return new(given.Length, all.Length - given.Length, (double)given.Count(check => check.IsCovered) / given.Length,
            MathNet.Numerics.Statistics.Statistics.Median(given.Where(check => check.IsMeasurable).Select(check => check.Overstatement)));
    }
}

/// <summary>Draws problems with known answers, and holds each reported error against the true one.</summary>
internal static class Calibrator
{
    /// <summary>The differences that give a true gradient lose this factor of the values' accuracy.</summary>
    private const double GradientLoss = 1e4;

    /// <summary>One round of the draw, ordered so that any stretch of it has about the families' shares.</summary>
    private static readonly Family[] Round =
    [
        .. from entry in Family.All.Index()
           from i in Enumerable.Range(0, entry.Item.Share)
           orderby (i + entry.Index * 0.618 % 1) / entry.Item.Share
           select entry.Item,
    ];

    public static Family FamilyOf(int number) => Round[(number - 1) % Round.Length];

    /// <summary>Problems run side by side, each on one thread and for at most <paramref name="maxSeconds"/>.</summary>
    public static Trial[] Run(int[] numbers, long seed, double maxSeconds, Workers workers, IProgress<SolveProgress>? progress = null)
    {
        var trials = new Trial[numbers.Length];
        int finished = 0;
        workers.For(numbers.Length, i =>
        {
            trials[i] = Try(numbers[i], seed, maxSeconds, workers.Cancellation);
            progress?.Report(new SolveProgress($"{numbers.Length} problems", (double)Interlocked.Increment(ref finished) / numbers.Length));
        });
        return trials;
    }

    private static Trial Try(int number, long seed, double maxSeconds, CancellationToken cancellation)
    {
        Family family = FamilyOf(number);
        Exercise exercise = family.Draw(new Dice(new RandomStream(seed).Split(number)));
        var trial = new Trial(number, family, exercise.File(family.Engine));
        try
        {
            var file = ProblemFile.Parse(trial.File);
            Solution solution = Solver.Solve(file.Problem, file.Options with { Threads = 1, MaxSeconds = maxSeconds }, null, cancellation);
            return trial with { Checks = [.. Checks(exercise, solution)], Converged = solution.Converged, Seconds = solution.Seconds };
        }
        catch (Exception fault) when (fault is not OperationCanceledException) // One engine's fault is a finding, and not the study's end.
        {
            return trial with { Failure = fault is ProblemException refusal ? refusal.Reason : $"{fault.GetType().Name}: {fault.Message}" };
        }
    }

    private static IEnumerable<Check> Checks(Exercise exercise, Solution solution)
    {
        double slopeAccuracy = Math.Min(GradientLoss * exercise.Accuracy, 1e-6);
        foreach (var (i, x) in exercise.Points.Index())
        {
            yield return new($"points.{i}.value", solution.Points[i].Value, exercise.Truth(x), exercise.Accuracy);
            int axis = i % x.Length;
            if (Plain.Slope(step => exercise.Truth([.. x.Select((c, k) => k == axis ? c + step : c)])) is { } slope)
                yield return new($"points.{i}.gradient.{axis}", solution.Points[i].Gradient[axis], slope, slopeAccuracy);
        }
        if (exercise.Minimum is { } least && solution.Minimum is { } found)
            yield return new("minimum.value", found.Value, least(), exercise.Accuracy);
    }
}
