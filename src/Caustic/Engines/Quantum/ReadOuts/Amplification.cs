namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>Amplitude amplification: m rounds turn a probability of success sin²θ into sin²((2m + 1)θ).</summary>
internal static class Amplification
{
    /// <summary>θ.</summary>
    public static double Angle(double success) => Math.Asin(Math.Sqrt(Math.Min(1, success)));

    /// <summary>The factor by which the rounds multiply every accepted probability.</summary>
    public static double Gain(double success, long rounds) =>
        rounds == 0 || success <= 0 ? 1 : Math.Pow(Math.Sin((2.0 * rounds + 1) * Angle(success)), 2) / success;

    /// <summary>The rounds that bring the angle nearest to π/2.</summary>
    public static long BestRounds(double success) => (long)Math.Max(0, Math.Round(Math.PI / (4 * Angle(Math.Max(success, 1e-30))) - 0.5));
}
