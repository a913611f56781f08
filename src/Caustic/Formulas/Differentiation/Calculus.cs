using static Caustic.Formulas.Algebra;

namespace Caustic.Formulas.Differentiation;

/// <summary>Symbolic derivatives. At a kink the result is one of the subgradients.</summary>
internal static class Calculus
{
    /// <summary>A long sum is sorted by axis once, so that each derivative meets only the terms that it needs.</summary>
    public static Expr[] Gradient(this Expr formula, Kind kind, int dimension)
    {
        var parts = new Dictionary<Expr, Expr[]>();
        Expr Part(Expr sum, int k) => (parts.GetValueOrDefault(sum) ?? (parts[sum] = sum.ByAxis(kind, dimension)))[k];
        return Array.ConvertAll(Expr.Vector(kind, dimension), variable =>
            Derivative(formula, variable, node => node is { Op: Op.Sum, Args.Length: > 16 } ? Part(node, variable.Index) : node));
    }

    public static Expr Derivative(this Expr formula, Expr variable) => Derivative(formula, variable, node => node);

    private static Expr Derivative(Expr formula, Expr variable, Func<Expr, Expr> relevant)
    {
        var done = new Dictionary<Expr, Expr>();
        Expr D(Expr node)
        {
            node = relevant(node);
            if (!node.MayContain(variable)) return Expr.Zero;
            if (node.Op == Op.Variable) return node.Equals(variable) ? Expr.One : Expr.Zero;
            return done.TryGetValue(node, out Expr? known) ? known : done[node] = Combine(node, Array.ConvertAll(node.Args, D));
        }
        return D(formula);
    }

    /// <summary>The derivative of a node, from the derivatives of its arguments.</summary>
    private static Expr Combine(Expr node, Expr[] slopes)
    {
        Expr[] args = node.Args;
        IEnumerable<int> moving = Enumerable.Range(0, args.Length).Where(i => !slopes[i].Is(0));
        if (!moving.Any()) return Expr.Zero;
        Expr a = args[0], b = args[^1];
        return node.Op switch
        {
            Op.Sum => Sum(moving.Select(i => slopes[i])),
            Op.Product => Sum(moving.Select(i => Product([.. args[..i], slopes[i], .. args[(i + 1)..]]))),
            Op.Chain => Apply(Op.Chain, slopes[0], b) + Apply(Op.Chain, a, slopes[1]),
            Op.Power when b.IsConstant && b.Value >= 1 => Product([b, Power(a, b.Value - 1), slopes[0]]),
            Op.Power => Apply(Op.Chain, slopes[0], b * Power(a, b - 1)) + Apply(Op.Chain, slopes[1], node * Apply(Op.Log, a)),
            Op.Atan2 => Apply(Op.Chain, b * slopes[0] - a * slopes[1], 1 / (a * a + b * b)),
            Op.Min => Where(Apply(Op.LessOrEqual, a, b), slopes[0], slopes[1]),
            Op.Max => Where(Apply(Op.LessOrEqual, b, a), slopes[0], slopes[1]),
            Op.Where => Where(a, slopes[1], slopes[2]),
            Op.Sign or Op.Floor or Op.Less or Op.LessOrEqual or Op.Equal => Expr.Zero,
            Op.Opaque => Sum(moving.Select(i => slopes[i] * node.Function!.Derivative(i, args))),
            Op.Log or Op.Asin or Op.Acos or Op.Acosh or Op.Atanh => Apply(Op.Chain, slopes[0], Slope(node.Op, a)),
            _ => slopes[0] * Slope(node.Op, a),
        };
    }

    private static Expr Slope(Op op, Expr a) => op switch
    {
        Op.Exp => Apply(Op.Exp, a),
        Op.Log => 1 / a,
        Op.Erf => 2 / Math.Sqrt(Math.PI) * Apply(Op.Exp, -(a * a)),
        Op.Sin => Apply(Op.Cos, a),
        Op.Cos => -Apply(Op.Sin, a),
        Op.Tan => 1 + Power(Apply(Op.Tan, a), 2),
        Op.Asin => Power(1 - a * a, -0.5),
        Op.Acos => -Power(1 - a * a, -0.5),
        Op.Atan => 1 / (1 + a * a),
        Op.Sinh => Apply(Op.Cosh, a),
        Op.Cosh => Apply(Op.Sinh, a),
        Op.Tanh => 1 - Power(Apply(Op.Tanh, a), 2),
        Op.Asinh => Power(a * a + 1, -0.5),
        Op.Acosh => Power(a * a - 1, -0.5),
        Op.Atanh => 1 / (1 - a * a),
        Op.Abs => Apply(Op.Sign, a),
        _ => throw new ArgumentOutOfRangeException(nameof(op), op, "Not a function of one number."),
    };
}
