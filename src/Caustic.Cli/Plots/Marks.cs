using ScottPlot;
using ScottPlot.DataSources;
using ScottPlot.Plottables;

namespace Caustic.Cli.Plots;

/// <summary>An estimate, and where it stands on a panel's horizontal axis.</summary>
internal readonly record struct EstimateMark(double X, Estimate Y);

/// <summary>The lines and marks that look the same on every panel.</summary>
internal static class Marks
{
    /// <summary>A line that breaks wherever a point is not finite.</summary>
    public static void AddLine(
        this Plot plot, IEnumerable<Coordinates> points, Color colour, float width, string label = "")
    {
        Coordinates[] path = [.. points.Select(point => point.AreReal ? point : Coordinates.NaN)];
        if (!path.Any(point => point.AreReal)) return;

        Scatter line = plot.Add.ScatterLine(path, colour);
        line.LineWidth = width;
        line.LegendText = label;
    }

    /// <summary>A dashed black line, for what is known beforehand.</summary>
    public static void AddDashes(this Plot plot, IEnumerable<Coordinates> points, string label)
    {
        Coordinates[] path = [.. points.Where(point => point.AreReal)];
        if (path.Length == 0) return;

        Scatter line = plot.Add.ScatterLine(path, Colors.Black);
        line.LinePattern = LinePattern.DenselyDashed;
        line.LegendText = label;
    }

    /// <summary>Marks with a white rim, which show on any colour.</summary>
    public static void AddMarks(
        this Plot plot, IEnumerable<Coordinates> points, MarkerShape shape, Color colour, string label, float size = 9)
    {
        Coordinates[] places = [.. points.Where(point => point.AreReal)];
        if (places.Length == 0) return;

        plot.Add.Plottable(new UnclippedMarkers(places)
        {
            MarkerShape = shape,
            MarkerSize = size + 3,
            MarkerLineWidth = 4,
            Color = Colors.White,
        });
        plot.Add.Plottable(new UnclippedMarkers(places)
        {
            MarkerShape = shape,
            MarkerSize = size,
            MarkerLineWidth = 2,
            Color = colour,
            LegendText = label,
        });
    }

    /// <summary>The estimates that have a value, as marks with error bars.</summary>
    public static void AddEstimates(
        this Plot plot, IEnumerable<EstimateMark> estimates, Color colour, string label, float size = 8)
    {
        EstimateMark[] known = [.. estimates.Where(mark => mark.Y.Value is not null)];
        if (known.Length == 0) return;

        double[] xs = Array.ConvertAll(known, mark => mark.X);
        double[] ys = Array.ConvertAll(known, mark => mark.Y.Value!.Value);
        double[] errors = Array.ConvertAll(known, mark => double.IsFinite(mark.Y.Error) ? mark.Y.Error : 0);
        plot.Add.ErrorBar(xs, ys, errors).Color = colour;
        plot.AddMarks(xs.Zip(ys, (x, y) => new Coordinates(x, y)), MarkerShape.FilledCircle, colour, label, size);
    }

    /// <summary>An optimal path, with a white rim.</summary>
    public static void AddPath(this Plot plot, List<Coordinates> nodes, string label)
    {
        plot.AddLine(nodes, Colors.White, width: 4);
        plot.AddLine(nodes, Ink.Path, width: 2, label);
    }

    /// <summary>An entry in the key for a shaded area.</summary>
    public static void AddSwatch(this Plot plot, string label, Color colour) =>
        plot.Legend.ManualItems.Add(new LegendItem { LabelText = label, FillColor = colour });

    public static void SetLimits(this Plot plot, ValueRange x, ValueRange y) =>
        plot.Axes.SetLimits(x.Min, x.Max, y.Min, y.Max);

    /// <summary>A mark on the edge of a panel is drawn whole, and one beyond it is left out.</summary>
    private sealed class UnclippedMarkers(Coordinates[] places) : Markers(new ScatterSourceCoordinatesArray(places))
    {
        public override void Render(RenderPack rp)
        {
            rp.CanvasState.DisableClipping();
            PixelRect panel = rp.DataRect.Expand(1);
            IEnumerable<Pixel> visible = Data.GetScatterPoints().Select(Axes.GetPixel).Where(panel.Contains);
            Drawing.DrawMarkers(rp.Canvas, rp.Paint, visible, MarkerStyle);
        }
    }
}
