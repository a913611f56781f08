using System.Numerics;
using System.Numerics.Tensors;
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

    /// <summary>Empirical: a box with so many nodes gains little from the exact place of its ends.</summary>
    private const int ManyNodes = 256;

    public static Interval Of(SampledFunction samples, ReadOnlySpan<Interval> box)
    {
        if ((AcrossEdge(samples, box) ?? OverManyCells(samples, box)) is { } quick) return quick;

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

        return WithRounding(HullFrom(0, samples, corners, new double[box.Length]));
    }

    private static Interval WithRounding(Interval range)
    {
        // Samples of one sign give values of that sign, so a bound of 0 stays exact.
        double rounding =
            RelativeRounding * (double.IsFinite(range.Magnitude) ? range.Magnitude : Math.Abs(range.Lower));
        if (!double.IsFinite(rounding)) return range;
        return new(range.Lower == 0 ? 0 : range.Lower - rounding, range.Upper == 0 ? 0 : range.Upper + rounding);
    }

    /// <summary>
    /// Beyond an edge the function is linear along that axis, so only the far face adds to the part within. Null if the
    /// box crosses no edge.
    /// </summary>
    private static Interval? AcrossEdge(SampledFunction samples, ReadOnlySpan<Interval> box)
    {
        for (int k = 0; k < box.Length; k++)
        {
            Axis axis = samples.Grid.Axes[k];
            Interval side = box[k];
            Interval within = side.Intersect(new(axis.Lower, axis[axis.Cells]));
            if (axis.Periodic || within == side || !(within.Width > 0) || !double.IsFinite(side.Magnitude)) continue;

            Interval[] part = [.. box];
            Interval With(Interval along)
            {
                part[k] = along;
                return Of(samples, part);
            }
            return Interval.Hull(With(within), Interval.Hull(With(side.Lower), With(side.Upper)));
        }
        return null;
    }

    /// <summary>
    /// The range over all the cells that a large box meets, read from the samples without interpolating. Null if the
    /// box is small or reaches beyond the samples, or for a mixed derivative.
    /// </summary>
    private static Interval? OverManyCells(SampledFunction samples, ReadOnlySpan<Interval> box)
    {
        if (BitOperations.PopCount((uint)samples.DerivedAxes) > 1) return null;
        var (first, counts) = (0, new int[box.Length]);
        long nodes = 1;
        for (int k = 0; k < box.Length; k++)
        {
            Axis axis = samples.Grid.Axes[k];
            double lower = Math.Floor(axis.Locate(box[k].Lower));
            double upper = box[k].Upper == axis[axis.Cells] ? axis.Cells : Math.Ceiling(axis.Locate(box[k].Upper));
            if (!(lower >= 0 && upper < axis.Count && upper > lower)) return null;
            first += (int)lower * samples.Grid.Strides[k];
            counts[k] = (int)(upper - lower) + 1;
            nodes *= counts[k];
        }
        if (nodes < ManyNodes) return null;

        int derived = samples.DerivedAxes == 0 ? -1 : BitOperations.TrailingZeroCount(samples.DerivedAxes);
        if (derived >= 0) counts[derived]--;
        var differences = new double[counts[^1]];
        Interval Scan(int k, int start)
        {
            if (k < counts.Length - 1)
            {
                Interval hull = Interval.Empty;
                for (int i = 0; i < counts[k]; i++)
                    hull = Interval.Hull(hull, Scan(k + 1, start + i * samples.Grid.Strides[k]));
                return hull;
            }

            ReadOnlySpan<double> row = samples.Values.AsSpan(start, counts[k]);
            if (derived < 0) return new(TensorPrimitives.Min(row), TensorPrimitives.Max(row));
            TensorPrimitives.Subtract(samples.Values.AsSpan(start + samples.Grid.Strides[derived], row.Length), row,
                differences);
            Interval change = new(TensorPrimitives.Min<double>(differences), TensorPrimitives.Max<double>(differences));
            return double.IsFinite(change.Magnitude) ? 1 / samples.Grid.Axes[derived].Spacing * change : Interval.Whole;
        }
        return WithRounding(Scan(0, first));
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
