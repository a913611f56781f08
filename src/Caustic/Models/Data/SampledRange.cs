using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;

namespace Caustic.Models.Data;

/// <summary>
/// The range of a multilinear interpolant over a box. Within a cell it is linear along each axis, so its extremes lie
/// where every coordinate is a node's or an end of the box.
/// </summary>
internal static class SampledRange
{
    /// <summary>From rounding: what interpolating can leave, relative to the largest value.</summary>
    private const double RelativeRounding = 1e-15;

    public static Interval Of(SampledFunction samples, ReadOnlySpan<Interval> box)
    {
        var corners = new double[box.Length][];
        for (int k = 0; k < box.Length; k++)
        {
            if (box[k].IsEmpty) return Interval.Empty;
            Axis axis = samples.Grid.Axes[k];
            if (samples.ContinuesLinearly && !axis.Periodic && !double.IsFinite(box[k].Magnitude))
                return Interval.Whole;
            corners[k] =
                Corners(axis, box[k], isDerived: (samples.DerivedAxes >> k & 1) == 1, samples.ContinuesLinearly);
        }

        Interval range = HullFrom(0, samples, corners, new double[box.Length]);

        // Samples of one sign give values of that sign, so a bound of 0 stays exact.
        double rounding =
            RelativeRounding * (double.IsFinite(range.Magnitude) ? range.Magnitude : Math.Abs(range.Lower));
        if (!double.IsFinite(rounding)) return range;
        return new(range.Lower == 0 ? 0 : range.Lower - rounding, range.Upper == 0 ? 0 : range.Upper + rounding);
    }

    /// <summary>
    /// The coordinates to try along an axis. A derivative is constant within a cell, so it is tried inside each.
    /// </summary>
    private static double[] Corners(Axis axis, Interval side, bool isDerived, bool continuesLinearly)
    {
        var whole = new Interval(axis[-1], axis[axis.Cells + 1]);
        if (axis.Periodic && side.Width >= axis.Length) side = whole;
        if (!axis.Periodic && !continuesLinearly)
            side = new(Math.Clamp(side.Lower, whole.Lower, whole.Upper),
                Math.Clamp(side.Upper, whole.Lower, whole.Upper));

        double first = Math.Ceiling(axis.Locate(side.Lower));
        double last = Math.Floor(axis.Locate(side.Upper));
        if (!axis.Periodic) (first, last) = (Math.Max(first, 0), Math.Min(last, axis.Cells));

        List<double> corners = side.IsPoint ? [side.Lower] : [side.Lower, side.Upper];
        for (double node = first; node <= last; node++)
        {
            double x = axis.Lower + node * axis.Spacing;
            corners.AddRange(isDerived ? [x - axis.Spacing / 2, x + axis.Spacing / 2] : [x]);
        }
        return [.. corners];
    }

    private static Interval HullFrom(int axis, SampledFunction samples, double[][] corners, double[] x)
    {
        if (axis == x.Length) return samples.Evaluate(x);
        Interval range = Interval.Empty;
        foreach (double coordinate in corners[axis])
        {
            x[axis] = coordinate;
            range = Interval.Hull(range, HullFrom(axis + 1, samples, corners, x));
        }
        return range;
    }
}
