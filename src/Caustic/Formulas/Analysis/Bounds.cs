using Caustic.Numerics.Intervals;

namespace Caustic.Formulas.Analysis;

/// <summary>
/// What a formula's shape proves about its values, for all values of its variables. A false means "not proved".
/// </summary>
internal static class Bounds
{
    /// <summary>
    /// It goes by signs alone, so it holds after rounding too, and may be used to drop an abs under a root.
    /// </summary>
    public static bool IsNeverNegative(Expr formula) => formula.Op switch
    {
        Op.Constant => formula.Value >= 0,
        Op.Abs or Op.Exp or Op.Cosh => true,
        Op.Power => LosesSign(formula.Args[1]) || IsNeverNegative(formula.Args[0]),
        Op.Sum or Op.Product => Array.TrueForAll(formula.Args, IsNeverNegative),
        _ => false,
    };

    /// <summary>By the signs of its parts, as for 1 + x², or by their sizes, as for 2 + sin x.</summary>
    public static bool IsPositive(Expr formula) => formula.Op switch
    {
        Op.Exp or Op.Cosh => true,
        Op.Power => IsPositive(formula.Args[0]),
        Op.Product when Array.TrueForAll(formula.Args, IsPositive) => true,
        Op.Sum when IsNeverNegative(formula) => Array.Exists(formula.Args, IsPositive),
        _ => RangeOf(formula).Lower > 0,
    };

    /// <summary>Whether a step of the formula can give NaN or an infinity other than by overflow.</summary>
    public static bool MayBeUndefined(Expr formula) => formula.Nodes().Exists(node => node.Op switch
    {
        Op.Constant => !double.IsFinite(node.Value),
        Op.Power => !IsDefinedEverywhere(node.Args[0], node.Args[1]),
        Op.Log or Op.Asin or Op.Acos or Op.Acosh or Op.Atanh => true,
        _ => false,
    });

    /// <summary>Bounds on the values by interval arithmetic. They may be far from tight.</summary>
    public static Interval RangeOf(Expr formula) => formula.Op switch
    {
        Op.Constant => new(formula.Value, formula.Value),
        Op.Sin or Op.Cos or Op.Tanh or Op.Erf => new(-1, 1),
        Op.Exp or Op.Cosh => new(double.Epsilon, double.PositiveInfinity),
        Op.Sum => formula.Args.Select(RangeOf).Aggregate((a, b) => a + b),
        Op.Product => formula.Args.Select(RangeOf).Aggregate((a, b) => a * b),
        _ => new(IsNeverNegative(formula) ? 0 : double.NegativeInfinity, double.PositiveInfinity),
    };

    /// <summary>An even power is never negative, and a fractional power of a negative number is NaN.</summary>
    private static bool LosesSign(Expr exponent) => exponent.IsConstant && !double.IsOddInteger(exponent.Value);

    private static bool IsDefinedEverywhere(Expr root, Expr exponent) =>
        exponent.IsConstant && (exponent.Value > 0
            ? double.IsInteger(exponent.Value) || IsNeverNegative(root)
            : IsPositive(root));
}
