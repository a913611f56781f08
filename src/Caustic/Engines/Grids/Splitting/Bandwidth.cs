using Caustic.Formulas;
using Caustic.Formulas.Differentiation;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The highest wavenumber in a formula that is made of polynomials and plane waves. Such a formula has no well or layer
/// hidden anywhere, so it needs no interval bounds, which cost more than a small solve does.
/// </summary>
internal static class Bandwidth
{
    /// <summary>Empirical: the coarsest first grid and its check tell so many waves across the box apart.</summary>
    private const double MaxPlainWaves = 2.5;

    /// <summary>Empirical: a higher power of a polynomial is a wall, or a layer.</summary>
    private const double MaxPower = 12;

    /// <summary>Whether any grid resolves the formula over these lengths of its variables.</summary>
    public static bool IsPlain(Expr formula, Expr[] variables, double[] lengths) =>
        variables.Zip(lengths).All(axis => Along(formula, axis.First) * axis.Second <= MaxPlainWaves * Math.Tau);

    /// <summary>+∞ for any other kind of formula.</summary>
    public static double Along(Expr formula, Expr variable)
    {
        if (!formula.MayContain(variable)) return 0;

        return formula switch
        {
            { Op: Op.Variable } => 0,
            { Op: Op.Sum } => formula.Args.Max(term => Along(term, variable)),
            { Op: Op.Product } => formula.Args.Sum(factor => Along(factor, variable)),
            { Op: Op.Power, Args: [var root, { IsConstant: true, Value: > 0 and <= MaxPower and var exponent }] }
                when double.IsInteger(exponent) => exponent * Along(root, variable),
            { Op: Op.Sin or Op.Cos } when formula.Args[0].Derivative(variable) is { IsConstant: true } slope =>
                Math.Abs(slope.Value),
            _ => double.PositiveInfinity,
        };
    }
}
