using System.Runtime.CompilerServices;

namespace Caustic.Numerics.Vectors;

/// <summary>Sine and cosine in lanes, to an absolute 5e-16. One of them costs a third of the runtime's pair.</summary>
internal static class Trigonometry
{
    /// <summary>Beyond this the reduction would lose digits, so the runtime's is used.</summary>
    private const double MaxArgument = 1e5;

    /// <summary>1.5·2⁵². Adding this and taking it away rounds to a whole number.</summary>
    private const double Rounder = 6755399441055744;

    // π in three parts, so that the reduction's products are exact (Cody and Waite's method).
    private const double PiHigh = 3.1415926534682512;
    private const double PiMiddle = 1.2154201012607932e-10;
    private const double PiLow = 4.044532497591901e-21;

    [MethodImpl(Simd.Inline)]
    public static T Sin<T>(T x) where T : struct, ILanes<T>
    {
        if (!IsModerate(x)) return T.SinCos(x).Sin;
        return ReducedSine(x, Round(x * T.All(1 / Math.PI)), 0);
    }

    [MethodImpl(Simd.Inline)]
    public static T Cos<T>(T x) where T : struct, ILanes<T>
    {
        if (!IsModerate(x)) return T.SinCos(x).Cos;
        return ReducedSine(x, Round(T.MultiplyAdd(x, T.All(1 / Math.PI), T.All(0.5))), 0.5);
    }

    [MethodImpl(Simd.Inline)]
    private static bool IsModerate<T>(T x) where T : struct, ILanes<T> =>
        T.Bits(T.LessOrEqual(T.All(MaxArgument * MaxArgument), x * x)) == 0;

    [MethodImpl(Simd.Inline)]
    private static T Round<T>(T x) where T : struct, ILanes<T> => x + T.All(Rounder) - T.All(Rounder);

    /// <summary>(−1)ⁿ sin r with r = x − (n − lead)π, by Taylor's series up to r²¹.</summary>
    [MethodImpl(Simd.Inline)]
    private static T ReducedSine<T>(T x, T n, double lead) where T : struct, ILanes<T>
    {
        T halfTurns = n - T.All(lead);
        T r = T.MultiplyAdd(halfTurns, T.All(-PiHigh), x);
        r = T.MultiplyAdd(halfTurns, T.All(-PiMiddle), r);
        r = T.MultiplyAdd(halfTurns, T.All(-PiLow), r);

        // (sin r − r)/r³. The higher terms go in pairs, which shortens the chain of multiply-adds.
        T r2 = r * r;
        T r4 = r2 * r2;
        T series = Pair(r2, -1 / 121645100408832000.0, 1 / 51090942171709440000.0);
        series = T.MultiplyAdd(series, r4, Pair(r2, -1 / 1307674368000.0, 1 / 355687428096000.0));
        series = T.MultiplyAdd(series, r4, Pair(r2, -1 / 39916800.0, 1 / 6227020800.0));
        series = T.MultiplyAdd(series, r4, Pair(r2, -1 / 5040.0, 1 / 362880.0));
        series = T.MultiplyAdd(series, r2, T.All(1 / 120.0));
        series = T.MultiplyAdd(series, r2, T.All(-1 / 6.0));
        T sine = T.Min(T.All(1), T.Max(T.All(-1), T.MultiplyAdd(series, r * r2, r)));

        // The parity is 0 for an even n, and ±1 for an odd one.
        T parity = n - T.All(2) * Round(n * T.All(0.5));
        return sine * T.MultiplyAdd(parity * parity, T.All(-2), T.All(1));
    }

    [MethodImpl(Simd.Inline)]
    private static T Pair<T>(T r2, double lower, double higher) where T : struct, ILanes<T> =>
        T.MultiplyAdd(r2, T.All(higher), T.All(lower));
}
