using System.Diagnostics;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Files;

namespace Caustic.Documents;

/// <summary>The two files that <c>decode</c> reads, and how to read them.</summary>
internal sealed record DecodeRequest(string ManifestPath, string CountsPath)
{
    /// <summary>"qiskit" or "braket". By default it is Qiskit's, unless the file states its own.</summary>
    public string? BitOrder { get; init; }

    /// <summary>The shots behind probabilities. By default they are exact.</summary>
    public long? Shots { get; init; }

    /// <summary>By default the manifest's.</summary>
    public double? Confidence { get; init; }

    /// <summary>Whether to answer at every node of the box, as when the report has no points.</summary>
    public bool AllNodes { get; init; }
}

/// <summary>What <c>decode</c> answers from counts that were measured elsewhere.</summary>
internal sealed record DecodeReport(Manifest Manifest, Solution Solution)
{
    /// <exception cref="ProblemException">A file cannot be read, or the two do not belong together.</exception>
    public static DecodeReport Run(DecodeRequest request)
    {
        long started = Stopwatch.GetTimestamp();
        Manifest manifest = ManifestFile.Read(request.ManifestPath);
        BitOrder? order = BitOrderOf(request.BitOrder);
        Counts counts = CountsFile.Read(request.CountsPath, manifest.Qubits, order, request.Shots);

        bool hasFewNodes = manifest.NodeCount <= CircuitExport.MaxCheckedNodes;
        bool nodesStandInForPoints = manifest.Points.Length == 0 && hasFewNodes;
        bool atNodes = request.AllNodes || nodesStandInForPoints;
        Solution solution = new Decoder(manifest, counts, request.Confidence).Decode(atNodes);
        return new DecodeReport(manifest, solution with { Seconds = Stopwatch.GetElapsedTime(started).TotalSeconds });
    }

    /// <summary>What <c>decode --json</c> prints, which is the document of a solve.</summary>
    public Dictionary<string, object?> Document() => ResultJson.Of(Solution);

    private static BitOrder? BitOrderOf(string? word) => word?.Trim().ToLowerInvariant() switch
    {
        null => null,
        "qiskit" => BitOrder.Qiskit,
        "braket" => BitOrder.Braket,
        _ => throw new ProblemException(
            "--bit-order", $"It is '{word}'. Give qiskit, for qubit 0 rightmost, or braket, for leftmost."),
    };
}
