using Caustic.Numerics.Intervals;

namespace Caustic.Formulas.Intervals;

/// <summary>
/// How a formula grows or falls out to infinity, when its variables grow as powers of a distance ρ. Many threads may
/// use one.
/// </summary>
internal sealed class GrowthTape
{
    /// <summary>From theory: eᶻ ≥ zⁿ/n! for z ≥ 0, with this n.</summary>
    private const int ExponentialOrder = 12;
    private const double ExponentialFactorial = 479_001_600;

    /// <summary>From theory: ln z ≤ zᵉ/e for every e above 0, with this e.</summary>
    private const double LogarithmOrder = 0.25;

    private readonly Expr[] nodes;
    private readonly int[][] arguments;
    private readonly int[] terms;
    private readonly Expr[] inputs;
    private readonly IntervalTape natural;

    /// <param name="formula">
    /// It should have no floor, whose own growth would have to cancel that of its argument.
    /// </param>
    /// <param name="inputs">Its variables.</param>
    public GrowthTape(Expr formula, Expr[] inputs)
    {
        this.inputs = inputs;

        // The whole formula comes first, and each node before its arguments.
        nodes = [.. Enumerable.Reverse(formula.Nodes())];
        Dictionary<Expr, int> places = nodes.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        arguments = Array.ConvertAll(nodes, node => Array.ConvertAll(node.Args, argument => places[argument]));
        terms = Array.ConvertAll(formula.Terms, term => places[term]);
        natural = new IntervalTape(nodes, inputs);
    }

    /// <summary>The formula's growth, for every ρ from the radius on.</summary>
    public Growth Evaluate(Growth[] variables, double radius) => Run(variables, radius).Growths[0];

    /// <summary>Whether the formula certainly has a finite value everywhere out there.</summary>
    public bool IsDefined(Growth[] variables, double radius)
    {
        Run(variables, radius).Deconstruct(out _, out Interval[] ranges, out bool isContinuous);
        return isContinuous && !ranges[0].IsEmpty;
    }

    /// <summary>
    /// A growth for each term, of which only the lower end holds. Null if the formula is +∞ or undefined throughout.
    /// </summary>
    public List<Growth>? TermsFromBelow(Growth[] variables, double radius)
    {
        var (growths, ranges, _) = Run(variables, radius);
        if (ranges[0].IsEmpty || double.IsPositiveInfinity(ranges[0].Lower)) return null;

        var bounds = new List<Growth>();
        foreach (int term in terms)
        {
            bool rises = growths[term] is { Order: > 0, Coefficient.Lower: > 0 };
            bounds.Add(rises || !double.IsFinite(ranges[term].Lower) ? growths[term] : ranges[term]);
        }
        return bounds;
    }

    private static Growth Joined(Growth a, Growth b, double radius, Func<Interval, Interval, Interval> join)
    {
        double order = Math.Max(a.Order, b.Order);
        return new(order, join(a.CoefficientAt(order, radius), b.CoefficientAt(order, radius)));
    }

    /// <summary>A bound from below on the exponential of what grows at least as ρ does.</summary>
    private static Growth Exponential(Growth a, Interval factor)
    {
        Interval least = factor * IntervalMath.Power(a.Coefficient.Lower, ExponentialOrder)
            * IntervalMath.Reciprocal(ExponentialFactorial);
        return new(ExponentialOrder * a.Order, least with { Upper = double.PositiveInfinity });
    }

    private Evaluation Run(Growth[] variables, double radius)
    {
        var ranges = new Interval[nodes.Length];
        bool isContinuous = natural.Evaluate(Array.ConvertAll(variables, variable => variable.Range(radius)), ranges);

        var evaluation = new Evaluation(new Growth[nodes.Length], ranges, isContinuous);
        for (int i = nodes.Length - 1; i >= 0; i--)
        {
            Growth growth = nodes[i].Op == Op.Variable
                ? variables[Array.IndexOf(inputs, nodes[i])]
                : Step(i, evaluation, radius);
            bool isBounded = double.IsFinite(ranges[i].Magnitude) && growth.Order >= 0;
            evaluation.Growths[i] = isBounded || growth.Coefficient.IsEmpty ? ranges[i] : growth;
        }
        return evaluation;
    }

    private Growth Step(int index, Evaluation evaluation, double radius)
    {
        var (growths, ranges, _) = evaluation;
        int[] sources = arguments[index];
        if (sources.Length == 0) return ranges[index];

        Expr node = nodes[index];
        Growth a = growths[sources[0]];
        Growth b = growths[sources[^1]];
        switch (node.Op)
        {
            case Op.Sum:
                foreach (int source in sources.AsSpan(1)) a = Growth.Sum(a, growths[source], radius);
                return a;
            case Op.Product or Op.Chain:
                foreach (int source in sources.AsSpan(1)) a *= growths[source];
                return a;
            case Op.Power when node.Args[1] is { IsConstant: true, Value: var exponent }:
                if (exponent < 0 && a.Coefficient.Contains(0)) break;
                return new(a.Order * exponent, IntervalMath.Power(a.Coefficient, exponent));
            case Op.Abs:
                return a with { Coefficient = IntervalMath.Abs(a.Coefficient) };
            case Op.Min:
                return Joined(a, b, radius, IntervalMath.Min);
            case Op.Max:
                return Joined(a, b, radius, IntervalMath.Max);
            case Op.Where:
                Interval condition = ranges[sources[0]];
                if (condition.IsPoint) return condition.Lower == 0 ? b : growths[sources[1]];
                return Joined(growths[sources[1]], b, radius, Interval.Hull);
            case Op.Exp when a is { Order: > 0, Coefficient.Lower: > 0 }:
                return Exponential(a, 1);
            case Op.Cosh when a.Order > 0 && !a.Coefficient.Contains(0):
                return Exponential(a with { Coefficient = IntervalMath.Abs(a.Coefficient) }, 0.5);
            case Op.Log when a.Order > 0 && ranges[index].Lower >= 0 && double.IsFinite(a.Coefficient.Upper):
                Interval most = IntervalMath.Power(a.Coefficient.Upper, LogarithmOrder) * (1 / LogarithmOrder);
                return new(a.Order * LogarithmOrder, most with { Lower = 0 });
        }
        return ranges[index];
    }

    private sealed record Evaluation(Growth[] Growths, Interval[] Ranges, bool IsContinuous);
}
