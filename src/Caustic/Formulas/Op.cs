namespace Caustic.Formulas;

/// <summary>
/// What a node of a formula does. The values enter <see cref="Expr.Hash"/>, so a new member goes at the end.
/// </summary>
internal enum Op
{
    Constant, Variable, Power, Product, Sum,
    Exp, Log, Erf, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Asinh, Acosh, Atanh, Atan2,
    Abs, Sign, Floor, Min, Max,

    /// <summary>Comparisons are 1 where they hold and 0 elsewhere.</summary>
    Less, LessOrEqual, Equal,

    /// <summary>The second argument where the first, a product of comparisons, holds; the third elsewhere.</summary>
    Where,

    /// <summary>
    /// a·b, but 0 wherever a is 0, so that the chain rule gives |x| the derivative 0 at the origin and not 0·∞.
    /// </summary>
    Chain,

    /// <summary>A call of an <see cref="IOpaqueFunction"/>.</summary>
    Opaque,
}
