namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// The queries to a block encoding that one preparation of the state makes, and what they follow from.
/// </summary>
/// <param name="Total">Without amplification.</param>
/// <param name="Encoding">Its kind, in words.</param>
/// <param name="Alpha">The encoded block is the Hamiltonian over this.</param>
/// <param name="GeneratorNorm">The paper's α_A, which bounds the norms of A and B.</param>
/// <param name="HighestMode">The paper's μ.</param>
/// <param name="Precision">Of each step's polynomial.</param>
internal sealed record QueryCount(
    double Total, string Encoding, double Alpha, double GeneratorNorm, double HighestMode, double Precision)
{
    /// <summary>For a result's diagnostics.</summary>
    public Dictionary<string, object> Diagnostics => new()
    {
        ["block_encoding"] = Encoding,
        ["alpha"] = Alpha,
        ["generator_norm"] = GeneratorNorm,
        ["highest_mode"] = HighestMode,
        ["polynomial_precision"] = Precision,
    };
}
