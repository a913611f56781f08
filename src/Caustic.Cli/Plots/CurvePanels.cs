using Caustic.Numerics.Grids;
using ScottPlot;
using Axis = Caustic.Numerics.Grids.Axis;

namespace Caustic.Cli.Plots;

/// <summary>Panels for one dimension.</summary>
internal sealed class CurvePanels(Figure figure, Scene scene, PixelSize size)
{
    private const int ObstacleNodes = 1001;

    private Domain Domain => scene.Domain;

    public void Value(Solution at, Slice slice, Scale scale)
    {
        Plot plot = Curve($"{scene.Symbol} at {Scene.When(at)}", scene.Symbol, slice, scale, slice);
        if (at.Minimum is { Value.Value: { } least, Location: [{ Value: { } x }] })
            Scene.Marks(plot, [new(scene.Wrap(x, 0), least)], MarkerShape.FilledDiamond, Ink.Least, "minimum", 18);
        Points(plot, at, point => point.Value);
    }

    public void Slope(Solution at, Slice slice, Scale scale)
    {
        string name = $"∂{scene.Symbol}/∂x";
        Points(Curve($"{name} at {Scene.When(at)}", name, slice.Slopes, scale, slice), at, point =>
            point.Gradient is [var slope] ? slope : null);
    }

    public void Density(Solution at, Slice density, Slice values, Scale scale) =>
        Points(Curve($"measured density at {Scene.When(at)}", "density", density, scale, values), at, _ => null);

    /// <summary>The optimal paths in space and time.</summary>
    public void Paths(Solution at)
    {
        Plot plot = figure.Add($"optimal paths from {Scene.When(at)}", "x", "time to go", size);
        foreach (Trajectory path in at.Points.Take(Scene.MostPoints).Select(point => point.Trajectory).OfType<Trajectory>())
        {
            Scene.Line(plot, scene.Wrap(path).Select(node => node is var (t, x) ? new Coordinates(x[0], t) : Coordinates.NaN), Ink.Path, 2,
                "optimal path");
            Scene.Marks(plot, [new(scene.Wrap(path.X[0][0], 0), path.T[0])], MarkerShape.FilledCircle, Ink.Point, "point");
        }
        plot.Axes.AutoScale();
        plot.Axes.SetLimitsX(Math.Min(Domain.Lower[0], plot.Axes.Bottom.Min), Math.Max(Domain.Upper[0], plot.Axes.Bottom.Max));
    }

    private static IEnumerable<Coordinates> Along(Slice slice, double[] values) =>
        values.Select((value, i) => new Coordinates(slice.Grid.Axes[0][i], value));

    private static void Shade(Plot plot, Axis axis, bool[] shaded, Color colour, string label)
    {
        for (int start = Array.IndexOf(shaded, true), end; start >= 0; start = Array.IndexOf(shaded, true, end))
        {
            for (end = start; end < shaded.Length && shaded[end];) end++;
            var span = plot.Add.HorizontalSpan(axis[start] - axis.Spacing / 2, axis[end] - axis.Spacing / 2, colour);
            (span.LineWidth, span.LegendText) = (0, label);
        }
    }

    private Plot Curve(string title, string name, Slice slice, Scale scale, Slice blanks)
    {
        Plot plot = figure.Add(title, "x", name, size);
        Shade(plot, blanks.Grid.Axes[0], Array.ConvertAll(blanks.Values, value => !double.IsFinite(value)), Ink.Blank, scene.Blank);
        Grid fine = Slice.Across(Domain, [0], [0], ObstacleNodes);
        if (scene.Obstacle(fine) is { } obstacle) Shade(plot, fine.Axes[0], obstacle, Ink.Obstacle, "obstacle");
        if (slice.Errors.Count(error => double.IsFinite(error) && error > scale.Span / 50) > slice.Errors.Length / 100)
        {
            foreach (int sign in (int[])[-1, 1])
            {
                double[] edge = [.. slice.Values.Zip(slice.Errors, (value, error) => value + sign * Math.Min(error, 2 * scale.Span))];
                Scene.Line(plot, Along(slice, edge), Ink.Curve.WithAlpha(0.4), 1, "± error");
            }
        }
        Scene.Line(plot, Along(slice, slice.Values), Ink.Curve, 2);
        (Scale x, Scale y) = (new Scale(Domain.Lower[0], Domain.Upper[0]).Widened(0.025), scale.Widened(0.07));
        plot.Axes.SetLimits(x.Least, x.Most, y.Least, y.Most);
        return plot;
    }

    private void Points(Plot plot, Solution at, Func<PointResult, Estimate?> quantity)
    {
        PointResult[] points = [.. at.Points.Take(Scene.MostPoints)];
        Scene.Estimates(plot, from point in points let y = quantity(point) where y is not null select (scene.Wrap(point.X[0], 0), y),
            Ink.Point, "point");
        double low = double.Lerp(plot.Axes.Left.Min, plot.Axes.Left.Max, 0.065);
        Scene.Marks(plot, points.Where(point => point.Value.Value is null).Select(point => new Coordinates(scene.Wrap(point.X[0], 0), low)),
            MarkerShape.Eks, Colors.Black, scene.BlankPoint);
    }
}
