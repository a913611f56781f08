using Caustic.Numerics.Grids;
using ScottPlot;
using ScottPlot.Colormaps;
using ScottPlot.Plottables;
using Axis = Caustic.Numerics.Grids.Axis;

namespace Caustic.Cli.Plots;

/// <summary>Panels for a plane: the whole box in two dimensions, and a cross-section of it in more.</summary>
internal sealed class MapPanels(Figure figure, Scene scene, float side)
{
    private const int ObstacleNodes = 601;
    private const int MaxContours = 50;

    /// <summary>A title has room for this many of the coordinates that a cross-section holds fixed.</summary>
    private const int MaxFixedCoordinates = 2;

    /// <summary>A box that is longer than this times its width is drawn square.</summary>
    private const float MaxAspect = 3;

    /// <summary>A level this near the top or bottom, as a fraction, would trace the noise on a flat part.</summary>
    private const double ContourInset = 0.005;

    /// <summary>A hair of room beyond the box, as a fraction of it, which keeps the ticks at its ends.</summary>
    private const double TickRoom = 1e-6;

    /// <summary>A point lies in the plane if it is within this fraction of the box from it.</summary>
    private const double PlaneThickness = 0.01;

    private Domain Domain => scene.Domain;
    private string Projected => Domain.Dimension > 2 ? ", projected" : "";

    public void Value(Solution at, CrossSection values, ValueRange range)
    {
        string title = $"{scene.Symbol} at {Scene.When(at)}{FixedCoordinates(values)}";
        Plot plot = AddMap(title, values, range, new Viridis());
        AddContours(plot, values, range.ContourSpacing);
        AddObstacle(plot, values);
        foreach (Trajectory path in Scene.PathsOf(at))
        {
            List<Coordinates> nodes = scene.Trace(path, (_, x) => Project(values, x));
            plot.AddLine(nodes, Colors.White, width: 4);
            plot.AddLine(nodes, Ink.Path, width: 2, $"optimal path{Projected}");
        }
        MarkPoints(plot, at, values, point => LiesIn(values, point.X));
    }

    public void Density(Solution at, CrossSection density, ValueRange range)
    {
        Plot plot = AddMap($"measured density at {Scene.When(at)}", density, range, new Magma());
        MarkPoints(plot, at, density, isInPlane: _ => true);
    }

    /// <summary>The segments of some levels, as one line with a break after each.</summary>
    private static IEnumerable<Coordinates> ContourLine(CrossSection section, IEnumerable<double> levels)
    {
        foreach (double level in levels)
        {
            foreach (CoordinateLine segment in Contours.Of(section.Horizontal, section.Vertical, section.Values, level))
            {
                yield return segment.Start;
                yield return segment.End;
                yield return Coordinates.NaN;
            }
        }
    }

    private static Heatmap AddHeatmap(Plot plot, CrossSection section, ValueRange range, IColormap colours)
    {
        Axis x = section.Horizontal;
        Axis y = section.Vertical;

        // A heat map's first row is its top one.
        var rows = new double[y.Count, x.Count];
        for (int i = 0; i < x.Count; i++)
        {
            for (int j = 0; j < y.Count; j++) rows[y.Cells - j, i] = section.Values[i * y.Count + j];
        }

        var map = new Heatmap(rows)
        {
            ManualRange = new(range.Min, range.Max),
            Colormap = colours,
            Extent = new(x.Lower, x[x.Cells], y.Lower, y[y.Cells]),
            Smooth = true,
        };
        plot.Add.Plottable(map);
        return map;
    }

    private string FixedCoordinates(CrossSection section)
    {
        int[] fixedAxes = [.. Enumerable.Range(0, Domain.Dimension).Except(section.Along)];
        if (fixedAxes.Length > MaxFixedCoordinates) return "";

        // Rounding hides the noise about 0, and adding 0 turns −0 into 0.
        double Coordinate(int axis) => Math.Round(section.Grid.Axes[axis].Lower, 9) + 0.0;
        return string.Concat(fixedAxes.Select(axis => $", {scene.AxisName(axis)} = {Coordinate(axis):G3}"));
    }

