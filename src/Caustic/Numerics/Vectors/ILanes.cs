using System.Numerics;

namespace Caustic.Numerics.Vectors;

/// <summary>
/// A vector of doubles. A kernel written against this, with a struct type argument, compiles once for each width.
/// Comparisons give a lane of all ones or all zeros.
/// </summary>
internal interface ILanes<T> : IAdditionOperators<T, T, T>, ISubtractionOperators<T, T, T>,
    IMultiplyOperators<T, T, T>, IDivisionOperators<T, T, T>, IUnaryNegationOperators<T, T>
    where T : struct, ILanes<T>
{
    static abstract int Count { get; }
    static abstract T All(double value);

    /// <summary>Reads without a bounds check.</summary>
    static abstract T Load(ref readonly double source, nint offset);

    /// <summary>Writes without a bounds check.</summary>
    static abstract void Store(T value, ref double target, nint offset);

    /// <summary>a·b + c, fused where the machine can.</summary>
    static abstract T MultiplyAdd(T a, T b, T c);

    /// <summary>The machine's own minimum: what it does with a NaN is not defined.</summary>
    static abstract T Min(T a, T b);
    static abstract T Max(T a, T b);
    static abstract T Abs(T a);
    static abstract T Sqrt(T a);
    static abstract T Ceiling(T a);

    /// <summary>Thirty times slower below −700, so clamp first.</summary>
    static abstract T Exp(T a);
    static abstract T Log(T a);
    static abstract (T Sin, T Cos) SinCos(T a);
    static abstract T LessOrEqual(T a, T b);
    static abstract T Select(T mask, T then, T otherwise);

    /// <summary>Bit i is set where lane i of a comparison holds.</summary>
    static abstract uint Bits(T mask);

    static abstract double Sum(T a);
    static abstract double Least(T a);
}
