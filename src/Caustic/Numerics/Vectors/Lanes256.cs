using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Caustic.Numerics.Vectors;

/// <summary>
/// Four doubles. The three widths differ only in the name of the vector type: .NET's own common
/// interface for them is not public.
/// </summary>
internal readonly struct Lanes256(Vector256<double> lanes) : ILanes<Lanes256>
{
    private readonly Vector256<double> lanes = lanes;

    public static int Count => Vector256<double>.Count;

    public double this[int lane]
    {
        [MethodImpl(Simd.Inline)]
        get => lanes[lane];
    }

    [MethodImpl(Simd.Inline)]
    public static Lanes256 operator +(Lanes256 a, Lanes256 b) => new(a.lanes + b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Lanes256 operator -(Lanes256 a, Lanes256 b) => new(a.lanes - b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Lanes256 operator *(Lanes256 a, Lanes256 b) => new(a.lanes * b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Lanes256 operator /(Lanes256 a, Lanes256 b) => new(a.lanes / b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Lanes256 operator -(Lanes256 a) => new(-a.lanes);

    [MethodImpl(Simd.Inline)]
    public static Lanes256 All(double value) => new(Vector256.Create(value));

    [MethodImpl(Simd.Inline)]
    public static Lanes256 Load(ref readonly double source, nint offset) =>
        new(Vector256.LoadUnsafe(in source, (nuint)offset));

    [MethodImpl(Simd.Inline)]
    public static void Store(Lanes256 value, ref double target, nint offset) =>
        value.lanes.StoreUnsafe(ref target, (nuint)offset);

    [MethodImpl(Simd.Inline)]
    public static Lanes256 MultiplyAdd(Lanes256 a, Lanes256 b, Lanes256 c) =>
        new(Vector256.MultiplyAddEstimate(a.lanes, b.lanes, c.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes256 Min(Lanes256 a, Lanes256 b) => new(Vector256.MinNative(a.lanes, b.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes256 Max(Lanes256 a, Lanes256 b) => new(Vector256.MaxNative(a.lanes, b.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes256 Abs(Lanes256 a) => new(Vector256.Abs(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes256 Sqrt(Lanes256 a) => new(Vector256.Sqrt(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes256 Ceiling(Lanes256 a) => new(Vector256.Ceiling(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes256 Exp(Lanes256 a) => new(Vector256.Exp(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes256 Log(Lanes256 a) => new(Vector256.Log(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static (Lanes256 Sin, Lanes256 Cos) SinCos(Lanes256 a) => Pair(Vector256.SinCos(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes256 LessOrEqual(Lanes256 a, Lanes256 b) =>
        new(Vector256.LessThanOrEqual(a.lanes, b.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes256 Select(Lanes256 mask, Lanes256 then, Lanes256 otherwise) =>
        new(Vector256.ConditionalSelect(mask.lanes, then.lanes, otherwise.lanes));

    [MethodImpl(Simd.Inline)]
    public static uint Bits(Lanes256 mask) => (uint)mask.lanes.ExtractMostSignificantBits();

    [MethodImpl(Simd.Inline)]
    public static double Sum(Lanes256 a) => Vector256.Sum(a.lanes);

    [MethodImpl(Simd.Inline)]
    public static double Least(Lanes256 a) =>
        Lanes128.Least(new(Vector128.MinNative(a.lanes.GetLower(), a.lanes.GetUpper())));

    [MethodImpl(Simd.Inline)]
    private static (Lanes256, Lanes256) Pair((Vector256<double> A, Vector256<double> B) pair) =>
        (new(pair.A), new(pair.B));
}
