namespace Caustic;

/// <summary>Which of a problem's circuits to make.</summary>
public sealed record CircuitOptions
{
    /// <summary>What to measure: "position", which is the default, or "gradient1", "gradient2" and so on.</summary>
    public string? Experiment { get; init; }

    /// <summary>The report's point to shift onto a node, counted from 1.</summary>
    public int? Point { get; init; }

    /// <summary>The dialect in which it is written.</summary>
    public CircuitFormat Format { get; init; }

    /// <summary>Whether to begin the ladder in ν at <see cref="Point"/>, with its first rung.</summary>
    public bool Rung { get; init; }

    /// <summary>
    /// To go on with a ladder: what <see cref="DecodeReport.ToJson"/> gave for its last experiment.
    /// </summary>
    public string? After { get; init; }

    /// <summary>The file that <see cref="After"/> was read from, for messages.</summary>
    internal string AfterPath { get; init; } = "(after)";

    /// <summary>The format that a word names; OpenQASM 3 if there is none.</summary>
    internal static CircuitFormat FormatOf(string? word) => word?.Trim().ToLowerInvariant() switch
    {
        null or "qasm3" => CircuitFormat.Qasm3,
        "qasm2" => CircuitFormat.Qasm2,
        "braket" => CircuitFormat.Braket,
        _ => throw new ProblemException("--format", $"It is '{word}'. Give qasm3, qasm2 or braket."),
    };
}
