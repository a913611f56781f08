namespace Caustic;

/// <summary>Which of a problem's circuits to make.</summary>
public sealed record CircuitOptions
{
    /// <summary>What to measure: "position", which is the default, or "gradient1", "gradient2" and so on.</summary>
    public string? Experiment { get; init; }

    /// <summary>The report's point to shift onto a node, counted from 1.</summary>
    public int? Point { get; init; }
}
