using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Models;
using Caustic.Numerics.Grids;
using static Caustic.Formulas.Algebra;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// A sum over nodes misses the weight of a cusp |a|^α, with α below 1, by O(h^(1 + α)). The factor and its sign depend
/// on where the cusp falls between nodes, so several grids can agree by chance.
/// </summary>
internal static class Cusps
{
    /// <summary>Empirical: the typical error over the cusp's rise in a cell, times the cell over the kernel.</summary>
    private const double TypicalFraction = 0.3;

    /// <summary>What the cusps of the initial data typically cost S; 0 if there are none.</summary>
    /// <param name="model">The problem.</param>
    /// <param name="box">The nodes.</param>
    /// <param name="kernelWidthInCells">The standard deviation of the whole time's Gaussian.</param>
    public static double TypicalError(Model model, Grid box, double kernelWidthInCells)
    {
        if (!model.Initial.Nodes().Exists(IsCusp)) return 0;

        Expr RiseOverCell(Expr argument) => Sum(argument.Gradient(Kind.X, box.Dimension)
            .Select((slope, k) => box.Axes[k].Spacing * Apply(Op.Abs, slope)));
        Expr raised = model.Initial.Rewrite(node =>
            IsCusp(node) ? node + Power(RiseOverCell(node.Args[0].Args[0]), node.Args[1].Value) : null);
        return TypicalFraction * model.Sampler.Largest(raised - model.Initial) / Math.Max(1, kernelWidthInCells);
    }

    private static bool IsCusp(Expr node) =>
        node is { Op: Op.Power, Args: [{ Op: Op.Abs }, { Value: > 0 and < 1 }] } && node.Has(Kind.X);
}
