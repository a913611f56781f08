using System.CommandLine;
using System.Diagnostics;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Files;
using Caustic.Solving;

namespace Caustic.Cli.Commands;

internal static class DecodeCommand
{
    public static Command Create(Terminal terminal)
    {
        var manifestPath = new Argument<string>("MANIFEST")
        {
            Description = "What `caustic circuit` wrote with --manifest, or printed with --json.",
        };
        var countsPath = new Argument<string>("COUNTS")
        {
            Description = "Counts or probabilities, as JSON from Qiskit or Braket, or as two columns.",
        };
        var order = new Option<string>("--bit-order")
        {
            Description = "Where qubit 0 stands in a key: rightmost (qiskit) or leftmost (braket). Default: qiskit.",
            HelpName = "qiskit|braket",
        };
        var shots = new Option<string>("--shots")
        {
            Description = "The shots behind probabilities. Default: they are exact.",
            HelpName = "n",
        };
        var confidence = new Option<string>("--confidence")
        {
            Description = "How often an error should cover. Default: the manifest's.",
            HelpName = "number",
        };
        var allNodes = new Option<bool>("--all-nodes")
        {
            Description = "Answer at every node of the box, as when the report has no points.",
        };
        Option<bool> json = ProblemArguments.JsonFlag();
        var command = new Command("decode", "Answer from counts that were measured elsewhere.")
        {
            manifestPath, countsPath, order, shots, confidence, allNodes, json,
        };
        command.SetAction(parsed =>
        {
            long started = Stopwatch.GetTimestamp();
            SolveOptions options = new();
            foreach (var (key, flag) in new[] { ("shots", shots), ("confidence", confidence) })
                if (parsed.GetValue(flag) is { } text) options = Settings.Find(key)!.With(options, text);
            Manifest manifest = ManifestFile.Read(parsed.GetRequiredValue(manifestPath));
            Counts counts =
                CountsFile.Read(parsed.GetRequiredValue(countsPath), manifest.Qubits, OrderOf(parsed.GetValue(order)), options.Shots);
            bool atNodes = parsed.GetValue(allNodes)
                || (manifest.Points.Length == 0 && manifest.NodeCount <= CircuitExport.MostCheckedNodes);
            Solution solution = new Decoder(manifest, counts, options.Confidence).Decode(atNodes);
            solution = solution with { Seconds = Stopwatch.GetElapsedTime(started).TotalSeconds };

            if (parsed.GetValue(json)) terminal.PrintJson(ResultJson.Of(solution));
            else SolutionTables.Print(terminal, solution, NamesOf(manifest));
            terminal.Warn(solution.Warnings);
            return solution.Converged ? ExitCode.Done : ExitCode.NotConverged;
        });
        return command;
    }

    private static BitOrder? OrderOf(string? word) => word?.Trim().ToLowerInvariant() switch
    {
        null => null,
        "qiskit" => BitOrder.Qiskit,
        "braket" => BitOrder.Braket,
        _ => throw new ProblemException("--bit-order", $"It is '{word}'. Give qiskit, for qubit 0 rightmost, or braket, for leftmost."),
    };

    /// <summary>As much of the problem as the tables need to name their columns.</summary>
    private static Problem NamesOf(Manifest manifest) => new()
    {
        Initial = "0",
        Time = manifest.Time,
        Domain = manifest.Domain,
        Parabolic = manifest.Nu > 0 ? null : new ParabolicEquation { Diffusion = 0.0 },
        Report = new Report { AtMinimum = [.. manifest.AtMinimum.Select(function => new Formula(function.Name))] },
    };
}
