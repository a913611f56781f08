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
        if (!model.Initial.Nodes().Exists(node => AsCusp(node) is not null)) return 0;

        double[] spacings = Array.ConvertAll(box.Axes, axis => axis.Spacing);
        Expr raised = model.Initial.Rewrite(node =>
            AsCusp(node) is var (argument, exponent) ? node + Power(argument.RiseWithin(spacings), exponent) : null);
        return TypicalFraction * model.Sampler.Largest(raised - model.Initial) / Math.Max(1, kernelWidthInCells);
    }

    /// <summary>The a and α of |a|^α, max(a, 0)^α or (a²)^(α/2); null for any other formula.</summary>
    private static (Expr Argument, double Exponent)? AsCusp(Expr node)
    {
        if (node is not { Op: Op.Power, Args: [var root, { Value: > 0 and < 1 } power] } || !root.Has(Kind.X))
            return null;

        return root switch
        {
            { Op: Op.Abs, Args: [var a] } => (a, power.Value),
            { Op: Op.Max, Args: [var a, var b] } when a.Is(0) || b.Is(0) => (a + b, power.Value),
            { Op: Op.Power, Args: [var a, { Value: 2 }] } when power.Value < 0.5 => (a, 2 * power.Value),
            _ => null,
        };
    }
}
