namespace Caustic.Formulas.Syntax;

/// <summary>What a formula may mention: these kinds of variable in this many dimensions, and these names.</summary>
internal sealed record Scope(int Dimension, Kind Variables, IReadOnlyDictionary<string, Tensor> Names)
{
    /// <summary>Whether a bare x is the whole vector throughout.</summary>
    public bool IsOfVectors { get; init; }
}
