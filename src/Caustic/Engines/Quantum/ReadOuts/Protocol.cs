namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>How experiments are run.</summary>
/// <param name="Kappa">The strength of the gradient's probe.</param>
/// <param name="Probe">The basis in which the probe is measured.</param>
internal sealed record Protocol(double Kappa, ProbeBasis Probe = ProbeBasis.X)
{
    /// <summary>
    /// The runs of each experiment, before post-selection; null for exact probabilities.
    /// </summary>
    public long? Shots { get; init; }

    public long Seed { get; init; }

    /// <summary>Of amplitude amplification.</summary>
    public int Rounds { get; init; }

    public NormEstimator NormEstimator { get; init; }

    /// <summary>For values and gradients at points. With amplitude estimation, the shots count queries.</summary>
    public ValueEstimator ValueEstimator { get; init; }

    /// <summary>
    /// Whether counts are their expected values and not drawn, which foretells the shot noise.
    /// </summary>
    public bool Expected { get; init; }
}
