using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Interpolation;

/// <summary>Slopes at the nodes of a line: sixth order where the values are smooth, and from the smooth side beside a kink.</summary>
internal static class EnoDerivatives
{
    /// <summary>How far a slope's stencil reaches.</summary>
    public const int Reach = 4;

    /// <summary>
    /// Fills slopes[Reach … count − Reach). The arrays need room for a whole vector beyond count.
    /// The five quartic stencils through a node are blended; one whose fourth difference stands out loses its weight.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Of<T>(double[] values, int count, double[] second, double[] fourth, double[] slopes) where T : struct, ILanes<T>
    {
        Difference<T>(values, second, 1, count - 1);
        Difference<T>(second, fourth, 2, count - 2);
        ref double s = ref values[0], d = ref second[0], q = ref fourth[0];
        T twelfth = T.All(1.0 / 12), quarter = T.All(0.25);
        for (nint j = Reach; j < count - Reach; j += T.Count)
        {
            T farLeft = T.Load(in q, j - 2), left = T.Load(in q, j - 1), middle = T.Load(in q, j);
            T right = T.Load(in q, j + 1), farRight = T.Load(in q, j + 2);
            T leastFourth = T.Min(T.Min(T.Min(Abs(farLeft), Abs(left)), T.Min(Abs(right), Abs(farRight))), Abs(middle));
            T leastSecond = T.Min(T.Min(Abs(T.Load(in d, j - 1)), Abs(T.Load(in d, j + 1))), Abs(T.Load(in d, j)));
            T ordinary = T.MultiplyAdd(T.All(3), leastFourth, T.MultiplyAdd(T.All(0.2), leastSecond, T.All(1e-150)));

            // Each stencil's slope, less the central one's.
            T toLeft = (middle - left) * twelfth, toFarLeft = toLeft - (left - farLeft) * quarter;
            T toRight = (right - middle) * twelfth, toFarRight = toRight - (farRight - right) * quarter;
            T w1 = T.All(1e-3), w2 = T.All(0.2), w3 = T.All(0.6), w4 = w2, w5 = w1;
            T mostFourth = T.Max(T.Max(T.Max(Abs(farLeft), Abs(left)), T.Max(Abs(right), Abs(farRight))), Abs(middle));
            if (T.Bits(T.LessOrEqual(ordinary, mostFourth)) != 0)
            {
                (w1, w2, w3) = (w1 * Trust(farLeft, ordinary), w2 * Trust(left, ordinary), w3 * Trust(middle, ordinary));
                (w4, w5) = (w4 * Trust(right, ordinary), w5 * Trust(farRight, ordinary));
            }
            T central = (T.All(8) * (T.Load(in s, j + 1) - T.Load(in s, j - 1)) - (T.Load(in s, j + 2) - T.Load(in s, j - 2))) * twelfth;
            T.Store(central + (w1 * toFarLeft + w2 * toLeft + w4 * toRight + w5 * toFarRight) / (w1 + w2 + w3 + w4 + w5), ref slopes[0], j);
        }
    }

    [MethodImpl(Simd.Inline)]
    public static T Abs<T>(T a) where T : struct, ILanes<T> => T.Max(a, -a);

    [MethodImpl(Simd.Inline)]
    private static T Trust<T>(T fourth, T ordinary) where T : struct, ILanes<T>
    {
        T share = ordinary / T.Max(Abs(fourth), ordinary), squared = share * share;
        return squared * squared;
    }

    [MethodImpl(Simd.Inline)]
    private static void Difference<T>(double[] values, double[] second, int from, int to) where T : struct, ILanes<T>
    {
        ref double s = ref values[0];
        for (nint j = from; j < to; j += T.Count)
        {
            T middle = T.Load(in s, j);
            T.Store(T.Load(in s, j - 1) - middle + (T.Load(in s, j + 1) - middle), ref second[0], j);
        }
    }
}
