namespace Caustic.Formulas;

/// <summary>Makes one formula from another by replacing its parts. The result is in normal form.</summary>
internal static class Rewriting
{
    /// <summary>Empirical: the terms of a long sum, up to this size, are quicker to rebuild than to look up.</summary>
    private const int SmallTermSize = 5;

    /// <summary>Replaces each variable of one kind by a formula that depends on its index.</summary>
    public static Expr Substitute(this Expr formula, Kind kind, Func<int, Expr> replacement)
    {
        return Rewrite(formula, Rule, maxUncachedSize: SmallTermSize);

        Expr? Rule(Expr node)
        {
            if (!node.Has(kind)) return node;
            return node.Op == Op.Variable ? replacement(node.Index) : null;
        }
    }

    /// <summary>Replaces one variable by a formula.</summary>
    public static Expr Substitute(this Expr formula, Expr variable, Expr replacement) => formula.Rewrite(node =>
    {
        if (node.Equals(variable)) return replacement;
        return node.MayContain(variable) ? null : node;
    });

    /// <summary>
    /// Rebuilds a formula from the top. The rule meets each distinct node once, and gives its replacement,
    /// or null to go on into its arguments.
    /// </summary>
    public static Expr Rewrite(this Expr formula, Func<Expr, Expr?> rule) => Rewrite(formula, rule, maxUncachedSize: 0);

    private static Expr Rewrite(Expr formula, Func<Expr, Expr?> rule, int maxUncachedSize)
    {
        var cache = new Dictionary<Expr, Expr>();
        return Visit(formula);

        Expr Visit(Expr node)
        {
            if (node.Size <= maxUncachedSize) return Rebuild(node);
            if (cache.TryGetValue(node, out Expr? known)) return known;

            Expr rebuilt = Rebuild(node);
            cache[node] = rebuilt;
            return rebuilt;
        }

        Expr Rebuild(Expr node)
        {
            if (rule(node) is { } replacement) return replacement;
            if (node.Args.Length == 0) return node;
            return Algebra.WithArguments(node, Array.ConvertAll(node.Args, Visit));
        }
    }
}
