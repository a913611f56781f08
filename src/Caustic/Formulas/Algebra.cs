using Caustic.Formulas.Analysis;

namespace Caustic.Formulas;

/// <summary>
/// Builds formulas in a normal form: constants folded, sums and products flat and ordered, like terms collected,
/// and a constant factor spread over a sum. A sum's constant comes last, and a product's comes first.
/// </summary>
internal static class Algebra
{
    /// <summary>From rounding: coefficients whose sum is below this fraction of their size have cancelled.</summary>
    private const double CancellationTolerance = 1e-15;

    public static Expr Sum(IEnumerable<Expr> terms)
    {
        double constant = 0;
        var coefficients = new Dictionary<Expr, double>();
        foreach (Expr outer in terms)
        {
            foreach (Expr term in outer.Terms)
            {
                var (coefficient, rest) = Factor(term);
                if (rest.IsConstant) constant += coefficient;
                else coefficients[rest] = AddCoefficients(coefficients.GetValueOrDefault(rest), coefficient);
            }
        }

        var kept = new List<Expr>();
        foreach (var (rest, coefficient) in coefficients)
        {
            if (coefficient != 0) kept.Add(Scale(coefficient, rest));
        }
        kept.Sort(Compare);
        if (constant != 0 || kept.Count == 0) kept.Add(constant);
        return kept.Count == 1 ? kept[0] : new Expr(Op.Sum, [.. kept]);
    }

    public static Expr Product(IEnumerable<Expr> factors)
    {
        double constant = 1;
        var exponents = new Dictionary<Expr, double>();
        foreach (Expr outer in factors)
        {
            foreach (Expr factor in outer.Factors)
            {
                var (root, exponent) = AsPower(factor);
                if (factor.IsConstant) constant *= factor.Value;
                else exponents[root] = exponents.GetValueOrDefault(root) + exponent;
            }
        }

        var kept = new List<Expr>();
        foreach (var (root, exponent) in exponents)
        {
            if (exponent != 0) kept.Add(Power(root, exponent));
        }
        if (constant == 0 || kept.Count == 0) return constant;

        // Collecting can uncover a product, as in √(xy)·√(xy).
        if (kept.Exists(factor => factor.Op == Op.Product)) return Product([constant, .. kept]);
        if (kept is [{ Op: Op.Sum } sum] && constant != 1 && double.IsFinite(constant))
            return Sum(Array.ConvertAll(sum.Args, term => constant * term));

        kept.Sort(Compare);
        return Scale(constant, kept.Count == 1 ? kept[0] : new Expr(Op.Product, [.. kept]));
    }

    /// <summary>The product of two. A number times a simple term, the commonest case, needs no collecting.</summary>
    public static Expr Times(Expr a, Expr b)
    {
        if (b.IsConstant) (a, b) = (b, a);
        if (!a.IsConstant) return Product([a, b]);

        var (coefficient, rest) = Factor(b);
        if (rest.Op is Op.Sum or Op.Product) return Product([a, b]);

        double constant = a.Value * coefficient;
        return constant == 0 || rest.IsConstant ? constant : Scale(constant, rest);
    }

    public static Expr Power(Expr root, Expr exponent)
    {
        if (root.Is(Math.E)) return Apply(Op.Exp, exponent);
        if (!exponent.IsConstant) return new Expr(Op.Power, [root, exponent]);

        double n = exponent.Value;
        if (root.IsConstant || n == 0) return Math.Pow(root.Value, n);
        if (n == 1) return root;
        if (root.Op == Op.Abs && double.IsEvenInteger(n)) return Power(root.Args[0], n);
        if (root.Op == Op.Product && double.IsInteger(n))
            return Product(Array.ConvertAll(root.Args, factor => Power(factor, n)));

        // (aᵐ)ⁿ is aᵐⁿ unless the sign of a is lost on the way, as in √(a²) = |a|.
        if (root is { Op: Op.Power, Args: [var inner, { IsConstant: true, Value: var m }] })
        {
            bool bothWhole = double.IsInteger(m) && double.IsInteger(n);
            if (bothWhole || Bounds.IsNeverNegative(inner)) return Power(inner, m * n);
            if (double.IsEvenInteger(m)) return Power(Apply(Op.Abs, inner), m * n);
        }
        return new Expr(Op.Power, [root, exponent]);
    }

