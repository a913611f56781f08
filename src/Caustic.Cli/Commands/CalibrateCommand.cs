using System.CommandLine;
using Caustic.Documents;
using Caustic.Numerics;
using Caustic.Studies.Calibration;

namespace Caustic.Cli.Commands;

internal sealed class CalibrateCommand : Command
{
    private const int DefaultProblems = 1000;
    private const double DefaultSeconds = 2;
    private const int MaxProblems = 1_000_000;
    private const int MaxListedMisses = 30;

    private readonly Terminal terminal;

    private readonly Option<int?> count =
        Flag.Of<int?>("--count", "n", $"The problems to draw. Default: {DefaultProblems}.");

    private readonly Option<string> family =
        Flag.Of<string>("--family", "text", "Keep only the families whose name has this text, such as paths.");

    private readonly Option<int?> show =
        Flag.Of<int?>("--show", "n", "Print the problem file of this number in the draw, with its true answers.");

    private readonly Option<long> seed = Flag.Of<long>("--seed", "n", "Seeds the draw. Default: 0.");

    private readonly Option<double?> seconds =
        Flag.Of<double?>("--max-seconds", "number", $"The time allowed for each problem. Default: {DefaultSeconds}.");

    private readonly Option<int?> threads =
        Flag.Of<int?>("--threads", "n", "The problems to solve at once. Default: all cores.");

    private readonly Option<bool> json = Flag.Json();

    public CalibrateCommand(Terminal terminal)
        : base("calibrate", "Test the reported errors on random problems with known answers.")
    {
        this.terminal = terminal;
        Option[] flags = [count, family, show, seed, seconds, threads, json];
        foreach (Option flag in flags) Add(flag);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        double maxSeconds = parsed.GetValue(seconds) ?? DefaultSeconds;
        if (double.IsNaN(maxSeconds) || maxSeconds <= 0)
            throw new ProblemException(seconds.Name, "Give a number above 0.");

        int? shown = CountOf(parsed, show);
        int[] numbers = shown is { } only ? [only] : NumbersToDraw(parsed);
        var workers = new Workers(CountOf(parsed, threads) ?? Environment.ProcessorCount, terminal.Cancellation);

        Trial[] trials = Calibrator.Run(numbers, parsed.GetValue(seed), maxSeconds, workers, terminal.Progress);
        var report = CalibrationReport.Of(trials, parsed.GetValue(seed));

        if (parsed.GetValue(json)) terminal.PrintJson(report.Document());
        else if (shown is not null) PrintProblemFile(trials[0]);
        else Print(report);
        return ExitCode.Of(shown is not null || report.Passed);
    }

    private static int? CountOf(ParseResult parsed, Option<int?> flag)
    {
        int? number = parsed.GetValue(flag);
        if (number is null or (>= 1 and <= MaxProblems)) return number;
        throw new ProblemException(flag.Name, $"Give a whole number from 1 to {MaxProblems}.");
    }

    /// <summary>The numbers in the draw whose family is wanted.</summary>
    private int[] NumbersToDraw(ParseResult parsed)
    {
        int problems = CountOf(parsed, count) ?? DefaultProblems;
        string text = parsed.GetValue(family) ?? "";
        bool IsWanted(int number) =>
            Calibrator.FamilyOf(number).Name.Contains(text, StringComparison.OrdinalIgnoreCase);

        int[] numbers = [.. Enumerable.Range(1, problems).Where(IsWanted)];
        if (numbers.Length > 0) return numbers;

        string names = string.Join(", ", Family.All.Select(known => known.Name));
        throw new ProblemException(
            family.Name, $"None of the {problems} problems is in such a family. The families are {names}.");
    }

    private void Print(CalibrationReport report)
    {
        terminal.Print(ScoreTable(report));
        terminal.Print(MissTable(report.Misses));
        terminal.Print("");

        string aim = $"{100 * Score.MinCovered:0}%, a median under {Score.MaxOverstatement}×, and no refusal";
        string outcome = report.Passed ? "It was met." : "It was NOT met.";
        terminal.Print($"The aim for S is {aim}. {outcome}");
    }

    private static TextTable ScoreTable(CalibrationReport report)
    {
        var table = new TextTable(
            "How often the true error is within 3× the reported one, and the median of reported over true",
            "family", "problems", "converged", "declined", "S within", "median", "∇S within", "median", "seconds");
        foreach (TrialSummary row in report.Families.Append(report.All))
        {
            table.Add(
                row.Family, $"{row.Problems}", $"{row.Converged}", $"{row.Values.Declined}",
                Coverage(row.Values), Overstatement(row.Values),
                Coverage(row.Gradients), Overstatement(row.Gradients),
                $"{row.Seconds:0.0}");
        }
        return table;
    }

    private static TextTable MissTable(Trial[] misses)
    {
        string title = $"{misses.Length} problems with a miss; --show prints one, and --json has all";
        var table = new TextTable(title, "number", "family", "worst");
        foreach (Trial trial in misses.Take(MaxListedMisses))
        {
            string worst = trial.Failure ?? Describe(trial.Misses.MinBy(check => check.Overstatement)!);
            table.Add($"{trial.Number}", trial.Family.Name, worst);
        }
        return table;
    }

    private static string Coverage(Score score) => score.Count == 0 ? "" : $"{100 * score.Covered:0.0}%";

    private static string Overstatement(Score score) => score.Overstatement switch
    {
        double.NaN => "",
        < 1000 => $"{score.Overstatement:0.0}×",
        _ => $"{score.Overstatement:0e0}×",
    };

    private static string Describe(EstimateCheck check) => check.Estimate.Value is null
        ? $"{check.Name} is {check.Estimate.Code}"
        : $"{check.Name} is off by {check.TrueError:0.0e0} and reports {check.Estimate.Error:0.0e0}";

    private void PrintProblemFile(Trial trial)
    {
        terminal.Print($"# Problem {trial.Number}, of the family {trial.Family.Name}. {trial.Failure}".TrimEnd());
        foreach (EstimateCheck check in trial.Checks)
            terminal.Print($"# {Describe(check)}; the truth is {check.Truth:G12}");
        terminal.Print("");
        foreach (string line in trial.File.TrimEnd().Split('\n')) terminal.Print(line);
    }
}
