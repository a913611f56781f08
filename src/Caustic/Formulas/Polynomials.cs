namespace Caustic.Formulas;

/// <summary>A formula seen as a sum of products: its degree, its expansion and its terms along each axis.</summary>
internal static class Polynomials
{
    private const int MaxExpandedTerms = 2000;
    private const int MaxExpandedPower = 8;

    /// <summary>The degree as a polynomial in the variables of one kind; ∞ if it is not one.</summary>
    public static double Degree(this Expr formula, Kind kind) => formula switch
    {
        _ when !formula.Has(kind) => 0,
        { Op: Op.Variable } => 1,
        { Op: Op.Sum } => formula.Args.Max(term => Degree(term, kind)),
        { Op: Op.Product } => formula.Args.Sum(factor => Degree(factor, kind)),
        { Op: Op.Power, Args: [var root, var exponent] } when IsPositiveInteger(exponent) =>
            exponent.Value * Degree(root, kind),
        _ => double.PositiveInfinity,
    };

    /// <summary>
    /// Multiplies out products and whole powers of sums, as far as the result stays of moderate size.
    /// </summary>
    public static Expr Expand(this Expr formula)
    {
        if (formula.Op == Op.Sum) return Algebra.Sum(Array.ConvertAll(formula.Args, Expand));

        Expr[] factors = ExpandedFactors(formula);
        double termCount = 1;
        foreach (Expr factor in factors) termCount *= factor.Terms.Length;
        return termCount > MaxExpandedTerms ? formula : factors.Aggregate(MultiplyOut);
    }

    /// <summary>For each axis, the sum of the terms in which its variable of this kind occurs.</summary>
    public static Expr[] ByAxis(this Expr formula, Kind kind, int dimension)
    {
        var termsByAxis = new List<Expr>?[dimension];
        foreach (Expr term in formula.Terms)
        {
            if (!term.Has(kind)) continue;
            foreach (int axis in term.Indices(kind))
            {
                if (axis >= dimension) continue;
                termsByAxis[axis] ??= [];
                termsByAxis[axis]!.Add(term);
            }
        }

        // The terms keep their order, so their sum is in normal form already.
        return Array.ConvertAll(termsByAxis, terms => terms switch
        {
            null => Expr.Zero,
            [var only] => only,
            _ => new Expr(Op.Sum, [.. terms]),
        });
    }

    public static bool IsPositiveInteger(Expr number) =>
        number.IsConstant && number.Value > 0 && double.IsInteger(number.Value);

    private static Expr[] ExpandedFactors(Expr term)
    {
        if (term.Op == Op.Product) return Array.ConvertAll(term.Args, Expand);
        if (term is not { Op: Op.Power, Args: [{ Op: Op.Sum } sum, var exponent] }) return [term];

        bool isSmallPower = IsPositiveInteger(exponent) && exponent.Value is > 1 and <= MaxExpandedPower;
        return isSmallPower ? [.. Enumerable.Repeat(Expand(sum), (int)exponent.Value)] : [term];
    }

    private static Expr MultiplyOut(Expr a, Expr b) =>
        Algebra.Sum(from left in a.Terms from right in b.Terms select left * right);
}