    public static Expr Sqrt(Expr a) => Power(a, 0.5);

    public static Expr Dot(Expr[] a, Expr[] b) => Sum(a.Select((component, k) => component * b[k]));

    public static Expr Dot(double[] a, Expr[] b) => Sum(b.Select((component, k) => a[k] * component));

    public static Expr Norm(Expr[] a) => Sqrt(Sum(Array.ConvertAll(a, component => Power(component, 2))));

    public static Expr Where(Expr condition, Expr then, Expr otherwise) => Apply(Op.Where, condition, then, otherwise);

    public static Expr Call(IOpaqueFunction function, params Expr[] args) =>
        Array.TrueForAll(args, arg => arg.IsConstant)
            ? function.Evaluate(Array.ConvertAll(args, arg => arg.Value))
            : new Expr(Op.Opaque, args, function: function);

    /// <summary>Any operation that has arguments, except an opaque function.</summary>
    public static Expr Apply(Op op, params Expr[] args)
    {
        if (op == Op.Sum) return Sum(args);
        if (op == Op.Product) return args is [var a, var b] ? Times(a, b) : Product(args);

        Expr first = args[0];
        Expr last = args[^1];
        return op switch
        {
            Op.Power => Power(first, last),
            Op.Where when first.IsConstant => first.Value != 0 ? args[1] : last,
            Op.Where => args[1].Equals(last) ? args[1] : new Expr(op, args),
            Op.Chain when first.Is(0) => Expr.Zero,
            Op.Chain when first.IsConstant || (last.IsConstant && double.IsFinite(last.Value)) => first * last,
            _ when first.IsConstant && last.IsConstant => Functions.Evaluate(op, first.Value, last.Value),
            Op.Abs when Bounds.IsNeverNegative(first) => first,
            Op.Log when first.Op == Op.Exp => first.Args[0],
            _ => new Expr(op, args),
        };
    }

    /// <summary>The node's operation or function, applied to other arguments.</summary>
    public static Expr WithArguments(Expr node, Expr[] args) =>
        node.Function is { } function ? Call(function, args) : Apply(node.Op, args);

    /// <summary>A term as a number times the rest.</summary>
    public static (double Coefficient, Expr Other) Factor(Expr term) => term switch
    {
        { IsConstant: true } => (term.Value, Expr.One),
        { Op: Op.Product, Args: [{ IsConstant: true } number, var only] } => (number.Value, only),
        { Op: Op.Product, Args: [{ IsConstant: true } number, .. var others] } =>
            (number.Value, new Expr(Op.Product, others)),
        _ => (1, term),
    };

    private static (Expr Root, double Exponent) AsPower(Expr factor) =>
        factor is { Op: Op.Power, Args: [var root, { IsConstant: true } exponent] }
            ? (root, exponent.Value)
            : (factor, 1);

    /// <summary>
    /// Coefficients that cancel up to rounding cancel exactly, or 0.1·3 − 0.3 would hide a structure.
    /// </summary>
    private static double AddCoefficients(double a, double b) =>
        Math.Abs(a + b) < CancellationTolerance * Math.Abs(a) ? 0 : a + b;

    private static Expr Scale(double coefficient, Expr rest)
    {
        if (coefficient == 1) return rest;
        return new Expr(Op.Product, rest.Op == Op.Product ? [coefficient, .. rest.Args] : [coefficient, rest]);
    }

    /// <summary>
    /// The order of terms and factors: by their kinds of variable, their first index, then their hash.
    /// </summary>
    private static int Compare(Expr a, Expr b)
    {
        if (a.Uses != b.Uses) return b.Uses - a.Uses;
        if (a.Lead != b.Lead) return a.Lead - b.Lead;
        return a.Hash.CompareTo(b.Hash);
    }
}
