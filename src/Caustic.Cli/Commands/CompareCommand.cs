using System.CommandLine;
using Caustic.Cli.Plots;
using Caustic.Files;
using Caustic.Models.Data;
using Caustic.Solving;
using static Caustic.Cli.Display;

namespace Caustic.Cli.Commands;

internal sealed class CompareCommand : Command
{
    /// <summary>The components of a gradient that the table shows.</summary>
    private const int MaxComponents = 3;

    private readonly Terminal terminal;
    private readonly ProblemArguments arguments;

    private readonly Option<string> engines =
        Flag.Of<string>("--engines", "list", "The engines to try, such as grid,digital. Default: all.");

    private readonly Option<string> plot = Flag.Plot("each engine's error against its time");

    public CompareCommand(Terminal terminal)
        : base("compare", "Solve on every engine that applies, side by side.")
    {
        this.terminal = terminal;
        Add(engines);
        Add(plot);
        arguments = new ProblemArguments(this);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        ProblemFile file = arguments.Load(parsed);
        var outputs = new Outputs(file.Inputs, terminal.Cancellation);
        OutputFile? picture = PictureFiles.Of(outputs, parsed.GetValue(plot))?.Plot;
        Engine[] chosen = EnginesIn(parsed.GetValue(engines));

        var comparison = EngineComparison.Run(file, chosen, terminal.Progress, terminal.Cancellation);

        if (picture is not null && !terminal.IsSilent()) StudyPlots.Draw(comparison, file.Problem).Write(picture);
        if (arguments.WantsJson(parsed)) terminal.PrintJson(comparison.ToJson());
        else Print(comparison);

        foreach (Solution solution in comparison.Rows.Select(row => row.Solution))
        {
            foreach (Warning warning in solution.Warnings)
                terminal.Say($"warning: {Show(solution.Engine)}: {warning.Message}");
        }
        return ExitCode.Done;
    }

    /// <summary>Each name is read as --engine would read it.</summary>
    private static Engine[] EnginesIn(string? list)
    {
        if (list is null) return Enum.GetValues<Engine>();
        Setting setting = Settings.Find("engine")!;
        return Array.ConvertAll(list.Split(','), name => setting.With(new SolveOptions(), name).Engine!.Value);
    }

    private void Print(EngineComparison comparison)
    {
        terminal.Print(AnswerTable([.. comparison.Rows.Select(row => row.Solution)]));
        terminal.Print(SummaryTable(comparison));

        var refusals = new TextTable("Engines that do not apply");
        foreach (var refusal in comparison.Refusals) refusals.Add($"{Show(refusal.Engine)}:", refusal.Reason);
        terminal.Print(refusals);
    }

    /// <summary>A column for each engine, and a row for each quantity that any of them answers.</summary>
    private static TextTable AnswerTable(Solution[] solutions)
    {
        var table = new TextTable(title: null, ["", .. solutions.Select(solution => Show(solution.Engine))]);
        void AddRow(string name, Func<Solution, Estimate?> quantity)
        {
            Estimate?[] estimates = [.. solutions.Select(quantity)];
            if (estimates.All(estimate => estimate is null)) return;
            table.Add([name, .. estimates.Select(estimate => estimate is null ? "" : Show(estimate))]);
        }

        foreach ((int i, PointResult point) in solutions[0].Points.Index())
        {
            AddRow($"value at {FormulaSampler.Show(point.X)}", solution => solution.Points[i].Value);
            for (int k = 0; k < Math.Min(MaxComponents, point.Gradient.Count); k++)
                AddRow($"  slope along x{k + 1}", solution => solution.Points[i].Gradient[k]);
        }

        AddRow("minimum", solution => solution.Minimum?.Value);
        int functions = solutions.Max(solution => solution.Minimum?.Functions.Count ?? 0);
        for (int i = 0; i < functions; i++)
            AddRow($"  f{i + 1} there", solution => solution.Minimum?.Functions.ElementAtOrDefault(i));
        return table;
    }

    private static TextTable SummaryTable(EngineComparison comparison)
    {
        var table = new TextTable(title: null,
            "engine", "seconds", "converged", "reported error", $"distance from {comparison.Against}", "agrees");
        foreach (EngineComparison.Row row in comparison.Rows)
        {
            Solution solution = row.Solution;
            string engine = Show(solution.Engine);
            bool isCompared = engine != comparison.Against && !double.IsNaN(row.Distance);
            string distance = isCompared ? ErrorSize(row.Distance) : "";
            string agrees = isCompared ? YesOrNo(row.Agrees) : "";
            table.Add(
                engine, $"{solution.Seconds:0.000}", YesOrNo(solution.Converged),
                ErrorSize(row.Reported), distance, agrees);
        }
        return table;
    }
}
