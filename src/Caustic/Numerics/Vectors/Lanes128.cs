using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Caustic.Numerics.Vectors;

/// <summary>
/// Two doubles. The three widths differ only in the name of the vector type: .NET's own common
/// interface for them is not public.
/// </summary>
internal readonly struct Lanes128(Vector128<double> lanes) : ILanes<Lanes128>
{
    private readonly Vector128<double> lanes = lanes;

    public static int Count => Vector128<double>.Count;

    [MethodImpl(Simd.Inline)]
    public static Lanes128 operator +(Lanes128 a, Lanes128 b) => new(a.lanes + b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Lanes128 operator -(Lanes128 a, Lanes128 b) => new(a.lanes - b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Lanes128 operator *(Lanes128 a, Lanes128 b) => new(a.lanes * b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Lanes128 operator /(Lanes128 a, Lanes128 b) => new(a.lanes / b.lanes);

    [MethodImpl(Simd.Inline)]
    public static Lanes128 operator -(Lanes128 a) => new(-a.lanes);

    [MethodImpl(Simd.Inline)]
    public static Lanes128 All(double value) => new(Vector128.Create(value));

    [MethodImpl(Simd.Inline)]
    public static Lanes128 Load(ref readonly double source, nint offset) =>
        new(Vector128.LoadUnsafe(in source, (nuint)offset));

    [MethodImpl(Simd.Inline)]
    public static void Store(Lanes128 value, ref double target, nint offset) =>
        value.lanes.StoreUnsafe(ref target, (nuint)offset);

    [MethodImpl(Simd.Inline)]
    public static Lanes128 MultiplyAdd(Lanes128 a, Lanes128 b, Lanes128 c) =>
        new(Vector128.MultiplyAddEstimate(a.lanes, b.lanes, c.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes128 Min(Lanes128 a, Lanes128 b) => new(Vector128.MinNative(a.lanes, b.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes128 Max(Lanes128 a, Lanes128 b) => new(Vector128.MaxNative(a.lanes, b.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes128 Abs(Lanes128 a) => new(Vector128.Abs(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes128 Sqrt(Lanes128 a) => new(Vector128.Sqrt(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes128 Ceiling(Lanes128 a) => new(Vector128.Ceiling(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes128 Exp(Lanes128 a) => new(Vector128.Exp(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes128 Log(Lanes128 a) => new(Vector128.Log(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static (Lanes128 Sin, Lanes128 Cos) SinCos(Lanes128 a) => Pair(Vector128.SinCos(a.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes128 LessOrEqual(Lanes128 a, Lanes128 b) =>
        new(Vector128.LessThanOrEqual(a.lanes, b.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes128 Select(Lanes128 mask, Lanes128 then, Lanes128 otherwise) =>
        new(Vector128.ConditionalSelect(mask.lanes, then.lanes, otherwise.lanes));

    [MethodImpl(Simd.Inline)]
    public static uint Bits(Lanes128 mask) => (uint)mask.lanes.ExtractMostSignificantBits();

    [MethodImpl(Simd.Inline)]
    public static double Sum(Lanes128 a) => Vector128.Sum(a.lanes);

    [MethodImpl(Simd.Inline)]
    public static double Least(Lanes128 a) => double.MinNative(a.lanes[0], a.lanes[1]);

    [MethodImpl(Simd.Inline)]
    private static (Lanes128, Lanes128) Pair((Vector128<double> A, Vector128<double> B) pair) =>
        (new(pair.A), new(pair.B));
}
