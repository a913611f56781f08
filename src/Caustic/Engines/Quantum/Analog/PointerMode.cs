using Caustic.Numerics.Quadrature;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// The qumode that measures a gradient: the outcomes p of reading its momentum, and their probabilities before it
/// is coupled.
/// </summary>
/// <param name="Deviation">σ, as it was asked for: √½ for the vacuum.</param>
/// <param name="Outcomes">A rule for the continuum of outcomes, or the eigenvalues of a truncated p̂.</param>
internal sealed record PointerMode(double Deviation, GaussRule Outcomes)
{
    /// <summary>Empirical: the Gauss-Hermite nodes that stand for the continuum.</summary>
    private const int ContinuumOutcomes = 32;

    /// <summary>From rounding: at this many σ the wave function is exp(−13²/4) ≈ 4e-19.</summary>
    private const double ReachInDeviations = 13;

    /// <summary>Empirical: the rule that projects it has these panels, and one more for each Fock state.</summary>
    private const int BasePanels = 16, NodesPerPanel = 8;

    /// <summary>Empirical: an outcome that is less likely than this is left out.</summary>
    private const double MinProbability = 1e-24;

    /// <param name="squeezing">In dB. It narrows position and so widens momentum, which strengthens the signal.</param>
    /// <param name="cutoff">The Fock states that are kept.</param>
    public static PointerMode Of(double squeezing, int? cutoff)
    {
        double deviation = Math.Sqrt(Math.Pow(10, squeezing / 10) / 2);
        GaussRule outcomes = cutoff is { } states
            ? TruncatedOutcomes(deviation, states)
            : GaussRule.Normal(deviation, ContinuumOutcomes);
        return new PointerMode(deviation, outcomes);
    }

    /// <summary>Fock states are alike in x̂ and in p̂, so the wave function in p is treated as one in x.</summary>
    private static GaussRule TruncatedOutcomes(double deviation, int cutoff)
    {
        var mode = new FockMode(cutoff, spacing: 1);
        double reach = Math.Min(mode.Reach, ReachInDeviations * deviation);
        GaussRule line = GaussRule.Legendre(-reach, reach, NodesPerPanel, BasePanels + cutoff);
        double[] state = FockMode.Amplitudes(line, p => Math.Exp(-Math.Pow(p / (2 * deviation), 2)), cutoff);

        double ProbabilityOf(int outcome) => Math.Pow(mode.PositionOverlap(outcome, state), 2);
        int[] kept = [.. Enumerable.Range(0, cutoff).Where(outcome => ProbabilityOf(outcome) > MinProbability)];
        double[] momenta = Array.ConvertAll(kept, outcome => mode.Positions[outcome]);
        return new GaussRule(momenta, Array.ConvertAll(kept, ProbabilityOf));
    }
}
