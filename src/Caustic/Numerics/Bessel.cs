using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics;

/// <summary>
/// The Chebyshev coefficients of exponentials. By the Jacobi-Anger expansion they are Bessel functions of every
/// order, which Miller's backward recurrence gives all at once: c[k − 1] = (2k/z)·c[k] ∓ c[k + 1].
/// </summary>
internal static class Bessel
{
    /// <summary>From rounding: below this z, the exponential is 1.</summary>
    private const double MinArgument = 1e-17;

    /// <summary>
    /// From theory: J_k(z) dies away past k = z, over a stretch that grows as ∛z. The factor, and the further
    /// orders that a small z needs, are empirical.
    /// </summary>
    private const int TransitionWidths = 12, ExtraOscillatingOrders = 12;

    /// <summary>From theory: I_k(z)/I_0(z) ≈ exp(−k²/2z) for large z. The further orders are empirical.</summary>
    private const int DecayingEFolds = 60, ExtraDecayingOrders = 30;

    /// <summary>The recurrence starts from any small number, and is scaled down before it could overflow.</summary>
    private const double Seed = 1e-100, MaxSize = 1e200, Rescaling = 1e-200;

    /// <summary>c with exp(izx) = Σ iᵏ c[k] T_k(x), without the tail that is negligible.</summary>
    public static double[] Oscillating(double z, double negligible) =>
        Miller(z, HighestOrder(z), isModified: false, negligible);

    /// <summary>c with exp(z(x − 1)) = Σ c[k] T_k(x). The tail is kept, since T_k grows off the real line.</summary>
    public static double[] Decaying(double z) =>
        Miller(z, (int)Math.Sqrt(2 * DecayingEFolds * z) + ExtraDecayingOrders, isModified: true, negligible: 0);

    /// <summary>Beyond this order J_k(z) is below the rounding error.</summary>
    public static int HighestOrder(double z) =>
        checked((int)(z + TransitionWidths * Math.Cbrt(z)) + ExtraOscillatingOrders);

    /// <summary>The terms up to the last that is not negligible, and at least one.</summary>
    public static int SignificantTerms(double[] series, double negligible) =>
        1 + Math.Max(0, Array.FindLastIndex(series, coefficient => Math.Abs(coefficient) > negligible));

    [MethodImpl(Simd.Hot)]
    private static double[] Miller(double z, int highestOrder, bool isModified, double negligible)
    {
        if (z < MinArgument) return [1];

        double sign = isModified ? 1 : -1;
        var series = new double[highestOrder + 2];
        series[highestOrder] = Seed;
        double current = Seed;
        double above = 0;
        for (int k = highestOrder; k > 0; k--)
        {
            (current, above) = (Math.FusedMultiplyAdd(2 * k / z, current, sign * above), current);
            series[k - 1] = current;
            if (Math.Abs(current) <= MaxSize) continue;

            TensorPrimitives.Multiply(series.AsSpan(k - 1), Rescaling, series.AsSpan(k - 1));
            (current, above) = (series[k - 1], series[k]);
        }

        // The scale follows from J_0 + 2(J_2 + J_4 + …) = 1, or from I_0 + 2(I_1 + I_2 + …) = e^z.
        series[0] /= 2;
        int orderStep = isModified ? 1 : 2;
        double sum = 0;
        for (int k = 0; k <= highestOrder; k += orderStep) sum += series[k];
        TensorPrimitives.Divide<double>(series, sum, series);
        return series[..SignificantTerms(series, negligible)];
    }
}
