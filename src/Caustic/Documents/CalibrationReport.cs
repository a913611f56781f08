using Caustic.Files;
using Caustic.Studies.Calibration;

namespace Caustic.Documents;

/// <summary>The trials of one family, or of all, added up.</summary>
internal sealed record TrialSummary(string Family, Trial[] Trials)
{
    public int Problems => Trials.Length;
    public int Converged => Trials.Count(trial => trial.Converged);
    public double Seconds => Trials.Sum(trial => trial.Seconds);
    public Score Values { get; } = Score.Of(Trials, gradients: false);
    public Score Gradients { get; } = Score.Of(Trials, gradients: true);

    /// <summary>The fraction that met their tolerance.</summary>
    public double Met => 1 - (double)Count(Fault.Unmet) / Problems;

    /// <summary>Those of the wrong answers that came with a warning that the search proves nothing.</summary>
    public int WrongInLocalSearch => Trials.Count(trial => trial.IsLocalSearch && trial.Has(Fault.Wrong));

    public int Count(Fault fault) => Trials.Count(trial => trial.Has(fault));
}

/// <summary>What <c>calibrate</c> found: how often the answers and their errors held, and where they did not.</summary>
/// <param name="Seed">The seed of the draw.</param>
/// <param name="All">Every trial together.</param>
/// <param name="Families">Those that were drawn from, in their usual order.</param>
/// <param name="Misses">The trials that broke a promise, with the gravest faults first.</param>
internal sealed record CalibrationReport(long Seed, TrialSummary All, TrialSummary[] Families, Trial[] Misses)
{
    /// <summary>The project's aim: this fraction of ordinary problems meet their tolerance.</summary>
    public const double MinMet = 0.9;

    private static readonly Fault[] Forbidden =
        [Fault.Wrong, Fault.FalseClaim, Fault.Crash, Fault.Refusal, Fault.Overrun];

    public bool Passed =>
        All.Values.IsGood && All.Met >= MinMet && Array.TrueForAll(Forbidden, fault => All.Count(fault) == 0);

    /// <summary>The trials that missed their tolerance, and said so.</summary>
    public Trial[] Unmet => Array.FindAll(All.Trials, trial => trial.Faults is [Fault.Unmet]);

    public static CalibrationReport Of(Trial[] trials, long seed)
    {
        IEnumerable<TrialSummary> families = trials
            .GroupBy(trial => trial.Family)
            .OrderBy(group => Array.IndexOf(Family.All, group.Key))
            .Select(group => new TrialSummary(group.Key.Name, [.. group]));
        Trial[] misses = [.. trials.Where(trial => trial.HasMiss).OrderBy(trial => trial.Faults[0])];
        return new CalibrationReport(seed, new TrialSummary("all", trials), [.. families], misses);
    }

    public static string Word(Fault fault) => fault switch
    {
        Fault.Wrong => "wrong",
        Fault.FalseClaim => "false_claim",
        Fault.Crash => "crash",
        Fault.Refusal => "refusal",
        Fault.Understated => "understated",
        Fault.Overrun => "overrun",
        _ => "unmet",
    };

    /// <summary>What <c>calibrate --json</c> prints.</summary>
    public Dictionary<string, object?> Document() => new()
    {
        ["format"] = ResultJson.Format,
        ["seed"] = Seed,
        ["passed"] = Passed,
        ["all"] = SummaryFields(All),
        ["families"] = Families.Select(SummaryFields),
        ["misses"] = Misses.Select(TrialFields),
        ["unmet"] = Unmet.Select(TrialFields),
    };

    private static Dictionary<string, object> SummaryFields(TrialSummary summary) => new()
    {
        ["family"] = summary.Family,
        ["problems"] = summary.Problems,
        ["converged"] = summary.Converged,
        ["seconds"] = summary.Seconds,
        ["faults"] = Enum.GetValues<Fault>().ToDictionary(Word, fault => (object)summary.Count(fault)),
        ["wrong_in_local_search"] = summary.WrongInLocalSearch,
        ["values"] = ScoreFields(summary.Values),
        ["gradients"] = ScoreFields(summary.Gradients),
    };

    private static Dictionary<string, object> ScoreFields(Score score) => new()
    {
        ["estimates"] = score.Count,
        ["declined"] = score.Declined,
        ["covered"] = score.Covered,
        ["covered_of_all"] = score.CoveredOfAll,
        ["median_overstatement"] = score.Overstatement,
    };

    private static Dictionary<string, object?> TrialFields(Trial trial) => new()
    {
        ["number"] = trial.Number,
        ["family"] = trial.Family.Name,
        ["faults"] = trial.Faults.Select(Word),
        ["converged"] = trial.Converged,
        ["seconds"] = trial.Seconds,
        ["warnings"] = trial.Warnings.Select(warning => warning.Code).Distinct(),
        ["file"] = trial.File,
        ["relative"] = trial.RelativeFile,
        ["failure"] = trial.Failure,
        ["estimates"] = trial.Misses.Select(check => new Dictionary<string, object>
        {
            ["name"] = check.Name,
            ["found"] = check.Estimate,
            ["truth"] = check.Truth,
            ["truth_accuracy"] = check.Accuracy,
            ["tolerance"] = check.Tolerance,
        }),
    };
}
