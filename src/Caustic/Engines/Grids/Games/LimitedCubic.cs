using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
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

    /// <summary>Reduces a stencil to its four values along the last axis, one outer axis at a time.</summary>
    private interface IReduction
    {
        static abstract Vector256<double> Of(ref double first, ref int strides, ref Weights weights);
    }

    [MethodImpl(Simd.Inline)]
    public static double Between(double a, double b, double c, double d, in Weights weights) => Between(
        Vector256.CreateScalarUnsafe(a), Vector256.CreateScalarUnsafe(b), Vector256.CreateScalarUnsafe(c),
        Vector256.CreateScalarUnsafe(d), in weights).ToScalar();

    /// <summary>Axis by axis over a stencil of 4^d values in up to six dimensions, from its lowest corner.</summary>
    [MethodImpl(Simd.Inline)]
    public static double Within(ref double first, int[] strides, Span<Weights> weights)
    {
        ref int stride = ref strides[0];
        ref Weights weight = ref weights[0];
        Vector256<double> row = strides.Length switch
        {
            1 => Row.Of(ref first, ref stride, ref weight),
            2 => Across<Row>.Of(ref first, ref stride, ref weight),
            3 => Across<Across<Row>>.Of(ref first, ref stride, ref weight),
            4 => Across<Solid>.Of(ref first, ref stride, ref weight),
            5 => OfFive(ref first, ref stride, ref weight),
            _ => OfSix(ref first, ref stride, ref weight),
        };
        return Between(row[0], row[1], row[2], row[3], in weights[^1]);
    }

    [MethodImpl(Simd.Hot)]
    private static Vector256<double> OfFive(ref double first, ref int strides, ref Weights weights) =>
        Across<Across<Solid>>.Of(ref first, ref strides, ref weights);

    [MethodImpl(Simd.Hot)]
    private static Vector256<double> OfSix(ref double first, ref int strides, ref Weights weights) =>
        Across<Across<Across<Solid>>>.Of(ref first, ref strides, ref weights);

    [MethodImpl(Simd.Inline)]
    private static Vector256<double> Between(
        Vector256<double> a, Vector256<double> b, Vector256<double> c, Vector256<double> d, in Weights weights)
    {
        Vector256<double> rise = c - b;
        Vector256<double> before = rise - (b - a);
        Vector256<double> after = d - c - rise;
        Vector256<double> limit = MaxCurvatureRatio * Vector256.MinNative(Vector256.Abs(before), Vector256.Abs(after));
        before = Vector256.ClampNative(before, -limit, limit);
        after = Vector256.ClampNative(after, -limit, limit);

        Vector256<double> value = Vector256.MultiplyAddEstimate(Vector256.Create(weights.Rise), rise, b);
        value = Vector256.MultiplyAddEstimate(Vector256.Create(weights.Before), before, value);
        return Vector256.MultiplyAddEstimate(Vector256.Create(weights.After), after, value);
    }

    /// <summary>The coefficients of c − b, D₀ and D₁.</summary>
    internal readonly record struct Weights(double Rise, double Before, double After)
    {
        [MethodImpl(Simd.Inline)]
        public static Weights At(double s)
        {
            double bulge = double.MinNative(0, s * (s - 1)) * (1.0 / 6);
            return new(s, bulge * (2 - s), bulge * (1 + s));
        }
    }

    private readonly struct Row : IReduction
    {
        [MethodImpl(Simd.Inline)]
        public static Vector256<double> Of(ref double first, ref int strides, ref Weights weights) =>
            Vector256.LoadUnsafe(in first);
    }

    /// <summary>Three axes as one call, which bounds the code that more axes make.</summary>
    private readonly struct Solid : IReduction
    {
        [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
        public static Vector256<double> Of(ref double first, ref int strides, ref Weights weights) =>
            Across<Across<Row>>.Of(ref first, ref strides, ref weights);
    }

    private readonly struct Across<TInner> : IReduction where TInner : struct, IReduction
    {
        [MethodImpl(Simd.Inline)]
        public static Vector256<double> Of(ref double first, ref int strides, ref Weights weights)
        {
            nint stride = strides;
            ref int innerStrides = ref Unsafe.Add(ref strides, 1);
            ref Weights innerWeights = ref Unsafe.Add(ref weights, 1);
            return Between(
                TInner.Of(ref first, ref innerStrides, ref innerWeights),
                TInner.Of(ref Unsafe.Add(ref first, stride), ref innerStrides, ref innerWeights),
                TInner.Of(ref Unsafe.Add(ref first, 2 * stride), ref innerStrides, ref innerWeights),
                TInner.Of(ref Unsafe.Add(ref first, 3 * stride), ref innerStrides, ref innerWeights),
                in weights);
        }
    }
}
