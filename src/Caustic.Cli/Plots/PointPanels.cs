using ScottPlot;
using ScottPlot.TickGenerators;

namespace Caustic.Cli.Plots;

/// <summary>Panels of the report's points alone, which in a hundred dimensions are all that is known.</summary>
internal sealed class PointPanels(Figure figure, Scene scene, PixelSize size)
{
    /// <summary>Past this many axes, marks are small and paths show only the first ones.</summary>
    private const int FewAxes = 20;

    /// <summary>S from point to point, or through time if there are snapshots.</summary>
    public void Values(Solution[] times)
    {
        if (times.Length == 1) ValuesByPoint(times[0]);
        else ValuesThroughTime(times);
    }

    public void Gradients(Solution at)
    {
        Plot plot = figure.Add($"∇{scene.Symbol} at {scene.Moment(at)}", "axis k", $"∂{scene.Symbol}/∂xk", size);
        foreach ((int i, PointResult point) in ColouredPoints(at).Index())
        {
            float markSize = point.X.Count > FewAxes ? 3 : 8;
            plot.AddEstimates(Numbered(point.Gradient), Ink.Of(i), $"point {i + 1}", markSize);
        }
        NumberTheAxis(plot, scene.Domain.Dimension);
    }

    public void Paths(Solution at)
    {
        int axes = Math.Min(FewAxes, scene.Domain.Dimension);
        Plot plot = figure.Add("optimal paths", "time to go", axes == 1 ? "x" : $"x1 to x{axes}", size);
        foreach ((int i, PointResult point) in ColouredPoints(at).Index())
        {
            if (point.Trajectory is not { } path) continue;
            for (int k = 0; k < axes; k++)
                plot.AddLine(path.T.Zip(path.X, (time, x) => new Coordinates(time, x[k])), Ink.Of(i), width: 1.5f);
        }
    }

    /// <summary>What each rung of a point's ladder measured, closing in on its answer at the problem's own ν.</summary>
    public void Rungs(Solution at, double nu, KnownSolution? known)
    {
        Plot plot = figure.Add("the rungs of the ladder", "ν", scene.Symbol, size);
        foreach ((int i, PointResult point) in ColouredPoints(at).Index())
        {
            if (point.Rungs.Count == 0) continue;
            EstimateMark[] rungs = [.. point.Rungs.Select(rung => new EstimateMark(rung.Nu, rung.Value))];
            var answer = new Coordinates(nu, point.Value.Value ?? double.NaN);
            var line = rungs.Select(mark => new Coordinates(mark.X, mark.Y.Value ?? double.NaN)).Append(answer);
            if (known is not null)
            {
                double truth = known.At([.. point.X]);
                plot.AddDashes([new(nu, truth), new(rungs.Max(mark => mark.X), truth)], known.Label);
            }
            plot.AddLine(line.OrderBy(place => place.X), Ink.Of(i), width: 1);
            plot.AddEstimates(rungs, Ink.Of(i), $"point {i + 1}", size: 5);
            plot.AddMarks([answer], MarkerShape.OpenDiamond, Ink.Of(i), label: "", size: 12);
        }
    }

    /// <summary>As many as there are colours.</summary>
    private static IEnumerable<PointResult> ColouredPoints(Solution at) => at.Points.Take(Ink.SeriesCount);

    /// <summary>Estimates at 1, 2, 3, ….</summary>
    private static IEnumerable<EstimateMark> Numbered(IEnumerable<Estimate> estimates) =>
        estimates.Select((estimate, i) => new EstimateMark(i + 1, estimate));

    private static void NumberTheAxis(Plot plot, int count)
    {
        double room = count / 50.0;
        plot.Axes.AutoScale();
        plot.Axes.SetLimitsX(0.5 - room, Math.Max(1, count) + 0.5 + room);
        plot.Axes.Bottom.TickGenerator = new NumericAutomatic
        {
            IntegerTicksOnly = true,
            TickDensity = Figure.TickDensity,
        };
    }

    private void ValuesByPoint(Solution at)
    {
        Plot plot = figure.Add($"{scene.Symbol} at {scene.Moment(at)}", "point", scene.Symbol, size);
        Estimate[] values = [.. Scene.PointsOf(at).Select(point => point.Value)];
        plot.AddEstimates(Numbered(values), Ink.Curve, label: "");
        NumberTheAxis(plot, values.Length);
        if (values.Length == 0) plot.Add.Annotation("The report has no points", Alignment.MiddleCenter);
    }

    private void ValuesThroughTime(Solution[] times)
    {
        Plot plot = figure.Add($"{scene.Symbol} through time", scene.TimeName, scene.Symbol, size);
        int points = ColouredPoints(times[^1]).Count();
        for (int i = 0; i < points; i++)
        {
            EstimateMark[] history = Array.ConvertAll(times, at => new EstimateMark(at.Time, at.Points[i].Value));
            var line = history.Select(mark => new Coordinates(mark.X, mark.Y.Value ?? double.NaN));
            plot.AddLine(line, Ink.Of(i), width: 1);
            plot.AddEstimates(history, Ink.Of(i), $"point {i + 1}");
        }
    }
}
