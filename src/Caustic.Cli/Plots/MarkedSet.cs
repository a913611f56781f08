using Caustic.Formulas;
using ScottPlot;

namespace Caustic.Cli.Plots;

/// <summary>A set of the problem that pictures mark, such as its target.</summary>
/// <param name="Name">Its entry in the key.</param>
/// <param name="Level">A formula in x and the time to go that is negative inside.</param>
/// <param name="Colour">Of its edge, and more faintly of its inside.</param>
internal sealed record MarkedSet(string Name, Expr Level, Color Colour)
{
    public Color Tint => Colour.WithAlpha(0.3);
}
