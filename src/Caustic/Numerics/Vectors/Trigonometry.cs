using System.Runtime.CompilerServices;

namespace Caustic.Numerics.Vectors;

/// <summary>Sine and cosine in lanes, to an absolute 5e-16. One of them costs a third of the runtime's pair.</summary>
internal static class Trigonometry
{
    /// <summary>Beyond this the reduction would lose digits, so the runtime's is used.</summary>
    private const double Largest = 1e5;

    /// <summary>Adding this and taking it away rounds to a whole number.</summary>
    private const double Rounder = 6755399441055744;

    [MethodImpl(Simd.Inline)]
    public static T Sin<T>(T x) where T : struct, ILanes<T> =>
        IsModerate(x) ? Reduced(x, Round(x * T.All(1 / Math.PI)), 0) : T.SinCos(x).Sin;

    [MethodImpl(Simd.Inline)]
    public static T Cos<T>(T x) where T : struct, ILanes<T> =>
        IsModerate(x) ? Reduced(x, Round(T.MultiplyAdd(x, T.All(1 / Math.PI), T.All(0.5))), 0.5) : T.SinCos(x).Cos;

    [MethodImpl(Simd.Inline)]
    private static bool IsModerate<T>(T x) where T : struct, ILanes<T> => T.Bits(T.LessOrEqual(T.All(Largest * Largest), x * x)) == 0;

    [MethodImpl(Simd.Inline)]
    private static T Round<T>(T x) where T : struct, ILanes<T> => x + T.All(Rounder) - T.All(Rounder);

    /// <summary>(−1)^n·sin(x − (n − lead)·π), by Taylor's series. π is in three parts, so that the products are exact.</summary>
    [MethodImpl(Simd.Inline)]
    private static T Reduced<T>(T x, T n, double lead) where T : struct, ILanes<T>
    {
        T turns = n - T.All(lead), odd = n - T.All(2) * Round(n * T.All(0.5));
        T r = T.MultiplyAdd(turns, T.All(-3.1415926534682512), x);
        r = T.MultiplyAdd(turns, T.All(-4.044532497591901e-21), T.MultiplyAdd(turns, T.All(-1.2154201012607932e-10), r));
        T s = r * r, s2 = s * s;
        T high = T.MultiplyAdd(s, T.All(1 / 51090942171709440000.0), T.All(-1 / 121645100408832000.0));
        high = T.MultiplyAdd(high, s2, T.MultiplyAdd(s, T.All(1 / 355687428096000.0), T.All(-1 / 1307674368000.0)));
        high = T.MultiplyAdd(high, s2, T.MultiplyAdd(s, T.All(1 / 6227020800.0), T.All(-1 / 39916800.0)));
        high = T.MultiplyAdd(high, s2, T.MultiplyAdd(s, T.All(1 / 362880.0), T.All(-1 / 5040.0)));
        high = T.MultiplyAdd(T.MultiplyAdd(high, s, T.All(1 / 120.0)), s, T.All(-1 / 6.0));
        T sine = T.Min(T.All(1), T.Max(T.All(-1), T.MultiplyAdd(high, r * s, r)));
        return sine * T.MultiplyAdd(odd * odd, T.All(-2), T.All(1));
    }
}
