using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Games;

/// <summary>
/// Cubic interpolation with limited curvature. For nodes a, b, c, d and s in [0, 1] from b, the second differences
/// D₀ = a − 2b + c and D₁ = b − 2c + d are each clipped to ±3·min(|D₀|, |D₁|), and
/// <code>I = b + s(c − b) − s(1 − s)((2 − s)D₀ + (1 + s)D₁)/6.</code>
/// So a kink beside the cell does not bend it, and one within it keeps its dip. Outside [0, 1] it is linear.
/// </summary>
internal static class LimitedCubic
{
    /// <summary>Empirical: the most by which one second difference may exceed the other.</summary>
    private const double MaxCurvatureRatio = 3;

    [MethodImpl(Simd.Inline)]
    public static double Between(double a, double b, double c, double d, double s)
    {
        double rise = c - b;
        double bulge = s * (s - 1) * (1.0 / 6);
        if (bulge >= 0) return b + s * rise;

        double before = rise - (b - a);
        double after = d - c - rise;
        double limit = MaxCurvatureRatio * double.MinNative(Math.Abs(before), Math.Abs(after));
        before = double.MaxNative(-limit, double.MinNative(limit, before));
        after = double.MaxNative(-limit, double.MinNative(limit, after));
        return b + s * rise + bulge * ((2 - s) * before + (1 + s) * after);
    }

    [MethodImpl(Simd.Inline)]
    public static T Between<T>(T a, T b, T c, T d, in Weights<T> weights) where T : struct, ILanes<T>
    {
        T rise = c - b;
        T before = rise - (b - a);
        T after = d - c - rise;
        T limit = T.All(MaxCurvatureRatio) * T.Min(T.Abs(before), T.Abs(after));
        before = T.Max(-limit, T.Min(limit, before));
        after = T.Max(-limit, T.Min(limit, after));

        T linear = T.MultiplyAdd(weights.Rise, rise, b);
        return T.MultiplyAdd(weights.After, after, T.MultiplyAdd(weights.Before, before, linear));
    }

    /// <summary>Between four rows at once, at the same s. The target is none of them.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Between<T>(ref double a, ref double b, ref double c, ref double d, double s, Span<double> target)
        where T : struct, ILanes<T>
    {
        if (target.Length < T.Count)
        {
            for (int i = 0; i < target.Length; i++)
            {
                target[i] = Between(
                    Unsafe.Add(ref a, i), Unsafe.Add(ref b, i), Unsafe.Add(ref c, i), Unsafe.Add(ref d, i), s);
            }
            return;
        }

        // The last vector overlaps the one before, so that nothing past the end is touched.
        var weights = Weights<T>.At(T.All(s));
        ref double result = ref target[0];
        for (nint next = 0; next < target.Length; next += T.Count)
        {
            nint i = Math.Min(next, target.Length - T.Count);
            T value = Between(T.Load(in a, i), T.Load(in b, i), T.Load(in c, i), T.Load(in d, i), in weights);
            T.Store(value, ref result, i);
        }
    }

    /// <summary>The coefficients of c − b, D₀ and D₁.</summary>
    internal readonly record struct Weights<T>(T Rise, T Before, T After) where T : struct, ILanes<T>
    {
        [MethodImpl(Simd.Inline)]
        public static Weights<T> At(T s)
        {
            T bulge = T.Min(T.All(0), s * (s - T.All(1))) * T.All(1.0 / 6);
            return new(s, bulge * (T.All(2) - s), bulge * (T.All(1) + s));
        }
    }
}
