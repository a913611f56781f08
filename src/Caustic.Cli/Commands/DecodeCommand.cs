using System.CommandLine;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Ladder.Devices;
using Caustic.Files;
using Caustic.Solving;
using static Caustic.Cli.Display;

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
        Description = "Counts or probabilities, from Qiskit, IBM, Braket, IonQ, Cirq or pytket, or as two columns.",
    };

    private readonly Option<string> bitOrder = Flag.Of<string>("--bit-order", "qiskit|braket",
        "Where qubit 0 stands in a key: rightmost (qiskit) or leftmost (braket). "
        + "Default: as the file's form has it, or else qiskit.");

    private readonly Option<string> shots =
        Flag.Of<string>("--shots", "n", "The shots behind probabilities. Default: they are exact.");

    private readonly Option<string> confidence =
        Flag.Of<string>("--confidence", "number", "How often an error should cover. Default: the manifest's.");

    private readonly Option<bool> allNodes =
        Flag.Switch("--all-nodes", "Answer at every node of the box, as when the report has no points.");

    private readonly Option<string> next = Flag.Output(
        "--next", "For a rung: write the result, which --json prints, for `caustic circuit --after` to go on from.");

    private readonly Option<bool> json = Flag.Json();

    public DecodeCommand(Terminal terminal)
        : base("decode", "Answer from counts that were measured elsewhere.")
    {
        this.terminal = terminal;
        Add(manifestPath);
        Add(countsPath);
        Option[] flags = [bitOrder, shots, confidence, allNodes, next, json];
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

        string[] inputs = [request.ManifestPath, request.CountsPath];
        OutputFile? nextFile = new Outputs(inputs, terminal.Cancellation).Add(parsed.GetValue(next));

        var report = DecodeReport.Run(request);

        ProblemException.Require(nextFile is null || report.Rung is not null, "--next",
            "The manifest is no rung's. Leave the flag out, or write the circuit with --rung.");
        nextFile?.Write(report.ToJson());
        if (parsed.GetValue(json)) terminal.PrintJson(report.ToJson());
        else new SolutionTables(report.Solution, ProblemForNames(report.Manifest)).Print(terminal);
        if (!parsed.GetValue(json) && report.Rung is { } rung) terminal.Print(Rungs(rung));
        terminal.Warn(report.Solution.Warnings);
        return ExitCode.Of(report.Solution.Converged);
    }

    /// <summary>What each rung measured at its own ν, and the one to come.</summary>
    private static TextTable Rungs(RungDecoding ladder)
    {
        var table = new TextTable("Rungs", "rung", "nu", "S", "gradient", "qubits");
        foreach (var (index, (nu, measured)) in ladder.Record.Rungs.Index())
        {
            string gradient = string.Join(", ", measured?.Gradient.Select(component => Show(component)) ?? []);
            string value = measured is null ? "not run" : Show(measured.Value);
            table.Add($"{index + 1}", Show(nu), value, gradient, $"{measured?.Rung.Qubits}");
        }
        if (ladder.Next is { Axis: null } coming) table.Add($"{coming.Number}", Show(coming.Nu), "next", "", "");
        return table;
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
