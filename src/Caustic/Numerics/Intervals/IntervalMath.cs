namespace Caustic.Numerics.Intervals;

/// <summary>
/// The ranges of elementary functions. The part of an argument outside a function's domain is left out.
/// </summary>
internal static class IntervalMath
{
    /// <summary>The system's mathematical library is good to one or two units in the last place.</summary>
    private const double LibraryUlps = 4;

    /// <summary>From rounding: how far a phase in periods may be off, relative to its size.</summary>
    private const double PhaseSlack = 1e-15;

    private const double Huge = 1e290;

    public static Interval Abs(Interval a) => new(Math.Max(0, Math.Max(a.Lower, -a.Upper)), a.Magnitude);

    public static Interval Min(Interval a, Interval b) => new(Math.Min(a.Lower, b.Lower), Math.Min(a.Upper, b.Upper));

    public static Interval Max(Interval a, Interval b) => new(Math.Max(a.Lower, b.Lower), Math.Max(a.Upper, b.Upper));

    public static Interval Increasing(Func<double, double> function, Interval a)
    {
        if (a.IsEmpty) return a;
        double lower = function(a.Lower);
        double upper = a.IsPoint ? lower : function(a.Upper);

        // An overflow is no proof that a value is infinite.
        if (lower > Huge && a.Lower is > 1 and < double.PositiveInfinity) lower = Huge;
        if (upper < -Huge && a.Upper is < -1 and > double.NegativeInfinity) upper = -Huge;
        return Interval.Outward(lower, upper, LibraryUlps);
    }

    /// <summary>It never underflows to 0, which would cancel a factor that has overflowed.</summary>
    public static Interval Exp(Interval a)
    {
        Interval range = Increasing(Math.Exp, a);
        return range.Upper < 1 / Huge ? new(0, 1 / Huge) : range;
    }

    public static Interval Reciprocal(Interval a)
    {
        if (a.Lower < 0 && a.Upper > 0) return Interval.Whole;
        if (a is (0, 0)) return double.PositiveInfinity;
        return Interval.Outward(
            a.Upper == 0 ? double.NegativeInfinity : 1 / a.Upper,
            a.Lower == 0 ? double.PositiveInfinity : 1 / a.Lower);
    }

    public static Interval Power(Interval root, double exponent)
    {
        if (exponent == 0) return 1;
        if (exponent < 0) return Reciprocal(Power(root, -exponent));
        if (double.IsEvenInteger(exponent)) root = Abs(root);
        else if (!double.IsInteger(exponent)) root = root.Intersect(Interval.NotNegative);
        return exponent switch
        {
            1 => root,
            2 => Interval.Outward(root.Lower * root.Lower, root.Upper * root.Upper),
            0.5 => Interval.Outward(Math.Sqrt(root.Lower), Math.Sqrt(root.Upper)),
            _ => Interval.Outward(Math.Pow(root.Lower, exponent), Math.Pow(root.Upper, exponent), LibraryUlps),
        };
    }

    public static Interval Sin(Interval a) => Wave(a, isSine: true);

    public static Interval Cos(Interval a) => Wave(a, isSine: false);

    public static bool HoldsPoleOfTan(Interval a) => HoldsPhase(a, 0.25) || HoldsPhase(a, 0.75);

    /// <summary>Whether the box holds the origin or meets the negative x axis from below, where atan2 jumps.</summary>
    public static bool MeetsBranchCut(Interval y, Interval x) =>
        y.Contains(0) && x.Lower <= 0 && (y.Lower < 0 || x.Upper >= 0);

    public static Interval Atan2(Interval y, Interval x)
    {
        if (y.IsEmpty || x.IsEmpty) return Interval.Empty;
        if (MeetsBranchCut(y, x)) return Interval.Outward(-Math.PI, Math.PI);

        // Seen from outside a box, its extreme directions are those of corners. Adding 0 turns −0 into 0.
        Interval range = Interval.Empty;
        foreach (double height in (ReadOnlySpan<double>)[y.Lower + 0.0, y.Upper + 0.0])
            range = Interval.Hull(range, Interval.Hull(Math.Atan2(height, x.Lower), Math.Atan2(height, x.Upper)));
        return Interval.Outward(range.Lower, range.Upper, LibraryUlps);
    }

    private static Interval Wave(Interval a, bool isSine)
    {
        if (a.IsEmpty) return a;
        if (!(a.Upper - a.Lower < Math.Tau)) return new(-1, 1);

        // Crests lie at even numbers of half periods from the first crest, and troughs at odd ones.
        double crest = isSine ? 0.5 : 0;
        double slack = 2 * PhaseSlack * (1 + double.MaxNative(-a.Lower, a.Upper));
        double firstTurn = Math.Ceiling(a.Lower * (1 / Math.PI) - crest - slack);
        double lastTurn = Math.Floor(a.Upper * (1 / Math.PI) - crest + slack);
        if (lastTurn > firstTurn) return new(-1, 1);

        double atLower = isSine ? Math.Sin(a.Lower) : Math.Cos(a.Lower);
        double atUpper = isSine ? Math.Sin(a.Upper) : Math.Cos(a.Upper);
        Interval ends =
            Interval.Outward(double.MinNative(atLower, atUpper), double.MaxNative(atLower, atUpper), LibraryUlps);
        ends = new(double.MaxNative(-1, ends.Lower), double.MinNative(1, ends.Upper));
        if (lastTurn < firstTurn) return ends;
        return (long)firstTurn % 2 == 0 ? ends with { Upper = 1 } : ends with { Lower = -1 };
    }

    /// <summary>Whether the interval may hold 2π(n + phase) for a whole n.</summary>
    private static bool HoldsPhase(Interval a, double phase)
    {
        double slack = PhaseSlack * (1 + a.Magnitude);
        return Math.Floor(a.Upper / Math.Tau - phase + slack) >= Math.Ceiling(a.Lower / Math.Tau - phase - slack);
    }
}
