using Caustic.Numerics;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// The polynomial by which qubitisation evolves (Low and Chuang, arXiv:1610.06546). The walk operator W of a block
/// encoding of H/α has the eigenvalues e^(±iθ) with cos θ = λ/α. By the Jacobi-Anger expansion,
/// exp(iτ cos θ) = Σ_k iᵏ J_k(τ) e^(ikθ), so a Laurent polynomial in W is exp(iτH/α), as a Chebyshev series in H/α.
/// </summary>
/// <param name="Series">c, for the polynomial Σ iᵏ c[k]·T_k(H/α).</param>
internal sealed record WalkPolynomial(double[] Series)
{
    /// <summary>From rounding: phases cannot be found for a polynomial that comes any nearer to size 1.</summary>
    public const double MinPrecision = 1e-14;

    /// <summary>Beyond this τ the degree comes from its asymptotic form, and the series is not listed.</summary>
    private const double MaxListedPhase = 1e6;

    /// <summary>Empirical: the polynomials of a run take this fraction of the ancilla's accuracy.</summary>
    private const double AccuracyFraction = 0.1;

    public int Degree => Series.Length - 1;

    /// <summary>The powers of W run from −degree to degree, and each takes one query.</summary>
    public static double QueriesFor(double degree) => 2 * degree;

    /// <summary>The precision of each of so many polynomials, beside an ancilla of this accuracy.</summary>
    public static double PrecisionFor(double accuracy, double steps) =>
        Math.Max(MinPrecision, AccuracyFraction * accuracy / steps);

    /// <summary>
    /// The shortest series whose tail is within the precision. It is scaled by 1 − 2·precision, since signal processing
    /// takes only polynomials of size below 1. So it is within three times the precision of exp(iτx).
    /// </summary>
    public static WalkPolynomial Of(double phase, double precision)
    {
        double[] series = Bessel.Oscillating(phase, negligible: 0);
        int terms = series.Length;
        for (double tail = Math.Abs(series[^1]); terms > 1 && tail <= precision; tail += Math.Abs(series[terms - 1]))
            terms--;
        return new WalkPolynomial([.. series.Take(terms).Select(coefficient => (1 - 2 * precision) * coefficient)]);
    }

    /// <summary>The degree for any τ. Past k = τ, J_k(τ) falls as Airy's function does.</summary>
    public static double DegreeFor(double phase, double precision) => phase <= MaxListedPhase
        ? Of(phase, precision).Degree
        : Math.Ceiling(phase + Math.Cbrt(phase) * Math.Pow(-3 * Math.Log(precision), 2.0 / 3) / 2);
}