    private Plot AddMap(string title, CrossSection section, ValueRange range, IColormap colours)
    {
        int xAxis = section.Along[0];
        int yAxis = section.Along[1];
        PixelSize size = SizeFor(aspect: (float)(Domain.Length(xAxis) / Domain.Length(yAxis)));
        Plot plot = figure.Add(title, scene.AxisName(xAxis), scene.AxisName(yAxis), size, hasColourBar: true);
        plot.HideGrid();

        // The background shows wherever there is no number.
        bool[]? obstacle = scene.Obstacle(section.Grid);
        IEnumerable<double> outsideObstacle = section.Values.Where((_, node) => obstacle?[node] != true);
        bool hasBlanks = outsideObstacle.Any(double.IsNaN);
        plot.DataBackground.Color = hasBlanks ? Ink.Blank : Ink.Obstacle;
        if (hasBlanks) plot.AddSwatch(scene.BlankLabel, Ink.Blank);

        if (section.Values.Any(double.IsFinite))
        {
            var bar = plot.Add.ColorBar(AddHeatmap(plot, section, range, colours));
            bar.Width = 14;
            Figure.Style(bar.Axis);
        }
        plot.SetLimits(scene.Extent(xAxis).Widened(TickRoom), scene.Extent(yAxis).Widened(TickRoom));
        return plot;
    }

    /// <summary>Every shape has the same area.</summary>
    private PixelSize SizeFor(float aspect)
    {
        float stretch = aspect is >= 1 / MaxAspect and <= MaxAspect ? MathF.Sqrt(aspect) : 1;
        return new PixelSize(MathF.Round(side * stretch), MathF.Round(side / stretch));
    }

    private void AddContours(Plot plot, CrossSection section, double spacing)
    {
        ValueRange inner = ValueRange.Of(section.Values).Widened(-ContourInset);
        double first = Math.Ceiling(inner.Min / spacing);
        IEnumerable<double> multiples = Enumerable.Range(0, MaxContours).Select(i => (first + i) * spacing);
        double[] levels = [.. multiples.TakeWhile(level => level < inner.Max)];

        string label = $"contours, {ValueRange.TickLabel(spacing, spacing)} apart";
        plot.AddLine(ContourLine(section, levels.Where(level => level != 0)), Ink.Contour, width: 0.8f, label);
        if (levels.Contains(0)) plot.AddLine(ContourLine(section, [0]), Ink.Zero, width: 2, $"{scene.Symbol} = 0");
    }

    private void AddObstacle(Plot plot, CrossSection section)
    {
        double[] corner = Array.ConvertAll(section.Grid.Axes, axis => axis.Lower);
        Grid fine = CrossSection.Across(Domain, section.Along, corner, ObstacleNodes);
        if (scene.Obstacle(fine) is not { } obstacle || !obstacle.Contains(true)) return;

        // A heat map of one colour, which is clear where it has no number.
        var mask = new CrossSection(fine, Array.ConvertAll(obstacle, inside => inside ? 0 : double.NaN));
        AddHeatmap(plot, mask, new ValueRange(0, 1), new Custom([Ink.Obstacle, Ink.Obstacle]));
        plot.AddSwatch("obstacle", Ink.Obstacle);
    }

    private void MarkPoints(Plot plot, Solution at, CrossSection section, Func<PointResult, bool> isInPlane)
    {
        if (at.Minimum is { Location.Count: > 0 } minimum)
        {
            double[] location = [.. minimum.Location.Select(x => x.Value ?? double.NaN)];
            string label = $"minimum{Projected}";
            plot.AddMarks([Project(section, location)], MarkerShape.FilledDiamond, Ink.Minimum, label, size: 14);
        }

        List<Coordinates> blank = [], inPlane = [], offPlane = [];
        foreach (PointResult point in Scene.PointsOf(at))
        {
            Coordinates place = Project(section, point.X);
            if (point.Value.Value is null) blank.Add(place);
            else if (isInPlane(point)) inPlane.Add(place);
            else offPlane.Add(place);
        }
        plot.AddMarks(offPlane, MarkerShape.OpenCircle, Ink.Point, "point off the slice", size: 7);
        plot.AddMarks(inPlane, MarkerShape.FilledCircle, Ink.Point, "point", size: 8);
        plot.AddMarks(blank, MarkerShape.Eks, Colors.Black, scene.BlankPointLabel);
    }

    private Coordinates Project(CrossSection section, IReadOnlyList<double> x)
    {
        int[] along = section.Along;
        return new Coordinates(scene.Wrap(x[along[0]], along[0]), scene.Wrap(x[along[1]], along[1]));
    }

    private bool LiesIn(CrossSection section, IReadOnlyList<double> x)
    {
        bool IsNear(int axis) =>
            Math.Abs(x[axis] - section.Grid.Axes[axis].Lower) <= PlaneThickness * Domain.Length(axis);
        return Enumerable.Range(0, Domain.Dimension).Except(section.Along).All(IsNear);
    }
}
