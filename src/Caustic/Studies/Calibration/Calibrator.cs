using Caustic.Numerics;
using Caustic.Numerics.Randomness;

namespace Caustic.Studies.Calibration;

/// <summary>Draws problems with known answers, and holds each reported error against the true one.</summary>
internal static class Calibrator
{
    /// <summary>The differences that give a true gradient divide the values' error by their step.</summary>
    private const double GradientLoss = 1 / LineReferences.DifferenceStep;

    /// <summary>Near the golden ratio, so that its multiples spread the families evenly over a round.</summary>
    private const double Stagger = 0.618;

    private static readonly Family[] Round = InterleaveFamilies();

    public static Family FamilyOf(int number) => Round[(number - 1) % Round.Length];

    /// <summary>Problems run side by side, each on one thread and for at most <paramref name="maxSeconds"/>.</summary>
    public static Trial[] Run(
        int[] numbers, long seed, double maxSeconds, Workers workers, IProgress<SolveProgress>? progress = null)
    {
        var trials = new Trial[numbers.Length];
        int finished = 0;
        workers.For(numbers.Length, i =>
        {
            trials[i] = RunTrial(numbers[i], seed, maxSeconds, workers.Cancellation);
            double fraction = (double)Interlocked.Increment(ref finished) / numbers.Length;
            progress?.Report(new SolveProgress($"{numbers.Length} problems", fraction));
        });
        return trials;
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

    private static Trial RunTrial(int number, long seed, double maxSeconds, CancellationToken cancellation)
    {
        Family family = FamilyOf(number);
        Exercise exercise = family.Draw(new RandomIngredients(new RandomStream(seed).Split(number)));
        var trial = new Trial(number, family, exercise.ToFile(family.Engine));
        try
        {
            var file = ProblemFile.Parse(trial.File);
            SolveOptions options = file.Options with { Threads = 1, MaxSeconds = maxSeconds };
            Solution solution = Solver.Solve(file.Problem, options, progress: null, cancellation);
            return trial with
            {
                Checks = [.. Checks(exercise, solution)],
                Converged = solution.Converged,
                Seconds = solution.Seconds,
            };
        }
        catch (ProblemException refusal)
        {
            return trial with { Failure = refusal.Reason };
        }
        catch (Exception fault) when (fault is not OperationCanceledException)
        {
            // One engine's fault is a result of the study, and not its end.
            return trial with { Failure = $"{fault.GetType().Name}: {fault.Message}" };
        }
    }

    /// <summary>S and one component of its gradient at each point, and the minimum.</summary>
    private static IEnumerable<EstimateCheck> Checks(Exercise exercise, Solution solution)
    {
        double gradientAccuracy = Math.Min(GradientLoss * exercise.Accuracy, LineReferences.MaxDifferenceError);
        foreach (var (i, point) in exercise.Points.Index())
        {
            PointResult found = solution.Points[i];
            yield return new EstimateCheck($"points.{i}.value", found.Value, exercise.Truth(point), exercise.Accuracy);

            int axis = i % point.Length;
            double TruthMovedBy(double step)
            {
                double[] moved = [.. point];
                moved[axis] += step;
                return exercise.Truth(moved);
            }
            if (LineReferences.DerivativeAtZero(TruthMovedBy) is { } derivative)
            {
                Estimate component = found.Gradient[axis];
                yield return new EstimateCheck($"points.{i}.gradient.{axis}", component, derivative, gradientAccuracy);
            }
        }

        if (exercise.Minimum is { } trueMinimum && solution.Minimum is { } minimum)
            yield return new EstimateCheck("minimum.value", minimum.Value, trueMinimum(), exercise.Accuracy);
    }
}
