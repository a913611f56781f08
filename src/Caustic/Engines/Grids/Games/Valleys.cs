using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using static Caustic.Formulas.Algebra;

namespace Caustic.Engines.Grids.Games;

/// <summary>
/// The formula of a thin wall or a slit has a sharp valley. Samples miss its bottom by chance, and two grids can miss
/// it alike. So for a sweep each such valley gets a flat bottom, as deep as before and too wide to step over.
/// </summary>
internal static class Valleys
{
    /// <summary>Keeps a quotient by a slope from 0/0.</summary>
    private const double Tiny = 1e-150;

    /// <summary>The formula is as it was, except within twice the half-width of a valley.</summary>
    /// <param name="formula">It is negative inside a set.</param>
    /// <param name="halfWidths">Those of a bottom, along each axis.</param>
    public static Expr Broadened(Expr formula, double[] halfWidths)
    {
        Expr Rise(Expr of) => of.RiseWithin(halfWidths);
        static Expr Flat(Expr height, Expr rise) => Apply(Op.Min, height, Apply(Op.Max, 0, 2 * (height - rise)));

        // The sign is that with which a node enters the formula. A ridge in it is a valley where that is −1.
        Expr Visit(Expr node, int sign)
        {
            if (node.IsSmooth() || !node.Has(Kind.X)) return node;
            if (node.Op == Op.Sum) return Sum(node.Args.Select(term => Visit(term, sign)));

            var (coefficient, core) = Factor(node);
            if (coefficient != 1) return coefficient * Visit(core, sign * Math.Sign(coefficient));
            switch (node)
            {
                case { Op: Op.Abs, Args: [var argument] } when sign > 0:
                    return Flat(node, Rise(argument));
                case { Op: Op.Power, Args: [var square, { Value: 0.5 }] } when sign > 0 && !IsCone(square):
                    return Flat(node, Rise(square) / (2 * node + Tiny));
                case { Op: Op.Min or Op.Max, Args: [var first, var second] }:
                    var (a, b) = (Visit(first, sign), Visit(second, sign));
                    int side = node.Op == Op.Max ? 1 : -1;
                    if (side != sign) return Apply(node.Op, a, b);
                    return (a + b + side * Flat(Apply(Op.Abs, a - b), Rise(first - second))) / 2;
                default:
                    return node;
            }
        }

        return formula.HasInfiniteValues() ? formula : Visit(formula, 1);
    }

    /// <summary>About how many cells a point lies within a set. It is vast on a flat bottom.</summary>
    public static Expr DepthInCells(Expr formula, double[] spacings) =>
        -formula / (RiseOverCell(formula, spacings) + Tiny);

    public static Expr RiseOverCell(Expr formula, double[] spacings) =>
        Norm([.. formula.Gradient(Kind.X, spacings.Length).Select((slope, k) => spacings[k] * slope)]);

    /// <summary>The root of a smooth formula in several axes has a tip, which is no obstacle to a path.</summary>
    private static bool IsCone(Expr square) => square.IsSmooth() && square.Indices(Kind.X).Length > 1;
}
