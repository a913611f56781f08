using Caustic.Numerics.Grids;
using ScottPlot;
using Axis = Caustic.Numerics.Grids.Axis;

namespace Caustic.Cli.Plots;

/// <summary>Panels for one dimension.</summary>
internal sealed class CurvePanels(Figure figure, Scene scene, PixelSize size)
{
    private const int ObstacleNodes = 1001;

    /// <summary>The room beyond the data on each side, as a fraction of its range.</summary>
    private const double HorizontalMargin = 0.025, VerticalMargin = 0.07;

    /// <summary>Points that have no value are marked at this fraction of the panel's height.</summary>
    private const double BlankMarkHeight = 0.065;

    private Domain Domain => scene.Domain;

    public void Value(Solution at, CrossSection values, ValueRange range)
    {
        Plot plot = AddCurve($"{scene.Symbol} at {Scene.When(at)}", scene.Symbol, values, range, blanks: values);
        if (at.Minimum is { Value.Value: { } minimum, Location: [{ Value: { } x }] })
        {
            var place = new Coordinates(scene.Wrap(x, 0), minimum);
            plot.AddMarks([place], MarkerShape.FilledDiamond, Ink.Minimum, "minimum", size: 18);
        }
        MarkPoints(plot, at, point => point.Value);
    }

    public void Derivative(Solution at, CrossSection values, ValueRange range)
    {
        string name = $"∂{scene.Symbol}/∂x";
        Plot plot = AddCurve($"{name} at {Scene.When(at)}", name, values.Derivative, range, blanks: values);
        MarkPoints(plot, at, point => point.Gradient is [Estimate derivative] ? derivative : null);
    }

    public void Density(Solution at, CrossSection density, CrossSection values, ValueRange range)
    {
        Plot plot = AddCurve($"measured density at {Scene.When(at)}", "density", density, range, blanks: values);
        MarkPoints(plot, at, _ => null);
    }

    /// <summary>The optimal paths in space and time.</summary>
    public void Paths(Solution at)
    {
        Plot plot = figure.Add($"optimal paths from {Scene.When(at)}", "x", "time to go", size);
        foreach (Trajectory path in Scene.PathsOf(at))
        {
            List<Coordinates> line = scene.Trace(path, (time, x) => new Coordinates(x[0], time));
            plot.AddLine(line, Ink.Path, width: 2, "optimal path");
            var start = new Coordinates(scene.Wrap(path.X[0][0], 0), path.T[0]);
            plot.AddMarks([start], MarkerShape.FilledCircle, Ink.Point, "point");
        }

        plot.Axes.AutoScale();
        double left = Math.Min(Domain.Lower[0], plot.Axes.Bottom.Min);
        double right = Math.Max(Domain.Upper[0], plot.Axes.Bottom.Max);
        plot.Axes.SetLimitsX(left, right);
    }

    private static IEnumerable<Coordinates> Along(CrossSection section, IEnumerable<double> values) =>
        values.Select((value, node) => new Coordinates(section.Grid.Axes[0][node], value));

    /// <summary>Shades each run of nodes, to half a cell beyond its ends.</summary>
    private static void Shade(Plot plot, Axis axis, bool[] shaded, Color colour, string label)
    {
        int start = Array.IndexOf(shaded, true);
        while (start >= 0)
        {
            int end = Array.IndexOf(shaded, false, start);
            if (end < 0) end = shaded.Length;

            var band = plot.Add.HorizontalSpan(axis[start] - axis.Spacing / 2, axis[end] - axis.Spacing / 2, colour);
            band.LineWidth = 0;
            band.LegendText = label;
            start = Array.IndexOf(shaded, true, end);
        }
    }

    /// <summary>It is drawn only if more than 1% of the errors are above 2% of the range.</summary>
    private static void AddErrorBand(Plot plot, CrossSection section, ValueRange range)
    {
        int visible = section.Errors.Count(error => double.IsFinite(error) && error > range.Span / 50);
        if (visible <= section.Errors.Length / 100) return;

        // An error of twice the range is off the panel already.
        double[] errors = Array.ConvertAll(section.Errors, error => Math.Min(error, 2 * range.Span));
        IEnumerable<double> lower = section.Values.Zip(errors, (value, error) => value - error);
        IEnumerable<double> upper = section.Values.Zip(errors, (value, error) => value + error);

        Color faint = Ink.Curve.WithAlpha(0.4);
        plot.AddLine(Along(section, lower), faint, width: 1, "± error");
        plot.AddLine(Along(section, upper), faint, width: 1, "± error");
    }

    /// <summary>A panel with a curve, shaded in the obstacle and where the blanks have no number.</summary>
    private Plot AddCurve(string title, string name, CrossSection section, ValueRange range, CrossSection blanks)
    {
        Plot plot = figure.Add(title, "x", name, size);
        bool[] isBlank = Array.ConvertAll(blanks.Values, value => !double.IsFinite(value));
        Shade(plot, blanks.Grid.Axes[0], isBlank, Ink.Blank, scene.BlankLabel);

        Grid fine = CrossSection.Across(Domain, along: [0], through: [0], ObstacleNodes);
        if (scene.Obstacle(fine) is { } obstacle) Shade(plot, fine.Axes[0], obstacle, Ink.Obstacle, "obstacle");

        AddErrorBand(plot, section, range);
        plot.AddLine(Along(section, section.Values), Ink.Curve, width: 2);
        plot.SetLimits(scene.Extent(0).Widened(HorizontalMargin), range.Widened(VerticalMargin));
        return plot;
    }

    private void MarkPoints(Plot plot, Solution at, Func<PointResult, Estimate?> quantity)
    {
        double blankHeight = double.Lerp(plot.Axes.Left.Min, plot.Axes.Left.Max, BlankMarkHeight);
        var estimates = new List<EstimateMark>();
        var blanks = new List<Coordinates>();
        foreach (PointResult point in Scene.PointsOf(at))
        {
            double x = scene.Wrap(point.X[0], 0);
            if (quantity(point) is { } estimate) estimates.Add(new EstimateMark(x, estimate));
            if (point.Value.Value is null) blanks.Add(new Coordinates(x, blankHeight));
        }

        plot.AddEstimates(estimates, Ink.Point, "point");
        plot.AddMarks(blanks, MarkerShape.Eks, Colors.Black, scene.BlankPointLabel);
    }
}
