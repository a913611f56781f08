using Caustic.Numerics.Grids;
using ScottPlot;
using ScottPlot.Colormaps;
using Axis = Caustic.Numerics.Grids.Axis;

namespace Caustic.Cli.Plots;

/// <summary>Maps of a line through time, in which fronts and shocks are curves.</summary>
/// <param name="figure">Gains the panels.</param>
/// <param name="scene">The problem.</param>
/// <param name="size">Of each panel.</param>
/// <param name="times">Two or more solutions at finite times, in order.</param>
/// <param name="curves">The line at each.</param>
internal sealed class HistoryPanels(Figure figure, Scene scene, PixelSize size, Solution[] times, CrossSection[] curves)
{
    private const int Columns = 601, Rows = 301;

    private readonly int axis = curves[0].Along[0];

    private Grid Plane => field ??= new Grid(
        Line.Axes[axis], Axis.Over(times[0].Time, times[^1].Time, Rows, periodic: false));

    private Grid Line => CrossSection.Across(scene.Window, [axis], curves[0].Corner, Columns);

    public void Value()
    {
        CrossSection values = Stacked(curves);
        ValueRange range = ValueRange.Of(values.Values);
        Plot plot = AddMap(scene.Symbol, values, range, new Viridis());
        foreach (MarkedSet set in scene.Sets) plot.AddSet(set, ByRow(time => scene.Levels(set, Line, time)));
        plot.AddContours(values, range.ContourSpacing, scene.Symbol);
        AddObstacle(plot);

        Solution last = times[^1];
        string label = $"optimal path{scene.Projected(axes: 1)}";
        foreach (Trajectory path in Scene.PathsOf(last))
            plot.AddPath(scene.Trace(path, (time, x) => new(x[axis], scene.TimeToGo(time))), label);
        IEnumerable<PointResult> onLine = Scene.PointsOf(last).Where(point => scene.LiesIn(curves[0], point.X));
        Coordinates Place(PointResult point) => new(scene.Wrap(point.X[axis], axis), last.Time);
        plot.AddMarks(onLine.Select(Place), MarkerShape.FilledCircle, Ink.Point, "point");
    }

    /// <summary>Its scale is even about 0, so that white is at rest.</summary>
    public void Derivative()
    {
        CrossSection values = Stacked(Array.ConvertAll(curves, curve => curve.Derivative));
        ValueRange range = ValueRange.Of(values.Values.Concat(values.Values.Select(value => -value)));
        AddObstacle(AddMap($"∂{scene.Symbol}/∂{scene.AxisName(axis)}", values, range, new Balance()));
    }

    private Plot AddMap(string name, CrossSection values, ValueRange range, IColormap colours)
    {
        string title = $"{name} over time{scene.HeldCoordinates(curves[0])}";
        Plot plot = figure.Add(title, scene.AxisName(axis), scene.TimeName, size, hasColourBar: true);
        plot.HideGrid();
        plot.DataBackground.Color = Ink.Blank;
        if (values.Values.Any(double.IsNaN)) plot.AddSwatch(scene.BlankLabel, Ink.Blank);

        plot.AddValues(values, range, colours);
        var span = new ValueRange(times[0].Time, times[^1].Time);
        plot.SetLimits(scene.Extent(axis).Widened(MapLayers.TickRoom), span.Widened(MapLayers.TickRoom));
        return plot;
    }

    private void AddObstacle(Plot plot)
    {
        if (scene.Obstacle(Line) is not { } walls || !walls.Contains(true)) return;
        bool[] covered = [.. Enumerable.Range(0, Plane.Count).Select(node => walls[node / Rows])];
        plot.AddMask(new CrossSection(Plane, []), covered, Ink.Obstacle);
        plot.AddSwatch(scene.ObstacleName, Ink.Obstacle);
    }

    /// <summary>The snapshots may be spaced unevenly, and each may have nodes of its own.</summary>
    private CrossSection Stacked(CrossSection[] lines)
    {
        double[] x = Plane.Axes[0].Coordinates();
        double[][] rows = Array.ConvertAll(lines, line => Array.ConvertAll(x, place => At(line, place)));
        return ByRow(time =>
        {
            int before = Math.Clamp(Array.FindLastIndex(times, at => at.Time <= time), 0, times.Length - 2);
            double fraction = (time - times[before].Time) / (times[before + 1].Time - times[before].Time);
            return [.. rows[before].Zip(rows[before + 1], (early, late) => Between(early, late, fraction))];
        });
    }

    private CrossSection ByRow(Func<double, double[]> rowAt)
    {
        var values = new double[Plane.Count];
        for (int j = 0; j < Rows; j++)
        {
            foreach (var (i, value) in rowAt(Plane.Axes[1][j]).Index()) values[i * Rows + j] = value;
        }
        return new CrossSection(Plane, values);
    }

    private static double At(CrossSection line, double x)
    {
        Axis nodes = line.Horizontal;
        int cell = Math.Clamp((int)nodes.Locate(x), 0, nodes.Cells - 1);
        return Between(line.Values[cell], line.Values[cell + 1], nodes.Locate(x) - cell);
    }

    /// <summary>Beside a place with no number, the nearer end counts alone.</summary>
    private static double Between(double first, double second, double fraction) =>
        double.IsFinite(first + second) ? double.Lerp(first, second, fraction) : fraction < 0.5 ? first : second;
}
