using System.CommandLine;
using Caustic.Cli.Plots;
using Caustic.Files;
using Caustic.Models.Data;
using Caustic.Solving;
using Caustic.Studies;
using static Caustic.Cli.TextTable;

namespace Caustic.Cli.Commands;

internal static class CompareCommand
{
    public static Command Create(Terminal terminal)
    {
        var engines = new Option<string>("--engines")
        {
            Description = "The engines to try, such as grid,digital. Default: all.",
            HelpName = "list",
        };
        var plot = PictureFiles.PlotFlag("each engine's error against its time");
        var command = new Command("compare", "Solve on every engine that applies, side by side.") { engines, plot };
        var arguments = new ProblemArguments(command);
        command.SetAction(parsed =>
        {
            ProblemFile file = arguments.Load(parsed);
            OutputFile? picture = PictureFiles.Of(new Outputs(file.Inputs), parsed.GetValue(plot))?.Plot;
            Engine[] chosen = parsed.GetValue(engines) is { } list
                ? Array.ConvertAll(list.Split(','), name => Settings.Find("engine")!.With(new SolveOptions(), name).Engine!.Value)
                : Enum.GetValues<Engine>();

            var comparison = EngineComparison.Run(file, chosen, terminal.Progress, terminal.Cancellation);

            if (picture is not null && !terminal.IsSilent()) Draw(comparison, file.Problem).Write(picture);
            if (arguments.WantsJson(parsed)) terminal.PrintJson(Document(comparison));
            else Print(terminal, comparison);
            foreach (Solution solution in comparison.Rows.Select(row => row.Solution))
                foreach (Warning warning in solution.Warnings) terminal.Say($"warning: {Show(solution.Engine)}: {warning.Message}");
            return ExitCode.Done;
        });
        return command;
    }

    private static Dictionary<string, object?> Document(EngineComparison comparison) => new()
    {
        ["format"] = ResultJson.Format,
        ["against"] = comparison.Against,
        ["rows"] = comparison.Rows.Select(row =>
            new Dictionary<string, object?>(ResultJson.Of(row.Solution)) { ["distance"] = row.Distance, ["agrees"] = row.Agrees }),
        ["refused"] = comparison.Refusals.Select(refusal =>
            new Dictionary<string, object> { ["engine"] = refusal.Engine, ["reason"] = refusal.Reason }),
    };

    private static void Print(Terminal terminal, EngineComparison comparison)
    {
        Solution[] solutions = Array.ConvertAll(comparison.Rows, row => row.Solution);
        var answers = new TextTable(null, ["", .. solutions.Select(solution => Show(solution.Engine))]);
        void Add(string name, Func<Solution, Estimate?> of)
        {
            if (Array.Exists(solutions, solution => of(solution) is not null))
                answers.Add([name, .. solutions.Select(solution => Show((object?)of(solution)))]);
        }
        foreach (var (i, point) in solutions[0].Points.Index())
        {
            Add($"value at {FormulaSampler.Show(point.X)}", solution => solution.Points[i].Value);
            foreach (int k in Enumerable.Range(0, Math.Min(3, point.Gradient.Count)))
                Add($"  slope along x{k + 1}", solution => solution.Points[i].Gradient[k]);
        }
        Add("minimum", solution => solution.Minimum?.Value);
        foreach (int i in Enumerable.Range(0, solutions.Max(solution => solution.Minimum?.Functions.Count ?? 0)))
            Add($"  f{i + 1} there", solution => solution.Minimum?.Functions.ElementAtOrDefault(i));
        terminal.Print(answers);

        var summary = new TextTable(null, "engine", "seconds", "converged", "reported error", $"distance from {comparison.Against}",
            "agrees");
        foreach (var (solution, distance, reported, agrees) in comparison.Rows)
        {
            bool compared = Show(solution.Engine) != comparison.Against && !double.IsNaN(distance);
            summary.Add(Show(solution.Engine), $"{solution.Seconds:0.000}", StudyText.Answer(solution.Converged), StudyText.Size(reported),
                compared ? StudyText.Size(distance) : "", compared ? StudyText.Answer(agrees) : "");
        }
        terminal.Print(summary);

        var refusals = new TextTable("Engines that do not apply");
        foreach (var (engine, reason) in comparison.Refusals) refusals.Add($"{Show(engine)}:", reason);
        terminal.Print(refusals);
    }

    private static Figure Draw(EngineComparison comparison, Problem problem) => LogLogPlot.Draw(SolutionPlot.Equation(problem),
        $"The largest distance from {comparison.Against}, or where there is none the reported error", "seconds", "error",
        from row in comparison.Rows
        select new Series(Show(row.Solution.Engine), [row.Solution.Seconds], [row.Distance > 0 ? row.Distance : row.Reported]));
}
