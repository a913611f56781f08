using static Caustic.Formulas.Algebra;

namespace Caustic.Formulas.Analysis;

/// <summary>
/// Rounds off a formula's kinks and jumps over a width δ and turns its walls into penalties, so that a descent can follow
/// its slope from anywhere. The result is finite, and tends to the formula as δ → 0.
/// </summary>
internal static class Mollifier
{
    /// <summary>δ. Paths have no ancilla, so its variable is free.</summary>
    public static Expr Width => Expr.Xi;

    public static Expr Mollified(this Expr formula)
    {
        var done = new Dictionary<Expr, Expr>();
        Expr Visit(Expr node) => node.Args.Length == 0 ? node
            : done.TryGetValue(node, out Expr? known) ? known
            : done[node] = Replacement(node, Visit) ?? Rebuild(node, Array.ConvertAll(node.Args, Visit));
        return Visit(formula);
    }

    private static Expr Rebuild(Expr node, Expr[] args) =>
        args.SequenceEqual(node.Args) ? node : node.Function is { } function ? Call(function, args) : Apply(node.Op, args);

    private static Expr? Replacement(Expr node, Func<Expr, Expr> soft) => node switch
    {
        _ when !node.Has(Kind.X | Kind.P | Kind.V) => node,
        { Op: Op.Abs, Args: [var a] } when HalfPeriod(a) is > 0 and var half => half - Size(half - Size(a)),
        { Op: Op.Abs, Args: [var a] } => Size(soft(a)),
        { Op: Op.Sign, Args: [var a] } => Apply(Op.Tanh, soft(a) / Width),
        { Op: Op.Max or Op.Min, Args: [var a, var b] } => (soft(a) + soft(b) + (node.Op == Op.Max ? 1 : -1) * Size(soft(a) - soft(b))) / 2,
        { Op: Op.Log, Args: [var a] } when !IsPositive(a) => Log(soft(Unclamped(a))),
        { Op: Op.Power, Args: [var a, { IsConstant: true, Value: var n }] } when !double.IsInteger(n) && !IsPositive(a) => Root(soft(a), n),
        { Op: Op.Where, Args: [var condition, var a, var b] } when Margins(condition) is { } margins =>
            Choice(Array.ConvertAll(margins, margin => soft(margin)), a, b, soft),
        _ => null,
    };

    private static Expr Size(Expr a) => Sqrt(Power(a, 2) + Width * Width);

    /// <summary>Mirroring at walls takes the size of a sawtooth, which has a second kink where the sawtooth jumps.</summary>
    private static double HalfPeriod(Expr a) =>
        a.Terms.Select(Factor).Sum(term => term.Other.Op == Op.Floor ? Math.Abs(term.Coefficient) / 2 : 0);

    /// <summary>Continued below δ by its Taylor parabola.</summary>
    private static Expr Log(Expr a)
    {
        Expr below = a / Width - 1;
        return Where(Apply(Op.LessOrEqual, Width, a), Apply(Op.Log, a), Apply(Op.Log, Width) + below - Power(below, 2) / 2);
    }

    /// <summary>(a + δ²)ⁿ, continued below 0 by its tangent.</summary>
    private static Expr Root(Expr a, double n) => IsNeverNegative(a) ? Power(a + Width * Width, n)
        : Where(Apply(Op.LessOrEqual, 0, a), Power(a + Width * Width, n), Power(Width, 2 * n) + n * Power(Width, 2 * n - 2) * a);

    private static Expr Choice(Expr[] margins, Expr then, Expr otherwise, Func<Expr, Expr> soft)
    {
        if (otherwise.Is(double.PositiveInfinity)) return Walled(soft(then), margins);
        if (then.Is(double.PositiveInfinity)) return Walled(soft(otherwise), [-margins.Aggregate((a, b) => Apply(Op.Min, a, b))]);
        Expr share = Product(margins.Select(margin => (1 + Apply(Op.Tanh, margin / Width)) / 2));
        return share * soft(then) + (1 - share) * soft(otherwise);
    }

    /// <summary>A barrier such as 1/(1 − x²) means nothing past its pole, so there a high plateau slopes back to the wall.</summary>
    private static Expr Walled(Expr inside, Expr[] margins)
    {
        Expr trespass = Sum(margins.Select(margin => Power(Apply(Op.Min, margin, 0), 2)));
        bool hasPole = inside.Nodes().Exists(node => node is { Op: Op.Power, Args: [var a, { Value: < 0 and var n }] }
            && double.IsInteger(n) && a.Has(Kind.X | Kind.P) && !IsNeverNegative(a));
        return hasPole ? Where(Apply(Op.Less, 0, trespass), 1e3 * (1 + trespass) / Width, inside) : inside + trespass / Width;
    }

    /// <summary>Formulas that are all positive where a condition holds; null if it has an equality.</summary>
    private static Expr[]? Margins(Expr condition)
    {
        Expr[] links = condition.Op == Op.Product ? condition.Args : [condition];
        return Array.TrueForAll(links, link => link.Op is Op.Less or Op.LessOrEqual)
            ? Array.ConvertAll(links, link => link.Args[1] - link.Args[0])
            : null;
    }

    private static Expr Unclamped(Expr a) => a is { Op: Op.Max, Args: [var x, var y] } ? x.Is(0) ? y : y.Is(0) ? x : a : a;

    private static bool IsPositive(Expr a) => a.Op switch
    {
        Op.Constant => a.Value > 0,
        Op.Exp or Op.Cosh => true,
        Op.Power => IsPositive(a.Args[0]),
        Op.Product => Array.TrueForAll(a.Args, IsPositive),
        Op.Sum => IsNeverNegative(a) && Array.Exists(a.Args, IsPositive),
        _ => false,
    };
}
