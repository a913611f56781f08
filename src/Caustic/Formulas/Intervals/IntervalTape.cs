using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Intervals;

namespace Caustic.Formulas.Intervals;

/// <summary>
/// The natural interval extension of formulas: bounds on their values over a box, however narrow their features are.
/// The box may be unbounded. Many threads may use one tape.
/// </summary>
internal sealed class IntervalTape(Expr[] outputs, Expr[] inputs)
{
    /// <summary>Each folded axis whose seam a box crosses doubles the work, up to so many.</summary>
    private const int MaxSeams = 6;

    /// <summary>MathNet's erf is a rational approximation, good to about this.</summary>
    private const double ErfError = 1e-15;

    private const int MaxOnStack = 512;

    private static readonly Interval Undecided = new(0, 1);

    private readonly Tape tape = new(outputs, inputs);

    /// <summary>
    /// Whether every function in a formula has bounds. A delegate has none, and encloses to the whole line.
    /// </summary>
    public static bool CanBound(Expr formula) => formula.Nodes().TrueForAll(node => node.Function?.HasBounds != false);

    /// <summary>The range of the first formula.</summary>
    public Interval Evaluate(params ReadOnlySpan<Interval> box)
    {
        Span<Interval> ranges = outputs.Length == 1 ? stackalloc Interval[1] : new Interval[outputs.Length];
        Evaluate(box, ranges);
        return ranges[0];
    }

    /// <returns>Whether the first formula is certainly defined and continuous throughout the box.</returns>
    public bool Evaluate(ReadOnlySpan<Interval> box, Span<Interval> ranges)
    {
        Span<Slot> slots = tape.Slots <= MaxOnStack ? stackalloc Slot[tape.Slots] : new Slot[tape.Slots];
        for (int i = 0; i < inputs.Length; i++) slots[i] = new Slot(box[i], IsContinuous: true);
        foreach (Tape.Step constant in tape.Constants) slots[constant.Target] = new Slot(constant.Constant, true);

        ranges.Fill(Interval.Empty);
        return RunFrom(0, slots, ranges, seams: 0);
    }

    private static Slot Step(Tape.Step step, Span<Slot> slots)
    {
        if (step.Node.Op == Op.Where)
            return Choice(slots[step.Sources[0]], slots[step.Sources[1]], slots[step.Sources[2]]);

        bool isContinuous = true;
        bool hasGaps = false;
        foreach (int source in step.Sources)
        {
            isContinuous &= slots[source].IsContinuous;
            hasGaps |= slots[source].HasGaps;
        }
        Interval a = slots[step.Sources[0]].Range;
        Interval b = slots[step.Sources[^1]].Range;
        Interval range = step.Node.Op switch
        {
            Op.Sum => Sum(step, slots),
            Op.Product => Product(step, slots),
            Op.Sin => IntervalMath.Sin(a),
            Op.Cos => IntervalMath.Cos(a),
            Op.Power when step.Sources.Length == 1 => IntervalMath.Power(a, step.Constant),
            Op.Opaque => OfOpaque(step, slots),
            _ => Range(step.Node.Op, a, b),
        };

        // A comparison fails wherever a side is undefined.
        if (hasGaps && step.Node.Op is Op.Less or Op.LessOrEqual or Op.Equal)
            return new Slot(range with { Lower = 0 }, IsContinuous: range.Upper == 0);

        bool isEntire = step.Node.Op is Op.Sum or Op.Product or Op.Sin or Op.Cos or Op.Exp;
        bool isRegular = !range.IsEmpty && (isEntire || IsContinuous(step, a, b, range));
        return new Slot(range, isContinuous && isRegular, hasGaps || (!isRegular && MayLeaveDomain(step, a)));
    }

    private static Slot Choice(Slot condition, Slot then, Slot otherwise) => condition.Range switch
    {
        (0, 0) => otherwise,
        { Lower: > 0 } => then,
        _ => new(Interval.Hull(then.Range, otherwise.Range), IsContinuous: false, then.HasGaps || otherwise.HasGaps),
    };

    private static bool MayLeaveDomain(Tape.Step step, Interval a) => step.Node.Op switch
    {
        Op.Power => a.Lower < 0 && (step.Sources.Length > 1 || !double.IsInteger(step.Constant)),
        Op.Log => a.Lower < 0,
        Op.Asin or Op.Acos or Op.Atanh or Op.Acosh => true,
        _ => false,
    };

    private static Interval OfOpaque(Tape.Step step, Span<Slot> slots)
    {
        var arguments = new Interval[step.Sources.Length];
        for (int s = 0; s < arguments.Length; s++) arguments[s] = slots[step.Sources[s]].Range;
        return step.Node.Function!.Range(arguments);
    }

    private static Interval Sum(Tape.Step step, Span<Slot> slots)
    {
        Interval sum = step.Constant;
        for (int s = 0; s < step.Sources.Length; s++) sum += step.Weights[s] * slots[step.Sources[s]].Range;
        return sum;
    }

    private static Interval Product(Tape.Step step, Span<Slot> slots)
    {
        Interval product = step.Constant * slots[step.Sources[0]].Range;
        foreach (int source in step.Sources.AsSpan(1)) product *= slots[source].Range;
        return product;
    }

