namespace Caustic.Formulas;

/// <summary>
/// Builds formulas in a normal form: constants folded, sums and products flat and ordered, like terms collected,
/// and a constant factor spread over a sum.
/// </summary>
internal static class Algebra
{
    private const int MostExpandedTerms = 2000;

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
                else coefficients[rest] = Add(coefficients.GetValueOrDefault(rest), coefficient);
            }
        }
        var kept = new List<Expr>();
        foreach (var (rest, coefficient) in coefficients)
            if (coefficient != 0) kept.Add(Scale(coefficient, rest));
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
            foreach (Expr factor in outer.Op == Op.Product ? outer.Args : [outer])
            {
                var (root, exponent) = factor is { Op: Op.Power, Args: [var a, { IsConstant: true } b] } ? (a, b.Value) : (factor, 1);
                if (factor.IsConstant) constant *= factor.Value;
                else exponents[root] = exponents.GetValueOrDefault(root) + exponent;
            }
        }
        var kept = new List<Expr>();
        foreach (var (root, exponent) in exponents)
            if (exponent != 0) kept.Add(Power(root, exponent));
        if (constant == 0 || kept.Count == 0) return constant;
        if (kept.Exists(factor => factor.Op == Op.Product)) return Product([constant, .. kept]);
        if (kept is [{ Op: Op.Sum } sum] && constant != 1 && double.IsFinite(constant))
            return Sum(Array.ConvertAll(sum.Args, term => constant * term));
        kept.Sort(Compare);
        return Scale(constant, kept.Count == 1 ? kept[0] : new Expr(Op.Product, [.. kept]));
    }

    public static Expr Power(Expr root, Expr exponent)
    {
        if (root.Is(Math.E)) return Apply(Op.Exp, exponent);
        if (!exponent.IsConstant) return new Expr(Op.Power, [root, exponent]);
        double n = exponent.Value;
        if (root.IsConstant || n == 0) return Math.Pow(root.Value, n);
        if (n == 1) return root;
        if (root.Op == Op.Abs && double.IsEvenInteger(n)) return Power(root.Args[0], n);
        if (root.Op == Op.Product && double.IsInteger(n)) return Product(Array.ConvertAll(root.Args, factor => Power(factor, n)));
        if (root is { Op: Op.Power, Args: [var inner, { IsConstant: true, Value: var m }] })
        {
            if (IsNeverNegative(inner) || (double.IsInteger(m) && double.IsInteger(n))) return Power(inner, m * n);
            if (double.IsEvenInteger(m)) return Power(Apply(Op.Abs, inner), m * n);
        }
        return new Expr(Op.Power, [root, exponent]);
    }

    /// <summary>The product of two. A number times a simple term, the commonest case, needs no collecting.</summary>
    public static Expr Times(Expr a, Expr b)
    {
        if (b.IsConstant) (a, b) = (b, a);
        if (!a.IsConstant || Factor(b) is not (var coefficient, { Op: not (Op.Sum or Op.Product) } rest)) return Product([a, b]);
        double constant = a.Value * coefficient;
        return constant == 0 || rest.IsConstant ? constant : Scale(constant, rest);
    }

    public static Expr Sqrt(Expr a) => Power(a, 0.5);
    public static Expr Dot(Expr[] a, Expr[] b) => Sum(a.Select((component, k) => component * b[k]));
    public static Expr Dot(double[] a, Expr[] b) => Sum(b.Select((component, k) => a[k] * component));
    public static Expr Norm(Expr[] a) => Sqrt(Sum(Array.ConvertAll(a, component => Power(component, 2))));
    public static Expr Where(Expr condition, Expr then, Expr otherwise) => Apply(Op.Where, condition, then, otherwise);

    public static Expr Call(IOpaqueFunction function, params Expr[] args) => Array.TrueForAll(args, arg => arg.IsConstant)
        ? function.Evaluate(Array.ConvertAll(args, arg => arg.Value))
        : new Expr(Op.Opaque, args, function: function);

    /// <summary>Any operation that has arguments, except an opaque function.</summary>
    public static Expr Apply(Op op, params Expr[] args) => op switch
    {
        Op.Sum => Sum(args),
        Op.Product => args is [var a, var b] ? Times(a, b) : Product(args),
        Op.Power => Power(args[0], args[1]),
        Op.Where when args[0].IsConstant => args[0].Value != 0 ? args[1] : args[2],
        Op.Where => args[1].Equals(args[2]) ? args[1] : new Expr(op, args),
        Op.Chain when args[0].Is(0) => Expr.Zero,
        Op.Chain when args[0].IsConstant || (args[1].IsConstant && double.IsFinite(args[1].Value)) => args[0] * args[1],
        _ when args[0].IsConstant && args[^1].IsConstant => Functions.Evaluate(op, args[0].Value, args[^1].Value),
        Op.Abs when IsNeverNegative(args[0]) => args[0],
        Op.Log when args[0].Op == Op.Exp => args[0].Args[0],
        _ => new Expr(op, args),
    };

    /// <summary>A term as a number times the rest.</summary>
    public static (double Coefficient, Expr Other) Factor(Expr term) => term switch
    {
        { IsConstant: true } => (term.Value, Expr.One),
        { Op: Op.Product, Args: [{ IsConstant: true } c, var only] } => (c.Value, only),
        { Op: Op.Product, Args: [{ IsConstant: true } c, .. var others] } => (c.Value, new Expr(Op.Product, others)),
        _ => (1, term),
    };

    /// <summary>For each axis, the sum of the terms in which its variable of this kind occurs.</summary>
    public static Expr[] ByAxis(this Expr formula, Kind kind, int dimension)
    {
        ILookup<int, Expr> terms = formula.Terms.Where(term => term.Has(kind))
            .SelectMany(term => term.Indices(kind), (term, axis) => (term, axis)).ToLookup(use => use.axis, use => use.term);
        return [.. Enumerable.Range(0, dimension).Select(k => terms[k].ToArray() switch
        {
            [] => Expr.Zero,
            [var only] => only,
            var several => new Expr(Op.Sum, several),
        })];
    }

    /// <summary>Replaces each variable of one kind by a formula that depends on its index.</summary>
    public static Expr Substitute(this Expr formula, Kind kind, Func<int, Expr> replacement) =>
        formula.Rewrite(node => !node.Has(kind) ? node : node.Op == Op.Variable ? replacement(node.Index) : null, forgotten: 5);

    /// <summary>Rebuilds a formula from the top; the rule gives a node's replacement, or null to go on into its arguments.</summary>
    /// <remarks>The rule meets each distinct node once.</remarks>
    public static Expr Rewrite(this Expr formula, Func<Expr, Expr?> rule) => formula.Rewrite(rule, forgotten: 0);

    /// <summary>Nodes up to a size are not remembered: the small terms of a long sum are quicker to rebuild.</summary>
    private static Expr Rewrite(this Expr formula, Func<Expr, Expr?> rule, int forgotten)
    {
        var done = new Dictionary<Expr, Expr>();
        Expr Visit(Expr node)
        {
            if (node.Size <= forgotten) return Rebuilt(node);
            return done.TryGetValue(node, out Expr? known) ? known : done[node] = Rebuilt(node);
        }
        Expr Rebuilt(Expr node)
        {
            if (rule(node) is { } replaced) return replaced;
            if (node.Args.Length == 0) return node;
            Expr[] args = Array.ConvertAll(node.Args, Visit);
            return node.Function is { } function ? Call(function, args) : Apply(node.Op, args);
        }
        return Visit(formula);
    }

    /// <summary>Multiplies out products and whole powers of sums, as far as the result stays of moderate size.</summary>
    public static Expr Expand(this Expr formula)
    {
        if (formula.Op == Op.Sum) return Sum(Array.ConvertAll(formula.Args, Expand));
        Expr[] factors = formula switch
        {
            { Op: Op.Product } => Array.ConvertAll(formula.Args, Expand),
            { Op: Op.Power, Args: [{ Op: Op.Sum } sum, { IsConstant: true, Value: > 1 and <= 8 and var n }] } when double.IsInteger(n) =>
                [.. Enumerable.Repeat(Expand(sum), (int)n)],
            _ => [formula],
        };
        if (factors.Aggregate(1.0, (count, factor) => count * factor.Terms.Length) > MostExpandedTerms) return formula;
        return factors.Aggregate((a, b) => Sum(a.Terms.SelectMany(left => b.Terms.Select(right => left * right))));
    }

    /// <summary>The degree as a polynomial in the variables of one kind; ∞ if it is not one.</summary>
    public static double Degree(this Expr formula, Kind kind) => formula switch
    {
        _ when !formula.Has(kind) => 0,
        { Op: Op.Variable } => 1,
        { Op: Op.Sum } => formula.Args.Max(term => Degree(term, kind)),
        { Op: Op.Product } => formula.Args.Sum(factor => Degree(factor, kind)),
        { Op: Op.Power, Args: [var root, { IsConstant: true, Value: > 0 and var n }] } when double.IsInteger(n) => n * Degree(root, kind),
        _ => double.PositiveInfinity,
    };

    public static bool IsNeverNegative(Expr a) => a.Op switch
    {
        Op.Constant => a.Value >= 0,
        Op.Abs or Op.Exp or Op.Cosh => true,
        Op.Power => (a.Args[1].IsConstant && !double.IsOddInteger(a.Args[1].Value)) || IsNeverNegative(a.Args[0]),
        Op.Sum or Op.Product => Array.TrueForAll(a.Args, IsNeverNegative),
        _ => false,
    };

    /// <summary>Coefficients that cancel up to rounding cancel exactly, or 0.1·3 − 0.3 would hide a structure.</summary>
    private static double Add(double a, double b) => Math.Abs(a + b) < 1e-15 * Math.Abs(a) ? 0 : a + b;

    private static Expr Scale(double coefficient, Expr rest) =>
        coefficient == 1 ? rest : new Expr(Op.Product, rest.Op == Op.Product ? [coefficient, .. rest.Args] : [coefficient, rest]);

    private static int Compare(Expr a, Expr b)
    {
        if (a.Uses != b.Uses) return b.Uses - a.Uses;
        return a.Lead != b.Lead ? a.Lead - b.Lead : a.Hash.CompareTo(b.Hash);
    }
}
