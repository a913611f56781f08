using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Games.ShortSteps;

/// <summary>
/// One-sided differences of fifth order, in the form of Jiang and Peng (SIAM J. Sci. Comput. 21, 2000), with the
/// WENO-Z weights of Borges, Carmona, Costa and Don (J. Comput. Phys. 227, 2008).
/// </summary>
internal static class Weno
{
    /// <summary>Empirical: a roughness below this fraction of the squared differences counts as none.</summary>
    private const double RelativeSmoothness = 1e-8;

    /// <summary>From rounding: its cube must not underflow.</summary>
    private const double MinRoughness = 1e-90;

    /// <summary>
    /// (p⁺ + p⁻)/2 and (p⁺ − p⁻)/2, times Δx, at the node between the third difference and the fourth.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static (T Mean, T HalfJump) Sides<T>(T d0, T d1, T d2, T d3, T d4, T d5) where T : struct, ILanes<T>
    {
        T s0 = d1 - d0, s1 = d2 - d1, s2 = d3 - d2, s3 = d4 - d3, s4 = d5 - d4;
        T floor = T.MultiplyAdd(T.All(RelativeSmoothness), T.MultiplyAdd(d2, d2, d3 * d3), T.All(MinRoughness));
        T left = Correction(s0, s1, s2, s3, floor);
        T right = Correction(s4, s3, s2, s1, floor);

        T central = T.MultiplyAdd(T.All(7.0 / 12), d2 + d3, T.All(-1.0 / 12) * (d1 + d4));
        return (T.MultiplyAdd(T.All(0.5), right - left, central), T.All(0.5) * (right + left));
    }

    /// <summary>
    /// Holds each side's derivative between 0 and twice that side's own difference, so that no extremum grows.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static (T Mean, T HalfJump) Limited<T>(T mean, T halfJump, T before, T after) where T : struct, ILanes<T>
    {
        T left = Between(mean - halfJump, before + before);
        T right = Between(mean + halfJump, after + after);
        return (T.All(0.5) * (right + left), T.All(0.5) * (right - left));

        [MethodImpl(Simd.Inline)]
        static T Between(T slope, T end) => T.Max(T.Min(T.All(0), end), T.Min(T.Max(T.All(0), end), slope));
    }

    /// <summary>Φ = ω₀(a − 2b + c)/3 + (ω₂ − ½)(b − 2c + d)/6, of four second differences.</summary>
    [MethodImpl(Simd.Inline)]
    private static T Correction<T>(T a, T b, T c, T d, T floor) where T : struct, ILanes<T>
    {
        T first = a - b, middle = b - c, last = c - d;
        T beta0 = Roughness(first, T.MultiplyAdd(T.All(-3), b, a), floor);
        T beta1 = Roughness(middle, b + c, floor);
        T beta2 = Roughness(last, T.MultiplyAdd(T.All(-3), c, d), floor);
        T tau = T.Abs(beta0 - beta2);

        // The weights (1, 6, 3)·(1 + τ/β_k), over their common denominator.
        T weight0 = (beta0 + tau) * (beta1 * beta2);
        T weight1 = (beta1 + tau) * (beta0 * beta2);
        T weight2 = (beta2 + tau) * (beta0 * beta1);
        T total = T.MultiplyAdd(T.All(6), weight1, T.MultiplyAdd(T.All(3), weight2, weight0));

        T near = middle - last;
        T weighted = T.MultiplyAdd(T.All(1.0 / 3) * weight0, first - middle, T.All(0.5) * weight2 * near);
        return T.MultiplyAdd(T.All(-1.0 / 12), near, weighted / total);
    }

    /// <summary>The smoothness indicator 13·third² + 3·second², over 3.</summary>
    [MethodImpl(Simd.Inline)]
    private static T Roughness<T>(T third, T second, T floor) where T : struct, ILanes<T> =>
        T.MultiplyAdd(T.All(13.0 / 3) * third, third, T.MultiplyAdd(second, second, floor));
}
