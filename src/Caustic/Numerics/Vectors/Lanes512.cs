using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Caustic.Numerics.Vectors;

/// <summary>
/// Eight doubles. The three widths differ only in the name of the vector type: .NET's own common
/// interface for them is not public.
/// </summary>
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
    public static Lanes512 Load(ref readonly double source, nint offset) =>
        new(Vector512.LoadUnsafe(in source, (nuint)offset));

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
    public static Lanes512 Abs(Lanes512 a) => new(Vector512.Abs(a.lanes));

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
    public static Lanes512 LessOrEqual(Lanes512 a, Lanes512 b) =>
        new(Vector512.LessThanOrEqual(a.lanes, b.lanes));

    [MethodImpl(Simd.Inline)]
    public static Lanes512 Select(Lanes512 mask, Lanes512 then, Lanes512 otherwise) =>
        new(Vector512.ConditionalSelect(mask.lanes, then.lanes, otherwise.lanes));

    [MethodImpl(Simd.Inline)]
    public static uint Bits(Lanes512 mask) => (uint)mask.lanes.ExtractMostSignificantBits();

    [MethodImpl(Simd.Inline)]
    public static double Sum(Lanes512 a) => Vector512.Sum(a.lanes);

    [MethodImpl(Simd.Inline)]
    public static double Least(Lanes512 a) =>
        Lanes256.Least(new(Vector256.MinNative(a.lanes.GetLower(), a.lanes.GetUpper())));

    [MethodImpl(Simd.Inline)]
    private static (Lanes512, Lanes512) Pair((Vector512<double> A, Vector512<double> B) pair) =>
        (new(pair.A), new(pair.B));
}
