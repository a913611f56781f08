using System.CommandLine;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Files;
using static Caustic.Cli.Display;

namespace Caustic.Cli.Commands;

internal sealed class CircuitCommand : Command
{
    private readonly Terminal terminal;
    private readonly ProblemArguments arguments;

    private readonly Option<string> qasmPath = Flag.Output("--qasm", "Write the circuit as OpenQASM 3.");

    private readonly Option<string> manifestPath =
        Flag.Output("--manifest", "Write the manifest, which --json prints, to a file.");

    private readonly Option<string> experiment = Flag.Of<string>(
        "--experiment", "name", "What to measure: position, or gradient1, gradient2 and so on. Default: position.");

    private readonly Option<int?> point =
        Flag.Of<int?>("--point", "n", "Shift this point of the report, counted from 1, onto a node.");

    public CircuitCommand(Terminal terminal)
        : base("circuit", "Write the quantum circuit of a problem file.")
    {
        this.terminal = terminal;
        qasmPath.Required = true;
        Option[] flags = [qasmPath, manifestPath, experiment, point];
        foreach (Option flag in flags) Add(flag);
        arguments = new ProblemArguments(this);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        ProblemFile file = arguments.Load(parsed);
        var outputs = new Outputs(file.Inputs, terminal.Cancellation);
        OutputFile qasmFile = outputs.Add(parsed.GetRequiredValue(qasmPath));
        OutputFile? manifestFile = outputs.Add(parsed.GetValue(manifestPath));
        var circuit = new CircuitOptions { Experiment = parsed.GetValue(experiment), Point = parsed.GetValue(point) };

        var report = CircuitReport.Run(file, circuit, terminal.Progress, terminal.Cancellation);

        qasmFile.WriteText(writer => report.Write(writer, terminal.Cancellation));
        manifestFile?.Write(report.ToJson());

        if (arguments.WantsJson(parsed)) terminal.PrintJson(report.ToJson());
        else Print(report.Export.Manifest, qasmFile, manifestFile);
        terminal.Warn(report.Warnings);
        return ExitCode.Of(report.Converged);
    }

    private void Print(Manifest manifest, OutputFile qasmFile, OutputFile? manifestFile)
    {
        string wrote = $"Wrote the {manifest.Experiment} experiment to {qasmFile.Path}";
        terminal.Print(manifestFile is null
            ? $"{wrote}. `caustic decode` needs its manifest: add --manifest or --json."
            : $"{wrote}, and its manifest to {manifestFile.Path}.");

        var table = new TextTable(title: null);
        table.Add("qubits", Show(manifest.Qubits));
        table.Add("gates", Show(manifest.Gates));
        string when = manifest.Rounds > 0 ? " before amplification" : "";
        table.Add("success probability", Show(manifest.SuccessProbability) + when);

        string quantity = manifest.Probe is null ? "value" : "gradient";
        if (manifest.Errors.GetValueOrDefault(quantity) is { Length: > 0 } errors)
        {
            double largest = errors.Max();
            table.Add("largest error of the method", double.IsFinite(largest) ? ErrorSize(largest) : "a point is dark");
        }

        terminal.Print(table);
        terminal.Print("");
        terminal.Print($"Settings: {Show(manifest.Settings)}");
    }
}
