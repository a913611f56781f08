using System.Runtime.CompilerServices;

namespace Caustic.Numerics.Vectors;

/// <summary>exp and tanh in lanes, to a few units in the last place, and as quick in a bump's tails as on it.</summary>
internal static class Exponentials
{
    /// <summary>Below this the runtime's exponential leaves its lanes.</summary>
    private const double LeastQuickExponent = -700;

    /// <summary>From rounding: tanh is 1 beyond this.</summary>
    private const double Saturation = 20;

    /// <summary>Up to here Lambert's continued fraction, cut after seven terms, is exact to rounding.</summary>
    private const double NearZero = 0.45;

    [MethodImpl(Simd.Inline)]
    public static T Exp<T>(T x) where T : struct, ILanes<T>
    {
        // Far out it is the square of exp(x/2), which underflows as it should.
        T least = T.All(LeastQuickExponent);
        T isFar = T.LessOrEqual(x, least);
        T root = T.Exp(T.Select(isFar, T.Max(T.All(0.5) * x, least), x));
        return T.Select(isFar, root * root, root);
    }

    [MethodImpl(Simd.Inline)]
    public static T Tanh<T>(T x) where T : struct, ILanes<T>
    {
        T one = T.All(1);
        T size = T.Abs(x);
        T isSaturated = T.LessOrEqual(T.All(Saturation), size);
        T decay = T.Exp(T.All(-2) * T.Select(isSaturated, T.All(Saturation), size));
        T rise = T.Select(T.LessOrEqual(x, T.All(0)), decay - one, one - decay);

        // Near 0, 1 − exp(−2x) would cancel.
        T s = x * x;
        T odd = T.MultiplyAdd(T.MultiplyAdd(s + T.All(378), s, T.All(17325)), s, T.All(135135));
        T even = T.MultiplyAdd(T.MultiplyAdd(T.All(28), s, T.All(3150)), s, T.All(62370));
        even = T.MultiplyAdd(even, s, T.All(135135));

        T isNear = T.LessOrEqual(size, T.All(NearZero));
        return T.Select(isNear, x * odd, rise) / T.Select(isNear, even, one + decay);
    }
}
