using Caustic.Engines.Quantum.Resources;
using ScottPlot;

namespace Caustic.Cli.Plots;

/// <summary>
/// The picture of <c>estimate</c>. A count can have thousands of digits, so the axis shows its logarithm, on a
/// logarithmic scale: a slope of 1 is exponential growth.
/// </summary>
internal static class CostPlot
{
    private const string CountLabel = "log10 of the count";

    private static readonly PixelSize Panel = new(380, 300);

    public static Figure Draw(CostCurves curves, Problem problem)
    {
        var figure = new Figure(SolutionPlot.Equation(problem), "The forecast cost of one value at the dimmest point");
        LogLogPlot.Fill(figure.Add("this problem", "tolerance", CountLabel, Panel), Routes(curves.ByTolerance));
        if (curves.ByDimension.Length == 0) return figure;

        Plot byDimension = figure.Add("sums of copies of its first axis", "dimension", CountLabel, Panel);
        LogLogPlot.Fill(byDimension, Routes(curves.ByDimension));
        figure.Columns = 2;
        return figure;
    }

    private static Series[] Routes(RouteCosts[] costs)
    {
        double[] places = Array.ConvertAll(costs, cost => cost.At);
        return
        [
            new("gates at one ν", places, Array.ConvertAll(costs, cost => cost.Plain)),
            new("gates of the ladder", places, Array.ConvertAll(costs, cost => cost.Ladder)),
            new("classical operations", places, Array.ConvertAll(costs, cost => cost.Classical)),
        ];
    }
}
