using System.CommandLine;
using Caustic.Engines.Quantum.Resources;
using Caustic.Files;
using Caustic.Solving;
using static Caustic.Cli.TextTable;

namespace Caustic.Cli.Commands;

internal static class EstimateCommand
{
    public static Command Create(Terminal terminal)
    {
        var logical = new Option<string>("--logical-counts")
        {
            Description = "Write the counts that Microsoft's resource estimator takes, as JSON.",
            HelpName = "out",
        };
        var emulate = new Option<bool>("--emulate")
        {
            Description = "Choose the settings as `circuit` does, even where that takes more than a second.",
        };
        var command =
            new Command("estimate", "Count the qubits, gates and shots of a problem file, without running it.") { logical, emulate };
        var arguments = new ProblemArguments(command);
        command.SetAction(parsed =>
        {
            ProblemFile file = arguments.Load(parsed);
            OutputFile? logicalFile = new Outputs(file.Inputs).Add(parsed.GetValue(logical));

            // A solve has no use for the oracle, and would say so.
            Job job = CircuitCommand.Prepare(file with { Options = file.Options with { Oracle = null } }, terminal);
            job = job with { Options = job.Options with { Oracle = file.Options.Oracle } };
            CostEstimate estimate = SourceMap.Locating(file.Problem.Source, () => CostEstimate.Of(job, parsed.GetValue(emulate)));

            logicalFile?.Write(Json.Text(estimate.LogicalCounts));
            if (arguments.WantsJson(parsed)) terminal.PrintJson(Document(estimate, job));
            else Print(terminal, estimate);
            terminal.Warn(job.Warnings.ToArray());
            return ExitCode.Done;
        });
        return command;
    }

    private static Dictionary<string, object> Document(CostEstimate estimate, Job job) => new()
    {
        ["format"] = ResultJson.Format,
        ["settings"] = estimate.Settings,
        ["warnings"] = job.Warnings.ToArray(),
        ["rows"] = estimate.Rows.Select(row => new Dictionary<string, object>
        {
            ["name"] = row.Name,
            ["value"] = row.Value,
            ["kind"] = row.Kind,
            ["log10"] = row.Log10,
            ["note"] = row.Note,
        }),
        ["verdict"] = estimate.Verdict,
    };

    private static void Print(Terminal terminal, CostEstimate estimate)
    {
        var table = new TextTable(null, "name", "value", "kind", "");
        foreach (CostRow row in estimate.Rows) table.Add(row.Name, Figure(row), Show(row.Kind), row.Note);
        terminal.Print(table);
        terminal.Print("");
        terminal.Print(estimate.Verdict);
        terminal.Print($"Settings: {Show(estimate.Settings)}");
    }

    private static string Figure(CostRow row) => row switch
    {
        { Log10: double.NegativeInfinity } => "0",
        { Value: < 1e12, Kind: not CostKind.Scaling } when double.IsInteger(row.Value) => $"{row.Value:N0}",
        { Log10: >= -2 and < 2.999 } => $"{row.Value:G3}",
        _ when double.IsFinite(row.Value) => $"{row.Value:0.0e0}",
        _ => double.IsFinite(row.Log10) ? $"1e{row.Log10:0}" : "over 1e308",
    };
}
