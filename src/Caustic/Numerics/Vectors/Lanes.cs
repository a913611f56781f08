using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Caustic.Numerics.Vectors;

// The three widths differ only in the name of the vector type: .NET's own common interface for them is not public.

internal readonly struct Lanes512(Vector512<double> lanes) : ILanes<Lanes512>
{
    private readonly Vector512<double> lanes = lanes;

    public static int Count => Vector512<double>.Count;
    [MethodImpl(Simd.Inline)]
    public static Lanes512 operator +(Lanes512 a, Lanes512 b) => new(a.lanes + b.lanes);
    [MethodImpl(Simd.Inline)]
    public static Lanes512 operator -(Lanes512 a, Lanes512 b) => new(a.lanes - b.lanes);
    [MethodImpl(Simd.Inline)]
    public static Lanes512 operator *(Lanes512 a, Lanes512 b) => new(a.lanes * b.lanes);
    [MethodImpl(Simd.Inline)]
    public static Lanes512 operator /(Lanes512 a, Lanes512 b) => new(a.lanes / b.lanes);
    [MethodImpl(Simd.Inline)]
    public static Lanes512 operator -(Lanes512 a) => new(-a.lanes);
    [MethodImpl(Simd.Inline)]
    public static Lanes512 All(double value) => new(Vector512.Create(value));
    [MethodImpl(Simd.Inline)]
    public static Lanes512 Load(ref readonly double source, nint offset) => new(Vector512.LoadUnsafe(in source, (nuint)offset));
    [MethodImpl(Simd.Inline)]
    public static void Store(Lanes512 value, ref double target, nint offset) =>
        value.lanes.StoreUnsafe(ref target, (nuint)offset);
    [MethodImpl(Simd.Inline)]
    public static Lanes512 MultiplyAdd(Lanes512 a, Lanes512 b, Lanes512 c) =>
        new(Vector512.MultiplyAddEstimate(a.lanes, b.lanes, c.lanes));
    [MethodImpl(Simd.Inline)]
    public static Lanes512 Min(Lanes512 a, Lanes512 b) => new(Vector512.MinNative(a.lanes, b.lanes));
    [MethodImpl(Simd.Inline)]
    public static Lanes512 Max(Lanes512 a, Lanes512 b) => new(Vector512.MaxNative(a.lanes, b.lanes));
    [MethodImpl(Simd.Inline)]
    public static Lanes512 Sqrt(Lanes512 a) => new(Vector512.Sqrt(a.lanes));
    [MethodImpl(Simd.Inline)]
    public static Lanes512 Ceiling(Lanes512 a) => new(Vector512.Ceiling(a.lanes));
    [MethodImpl(Simd.Inline)]
    public static Lanes512 Exp(Lanes512 a) => new(Vector512.Exp(a.lanes));
    [MethodImpl(Simd.Inline)]
    public static Lanes512 Log(Lanes512 a) => new(Vector512.Log(a.lanes));
    [MethodImpl(Simd.Inline)]
    public static (Lanes512 Sin, Lanes512 Cos) SinCos(Lanes512 a) => Pair(Vector512.SinCos(a.lanes));
    [MethodImpl(Simd.Inline)]
    public static Lanes512 LessOrEqual(Lanes512 a, Lanes512 b) => new(Vector512.LessThanOrEqual(a.lanes, b.lanes));
    [MethodImpl(Simd.Inline)]
    public static Lanes512 Select(Lanes512 mask, Lanes512 then, Lanes512 otherwise) =>
        new(Vector512.ConditionalSelect(mask.lanes, then.lanes, otherwise.lanes));
    [MethodImpl(Simd.Inline)]
    public static uint Bits(Lanes512 mask) => (uint)mask.lanes.ExtractMostSignificantBits();
    [MethodImpl(Simd.Inline)]
    public static double Sum(Lanes512 a) => Vector512.Sum(a.lanes);
    [MethodImpl(Simd.Inline)]
    public static double Least(Lanes512 a) => Lanes256.Least(new(Vector256.MinNative(a.lanes.GetLower(), a.lanes.GetUpper())));
    [MethodImpl(Simd.Inline)]
    private static (Lanes512, Lanes512) Pair((Vector512<double> A, Vector512<double> B) pair) => (new(pair.A), new(pair.B));
}

internal readonly struct Lanes256(Vector256<double> lanes) : ILanes<Lanes256>
{
    private readonly Vector256<double> lanes = lanes;

    public static int Count => Vector256<double>.Count;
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
    public static Lanes256 Load(ref readonly double source, nint offset) => new(Vector256.LoadUnsafe(in source, (nuint)offset));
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
    public static Lanes256 LessOrEqual(Lanes256 a, Lanes256 b) => new(Vector256.LessThanOrEqual(a.lanes, b.lanes));
    [MethodImpl(Simd.Inline)]
    public static Lanes256 Select(Lanes256 mask, Lanes256 then, Lanes256 otherwise) =>
        new(Vector256.ConditionalSelect(mask.lanes, then.lanes, otherwise.lanes));
    [MethodImpl(Simd.Inline)]
    public static uint Bits(Lanes256 mask) => (uint)mask.lanes.ExtractMostSignificantBits();
    [MethodImpl(Simd.Inline)]
    public static double Sum(Lanes256 a) => Vector256.Sum(a.lanes);
    [MethodImpl(Simd.Inline)]
    public static double Least(Lanes256 a) => Lanes128.Least(new(Vector128.MinNative(a.lanes.GetLower(), a.lanes.GetUpper())));
    [MethodImpl(Simd.Inline)]
    private static (Lanes256, Lanes256) Pair((Vector256<double> A, Vector256<double> B) pair) => (new(pair.A), new(pair.B));
}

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
    public static Lanes128 Load(ref readonly double source, nint offset) => new(Vector128.LoadUnsafe(in source, (nuint)offset));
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
    public static Lanes128 LessOrEqual(Lanes128 a, Lanes128 b) => new(Vector128.LessThanOrEqual(a.lanes, b.lanes));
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
    private static (Lanes128, Lanes128) Pair((Vector128<double> A, Vector128<double> B) pair) => (new(pair.A), new(pair.B));
}
