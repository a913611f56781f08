using System.Diagnostics;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Ladder.Devices;
using Caustic.Files;

namespace Caustic;

/// <summary>A circuit's manifest and the counts that were measured, and how to read them.</summary>
public sealed record DecodeRequest
{
    /// <summary>Names the two files.</summary>
    public DecodeRequest(string manifestPath, string countsPath) =>
        (ManifestPath, CountsPath) = (manifestPath, countsPath);

    /// <summary>"qiskit" or "braket". By default it is that of the file's form, or else Qiskit's.</summary>
    public string? BitOrder { get; init; }

    /// <summary>The shots behind probabilities. By default they are exact.</summary>
    public long? Shots { get; init; }

    /// <summary>By default the manifest's.</summary>
    public double? Confidence { get; init; }

    /// <summary>Whether to answer at every node of the box, as when the report has no points.</summary>
    public bool AllNodes { get; init; }

    internal string ManifestPath { get; init; }
    internal string CountsPath { get; init; }

    /// <summary>What stands for a file's content. Its path is then only a name for messages.</summary>
    internal string? ManifestText { get; init; }
    internal string? CountsText { get; init; }

    /// <summary>Gives the text that the two files would hold.</summary>
    public static DecodeRequest OfText(string manifest, string counts) =>
        new("(manifest)", "(counts)") { ManifestText = manifest, CountsText = counts };
}

/// <summary>What <c>caustic decode</c> answers from counts that were measured elsewhere.</summary>
public sealed class DecodeReport
{
    private DecodeReport(Manifest manifest, Solution solution, RungDecoding? rung)
    {
        Manifest = manifest;
        Solution = solution;
        Rung = rung;
    }

    /// <summary>The answers, with errors for the shots and for the method.</summary>
    public Solution Solution { get; }

    /// <summary>
    /// Whether these were the counts of a rung whose ladder goes on. <see cref="CircuitOptions.After"/> then gives its
    /// next circuit.
    /// </summary>
    public bool HasNextRung => Rung?.Next is not null;

    internal Manifest Manifest { get; }
    internal RungDecoding? Rung { get; }

    /// <summary>Turns counts into estimates.</summary>
    /// <exception cref="ProblemException">A file cannot be read, or the two do not belong together.</exception>
    public static DecodeReport Run(DecodeRequest request)
    {
        long started = Stopwatch.GetTimestamp();
        string manifestText = request.ManifestText ?? TextFile.Read(request.ManifestPath, ManifestFile.MaxBytes);
        Manifest manifest = ManifestFile.Parse(manifestText, request.ManifestPath);
        BitOrder? order = BitOrderOf(request.BitOrder);
        string countsText = request.CountsText ?? TextFile.Read(request.CountsPath, CountsFile.MaxBytes);
        Counts counts = CountsFile.Parse(countsText, request.CountsPath, manifest.Qubits, order, request.Shots);

        bool hasFewNodes = manifest.NodeCount <= CircuitExport.MaxCheckedNodes;
        bool nodesStandInForPoints = manifest.Points.Length == 0 && hasFewNodes;
        bool atNodes = request.AllNodes || nodesStandInForPoints;

        RungDecoding? rung = null;
        if (ManifestLadder.ParseRung(manifestText, request.ManifestPath) is { } ofRung)
        {
            ProblemException.Require(!atNodes, "--all-nodes", "A rung measures one point. Leave the flag out.");
            rung = RungDecoding.Of(manifest, ofRung, counts, request.Confidence);
        }

        Solution solution = rung?.Solution ?? new Decoder(manifest, counts, request.Confidence).Decode(atNodes);
        solution = solution with { Seconds = Stopwatch.GetElapsedTime(started).TotalSeconds };
        return new DecodeReport(manifest, solution, rung);
    }

    /// <summary>What <c>caustic decode --json</c> prints, which is the document of a solve.</summary>
    public string ToJson() => Json.Text(Document());

    internal Dictionary<string, object?> Document()
    {
        Dictionary<string, object?> document = ResultJson.Of(Solution);
        if (Rung is not null) document["ladder"] = ManifestLadder.Document(Rung.Record, Rung.Next);
        return document;
    }

    private static BitOrder? BitOrderOf(string? word) => word?.Trim().ToLowerInvariant() switch
    {
        null => null,
        "qiskit" => BitOrder.Qiskit,
        "braket" => BitOrder.Braket,
        _ => throw new ProblemException(
            "--bit-order", $"It is '{word}'. Give qiskit, for qubit 0 rightmost, or braket, for leftmost."),
    };
}
