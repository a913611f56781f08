using System.CommandLine;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Files;
using static Caustic.Cli.Display;

namespace Caustic.Cli.Commands;

internal sealed class CircuitCommand : Command
{
    private readonly Terminal terminal;
    private readonly ProblemArguments arguments;

    private readonly Option<string> qasmPath = Flag.Output("--qasm", "Write the circuit as OpenQASM.");

    private readonly Option<string> format = Flag.Of<string>("--format", "qasm3|qasm2|braket",
        "The dialect: qasm3 for Qiskit, qasm2 for pytket and Cirq, or braket. Default: qasm3.");

    private readonly Option<string> manifestPath =
        Flag.Output("--manifest", "Write the manifest, which --json prints, to a file.");

    private readonly Option<string> experiment = Flag.Of<string>(
        "--experiment", "name", "What to measure: position, or gradient1, gradient2 and so on. Default: position.");

    private readonly Option<int?> point =
        Flag.Of<int?>("--point", "n", "Shift this point of the report, counted from 1, onto a node.");

    private readonly Option<bool> rung =
        Flag.Switch("--rung", "Begin the ladder in ν at --point, and write the first experiment of its first rung.");

    private readonly Option<string> after = Flag.Of<string>(
        "--after", "file", "Write a ladder's next experiment, from what `caustic decode --next` wrote of the last.");

    public CircuitCommand(Terminal terminal)
        : base("circuit", "Write the quantum circuit of a problem file.")
    {
        this.terminal = terminal;
        qasmPath.Required = true;
        Option[] flags = [qasmPath, format, manifestPath, experiment, point, rung, after];
        foreach (Option flag in flags) Add(flag);
        arguments = new ProblemArguments(this);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        ProblemFile file = arguments.Load(parsed);
        string? afterPath = parsed.GetValue(after);
        var outputs = new Outputs(afterPath is null ? file.Inputs : [.. file.Inputs, afterPath], terminal.Cancellation);
        OutputFile qasmFile = outputs.Add(parsed.GetRequiredValue(qasmPath));
        OutputFile? manifestFile = outputs.Add(parsed.GetValue(manifestPath));
        var circuit = new CircuitOptions
        {
            Experiment = parsed.GetValue(experiment),
            Point = parsed.GetValue(point),
            Format = CircuitOptions.FormatOf(parsed.GetValue(format)),
            Rung = parsed.GetValue(rung),
        };
        if (afterPath is not null)
            circuit = circuit with { After = TextFile.Read(afterPath, ManifestFile.MaxBytes), AfterPath = afterPath };

        var report = CircuitReport.Run(file, circuit, terminal.Progress, terminal.Cancellation);

        qasmFile.WriteText(writer => report.Write(writer, terminal.Cancellation));
        manifestFile?.Write(report.ToJson());

        if (arguments.WantsJson(parsed)) terminal.PrintJson(report.ToJson());
        else Print(report, qasmFile, manifestFile);
        terminal.Warn(report.Warnings);
        return ExitCode.Of(report.Converged);
    }

    private void Print(CircuitReport report, OutputFile qasmFile, OutputFile? manifestFile)
    {
        Manifest manifest = report.Export.Manifest;
        string ofRung = report.Rung is { Request: var request } ? $" of rung {request.Number}" : "";
        string wrote = $"Wrote the {manifest.Experiment} experiment{ofRung} to {qasmFile.Path}";
        terminal.Print(manifestFile is null
            ? $"{wrote}. `caustic decode` needs its manifest: add --manifest or --json."
            : $"{wrote}, and its manifest to {manifestFile.Path}.");

        var table = new TextTable(title: null);
        table.Add("qubits", Show(manifest.Qubits));
        table.Add("gates", Show(manifest.Gates));
        string when = manifest.Rounds > 0 ? " before amplification" : "";
        table.Add("success probability", Show(manifest.SuccessProbability) + when);
        if (report.Shots is { } shots) table.Add("shots to take", $"{shots:N0}");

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
