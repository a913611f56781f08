using System.Runtime.CompilerServices;

namespace Caustic.Numerics.Vectors;

/// <summary>One complex number in each lane.</summary>
internal struct ComplexLanes<T>(T re, T im) where T : struct, ILanes<T>
{
    public T Re = re;
    public T Im = im;

    [MethodImpl(Simd.Inline)]
    public static ComplexLanes<T> operator +(ComplexLanes<T> a, ComplexLanes<T> b) => new(a.Re + b.Re, a.Im + b.Im);

    [MethodImpl(Simd.Inline)]
    public static ComplexLanes<T> operator -(ComplexLanes<T> a, ComplexLanes<T> b) => new(a.Re - b.Re, a.Im - b.Im);

    [MethodImpl(Simd.Inline)]
    public static ComplexLanes<T> operator *(ComplexLanes<T> a, ComplexLanes<T> b) =>
        new(T.MultiplyAdd(a.Re, b.Re, -(a.Im * b.Im)), T.MultiplyAdd(a.Re, b.Im, a.Im * b.Re));
}
