namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// Amplitude amplification: m rounds turn a probability of success sin²θ into sin²((2m + 1)θ).
/// </summary>
internal static class Amplification
{
    /// <summary>
    /// Smaller probabilities are taken as this, so that the rounds stay within a long.
    /// </summary>
    private const double MinSuccess = 1e-30;

    /// <summary>θ.</summary>
    public static double Angle(double success) => Math.Asin(Math.Sqrt(Math.Min(1, success)));

    /// <summary>
    /// 2m + 1: the factor on θ, and the queries of one run, each preparing the state or undoing
    /// that.
    /// </summary>
    public static double Queries(long rounds) => 2.0 * rounds + 1;

    /// <summary>The factor by which the rounds multiply every accepted probability.</summary>
    public static double Gain(double success, long rounds)
    {
        if (rounds == 0 || success <= 0) return 1;

        double amplified = Math.Pow(Math.Sin(Queries(rounds) * Angle(success)), 2);
        return amplified / success;
    }

    /// <summary>The rounds that bring the angle nearest to π/2.</summary>
    public static long BestRounds(double success)
    {
        double angle = Angle(Math.Max(success, MinSuccess));
        return (long)Math.Max(0, Math.Round(Math.PI / (4 * angle) - 0.5));
    }
}
