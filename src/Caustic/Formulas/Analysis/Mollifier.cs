using static Caustic.Formulas.Algebra;

namespace Caustic.Formulas.Analysis;

/// <summary>
/// Rounds off a formula's kinks and jumps over a width δ and turns its walls into penalties, so that a descent can
/// follow its gradient from anywhere. The result is finite, and tends to the formula as δ → 0.
/// </summary>
internal static class Mollifier
{
    /// <summary>Empirical: the height, times δ, of the plateau that replaces a barrier beyond its pole.</summary>
    private const double PlateauHeight = 1e3;

    /// <summary>δ.</summary>
    public static Expr Width { get; } = Expr.Symbol("width");

    public static Expr Mollified(this Expr formula)
    {
        var cache = new Dictionary<Expr, Expr>();
        return Visit(formula);

        Expr Visit(Expr node)
        {
            if (node.Args.Length == 0 || !node.Has(Kind.X | Kind.P | Kind.V)) return node;
            if (cache.TryGetValue(node, out Expr? known)) return known;

            Expr mollified = Replacement(node, Visit) ?? WithMollifiedArguments(node);
            cache[node] = mollified;
            return mollified;
        }

        Expr WithMollifiedArguments(Expr node)
        {
            Expr[] args = Array.ConvertAll(node.Args, Visit);
            return args.SequenceEqual(node.Args) ? node : WithArguments(node, args);
        }
    }

    /// <summary>The smooth stand-in for a rough operation; null if it needs none, or has none.</summary>
    private static Expr? Replacement(Expr node, Func<Expr, Expr> mollify)
    {
        if (Regularity.RoughnessOf(node) is Roughness.Smooth or Roughness.RoundedKink) return null;

        Expr a = node.Args[0];
        Expr b = node.Args[^1];
        return node.Op switch
        {
            Op.Abs => MollifyAbs(a, mollify),
            Op.Sign => Apply(Op.Tanh, mollify(a) / Width),
            Op.Max => (mollify(a) + mollify(b) + SmoothAbs(mollify(a) - mollify(b))) / 2,
            Op.Min => (mollify(a) + mollify(b) - SmoothAbs(mollify(a) - mollify(b))) / 2,
            Op.Log => SmoothLog(mollify(WithoutClampAtZero(a))),
            Op.Power when b.IsConstant => SmoothRoot(mollify(a), b.Value),
            Op.Where => MollifyWhere(condition: a, then: node.Args[1], otherwise: b, mollify),
            _ => null,
        };
    }

    /// <summary>Mirroring at walls takes the abs of a sawtooth, which has a second kink where it jumps.</summary>
    private static Expr MollifyAbs(Expr a, Func<Expr, Expr> mollify)
    {
        double halfPeriod = 0;
        foreach (Expr term in a.Terms)
        {
            var (coefficient, rest) = Factor(term);
            if (rest.Op == Op.Floor) halfPeriod += Math.Abs(coefficient) / 2;
        }
        return halfPeriod > 0 ? halfPeriod - SmoothAbs(halfPeriod - SmoothAbs(a)) : SmoothAbs(mollify(a));
    }

    /// <summary>Null if the condition has an equality, or depends on t alone.</summary>
    private static Expr? MollifyWhere(Expr condition, Expr then, Expr otherwise, Func<Expr, Expr> mollify)
    {
        if (!condition.Has(Kind.X | Kind.P | Kind.V)) return null;

        Expr[] comparisons = condition.Factors;
        if (!Array.TrueForAll(comparisons, comparison => comparison.Op is Op.Less or Op.LessOrEqual)) return null;

        // The margins are all positive where the condition holds.
        Expr[] margins = Array.ConvertAll(comparisons, comparison => mollify(comparison.Args[1] - comparison.Args[0]));
        if (otherwise.Is(double.PositiveInfinity)) return Penalised(mollify(then), margins);
        if (then.Is(double.PositiveInfinity))
        {
            Expr leastMargin = margins.Aggregate((a, b) => Apply(Op.Min, a, b));

            // A thin wall is measured in its own depth, or it would cost little to cross at all but the last widths.
            double depth = DepthWithin(comparisons);
            return Penalised(mollify(otherwise), [-leastMargin.Substitute(Width, depth * Width) / depth]);
        }

        // A thin piece is rounded in proportion, or it would fade away at all but the last widths.
        Expr ownWidth = DepthOf(comparisons) * Width;
        Expr Step(Expr comparison, Expr margin) => comparison.Has(Kind.X | Kind.P | Kind.V)
            ? (1 + Apply(Op.Tanh, margin.Substitute(Width, ownWidth) / ownWidth)) / 2
            : Where(comparison, 1, 0);
        Expr weight = Product(comparisons.Zip(margins, Step));
        return weight * mollify(then) + (1 - weight) * mollify(otherwise);
    }

