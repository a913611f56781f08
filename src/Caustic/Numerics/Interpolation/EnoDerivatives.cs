using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Interpolation;

/// <summary>
/// Essentially non-oscillatory derivatives at the nodes of a line, per node: of sixth order where the
/// values are smooth, and from the smooth side beside a kink. As in WENO schemes, the five quartic
/// stencils through a node are blended, and one whose fourth difference stands out loses its weight.
/// </summary>
internal static class EnoDerivatives
{
    /// <summary>How far a derivative's stencil reaches.</summary>
    public const int Reach = 4;

    /// <summary>Theory: the three inner stencils, weighted 1 : 3 : 1, make the central one of sixth order.</summary>
    private const double CentralWeight = 0.6;
    private const double NearWeight = 0.2;

    /// <summary>Empirical: an outermost stencil counts only when a kink has spoilt the others.</summary>
    private const double FarWeight = 1e-3;

    /// <summary>
    /// Empirical: a fourth difference stands out above these multiples of the least fourth and the
    /// least second difference nearby, added together.
    /// </summary>
    private const double FourthDifferenceFactor = 3;
    private const double SecondDifferenceFactor = 0.2;

    /// <summary>Where no stencil stands out, the blend is linear in the fourth differences, with these.</summary>
    private const double TotalWeight = CentralWeight + 2 * NearWeight + 2 * FarWeight;
    private const double SmoothNear = ((NearWeight + FarWeight) / 12 + FarWeight / 4) / TotalWeight;
    private const double SmoothFar = -FarWeight / 4 / TotalWeight;

    /// <summary>It keeps 0/0 out of the weights on a straight line.</summary>
    private const double Tiny = 1e-150;

    /// <summary>
    /// Fills derivatives[Reach … count − Reach), with <paramref name="second"/> and <paramref name="fourth"/>
    /// as scratch for the differences. The arrays need room for a whole vector beyond count.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Of<T>(double[] values, int count, double[] second, double[] fourth, double[] derivatives)
        where T : struct, ILanes<T>
    {
        SecondDifferences<T>(values, second, 1, count - 1);
        SecondDifferences<T>(second, fourth, 2, count - 2);
        ref double f = ref values[0];
        ref double d2 = ref second[0];
        ref double d4 = ref fourth[0];
        T twelfth = T.All(1.0 / 12);
        T quarter = T.All(0.25);
        for (nint j = Reach; j < count - Reach; j += T.Count)
        {
            // The fourth difference of each stencil.
            T farLeft = T.Load(in d4, j - 2);
            T left = T.Load(in d4, j - 1);
            T middle = T.Load(in d4, j);
            T right = T.Load(in d4, j + 1);
            T farRight = T.Load(in d4, j + 2);

            T leastBeside = T.Min(T.Min(Abs(farLeft), Abs(left)), T.Min(Abs(right), Abs(farRight)));
            T leastFourth = T.Min(leastBeside, Abs(middle));
            T leastSecondBeside = T.Min(Abs(T.Load(in d2, j - 1)), Abs(T.Load(in d2, j + 1)));
            T leastSecond = T.Min(leastSecondBeside, Abs(T.Load(in d2, j)));
            T threshold = T.MultiplyAdd(T.All(SecondDifferenceFactor), leastSecond, T.All(Tiny));
            threshold = T.MultiplyAdd(T.All(FourthDifferenceFactor), leastFourth, threshold);

            T nearDifference = T.Load(in f, j + 1) - T.Load(in f, j - 1);
            T farDifference = T.Load(in f, j + 2) - T.Load(in f, j - 2);
            T central = (T.All(8) * nearDifference - farDifference) * twelfth;

            T greatestBeside = T.Max(T.Max(Abs(farLeft), Abs(left)), T.Max(Abs(right), Abs(farRight)));
            T greatestFourth = T.Max(greatestBeside, Abs(middle));
            if (T.Bits(T.LessOrEqual(threshold, greatestFourth)) == 0)
            {
                T withNear = T.MultiplyAdd(T.All(SmoothNear), right - left, central);
                T.Store(T.MultiplyAdd(T.All(SmoothFar), farRight - farLeft, withNear), ref derivatives[0], j);
                continue;
            }

            // Each stencil's derivative, less the central one's.
            T toLeft = (middle - left) * twelfth;
            T toFarLeft = toLeft - (left - farLeft) * quarter;
            T toRight = (right - middle) * twelfth;
            T toFarRight = toRight - (farRight - right) * quarter;

            T farLeftWeight = T.All(FarWeight) * Smoothness(farLeft, threshold);
            T leftWeight = T.All(NearWeight) * Smoothness(left, threshold);
            T middleWeight = T.All(CentralWeight) * Smoothness(middle, threshold);
            T rightWeight = T.All(NearWeight) * Smoothness(right, threshold);
            T farRightWeight = T.All(FarWeight) * Smoothness(farRight, threshold);
            T correction =
                farLeftWeight * toFarLeft + leftWeight * toLeft + rightWeight * toRight + farRightWeight * toFarRight;
            T totalWeight = farLeftWeight + leftWeight + middleWeight + rightWeight + farRightWeight;
            T.Store(central + correction / totalWeight, ref derivatives[0], j);
        }
    }

    [MethodImpl(Simd.Inline)]
    public static T Abs<T>(T a) where T : struct, ILanes<T> => T.Max(a, -a);

    /// <summary>min(1, threshold / |fourth difference|)⁴.</summary>
    [MethodImpl(Simd.Inline)]
    private static T Smoothness<T>(T fourth, T threshold) where T : struct, ILanes<T>
    {
        T ratio = threshold / T.Max(Abs(fourth), threshold);
        T squared = ratio * ratio;
        return squared * squared;
    }

    [MethodImpl(Simd.Inline)]
    private static void SecondDifferences<T>(double[] values, double[] differences, int from, int to)
        where T : struct, ILanes<T>
    {
        ref double f = ref values[0];
        for (nint j = from; j < to; j += T.Count)
        {
            T middle = T.Load(in f, j);
            T.Store(T.Load(in f, j - 1) - middle + (T.Load(in f, j + 1) - middle), ref differences[0], j);
        }
    }
}
