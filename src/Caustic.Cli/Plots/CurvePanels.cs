using Caustic.Numerics.Grids;
using ScottPlot;
using Axis = Caustic.Numerics.Grids.Axis;

namespace Caustic.Cli.Plots;

/// <summary>Panels for a line: the whole box in one dimension, and a slice of it in more.</summary>
internal sealed class CurvePanels(Figure figure, Scene scene, PixelSize size, int axis)
{
    private const int ObstacleNodes = 1001;

    /// <summary>The room beyond the data on each side, as a fraction of its range.</summary>
    private const double HorizontalMargin = 0.025, VerticalMargin = 0.07;

    /// <summary>Points that have no value are marked at this fraction of the panel's height.</summary>
    private const double BlankMarkHeight = 0.065;

    private Domain Domain => scene.Domain;

    public void Value(Solution at, CrossSection values, ValueRange range, KnownSolution? known)
    {
        Plot plot = AddCurve(at, scene.Symbol, scene.Symbol, values, range, blanks: values);
        if (known is not null)
        {
            IEnumerable<double> truths = values.Values.Select((_, node) => known.At(values.Grid.Point(node)));
            plot.AddDashes(Along(values, truths), known.Label);
        }
        if (at.Minimum is { Value.Value: { } minimum, Location: [{ Value: { } x }] } && scene.MarksMinimum)
        {
            var place = new Coordinates(scene.Wrap(x, 0), minimum);
            plot.AddMarks([place], MarkerShape.FilledDiamond, Ink.Minimum, "minimum", size: 18);
        }
        MarkPoints(plot, at, values, point => point.Value);
    }

    public void Derivative(Solution at, CrossSection values, ValueRange range)
    {
        string name = $"∂{scene.Symbol}/∂{scene.AxisName(axis)}";
        Plot plot = AddCurve(at, name, name, values.Derivative, range, blanks: values);
        MarkPoints(plot, at, values, point => point.Gradient.ElementAtOrDefault(axis));
    }

    public void Density(Solution at, CrossSection density, CrossSection values, ValueRange range)
    {
        Plot plot = AddCurve(at, "measured density", "density", density, range, blanks: values);
        MarkPoints(plot, at, values, _ => null);
    }

    /// <summary>The optimal paths in space and time.</summary>
    public void Paths(Solution at)
    {
        string timeName = scene.PathsAreOnClock ? "t" : "time to go";
        Plot plot = figure.Add($"optimal paths from {scene.Moment(at)}", scene.AxisName(axis), timeName, size);
        foreach (Trajectory path in Scene.PathsOf(at))
        {
            List<Coordinates> line = scene.Trace(path, (time, x) => new Coordinates(x[axis], time));
            plot.AddLine(line, Ink.Path, width: 2, $"optimal path{scene.Projected(axes: 1)}");
            var start = new Coordinates(scene.Wrap(path.X[0][axis], axis), path.T[0]);
            plot.AddMarks([start], MarkerShape.FilledCircle, Ink.Point, "point");
        }

        plot.Axes.AutoScale();
        double left = Math.Min(Domain.Lower[axis], plot.Axes.Bottom.Min);
        double right = Math.Max(Domain.Upper[axis], plot.Axes.Bottom.Max);
        plot.Axes.SetLimitsX(left, right);
    }

    private static IEnumerable<Coordinates> Along(CrossSection section, IEnumerable<double> values) =>
        values.Select((value, node) => new Coordinates(section.Horizontal[node], value));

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

    /// <summary>A panel with a curve, shaded in the problem's sets and where the blanks have no number.</summary>
    private Plot AddCurve(
        Solution at, string subject, string name, CrossSection section, ValueRange range, CrossSection blanks)
    {
        string title = $"{subject} at {scene.Moment(at)}{scene.HeldCoordinates(section)}";
        Plot plot = figure.Add(title, scene.AxisName(axis), name, size);
        bool[] isBlank = Array.ConvertAll(blanks.Values, value => !double.IsFinite(value));
        Shade(plot, blanks.Horizontal, isBlank, Ink.Blank, scene.BlankLabel);

        Grid fine = CrossSection.Across(Domain, [axis], section.Corner, ObstacleNodes);
        foreach (MarkedSet set in scene.Sets)
        {
            bool[] isInside = Array.ConvertAll(scene.Levels(set, fine, at.Time), level => level <= 0);
            Shade(plot, fine.Axes[axis], isInside, set.Tint, set.Name);
        }
        if (scene.Obstacle(fine) is { } walls) Shade(plot, fine.Axes[axis], walls, Ink.Obstacle, scene.ObstacleName);

        AddErrorBand(plot, section, range);
        plot.AddLine(Along(section, section.Values), Ink.Curve, width: 2);
        plot.SetLimits(scene.Extent(axis).Widened(HorizontalMargin), range.Widened(VerticalMargin));
        return plot;
    }

    private void MarkPoints(Plot plot, Solution at, CrossSection line, Func<PointResult, Estimate?> quantity)
    {
        double blankHeight = double.Lerp(plot.Axes.Left.Min, plot.Axes.Left.Max, BlankMarkHeight);
        var estimates = new List<EstimateMark>();
        var blanks = new List<Coordinates>();
        foreach (PointResult point in Scene.PointsOf(at).Where(point => scene.LiesIn(line, point.X)))
        {
            double x = scene.Wrap(point.X[axis], axis);
            if (quantity(point) is { } estimate) estimates.Add(new EstimateMark(x, estimate));
            if (point.Value.Value is null) blanks.Add(new Coordinates(x, blankHeight));
        }

        plot.AddEstimates(estimates, Ink.Point, "point");
        plot.AddMarks(blanks, MarkerShape.Eks, Colors.Black, scene.BlankPointLabel);
    }
}
