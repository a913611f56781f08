using Caustic.Numerics.Grids;
using ScottPlot;
using ScottPlot.Colormaps;
using ScottPlot.Plottables;
using Axis = Caustic.Numerics.Grids.Axis;

namespace Caustic.Cli.Plots;

/// <summary>Panels for a plane: the whole box in two dimensions, and a slice of it in more.</summary>
internal sealed class MapPanels(Figure figure, Scene scene, float side)
{
    private const int ObstacleNodes = 601;

    private Domain Domain => scene.Domain;
    private string Projected => Domain.Dimension > 2 ? ", projected" : "";

    public void Value(Solution at, Slice slice, Scale scale)
    {
        // A title has room for two of the coordinates that the slice holds fixed.
        string Fixed(int k) => $", {scene.Name(k)} = {Math.Round(slice.Grid.Axes[k].Lower, 9) + 0.0:G3}";
        string place = Domain.Dimension > 4 ? "" : string.Concat(Enumerable.Range(0, Domain.Dimension).Except(slice.Along).Select(Fixed));
        Plot plot = Map($"{scene.Symbol} at {Scene.When(at)}{place}", slice, scale, new Viridis());

        // A level at the very top or bottom would trace the noise on a flat part.
        Scale inner = Scale.Of(slice.Values).Widened(-0.005);
        double step = scale.Step, first = Math.Ceiling(inner.Least / step);
        double[] levels = [.. Enumerable.Range(0, 50).Select(i => (first + i) * step).TakeWhile(level => level < inner.Most)];
        Trace(plot, slice, levels.Where(level => level != 0), Color.Gray(30).WithAlpha(0.55), 0.8f,
            $"contours, {Scale.Label(step, step)} apart");
        Trace(plot, slice, levels.Where(level => level == 0), Ink.Zero, 2, $"{scene.Symbol} = 0");

        Grid fine = Slice.Across(Domain, slice.Along, [.. slice.Grid.Axes.Select(axis => axis.Lower)], ObstacleNodes);
        if (scene.Obstacle(fine) is { } obstacle && obstacle.Contains(true))
        {
            Paint(plot, new Slice(fine, Array.ConvertAll(obstacle, inside => inside ? 0 : double.NaN)), new(0, 1),
                new Custom([Ink.Obstacle, Ink.Obstacle]));
            plot.Legend.ManualItems.Add(Scene.Swatch("obstacle", Ink.Obstacle));
        }
        foreach (Trajectory path in at.Points.Take(Scene.MostPoints).Select(point => point.Trajectory).OfType<Trajectory>())
        {
            Coordinates[] nodes = [.. scene.Wrap(path).Select(node => node is var (_, x) ? Project(slice, x) : Coordinates.NaN)];
            Scene.Line(plot, nodes, Colors.White, 4);
            Scene.Line(plot, nodes, Ink.Path, 2, $"optimal path{Projected}");
        }
        Points(plot, at, slice, point => Domain.Dimension == 2 || Lies(point.X, slice));
    }

    public void Density(Solution at, Slice density, Scale scale) =>
        Points(Map($"measured density at {Scene.When(at)}", density, scale, new Magma()), at, density, _ => true);

    private static (Axis X, Axis Y) Plane(Slice slice) => (slice.Grid.Axes[slice.Along[0]], slice.Grid.Axes[slice.Along[1]]);

    private static void Trace(Plot plot, Slice slice, IEnumerable<double> levels, Color colour, float width, string label)
    {
        (Axis x, Axis y) = Plane(slice);
        Scene.Line(plot, levels.SelectMany(level => Contours.Of(x, y, slice.Values, level))
            .SelectMany(segment => (Coordinates[])[segment.Start, segment.End, Coordinates.NaN]), colour, width, label);
    }

    private static Heatmap Paint(Plot plot, Slice slice, Scale scale, IColormap colours)
    {
        (Axis x, Axis y) = Plane(slice);
        var rows = new double[y.Count, x.Count];
        for (int node = 0; node < slice.Values.Length; node++) rows[y.Cells - node % y.Count, node / y.Count] = slice.Values[node];
        var map = new Heatmap(rows)
        {
            ManualRange = new(scale.Least, scale.Most),
            Colormap = colours,
            Extent = new(x.Lower, x[x.Cells], y.Lower, y[y.Cells]),
            Smooth = true,
        };
        plot.Add.Plottable(map);
        return map;
    }

    /// <summary>The box keeps its shape unless it is more than three times as long as it is wide.</summary>
    private Plot Map(string title, Slice slice, Scale scale, IColormap colours)
    {
        (int a, int b) = (slice.Along[0], slice.Along[1]);
        float aspect = (float)(Domain.Length(a) / Domain.Length(b)) is var ratio && ratio is >= 1f / 3 and <= 3 ? ratio : 1;
        var size = new PixelSize(MathF.Round(side * MathF.Sqrt(aspect)), MathF.Round(side / MathF.Sqrt(aspect)));
        Plot plot = figure.Add(title, scene.Name(a), scene.Name(b), size, hasColourBar: true);
        plot.HideGrid();
        bool[]? obstacle = scene.Obstacle(slice.Grid);
        bool hasBlanks = slice.Values.Where((_, node) => obstacle?[node] != true).Any(double.IsNaN);
        plot.DataBackground.Color = hasBlanks ? Ink.Blank : Ink.Obstacle;
        if (hasBlanks) plot.Legend.ManualItems.Add(Scene.Swatch(scene.Blank, Ink.Blank));
        if (slice.Values.Any(double.IsFinite))
        {
            var bar = plot.Add.ColorBar(Paint(plot, slice, scale, colours));
            bar.Width = 14;
            Figure.Style(bar.Axis);
        }

        // The hair of room keeps the ticks at the ends.
        Scale x = new Scale(Domain.Lower[a], Domain.Upper[a]).Widened(1e-6), y = new Scale(Domain.Lower[b], Domain.Upper[b]).Widened(1e-6);
        plot.Axes.SetLimits(x.Least, x.Most, y.Least, y.Most);
        return plot;
    }

    private void Points(Plot plot, Solution at, Slice slice, Func<PointResult, bool> inPlane)
    {
        IEnumerable<Coordinates> Where(Func<PointResult, bool> test) =>
            at.Points.Take(Scene.MostPoints).Where(test).Select(point => Project(slice, point.X));
        if (at.Minimum?.Location.Select(x => x.Value ?? double.NaN).ToArray() is [_, ..] least)
            Scene.Marks(plot, [Project(slice, least)], MarkerShape.FilledDiamond, Ink.Least, $"minimum{Projected}", 14);
        Scene.Marks(plot, Where(point => point.Value.Value is not null && !inPlane(point)), MarkerShape.OpenCircle, Ink.Point,
            "point off the slice", 7);
        Scene.Marks(plot, Where(point => point.Value.Value is not null && inPlane(point)), MarkerShape.FilledCircle, Ink.Point, "point", 8);
        Scene.Marks(plot, Where(point => point.Value.Value is null), MarkerShape.Eks, Colors.Black, scene.BlankPoint);
    }

    private Coordinates Project(Slice slice, IReadOnlyList<double> x) =>
        new(scene.Wrap(x[slice.Along[0]], slice.Along[0]), scene.Wrap(x[slice.Along[1]], slice.Along[1]));

    private bool Lies(IReadOnlyList<double> x, Slice slice) =>
        slice.Grid.Axes.Index()
            .All(axis => axis.Item.Count > 1 || Math.Abs(x[axis.Index] - axis.Item.Lower) <= Domain.Length(axis.Index) / 100);
}
