using System.CommandLine;
using Caustic.Cli.Plots;
using Caustic.Files;
using static Caustic.Cli.Display;

namespace Caustic.Cli.Commands;

internal sealed class EstimateCommand : Command
{
    /// <summary>A count below this is shown with all its digits.</summary>
    private const double MaxExactCount = 1e12;

    /// <summary>From 0.01 to just below 1000, three digits need no exponent.</summary>
    private const double MinPlainLog10 = -2, MaxPlainLog10 = 2.999;

    private readonly Terminal terminal;
    private readonly ProblemArguments arguments;

    private readonly Option<string> logicalCounts =
        Flag.Output("--logical-counts", "Write the counts that Microsoft's resource estimator takes, as JSON.");

    private readonly Option<bool> emulate =
        Flag.Switch("--emulate", "Choose the settings as `circuit` does, even where that takes more than a second.");

    private readonly Option<string> plot = Flag.Plot("each route's cost against the tolerance and the dimension");

    public EstimateCommand(Terminal terminal)
        : base("estimate", "Count the qubits, gates and shots of a problem file, without running it.")
    {
        this.terminal = terminal;
        Add(logicalCounts);
        Add(emulate);
        Add(plot);
        arguments = new ProblemArguments(this);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        ProblemFile file = arguments.Load(parsed);
        var outputs = new Outputs(file.Inputs, terminal.Cancellation);
        OutputFile? countsFile = outputs.Add(parsed.GetValue(logicalCounts));
        OutputFile? picture = PictureFiles.Of(outputs, parsed.GetValue(plot))?.Plot;

        var report = CostReport.Run(file, parsed.GetValue(emulate), terminal.Progress, terminal.Cancellation);

        Figure? figure = picture is null
            ? null
            : CostPlot.Draw(CostReport.Curves(file, terminal.Progress, terminal.Cancellation), file.Problem);
        countsFile?.Write(report.ToLogicalCounts());
        figure?.Write(picture!);
        if (arguments.WantsJson(parsed)) terminal.PrintJson(report.ToJson());
        else Print(report);
        terminal.Warn(report.Warnings);
        return ExitCode.Done;
    }

    private void Print(CostReport estimate)
    {
        var table = new TextTable(title: null, "name", "value", "kind", "");
        foreach (CostRow row in estimate.Rows) table.Add(row.Name, ValueOf(row), Show(row.Kind), row.Note);

        terminal.Print(table);
        terminal.Print("");
        terminal.Print(estimate.Verdict);
        terminal.Print($"Settings: {Show(estimate.Settings)}");
    }

    private static string ValueOf(CostRow row)
    {
        if (double.IsNegativeInfinity(row.Log10)) return "0";

        bool isCount = row.Kind != CostKind.Scaling && double.IsInteger(row.Value);
        if (isCount && row.Value < MaxExactCount) return $"{row.Value:N0}";
        if (row.Log10 is >= MinPlainLog10 and < MaxPlainLog10) return $"{row.Value:G3}";
        if (double.IsFinite(row.Value)) return $"{row.Value:0.0e0}";
        return double.IsFinite(row.Log10) ? $"1e{row.Log10:0}" : "over 1e308";
    }
}
