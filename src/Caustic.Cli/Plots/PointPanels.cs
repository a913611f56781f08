using ScottPlot;
using ScottPlot.TickGenerators;

namespace Caustic.Cli.Plots;

/// <summary>Panels for a solution that is known only at the report's points, as in a hundred dimensions.</summary>
internal sealed class PointPanels(Figure figure, Scene scene, PixelSize size)
{
    /// <summary>As many as there are colours.</summary>
    private const int FewPoints = 7, FewAxes = 20;

    /// <summary>S from point to point, or through time if there are snapshots.</summary>
    public void Values(Solution[] times)
    {
        if (times is [var only])
        {
            Plot plot = figure.Add($"{scene.Symbol} at {Scene.When(only)}", "point", scene.Symbol, size);
            Scene.Estimates(plot, only.Points.Take(Scene.MostPoints).Select((point, i) => (i + 1.0, point.Value)), Ink.Curve, "");
            Counted(plot, Math.Min(only.Points.Count, Scene.MostPoints));
            if (only.Points.Count == 0) plot.Add.Annotation("The report has no points", Alignment.MiddleCenter);
            return;
        }
        Plot history = figure.Add($"{scene.Symbol} through time", "t", scene.Symbol, size);
        for (int i = 0; i < Math.Min(FewPoints, times[^1].Points.Count); i++)
        {
            Scene.Line(history, times.Select(at => new Coordinates(at.Time, at.Points[i].Value.Value ?? double.NaN)), Ink.Of(i), 1);
            Scene.Estimates(history, times.Select(at => (at.Time, at.Points[i].Value)), Ink.Of(i), $"point {i + 1}");
        }
    }

    public void Gradients(Solution at)
    {
        Plot plot = figure.Add($"∇{scene.Symbol} at {Scene.When(at)}", "axis k", $"∂{scene.Symbol}/∂xk", size);
        foreach ((int i, PointResult point) in at.Points.Take(FewPoints).Index())
            Scene.Estimates(plot, point.Gradient.Select((slope, k) => (k + 1.0, slope)), Ink.Of(i), $"point {i + 1}",
                point.X.Count > FewAxes ? 3 : 8);
        Counted(plot, scene.Domain.Dimension);
    }

    public void Paths(Solution at)
    {
        int axes = Math.Min(FewAxes, scene.Domain.Dimension);
        Plot plot = figure.Add("optimal paths", "time to go", axes == 1 ? "x" : $"x1 to x{axes}", size);
        foreach ((int i, PointResult point) in at.Points.Take(FewPoints).Index())
        {
            for (int k = 0; k < axes && point.Trajectory is { } path; k++)
                Scene.Line(plot, path.T.Zip(path.X, (t, x) => new Coordinates(t, x[k])), Ink.Of(i), 1.5f);
        }
    }

    private static void Counted(Plot plot, int count)
    {
        plot.Axes.AutoScale();
        plot.Axes.SetLimitsX(0.5 - count / 50.0, Math.Max(1, count) + 0.5 + count / 50.0);
        plot.Axes.Bottom.TickGenerator = new NumericAutomatic { IntegerTicksOnly = true, TickDensity = 0.7 };
    }
}
