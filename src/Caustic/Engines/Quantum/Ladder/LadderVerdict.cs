using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>
/// What the two uses of the ladder share: a field from its nodes, and the warnings that go with a result.
/// </summary>
internal static class LadderVerdict
{
    /// <summary>Warnings that a rung gives of its own answer, which the ladder's takes the place of.</summary>
    private static readonly string[] OfOneRun =
        ["not_converged", QuantumReadOut.Dark, "dark_field", "shot_noise", PositionReadOut.SeveralMinima];

    /// <summary>
    /// The field with these estimates at its nodes, in C order. Its error is the mean over those that are numbers.
    /// </summary>
    public static Field FieldOf(Grid grid, IReadOnlyList<Estimate> nodes)
    {
        double error = nodes.Where(node => node.Value is not null).Average(node => (double?)node.Error)
            ?? double.PositiveInfinity;
        return new Field(grid, nodes.Numbers(), error);
    }

    /// <summary>
    /// The solution with its verdict and its shots, once the job has been warned of whatever falls short.
    /// </summary>
    /// <param name="job">The user's.</param>
    /// <param name="solution">With the ladder's points, minimum and field.</param>
    /// <param name="answers">What the ladder found at the report's points.</param>
    /// <param name="ofRun">The warnings of the run without a frame that the solution describes.</param>
    /// <param name="totalShots">Of every experiment.</param>
    public static Solution Judged(Job job, Solution solution, LadderAnswer[] answers, Warning[] ofRun,
        double totalShots)
    {
        foreach (Warning warning in ofRun.Where(warning => !OfOneRun.Contains(warning.Code)))
            job.Warn(warning);
        foreach (Warning doubt in answers.Select(answer => answer.Doubt).OfType<Warning>())
            job.Warn(doubt);

        MinimumResult minimum = solution.Minimum!;
        if (minimum.Location[0] is { Code: PositionReadOut.SeveralMinima, Reason: { } reason })
            job.Warn(PositionReadOut.SeveralMinima, reason);
        if (solution.Field is { } field) QuantumReadOut.WarnOfDarkNodes(job, field.Items);

        bool hasShots = job.Options.Shots is not null;
        bool isComplete = solution.Points.All(point => point.Value.Value is not null)
            && (minimum.Value.Value is not null || minimum.Value.Code == PositionReadOut.OutsideBox);
        bool Misses(Estimate estimate, double tolerance) => estimate.Value is not null && !estimate.Meets(tolerance);
        bool wholeMisses = Misses(minimum.Value, job.Tolerance)
            || minimum.Location.Any(coordinate => Misses(coordinate, job.LocationTolerance))
            || solution.Field?.Error > job.Tolerance;
        bool pointsMiss = answers.Any(answer => !answer.MeetsTolerance && answer.Result.Value.Value is not null);

        if (!isComplete) QuantumReadOut.WarnOfDark(job);
        if (pointsMiss || (wholeMisses && !hasShots))
        {
            job.Warn("not_converged",
                "The ladder in ν did not settle within the rungs that could be seen, and max_seconds = "
                + $"{job.Budget.MaxSeconds:G3}. The errors say how good this answer is.");
        }
        if (hasShots) QuantumReadOut.WarnOfShotNoise(job, solution);
        return solution with
        {
            Converged = isComplete && !pointsMiss && (hasShots || !wholeMisses),
            Quantum = solution.Quantum! with { TotalShots = hasShots ? totalShots : null },
        };
    }
}
