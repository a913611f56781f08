using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Caustic.Numerics.Vectors;

namespace Caustic.Stored;

/// <summary>A value and the bends along up to four axes, at a node or between some.</summary>
internal readonly record struct Sample(double Value, Vector256<double> Bends)
{
    /// <summary>
    /// Reads a record without a bounds check. Lanes past its last bend hold the next record's numbers.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static Sample At(ref double records, int record) =>
        new(Unsafe.Add(ref records, record), Vector256.LoadUnsafe(ref records, (nuint)record + 1));

    /// <summary>Value − Σ ½ f (1 − f) · bend. The fractions are 0 in the lanes that are no axis.</summary>
    [MethodImpl(Simd.Inline)]
    public double Finish(Vector256<double> fractions) =>
        Value - 0.5 * Vector256.Dot(fractions - fractions * fractions, Bends);
}

/// <summary>Linear interpolation along one axis, of all but that axis's own bend, which is the lower end's.</summary>
internal readonly struct Blend
{
    private readonly double fraction;
    private readonly Vector256<double> lane, others;

    [MethodImpl(Simd.Inline)]
    public Blend(double fraction, int axis)
    {
        this.fraction = fraction;
        lane = Vector256.Equals(Vector256<long>.Indices, Vector256.Create((long)axis)).AsDouble();
        Own = Vector256.Create(fraction) & lane;
        others = Vector256.AndNot(Vector256.Create(fraction), lane);
    }

    /// <summary>The fraction in the axis's lane, and 0 in the others.</summary>
    public Vector256<double> Own { get; }

    [MethodImpl(Simd.Inline)]
    public Sample Between(in Sample low, in Sample high) => new(
        double.MultiplyAddEstimate(fraction, high.Value - low.Value, low.Value),
        Vector256.MultiplyAddEstimate(others, high.Bends - low.Bends, low.Bends));

    /// <summary>The derivative of <see cref="Sample.Finish"/> by this fraction, between a cell's two faces.</summary>
    [MethodImpl(Simd.Inline)]
    public double Slope(in Sample low, in Sample high, Vector256<double> fractions)
    {
        Vector256<double> ofOwnBend = (1 - 2 * fraction) * low.Bends;
        Vector256<double> ofOtherBends = (fractions - fractions * fractions) * (high.Bends - low.Bends);
        return high.Value - low.Value - 0.5 * Vector256.Sum(Vector256.ConditionalSelect(lane, ofOwnBend, ofOtherBends));
    }
}
