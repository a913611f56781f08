using System.CommandLine;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Solving;

namespace Caustic.Cli.Commands;

internal sealed class DecodeCommand : Command
{
    private readonly Terminal terminal;

    private readonly Argument<string> manifestPath = new("MANIFEST")
    {
        Description = "What `caustic circuit` wrote with --manifest, or printed with --json.",
    };

    private readonly Argument<string> countsPath = new("COUNTS")
    {
        Description = "Counts or probabilities, as JSON from Qiskit or Braket, or as two columns.",
    };

    private readonly Option<string> bitOrder = Flag.Of<string>("--bit-order", "qiskit|braket",
        "Where qubit 0 stands in a key: rightmost (qiskit) or leftmost (braket). Default: qiskit.");

    private readonly Option<string> shots =
        Flag.Of<string>("--shots", "n", "The shots behind probabilities. Default: they are exact.");

    private readonly Option<string> confidence =
        Flag.Of<string>("--confidence", "number", "How often an error should cover. Default: the manifest's.");

    private readonly Option<bool> allNodes =
        Flag.Switch("--all-nodes", "Answer at every node of the box, as when the report has no points.");

    private readonly Option<bool> json = Flag.Json();

    public DecodeCommand(Terminal terminal)
        : base("decode", "Answer from counts that were measured elsewhere.")
    {
        this.terminal = terminal;
        Add(manifestPath);
        Add(countsPath);
        Option[] flags = [bitOrder, shots, confidence, allNodes, json];
        foreach (Option flag in flags) Add(flag);
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        var request = new DecodeRequest(parsed.GetRequiredValue(manifestPath), parsed.GetRequiredValue(countsPath))
        {
            BitOrder = parsed.GetValue(bitOrder),
            Shots = ReadSetting("shots", parsed.GetValue(shots))?.Shots,
            Confidence = ReadSetting("confidence", parsed.GetValue(confidence))?.Confidence,
            AllNodes = parsed.GetValue(allNodes),
        };

        var report = DecodeReport.Run(request);

        if (parsed.GetValue(json)) terminal.PrintJson(report.ToJson());
        else new SolutionTables(report.Solution, ProblemForNames(report.Manifest)).Print(terminal);
        terminal.Warn(report.Solution.Warnings);
        return ExitCode.Of(report.Solution.Converged);
    }

    /// <summary>Reads a flag as <c>solve</c> would; null if it was not given.</summary>
    private static SolveOptions? ReadSetting(string key, string? text) =>
        text is null ? null : Settings.Find(key)!.With(new SolveOptions(), text);

    /// <summary>As much of the problem as the tables need to name their columns.</summary>
    private static Problem ProblemForNames(Manifest manifest) => new()
    {
        Initial = "0",
        Time = manifest.Time,
        Domain = manifest.Domain,
        Parabolic = manifest.Nu > 0 ? null : new ParabolicEquation { Diffusion = 0.0 },
        Report = new Report { AtMinimum = [.. manifest.AtMinimum.Select(function => new Formula(function.Name))] },
    };
}
