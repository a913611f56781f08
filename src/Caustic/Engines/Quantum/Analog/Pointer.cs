using Caustic.Numerics.Quadrature;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>The qumode that measures a slope: the outcomes p of reading its momentum, and their chances before it is coupled.</summary>
/// <param name="Deviation">σ, as it was asked for: √½ for the vacuum.</param>
/// <param name="Outcomes">A rule that stands for the continuum of outcomes, or the eigenvalues of a truncated p̂.</param>
internal sealed record Pointer(double Deviation, GaussRule Outcomes)
{
    /// <param name="squeezing">In dB. It narrows position and so widens momentum, which strengthens the signal.</param>
    /// <param name="cutoff">The Fock states that are kept.</param>
    public static Pointer Of(double squeezing, int? cutoff)
    {
        double deviation = Math.Sqrt(Math.Pow(10, squeezing / 10) / 2);
        if (cutoff is not { } count) return new(deviation, GaussRule.Normal(deviation, 32));
        var mode = new FockMode(count, 1);
        double reach = Math.Min(mode.Reach, 13 * deviation);
        double[] state = FockMode.Amplitudes(GaussRule.Legendre(-reach, reach, 8, 16 + count),
            p => Math.Exp(-Math.Pow(p / (2 * deviation), 2)), count);
        var outcomes = mode.Positions.Select((p, j) => (P: p, Chance: Math.Pow(mode.PositionOverlap(j, state), 2)))
            .Where(each => each.Chance > 1e-24);
        return new(deviation, new GaussRule([.. outcomes.Select(each => each.P)], [.. outcomes.Select(each => each.Chance)]));
    }
}
