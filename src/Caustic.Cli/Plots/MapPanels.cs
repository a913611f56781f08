using Caustic.Formulas;
using Caustic.Numerics.Grids;
using ScottPlot;
using ScottPlot.Colormaps;

namespace Caustic.Cli.Plots;

/// <summary>Panels for a plane: the whole box in two dimensions, and a cross-section of it in more.</summary>
internal sealed class MapPanels(Figure figure, Scene scene, float side)
{
    private const int ObstacleNodes = 601, SetNodes = 301;

    /// <summary>A box that is longer than this times its width is drawn square.</summary>
    private const float MaxAspect = 3;

    private Domain Domain => scene.Domain;
    private string Projected => scene.Projected(axes: 2);

    public void Value(Solution at, CrossSection values, ValueRange range)
    {
        string title = $"{scene.Symbol} at {scene.Moment(at)}{scene.HeldCoordinates(values)}";
        Plot plot = AddMap(title, values, range, new Viridis());
        AddSets(plot, values, [at.Time]);
        plot.AddContours(values, range.ContourSpacing, scene.Symbol);
        AddObstacle(plot, values);
        AddPaths(plot, at, values);
        MarkMinimum(plot, at, values);
        MarkPoints(plot, at, values, point => scene.LiesIn(values, point.X));
    }

    public void Density(Solution at, CrossSection density, ValueRange range)
    {
        Plot plot = AddMap($"measured density at {scene.Moment(at)}", density, range, new Magma());
        MarkMinimum(plot, at, density);
        MarkPoints(plot, at, density, isInPlane: _ => true);
    }

    /// <summary>The zero level at each time, coloured by it, and the last one in bold.</summary>
    public void ZeroSets(Solution[] times, CrossSection[] sections)
    {
        CrossSection last = sections[^1];
        string when = times.Length == 1 ? $"at {scene.Moment(times[0])}" : "over time";
        Plot plot = AddFrame($"{scene.Symbol} = 0 {when}{scene.HeldCoordinates(last)}", last);
        AddSets(plot, last, [times[0].Time, times[^1].Time]);
        AddObstacle(plot, last);

        double[] finite = [.. times.Select(at => at.Time).Where(double.IsFinite)];
        var scale = new TimeScale(ValueRange.Of(finite));
        foreach (var (at, section) in times.Zip(sections))
        {
            bool isOnScale = finite.Length > 1 && double.IsFinite(at.Time);
            Color colour = isOnScale ? scale.ColourOf(at.Time) : double.IsFinite(at.Time) ? Ink.Curve : Ink.Zero;
            string label = isOnScale ? "" : $"{scene.Symbol} = 0 at {scene.Moment(at)}";
            float width = ReferenceEquals(section, last) ? 2.4f : 1.2f;
            plot.AddLine(MapLayers.ContourLine(section, [0]), colour, width, label);
        }
        if (finite.Length > 1) plot.AddScale(scale, scene.TimeName);
        if (!sections.Any(section => MapLayers.ContourLine(section, [0]).Any()))
            plot.AddNote($"{scene.Symbol} does not change sign here");

        AddPaths(plot, times[^1], last);
        MarkPoints(plot, times[^1], last, point => scene.LiesIn(last, point.X));
    }

    private Plot AddFrame(string title, CrossSection section)
    {
        int xAxis = section.Along[0];
        int yAxis = section.Along[1];
        PixelSize size = SizeFor(aspect: (float)(Domain.Length(xAxis) / Domain.Length(yAxis)));
        Plot plot = figure.Add(title, scene.AxisName(xAxis), scene.AxisName(yAxis), size, hasColourBar: true);
        plot.HideGrid();
        ValueRange Limits(int axis) => scene.Extent(axis).Widened(MapLayers.TickRoom);
        plot.SetLimits(Limits(xAxis), Limits(yAxis));
        return plot;
    }

    private Plot AddMap(string title, CrossSection section, ValueRange range, IColormap colours)
    {
        Plot plot = AddFrame(title, section);

        // The background shows wherever there is no number.
        bool[]? obstacle = scene.Obstacle(section.Grid);
        IEnumerable<double> outsideObstacle = section.Values.Where((_, node) => obstacle?[node] != true);
        bool hasBlanks = outsideObstacle.Any(double.IsNaN);
        plot.DataBackground.Color = hasBlanks ? Ink.Blank : Ink.Obstacle;
        if (hasBlanks) plot.AddSwatch(scene.BlankLabel, Ink.Blank);

        plot.AddValues(section, range, colours);
        return plot;
    }

    /// <summary>Every shape has the same area.</summary>
    private PixelSize SizeFor(float aspect)
    {
        float stretch = aspect is >= 1 / MaxAspect and <= MaxAspect ? MathF.Sqrt(aspect) : 1;
        return new PixelSize(MathF.Round(side * stretch), MathF.Round(side / stretch));
    }

    /// <summary>A set that moves is drawn where it is at each of the times.</summary>
    private void AddSets(Plot plot, CrossSection section, double[] times)
    {
        Grid fine = CrossSection.Across(Domain, section.Along, section.Corner, SetNodes);
        foreach (MarkedSet set in scene.Sets)
        {
            foreach (double time in set.Level.Has(Kind.T) ? times.Distinct() : times[..1])
                plot.AddSet(set, new CrossSection(fine, scene.Levels(set, fine, time)));
        }
    }

    private void AddObstacle(Plot plot, CrossSection section)
    {
        Grid fine = CrossSection.Across(Domain, section.Along, section.Corner, ObstacleNodes);
        if (scene.Obstacle(fine) is not { } obstacle || !obstacle.Contains(true)) return;

        plot.AddMask(new CrossSection(fine, []), obstacle, Ink.Obstacle);
        plot.AddSwatch(scene.ObstacleName, Ink.Obstacle);
    }

    private void AddPaths(Plot plot, Solution at, CrossSection section)
    {
        foreach (Trajectory path in Scene.PathsOf(at))
            plot.AddPath(scene.Trace(path, (_, x) => Project(section, x)), $"optimal path{Projected}");
    }

    private void MarkMinimum(Plot plot, Solution at, CrossSection section)
    {
        if (!scene.MarksMinimum || at.Minimum is not { Location.Count: > 0 } minimum) return;

        double[] location = [.. minimum.Location.Select(x => x.Value ?? double.NaN)];
        string label = $"minimum{Projected}";
        plot.AddMarks([Project(section, location)], MarkerShape.FilledDiamond, Ink.Minimum, label, size: 14);
    }

    private void MarkPoints(Plot plot, Solution at, CrossSection section, Func<PointResult, bool> isInPlane)
    {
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

    /// <summary>From light to dark, without the yellow that would vanish on white.</summary>
    private sealed class TimeScale(ValueRange times) : IHasColorAxis
    {
        private const double Lightest = 0.85;
        private const int Shades = 256;

        public IColormap Colormap { get; set; } =
            new Custom([.. Enumerable.Reverse(new Plasma().GetColors(Shades, 0, Lightest))]);

        public ScottPlot.Range GetRange() => new(times.Min, times.Max);

        public Color ColourOf(double time) => Colormap.GetColor((time - times.Min) / times.Span);
    }
}
