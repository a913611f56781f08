using Caustic.Formulas.Differentiation;
using Caustic.Numerics.Intervals;

namespace Caustic.Formulas.Intervals;

/// <summary>
/// Bounds on a formula over boxes of its variables: the natural extension, cut down by the mean-value form
/// f(c) + ∇f(box)·(box − c), whose excess falls as the square of the box's size. Many threads may use one.
/// </summary>
internal sealed class Enclosure(Expr formula, Expr[] variables) : IEnclosable
{
    private const int MaxOnStack = 64;

    private readonly IntervalTape value = new([formula], variables);
    private readonly IntervalTape withGradient = new([formula, .. formula.ReverseGradient(variables)], variables);
    private readonly bool[] occurs = Array.ConvertAll(variables, formula.MayContain);

    /// <summary>
    /// Bounds on the least and the greatest value over a finite box, each to a fraction of the range.
    /// </summary>
    public static Interval RangeOf(Expr formula, Expr[] variables, Interval[] box, double fraction, int maxBoxes)
    {
        var below = new Enclosure(formula, variables);
        var above = new Enclosure(-formula, variables);

        // Two values that the formula takes give a size against which the bounds can be judged.
        ProvedMinimum first = BranchAndBound.Minimise(below, box, _ => false, maxBoxes: 4 * box.Length);
        bool IsTight(Interval bounds, double opposite) => bounds.Width <= fraction * Math.Abs(bounds.Upper + opposite);
        ProvedMinimum top =
            BranchAndBound.Minimise(above, box, bounds => IsTight(bounds, first.Bounds.Upper), maxBoxes);
        ProvedMinimum bottom =
            BranchAndBound.Minimise(below, box, bounds => IsTight(bounds, top.Bounds.Upper), maxBoxes, first.Location);
        return new Interval(bottom.Bounds.Lower, -top.Bounds.Lower);
    }

    public Interval Enclose(params ReadOnlySpan<Interval> box) => Enclose(box, new Interval[box.Length]);

    public Interval Enclose(ReadOnlySpan<Interval> box, Span<Interval> gradient)
    {
        int d = box.Length;
        Span<Interval> ranges = d < MaxOnStack ? stackalloc Interval[1 + d] : new Interval[1 + d];
        if (!withGradient.Evaluate(box, ranges))
        {
            for (int k = 0; k < d; k++) gradient[k] = occurs[k] ? Interval.Whole : 0;
            return ranges[0];
        }

        Span<double> centre = d < MaxOnStack ? stackalloc double[d] : new double[d];
        Interval change = 0;
        for (int k = 0; k < d; k++)
        {
            gradient[k] = ranges[1 + k].IsEmpty ? Interval.Whole : ranges[1 + k];
            centre[k] = box[k].Middle;
            if (!box[k].IsPoint) change += gradient[k] * (box[k] - centre[k]);
        }
        if (!double.IsFinite(change.Width)) return ranges[0];

        Interval both = ranges[0].Intersect(At(centre) + change);
        return both.IsEmpty ? ranges[0] : both;
    }

    public Interval At(ReadOnlySpan<double> x)
    {
        Span<Interval> point = x.Length < MaxOnStack ? stackalloc Interval[x.Length] : new Interval[x.Length];
        for (int k = 0; k < x.Length; k++) point[k] = x[k];
        Interval range = default;
        value.Evaluate(point, new Span<Interval>(ref range));
        return range;
    }
}