    private static Interval Range(Op op, Interval a, Interval b) => op switch
    {
        Op.Power => a.Lower >= 0 ? Range(Op.Exp, b * Range(Op.Log, a, a), a) : Interval.Whole,
        Op.Exp => IntervalMath.Exp(a),
        Op.Log => IntervalMath.Increasing(Math.Log, a.Intersect(Interval.NotNegative)),
        Op.Erf => IntervalMath.Increasing(x => Functions.Evaluate(Op.Erf, x, x), a) + new Interval(-ErfError, ErfError),
        Op.Tan => IntervalMath.HoldsPoleOfTan(a) ? Interval.Whole : IntervalMath.Increasing(Math.Tan, a),
        Op.Asin => IntervalMath.Increasing(Math.Asin, a.Intersect(new(-1, 1))),
        Op.Acos => -IntervalMath.Increasing(x => -Math.Acos(x), a.Intersect(new(-1, 1))),
        Op.Atan => IntervalMath.Increasing(Math.Atan, a),
        Op.Sinh => IntervalMath.Increasing(Math.Sinh, a),
        Op.Cosh => IntervalMath.Increasing(Math.Cosh, IntervalMath.Abs(a)),
        Op.Tanh => IntervalMath.Increasing(Math.Tanh, a).Intersect(new(-1, 1)),
        Op.Asinh => IntervalMath.Increasing(Math.Asinh, a),
        Op.Acosh => IntervalMath.Increasing(Math.Acosh, a.Intersect(new(1, double.PositiveInfinity))),
        Op.Atanh => IntervalMath.Increasing(Math.Atanh, a.Intersect(new(-1, 1))),
        Op.Atan2 => IntervalMath.Atan2(a, b),
        Op.Abs => IntervalMath.Abs(a),
        Op.Sign or Op.Floor => new(Functions.Evaluate(op, a.Lower, 0), Functions.Evaluate(op, a.Upper, 0)),
        Op.Min => IntervalMath.Min(a, b),
        Op.Max => IntervalMath.Max(a, b),
        Op.Less => Truth(always: a.Upper < b.Lower, sometimes: a.Lower < b.Upper),
        Op.LessOrEqual => Truth(always: a.Upper <= b.Lower, sometimes: a.Lower <= b.Upper),
        Op.Equal => Truth(always: a.IsPoint && a == b, sometimes: !a.Intersect(b).IsEmpty),
        Op.Chain => a.Contains(0) ? Interval.Hull(0, a * b) : a * b,
        _ => throw new ArgumentOutOfRangeException(nameof(op), op, "Not a function of one or two numbers."),
    };

    private static Interval Truth(bool always, bool sometimes)
    {
        if (always) return 1;
        return sometimes ? Undecided : 0;
    }

    /// <summary>Whether the step's own operation is defined and continuous on these arguments.</summary>
    private static bool IsContinuous(Tape.Step step, Interval a, Interval b, Interval range) => step.Node.Op switch
    {
        Op.Power when step.Sources.Length > 1 => a.Lower > 0,
        Op.Power => (double.IsInteger(step.Constant) || a.Lower >= 0) && (step.Constant > 0 || !a.Contains(0)),
        Op.Log => a.Lower > 0,
        Op.Tan => !IntervalMath.HoldsPoleOfTan(a),
        Op.Asin or Op.Acos => a.Magnitude <= 1,
        Op.Atanh => a.Magnitude < 1,
        Op.Acosh => a.Lower >= 1,
        Op.Atan2 => !IntervalMath.MeetsBranchCut(a, b),
        Op.Sign or Op.Floor or Op.Less or Op.LessOrEqual or Op.Equal => range.IsPoint,
        Op.Opaque => !step.Node.Function!.MayJump && double.IsFinite(range.Magnitude),
        _ => true,
    };

    /// <summary>A step's ranges on the two sides of a seam: one jump of floor, or the branch cut of atan2.</summary>
    private static (Interval Below, Interval Above)? Sides(Tape.Step step, Span<Slot> slots)
    {
        Interval range = slots[step.Target].Range;
        if (step.Node.Op == Op.Floor && range.Width == 1) return (range.Lower, range.Upper);
        if (step.Node.Op != Op.Atan2) return null;

        Interval y = slots[step.Sources[0]].Range;
        Interval x = slots[step.Sources[1]].Range;
        if (!(x.Upper < 0 && y.Lower < 0 && y.Upper >= 0)) return null;
        return (-IntervalMath.Atan2(new(0, -y.Lower), x), IntervalMath.Atan2(y with { Lower = 0 }, x));
    }

    /// <summary>Runs the steps from one on, and joins the outputs to the ranges.</summary>
    private bool RunFrom(int first, Span<Slot> slots, Span<Interval> ranges, int seams)
    {
        for (int i = first; i < tape.Steps.Length; i++)
        {
            Tape.Step step = tape.Steps[i];
            Slot result = Step(step, slots);
            slots[step.Target] = result;
            if (result.IsContinuous || seams == MaxSeams || Sides(step, slots) is not var (below, above)) continue;

            // x − floor(x), or cos θ, would span its whole range on the smallest box across a seam, so each side goes
            // alone.
            foreach (Interval side in (ReadOnlySpan<Interval>)[below, above])
            {
                slots[step.Target] = new Slot(side, IsContinuous: false);
                RunFrom(i + 1, slots, ranges, seams + 1);
            }
            return false;
        }
        for (int j = 0; j < ranges.Length; j++)
        {
            Interval range = slots[tape.Outputs[j]].Range;
            ranges[j] = seams == 0 ? range : Interval.Hull(ranges[j], range);
        }
        return slots[tape.Outputs[0]].IsContinuous;
    }

    /// <summary>
    /// A step's range, whether it is continuous on the box, and whether it may be undefined in places.
    /// </summary>
    private readonly record struct Slot(Interval Range, bool IsContinuous, bool HasGaps = false);
}