    /// <summary>A bound, of at most 1, on the margins within the thinner side of a condition.</summary>
    public static double DepthOf(Expr[] comparisons) =>
        Math.Min(DepthWithin(comparisons), LeastBound(MarginsOf(comparisons).Select(margin => -margin)));

    /// <summary>The same where the condition holds. The least of two margins is at most their mean.</summary>
    private static double DepthWithin(Expr[] comparisons)
    {
        Expr[] margins = MarginsOf(comparisons);
        return LeastBound([.. margins, .. margins.Zip(margins.Skip(1), (a, b) => (a + b) / 2)]);
    }

    private static Expr[] MarginsOf(Expr[] comparisons) => [.. comparisons
        .Where(comparison => comparison.Has(Kind.X | Kind.P | Kind.V))
        .Select(comparison => comparison.Args[1] - comparison.Args[0])];

    private static double LeastBound(IEnumerable<Expr> margins) =>
        margins.Select(margin => Bounds.RangeOf(margin).Upper).Where(bound => bound > 0).Append(1).Min();

    /// <summary>√(a² + δ²).</summary>
    private static Expr SmoothAbs(Expr a) => Sqrt(Power(a, 2) + Width * Width);

    /// <summary>ln a, continued below δ by its Taylor parabola.</summary>
    private static Expr SmoothLog(Expr a)
    {
        Expr offset = a / Width - 1;
        Expr parabola = Apply(Op.Log, Width) + offset - Power(offset, 2) / 2;
        return Where(Apply(Op.LessOrEqual, Width, a), Apply(Op.Log, a), parabola);
    }

    /// <summary>(a + δ²)ⁿ, continued below a = 0 by its tangent.</summary>
    private static Expr SmoothRoot(Expr a, double n)
    {
        Expr shifted = Power(a + Width * Width, n);
        if (Bounds.IsNeverNegative(a)) return shifted;

        Expr tangent = Power(Width, 2 * n) + n * Power(Width, 2 * n - 2) * a;
        return Where(Apply(Op.LessOrEqual, 0, a), shifted, tangent);
    }

    /// <summary>
    /// Adds the quadratic penalty Σ min(margin, 0)²/δ. A barrier such as 1/(1 − x²) means nothing past its pole,
    /// so there it is replaced by a high plateau that slopes back to the wall.
    /// </summary>
    private static Expr Penalised(Expr inside, Expr[] margins)
    {
        Expr violation = Sum(margins.Select(margin => Power(Apply(Op.Min, margin, 0), 2)));
        if (!inside.Nodes().Exists(IsPole)) return inside + violation / Width;

        Expr plateau = PlateauHeight * (1 + violation) / Width;
        return Where(Apply(Op.Less, 0, violation), plateau, inside);
    }

    private static bool IsPole(Expr node) =>
        node is { Op: Op.Power, Args: [var root, { Value: < 0 } exponent] }
        && double.IsInteger(exponent.Value)
        && root.Has(Kind.X | Kind.P)
        && !Bounds.IsNeverNegative(root);

    /// <summary>a, from max(a, 0): under a logarithm the clamp would hide the way back to the wall.</summary>
    private static Expr WithoutClampAtZero(Expr formula)
    {
        if (formula is not { Op: Op.Max, Args: [var a, var b] }) return formula;
        if (a.Is(0)) return b;
        return b.Is(0) ? a : formula;
    }
}
