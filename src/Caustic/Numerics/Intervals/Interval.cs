using System.Runtime.CompilerServices;

namespace Caustic.Numerics.Intervals;

/// <summary>
/// A closed interval of the extended reals, with Moore's arithmetic: a result holds every value that the operation
/// takes on its arguments. Ends are rounded outwards in proportion to their size, so 0 and ∞ stay exact; what
/// underflows, below 1e-308, is not covered.
/// </summary>
internal readonly record struct Interval(double Lower, double Upper)
{
    /// <summary>One unit in the last place, which is twice what rounding to nearest can leave.</summary>
    private const double Ulp = 2.220446049250313e-16;

    public static Interval Whole => new(double.NegativeInfinity, double.PositiveInfinity);
    public static Interval NotNegative => new(0, double.PositiveInfinity);

    /// <summary>The values of a function where it is nowhere defined.</summary>
    public static Interval Empty => new(double.NaN, double.NaN);

    public bool IsEmpty => double.IsNaN(Lower);
    public bool IsPoint => Lower == Upper;
    public double Width => IsPoint ? 0 : Upper - Lower;
    public double Middle => Lower / 2 + Upper / 2;

    /// <summary>The greatest size of a member.</summary>
    public double Magnitude => Math.Max(-Lower, Upper);

    public static implicit operator Interval(double point) => new(point, point);

    public static Interval operator -(Interval a) => new(-a.Upper, -a.Lower);
    public static Interval operator -(Interval a, Interval b) => a + -b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Interval operator +(Interval a, Interval b)
    {
        if (a is (0, 0)) return b;
        if (b is (0, 0)) return a;

        double lower = a.Lower + b.Lower;
        double upper = a.Upper + b.Upper;
        if (lower <= upper) return Outward(lower, upper);
        if (a.IsEmpty || b.IsEmpty) return Empty;

        // ∞ − ∞ may be anything.
        return Outward(double.MaxNumber(lower, double.NegativeInfinity),
            double.MinNumber(upper, double.PositiveInfinity));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Interval operator *(double a, Interval b)
    {
        if (a == 1) return b;
        if (a == -1) return -b;
        double first = a * b.Lower;
        double second = a * b.Upper;
        if (double.IsNaN(first + second)) return (Interval)a * b;
        return Outward(double.MinNative(first, second), double.MaxNative(first, second));
    }

    public static Interval operator *(Interval a, Interval b)
    {
        if (a.IsEmpty || b.IsEmpty) return Empty;
        if (a is (1, 1)) return b;
        if (a is (-1, -1)) return -b;

        double lowLow = Times(a.Lower, b.Lower);
        double lowHigh = Times(a.Lower, b.Upper);
        double highLow = Times(a.Upper, b.Lower);
        double highHigh = Times(a.Upper, b.Upper);
        return Outward(
            double.MinNative(double.MinNative(lowLow, lowHigh), double.MinNative(highLow, highHigh)),
            double.MaxNative(double.MaxNative(lowLow, lowHigh), double.MaxNative(highLow, highHigh)));
    }

    /// <summary>
    /// The interval between two computed ends, each of which may be off by so many units in the last place.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Interval Outward(double lower, double upper, double ulps = 1) => new(
        double.MinNative(lower * (1 - ulps * Ulp), lower * (1 + ulps * Ulp)),
        double.MaxNative(upper * (1 - ulps * Ulp), upper * (1 + ulps * Ulp)));

    /// <summary>The least interval that holds both.</summary>
    public static Interval Hull(Interval a, Interval b) =>
        new(double.MinNumber(a.Lower, b.Lower), double.MaxNumber(a.Upper, b.Upper));

    public bool Contains(double value) => Lower <= value && value <= Upper;

    public Interval Intersect(Interval other)
    {
        double lower = Math.Max(Lower, other.Lower);
        double upper = Math.Min(Upper, other.Upper);
        return lower <= upper ? new(lower, upper) : Empty;
    }

    /// <summary>The product of two ends. An infinite end is only approached, so 0·∞ is 0.</summary>
    private static double Times(double a, double b) => a == 0 || b == 0 ? 0 : a * b;
}
