using System.CommandLine;
using System.Globalization;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Files;
using Caustic.Solving;
using static Caustic.Cli.TextTable;

namespace Caustic.Cli.Commands;

internal static class CircuitCommand
{
    public static Command Create(Terminal terminal)
    {
        var qasm = new Option<string>("--qasm") { Description = "Write the circuit as OpenQASM 3.", HelpName = "out", Required = true };
        var manifest = new Option<string>("--manifest")
        {
            Description = "Write the manifest, which --json prints, to a file.",
            HelpName = "out",
        };
        var experiment = new Option<string>("--experiment")
        {
            Description = "What to measure: position, or gradient1, gradient2 and so on. Default: position.",
            HelpName = "name",
        };
        var point = new Option<int?>("--point")
        {
            Description = "Shift this point of the report, counted from 1, onto a node.",
            HelpName = "n",
        };
        var command = new Command("circuit", "Write the quantum circuit of a problem file.") { qasm, manifest, experiment, point };
        var arguments = new ProblemArguments(command);
        command.SetAction(parsed =>
        {
            ProblemFile file = arguments.Load(parsed);
            var outputs = new Outputs(file.Inputs);
            OutputFile qasmFile = outputs.Add(parsed.GetRequiredValue(qasm))!;
            OutputFile? manifestFile = outputs.Add(parsed.GetValue(manifest));
            Job job = Prepare(file, terminal);
            CircuitExport export = SourceMap.Locating(file.Problem.Source, () => CircuitExport.Of(job, Path.GetFileName(file.Inputs[0]),
                AxisOf(parsed.GetValue(experiment), job.Model.Dimension), PointOf(parsed.GetValue(point), job.Model.Points)));

            qasmFile.WriteText(writer => Qasm.Write(writer, export.Gates, export.Manifest.Qubits, terminal.Cancellation));
            manifestFile?.Write(Json.Text(ManifestFile.Document(export.Manifest)));
            if (arguments.WantsJson(parsed)) terminal.PrintJson(ManifestFile.Document(export.Manifest));
            else Print(terminal, export.Manifest, qasmFile, manifestFile);
            terminal.Warn(job.Warnings.ToArray());
            return export.Converged ? ExitCode.Done : ExitCode.NotConverged;
        });
        return command;
    }

    /// <summary>The job of the circuit engine, whichever engine the file names.</summary>
    public static Job Prepare(ProblemFile file, Terminal terminal) => SourceMap.Locating(file.Problem.Source,
        () => Solver.Prepare(file.Problem, file.Options with { Engine = Engine.Circuit }, terminal.Progress, terminal.Cancellation));

    private static int? AxisOf(string? experiment, int dimension)
    {
        string name = experiment?.Trim().ToLowerInvariant() ?? "position";
        if (name == "position") return null;
        return name.StartsWith("gradient", StringComparison.Ordinal)
            && int.TryParse(name.AsSpan("gradient".Length), NumberStyles.None, CultureInfo.InvariantCulture, out int axis) && axis >= 1
            && axis <= dimension
            ? axis - 1
            : throw new ProblemException("--experiment",
            $"It is '{experiment}'. Give position or gradient1{(dimension > 1 ? $" to gradient{dimension}" : "")}.");
    }

    private static double[]? PointOf(int? number, double[][] points) => number is not { } n ? null : points.ElementAtOrDefault(n - 1)
        ?? throw new ProblemException("--point", $"It is {n}, but the report has {points.Length} points. Give the number of one, from 1.");

    private static void Print(Terminal terminal, Manifest manifest, OutputFile qasm, OutputFile? manifestFile)
    {
        terminal.Print($"Wrote the {manifest.Experiment} experiment to {qasm.Path}"
            + (manifestFile is null ? ". `caustic decode` needs its manifest: add --manifest or --json."
            : $", and its manifest to {manifestFile.Path}."));
        var table = new TextTable(null);
        table.Add("qubits", Show(manifest.Qubits));
        table.Add("gates", Show(manifest.Gates));
        table.Add("success probability", Show(manifest.SuccessProbability) + (manifest.Rounds > 0 ? " before amplification" : ""));
        if (manifest.Errors.GetValueOrDefault(manifest.Probe is null ? "value" : "gradient") is [_, ..] errors)
            table.Add("largest error of the method", double.IsFinite(errors.Max()) ? $"{errors.Max():0.0e0}" : "a point is dark");
        terminal.Print(table);
        terminal.Print("");
        terminal.Print($"Settings: {Show(manifest.Settings)}");
    }
}
