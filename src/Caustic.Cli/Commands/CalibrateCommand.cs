using System.CommandLine;
using Caustic.Documents;
using Caustic.Files;
using Caustic.Numerics;
using Caustic.Studies.Calibration;

namespace Caustic.Cli.Commands;

internal sealed class CalibrateCommand : Command
{
    private const int DefaultProblems = 1000;
    private const double DefaultSeconds = 2;
    private const int MaxProblems = 1_000_000;

    private readonly Terminal terminal;

    private readonly Option<int?> count =
        Flag.Of<int?>("--count", "n", $"The problems to draw. Default: {DefaultProblems}.");

    private readonly Option<string> family =
        Flag.Of<string>("--family", "text", "Keep only the families whose name has this text, such as paths.");

    private readonly Option<int?> show =
        Flag.Of<int?>("--show", "n", "Print the problem file of this number in the draw, with its true answers.");

    private readonly Option<string> write = Flag.Of<string>(
        "--write", "folder", "Write the problems that fail, or the one shown, with their arrays and relatives.");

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
        Option[] flags = [count, family, show, write, seed, seconds, threads, json];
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

        // This refuses a folder that takes no files, before the long work.
        string? folder = parsed.GetValue(write);
        if (folder is not null) _ = new OutputFile(Path.Combine(folder, $"problem-{numbers[0]}.toml"));

        Trial[] trials = Calibrator.Run(numbers, parsed.GetValue(seed), maxSeconds, workers, terminal.Progress);
        var report = CalibrationReport.Of(trials, parsed.GetValue(seed));

        if (parsed.GetValue(json)) terminal.PrintJson(report.Document());
        else if (shown is not null) PrintProblemFile(trials[0]);
        else Print(report);

        if (folder is not null) WriteFiles(shown is null ? [.. report.Misses, .. report.Unmet] : trials, folder);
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

    private static void WriteFiles(Trial[] trials, string folder)
    {
        foreach (var (name, text) in trials.SelectMany(trial => trial.Files()))
            new OutputFile(Path.Combine(folder, name)).Write(text);
    }

    private void Print(CalibrationReport report)
    {
        terminal.Print(ScoreTable(report));
        terminal.Print(MissTable(report.Misses));
        terminal.Print("");
        if (report.Unmet.Length > 0)
        {
            string numbers = string.Join(", ", report.Unmet.Select(trial => trial.Number));
            terminal.Print($"These missed their tolerance, and said so: {numbers}.");
        }

        TrialSummary all = report.All;
        terminal.Print($"Of {all.Problems} problems, {all.Count(Fault.Wrong)} were wrong with exit code 0, "
            + $"{all.WrongInLocalSearch} of them under local_search, and {100 * all.Met:0.0}% met their tolerance.");
        terminal.Print("The aim is no wrong answer, false claim, crash, refusal or overrun; "
            + $"{100 * CalibrationReport.MinMet:0}% of tolerances met; and for S, {100 * Score.MinCovered:0}% of the "
            + $"answers within 3×, and a median under {Score.MaxOverstatement}×.");
        terminal.Print(report.Passed ? "It was met." : "It was NOT met.");
    }

    private static TextTable ScoreTable(CalibrationReport report)
    {
        Fault[] faults = Enum.GetValues<Fault>();
        var table = new TextTable(
            "The problems with each fault; the estimates within 3× their error, and the median of reported over true",
            ["family", "problems", .. faults.Select(CalibrationReport.Word), "declined", "S within", "median",
                "∇S within", "median", "seconds"]);
        foreach (TrialSummary row in report.Families.Append(report.All))
        {
            table.Add(
            [
                row.Family, $"{row.Problems}", .. faults.Select(fault => $"{row.Count(fault)}"),
                $"{row.Values.Declined}", Coverage(row.Values), Overstatement(row.Values),
                Coverage(row.Gradients), Overstatement(row.Gradients), $"{row.Seconds:0.0}",
            ]);
        }
        return table;
    }

    private static TextTable MissTable(Trial[] misses)
    {
        string title = $"{misses.Length} problems broke a promise; --show prints one, and --write saves them";
        var table = new TextTable(title, "number", "family", "faults", "worst");
        foreach (Trial trial in misses) table.Add($"{trial.Number}", trial.Family.Name, Faults(trial), Worst(trial));
        return table;
    }

    private static string Coverage(Score score) =>
        double.IsNaN(score.CoveredOfAll) ? "" : $"{100 * score.CoveredOfAll:0.0}%";

    private static string Overstatement(Score score) => score.Overstatement switch
    {
        double.NaN => "",
        < 1000 => $"{score.Overstatement:0.0}×",
        _ => $"{score.Overstatement:0e0}×",
    };

    private static string Faults(Trial trial) =>
        string.Join(", ", trial.Faults.Select(CalibrationReport.Word)) + (trial.IsLocalSearch ? " (local_search)" : "");

    private static string Worst(Trial trial)
    {
        if (trial.Failure is not null) return trial.Failure;
        EstimateCheck? worst = trial.Misses.MinBy(check => (!check.IsWrong, check.IsGradient, check.Overstatement));
        return worst is null ? $"it took {trial.Seconds:0.0} s" : Describe(worst);
    }

    private static string Describe(EstimateCheck check)
    {
        string source = check.IsAgainstRelative ? "by its relative" : "in truth";
        string truth = check.Truth switch
        {
            double.PositiveInfinity => "unreachable",
            double.NegativeInfinity => "unbounded",
            _ => $"{check.Truth:G12}",
        };
        if (check.Estimate.Value is null) return $"{check.Name} is {check.Estimate.Code}, and {source} {truth}";
        if (check.BreaksBounds) return $"{check.Name} has the bounds {check.Estimate.Bounds}, and is {source} {truth}";
        return $"{check.Name} is {check.Estimate}, and {source} {truth}: "
            + $"off by {check.TrueError:0.0e0}, at a tolerance of {check.Tolerance:0.0e0}";
    }

    private void PrintProblemFile(Trial trial)
    {
        terminal.Print($"# Problem {trial.Number}, of the family {trial.Family.Name}. {trial.Failure}".TrimEnd());
        if (trial.Faults.Length > 0) terminal.Print($"# Faults: {Faults(trial)}");
        foreach (EstimateCheck check in trial.Checks) terminal.Print($"# {Describe(check)}");
        foreach (Warning warning in trial.Warnings) terminal.Print($"# {warning.Code}: {warning.Message}");
        if (trial.Files().Count() > 1) terminal.Print("# It has a relative or arrays, which --write saves.");
        terminal.Print("");
        foreach (string line in trial.File.TrimEnd().Split('\n')) terminal.Print(line);
    }
}
