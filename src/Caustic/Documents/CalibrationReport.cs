using Caustic.Files;
using Caustic.Studies.Calibration;

namespace Caustic.Documents;

/// <summary>The trials of one family, or of all, added up.</summary>
internal sealed record TrialSummary(
    string Family, int Problems, int Converged, double Seconds, Score Values, Score Gradients)
{
    public static TrialSummary Of(string family, Trial[] trials) => new(
        family,
        Problems: trials.Length,
        Converged: trials.Count(trial => trial.Converged),
        Seconds: trials.Sum(trial => trial.Seconds),
        Values: Score.Of(trials, gradients: false),
        Gradients: Score.Of(trials, gradients: true));
}

/// <summary>What <c>calibrate</c> found: how often the reported errors held, and where they did not.</summary>
/// <param name="Seed">The seed of the draw.</param>
/// <param name="All">Every trial together.</param>
/// <param name="Families">Those that were drawn from, in their usual order.</param>
/// <param name="Misses">The trials that failed, or that have an error which does not cover the truth.</param>
internal sealed record CalibrationReport(long Seed, TrialSummary All, TrialSummary[] Families, Trial[] Misses)
{
    /// <summary>Whether the values' errors meet the aim, and no trial failed.</summary>
    public bool Passed => All.Values.IsGood && Misses.All(trial => trial.Failure is null);

    public static CalibrationReport Of(Trial[] trials, long seed)
    {
        IEnumerable<TrialSummary> families = trials
            .GroupBy(trial => trial.Family)
            .OrderBy(group => Array.IndexOf(Family.All, group.Key))
            .Select(group => TrialSummary.Of(group.Key.Name, [.. group]));
        Trial[] misses = Array.FindAll(trials, trial => trial.HasMiss);
        return new CalibrationReport(seed, TrialSummary.Of("all", trials), [.. families], misses);
    }

    /// <summary>What <c>calibrate --json</c> prints.</summary>
    public Dictionary<string, object?> Document() => new()
    {
        ["format"] = ResultJson.Format,
        ["seed"] = Seed,
        ["passed"] = Passed,
        ["all"] = SummaryFields(All),
        ["families"] = Families.Select(SummaryFields),
        ["misses"] = Misses.Select(MissFields),
    };

    private static Dictionary<string, object> SummaryFields(TrialSummary summary) => new()
    {
        ["family"] = summary.Family,
        ["problems"] = summary.Problems,
        ["converged"] = summary.Converged,
        ["seconds"] = summary.Seconds,
        ["values"] = ScoreFields(summary.Values),
        ["gradients"] = ScoreFields(summary.Gradients),
    };

    private static Dictionary<string, object> ScoreFields(Score score) => new()
    {
        ["estimates"] = score.Count,
        ["declined"] = score.Declined,
        ["covered"] = score.Covered,
        ["median_overstatement"] = score.Overstatement,
    };

    private static Dictionary<string, object?> MissFields(Trial trial) => new()
    {
        ["number"] = trial.Number,
        ["family"] = trial.Family.Name,
        ["file"] = trial.File,
        ["failure"] = trial.Failure,
        ["estimates"] = trial.Misses.Select(check => new Dictionary<string, object>
        {
            ["name"] = check.Name,
            ["found"] = check.Estimate,
            ["truth"] = check.Truth,
        }),
    };
}
