using System.CommandLine;
using Caustic.Files;
using Caustic.Numerics;
using Caustic.Studies.Calibration;

namespace Caustic.Cli.Commands;

internal static class CalibrateCommand
{
    private const int MostProblems = 1_000_000, MostListed = 30;

    public static Command Create(Terminal terminal)
    {
        var count = new Option<int?>("--count") { Description = "The problems to draw. Default: 1000.", HelpName = "n" };
        var family = new Option<string>("--family")
        {
            Description = "Keep only the families whose name has this text, such as paths.",
            HelpName = "text",
        };
        var show = new Option<int?>("--show")
        {
            Description = "Print the problem file of this number in the draw, with its true answers.",
            HelpName = "n",
        };
        var seed = new Option<long>("--seed") { Description = "Seeds the draw. Default: 0.", HelpName = "n" };
        var seconds = new Option<double?>("--max-seconds")
        {
            Description = "The time allowed for each problem. Default: 2.",
            HelpName = "number",
        };
        var threads = new Option<int?>("--threads") { Description = "The problems to solve at once. Default: all cores.", HelpName = "n" };
        Option<bool> json = ProblemArguments.JsonFlag();
        var command = new Command("calibrate", "Test the reported errors on random problems with known answers.")
        {
            count, family, show, seed, seconds, threads, json,
        };
        command.SetAction(parsed =>
        {
            int Whole(Option<int?> flag, int usual) => (parsed.GetValue(flag) ?? usual) is >= 1 and <= MostProblems and var number ? number
                : throw new ProblemException(flag.Name, $"Give a whole number from 1 to {MostProblems}.");
            double limit = parsed.GetValue(seconds) ?? 2;
            if (!(limit > 0)) throw new ProblemException(seconds.Name, "Give a number above 0.");
            bool showsOne = parsed.GetValue(show) is not null;
            int[] numbers = showsOne ? [Whole(show, 1)] : Numbers(Whole(count, 1000), parsed.GetValue(family) ?? "");
            var workers = new Workers(Whole(threads, Environment.ProcessorCount), terminal.Cancellation);

            Trial[] trials = Calibrator.Run(numbers, parsed.GetValue(seed), limit, workers, terminal.Progress);

            if (parsed.GetValue(json)) terminal.PrintJson(Document(trials, parsed.GetValue(seed)));
            else if (showsOne) PrintFile(terminal, trials[0]);
            else Print(terminal, trials);
            return showsOne || IsGood(trials) ? ExitCode.Done : ExitCode.NotConverged;
        });
        return command;
    }

    private static int[] Numbers(int count, string text)
    {
        bool Wanted(int number) => Calibrator.FamilyOf(number).Name.Contains(text, StringComparison.OrdinalIgnoreCase);
        string names = string.Join(", ", Family.All.Select(family => family.Name));
        return Enumerable.Range(1, count).Where(Wanted).ToArray() is [_, ..] kept ? kept
            : throw new ProblemException("--family", $"None of the {count} problems is in such a family. The families are {names}.");
    }

    private static bool IsGood(Trial[] trials) =>
        Score.Of(trials, gradients: false).IsGood && Array.TrueForAll(trials, trial => trial.Failure is null);

    private static IEnumerable<(string Name, Trial[] Trials)> Groups(Trial[] trials) =>
        trials.GroupBy(trial => trial.Family).OrderBy(group => Array.IndexOf(Family.All, group.Key))
            .Select(group => (group.Key.Name, group.ToArray()));

    private static Dictionary<string, object?> Document(Trial[] trials, long seed)
    {
        static Dictionary<string, object> Of(Score score) => new()
        {
            ["estimates"] = score.Count,
            ["declined"] = score.Declined,
            ["covered"] = score.Covered,
            ["median_overstatement"] = score.Overstatement,
        };
        static Dictionary<string, object> Summary(string name, Trial[] some) => new()
        {
            ["family"] = name,
            ["problems"] = some.Length,
            ["converged"] = some.Count(trial => trial.Converged),
            ["seconds"] = some.Sum(trial => trial.Seconds),
            ["values"] = Of(Score.Of(some, gradients: false)),
            ["gradients"] = Of(Score.Of(some, gradients: true)),
        };
        return new()
        {
            ["format"] = ResultJson.Format,
            ["seed"] = seed,
            ["passed"] = IsGood(trials),
            ["all"] = Summary("all", trials),
            ["families"] = Groups(trials).Select(group => Summary(group.Name, group.Trials)),
            ["misses"] = trials.Where(trial => trial.HasMiss).Select(trial => new Dictionary<string, object?>
            {
                ["number"] = trial.Number,
                ["family"] = trial.Family.Name,
                ["file"] = trial.File,
                ["failure"] = trial.Failure,
                ["estimates"] = trial.Misses.Select(check =>
                    new Dictionary<string, object> { ["name"] = check.Name, ["found"] = check.Estimate, ["truth"] = check.Truth }),
            }),
        };
    }

    private static void Print(Terminal terminal, Trial[] trials)
    {
        static string[] Cells(Score score) =>
        [
            score.Count == 0 ? "" : $"{100 * score.Covered:0.0}%",
            score.Overstatement switch { double.NaN => "", < 1000 => $"{score.Overstatement:0.0}×", _ => $"{score.Overstatement:0e0}×" },
        ];
        var table = new TextTable("How often the true error is within 3× the reported one, and the median of reported over true",
            "family", "problems", "converged", "declined", "S within", "median", "∇S within", "median", "seconds");
        foreach (var (name, some) in Groups(trials).Append(("all", trials)))
        {
            Score values = Score.Of(some, gradients: false);
            table.Add([name, $"{some.Length}", $"{some.Count(trial => trial.Converged)}", $"{values.Declined}", .. Cells(values),
                .. Cells(Score.Of(some, gradients: true)), $"{some.Sum(trial => trial.Seconds):0.0}"]);
        }
        terminal.Print(table);

        Trial[] missed = Array.FindAll(trials, trial => trial.HasMiss);
        var misses = new TextTable($"{missed.Length} problems with a miss; --show prints one, and --json has all", "number", "family",
            "worst");
        foreach (Trial trial in missed.Take(MostListed))
            misses.Add($"{trial.Number}", trial.Family.Name, trial.Failure ?? Describe(trial.Misses.MinBy(check => check.Overstatement)!));
        terminal.Print(misses);
        terminal.Print("");
        terminal.Print($"The aim for S is {100 * Score.LeastCovered:0}%, a median under {Score.MostOverstatement}×, and no refusal. "
            + (IsGood(trials) ? "It was met." : "It was NOT met."));
    }

    private static string Describe(Check check) => check.Estimate.Value is null ? $"{check.Name} is {check.Estimate.Code}"
        : $"{check.Name} is off by {check.Miss:0.0e0} and reports {check.Estimate.Error:0.0e0}";

    private static void PrintFile(Terminal terminal, Trial trial)
    {
        terminal.Print($"# Problem {trial.Number}, of the family {trial.Family.Name}. {trial.Failure}".TrimEnd());
        foreach (Check check in trial.Checks) terminal.Print($"# {Describe(check)}; the truth is {check.Truth:G12}");
        terminal.Print("");
        foreach (string line in trial.File.TrimEnd().Split('\n')) terminal.Print(line);
    }
}
