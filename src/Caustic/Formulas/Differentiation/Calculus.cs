using static Caustic.Formulas.Algebra;

namespace Caustic.Formulas.Differentiation;

/// <summary>Symbolic derivatives, in normal form. At a kink the result is one of the subgradients.</summary>
internal static class Calculus
{
    /// <summary>Empirical: a sum of more terms is worth sorting by axis.</summary>
    private const int MaxUnsortedTerms = 16;

    /// <summary>Σ h_k·|∂_k f|: to first order, the most that a formula rises within some steps h in x.</summary>
    public static Expr RiseWithin(this Expr formula, double[] steps) => Algebra.Sum(
        formula.Gradient(Kind.X, steps.Length).Select((slope, k) => steps[k] * Algebra.Apply(Op.Abs, slope)));

    /// <summary>
    /// A long sum is sorted by axis once, so that each derivative meets only the terms that it needs.
    /// </summary>
    public static Expr[] Gradient(this Expr formula, Kind kind, int dimension)
    {
        var sortedSums = new Dictionary<Expr, Expr[]>();
        return Array.ConvertAll(Expr.Vector(kind, dimension), PartialDerivative);

        Expr PartialDerivative(Expr variable) => Derivative(formula, variable, node => PartAlong(variable.Index, node));

        Expr PartAlong(int axis, Expr node)
        {
            if (node is not { Op: Op.Sum, Args.Length: > MaxUnsortedTerms }) return node;
            if (!sortedSums.TryGetValue(node, out Expr[]? parts))
            {
                parts = node.ByAxis(kind, dimension);
                sortedSums[node] = parts;
            }
            return parts[axis];
        }
    }

    public static Expr Derivative(this Expr formula, Expr variable) => Derivative(formula, variable, node => node);

    /// <summary>Each node is first cut down to its relevant part, which has the same derivative.</summary>
    private static Expr Derivative(Expr formula, Expr variable, Func<Expr, Expr> relevantPart)
    {
        var cache = new Dictionary<Expr, Expr>();
        return Differentiate(formula);

        Expr Differentiate(Expr whole)
        {
            Expr node = relevantPart(whole);
            if (!node.MayContain(variable)) return Expr.Zero;
            if (node.Op == Op.Variable) return node.Equals(variable) ? Expr.One : Expr.Zero;
            if (cache.TryGetValue(node, out Expr? known)) return known;

            Expr derivative = ChainRule(node, Array.ConvertAll(node.Args, Differentiate));
            cache[node] = derivative;
            return derivative;
        }
    }

    /// <summary>
    /// The derivative of a node, from those of its arguments. <see cref="Op.Chain"/> stands for a product
    /// wherever the outer derivative may be infinite.
    /// </summary>
    private static Expr ChainRule(Expr node, Expr[] derivatives)
    {
        Expr[] args = node.Args;
        if (Array.TrueForAll(derivatives, derivative => derivative.Is(0))) return Expr.Zero;
        IEnumerable<int> Varying() => Enumerable.Range(0, args.Length).Where(i => !derivatives[i].Is(0));

        Expr a = args[0], b = args[^1];
        Expr da = derivatives[0], db = derivatives[^1];
        return node.Op switch
        {
            Op.Sum => Sum(derivatives),
            Op.Product => Sum(Varying().Select(i => Product([.. args[..i], derivatives[i], .. args[(i + 1)..]]))),
            Op.Chain => Chain(da, b) + Chain(a, db),
            Op.Power when b.IsConstant && b.Value >= 1 => Product([b, Power(a, b.Value - 1), da]),
            Op.Power => Chain(da, b * Power(a, b - 1)) + Chain(db, node * Apply(Op.Log, a)),
            Op.Atan2 => Chain(b * da - a * db, 1 / (a * a + b * b)),
            Op.Min => Where(Apply(Op.LessOrEqual, a, b), da, db),
            Op.Max => Where(Apply(Op.LessOrEqual, b, a), da, db),
            Op.Where => Where(a, derivatives[1], derivatives[2]),
            Op.Sign or Op.Floor or Op.Less or Op.LessOrEqual or Op.Equal => Expr.Zero,
            Op.Opaque => Sum(Varying().Select(i => derivatives[i] * node.Function!.Derivative(i, args))),
            Op.Log or Op.Asin or Op.Acos or Op.Acosh or Op.Atanh => Chain(da, OuterDerivative(node.Op, a)),
            _ => da * OuterDerivative(node.Op, a),
        };
    }

    private static Expr Chain(Expr inner, Expr outer) => Apply(Op.Chain, inner, outer);

    /// <summary>f′(a), for a function f of one number.</summary>
    private static Expr OuterDerivative(Op op, Expr a) => op switch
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
