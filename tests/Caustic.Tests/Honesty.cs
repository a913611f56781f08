namespace Caustic.Tests;

/// <summary>What it means for an answer to be honest, for every engine's tests.</summary>
internal static class Honesty
{
    /// <summary>
    /// Solves a problem file's text on one thread, with time enough that the answer is the same anywhere.
    /// </summary>
    public static Solution Solve(string text, Func<SolveOptions, SolveOptions> change = null)
    {
        ProblemFile file = ProblemFile.Parse(text);
        SolveOptions options = file.Options with { Threads = 1, MaxSeconds = file.Options.MaxSeconds ?? 600 };
        return Solver.Solve(file.Problem, change?.Invoke(options) ?? options);
    }

    /// <summary>The truth is within three times the reported error, and the error that the truth itself has.</summary>
    public static void Covers(Estimate estimate, double truth, double truthError = 1e-11)
    {
        Assert.True(estimate.Value is not null, $"There is no number for {truth}: {estimate.Reason}");
        Assert.True(Math.Abs(estimate.Value.Value - truth) <= 3 * estimate.Error + truthError,
            $"{estimate} is not {truth}.");
    }

    /// <summary>It covers the truth, and both the reported and the true error are within the tolerance.</summary>
    public static void Meets(Estimate estimate, double truth, double tolerance, double truthError = 1e-11)
    {
        Covers(estimate, truth, truthError);
        double worse = Math.Max(estimate.Error, Math.Abs(estimate.Value.Value - truth) - truthError);
        Assert.True(worse <= tolerance, $"{estimate} is not {truth} to {tolerance}.");
    }
}
