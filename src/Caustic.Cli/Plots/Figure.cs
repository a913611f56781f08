using System.Xml.Linq;
using Caustic.Files;
using ScottPlot;
using ScottPlot.TickGenerators;
using SkiaSharp;

namespace Caustic.Cli.Plots;

/// <summary>A heading, rows of panels, and one key below them that explains every labelled mark.</summary>
internal sealed class Figure(string title, string subtitle = "")
{
    /// <summary>Fewer ticks than ScottPlot's default of 1.</summary>
    public const double TickDensity = 0.7;

    public const float LabelSize = 13, TickSize = 11;

    private const int MaxTitleLength = 300;

    // Lengths are in pixels of the SVG.
    private const float Margin = 14;
    private const float HeadingHeight = 54;
    private const float MinWidth = 560;
    private const float MaxKeyHeight = 1000;
    private const float PngScale = 2, WebpScale = 1.5f;
    private const int WebpQuality = 85;

    private readonly string heading = Lettering.Legible(TextFile.Excerpt(title, MaxTitleLength));
    private readonly List<Panel> panels = [];

    public int Columns { get; set; } = 1;
    public IEnumerable<Plot> Panels => panels.Select(panel => panel.Plot);
    public float Width => Math.Max(MinWidth, Columns * CellWidth + Margin);

    /// <summary>The same picture at each of its times, for a page's slider.</summary>
    public IReadOnlyList<Frame> Frames { get; set; } = [];

    private int Rows => (panels.Count + Columns - 1) / Columns;
    private float CellWidth => panels.Max(panel => panel.Size.Width);
    private float KeyTop => RowTop(Rows);

    /// <summary>The next panel. Its size is that of the area inside its axes.</summary>
    public Plot Add(string name, string xLabel, string yLabel, PixelSize size, bool hasColourBar = false) =>
        Add(name, xLabel, yLabel, size, new PixelPadding(left: 84, right: hasColourBar ? 96 : 18, bottom: 52, top: 34));

    /// <summary>A panel with a title and no axes.</summary>
    public Plot AddBare(string name, PixelSize size)
    {
        Plot plot = Add(name, "", "", size, new PixelPadding(left: 40, right: 18, bottom: 8, top: 34));
        foreach (IAxis axis in plot.Axes.GetAxes()) axis.IsVisible = false;
        plot.HideGrid();
        return plot;
    }

    private Plot Add(string name, string xLabel, string yLabel, PixelSize size, PixelPadding padding)
    {
        var plot = new Plot();
        plot.Layout.Fixed(padding);
        plot.RenderManager.ClearCanvasBeforeEachRender = false;
        plot.Legend.IsVisible = false;

        plot.Title(Lettering.Legible(name), LabelSize);
        plot.XLabel(Lettering.Legible(xLabel), LabelSize);
        plot.YLabel(Lettering.Legible(yLabel), LabelSize);
        Style(plot.Axes.Bottom);
        Style(plot.Axes.Left);

        panels.Add(new Panel(plot, new PixelSize(size.Width + padding.Horizontal, size.Height + padding.Vertical)));
        return plot;
    }

    public static void Style(IAxis axis)
    {
        axis.Label.Bold = false;
        axis.TickLabelStyle.FontSize = TickSize;
        axis.TickGenerator = new NumericAutomatic
        {
            LabelFormatter = value => ValueRange.TickLabel(value, axis.Range.Span),
            TickDensity = TickDensity,
        };
    }

    /// <summary>In the format that the file's extension names: .png or .svg.</summary>
    public void Write(OutputFile file)
    {
        if (file.Extension == ".svg") file.Write(Svg());
        else file.Write(stream => stream.Write(Png()));
    }

    public byte[] Png() => Encoded(SKEncodedImageFormat.Png, quality: 100, PngScale);

    /// <summary>Small enough for a page to hold dozens.</summary>
    public byte[] Webp() => Encoded(SKEncodedImageFormat.Webp, WebpQuality, WebpScale);

    private byte[] Encoded(SKEncodedImageFormat format, int quality, float scale)
    {
        Legend key = GatherKey();
        float height = HeightWith(key);
        using SKSurface surface = SKSurface.Create(new SKImageInfo((int)(scale * Width), (int)(scale * height)));
        surface.Canvas.Scale(scale);
        Draw(surface.Canvas, key, height);

        using SKImage image = surface.Snapshot();
        using SKData data = image.Encode(format, quality);
        return data.ToArray();
    }

    /// <summary>Its text stays text, and it carries its own fonts.</summary>
    public string Svg()
    {
        Legend key = GatherKey();
        float height = HeightWith(key);
        using var stream = new MemoryStream();
        using (SKCanvas canvas = SKSvgCanvas.Create(new SKRect(0, 0, Width, height), stream)) Draw(canvas, key, height);

        stream.Position = 0;
        XElement svg = XElement.Load(stream);
        XNamespace names = svg.Name.Namespace;
        svg.SetAttributeValue("viewBox", $"0 0 {Width} {height}");
        svg.AddFirst(new XElement(names + "title", heading), new XElement(names + "style", Lettering.Css));
        foreach (XElement text in svg.Descendants(names + "text")) RepairText(text);
        return svg.ToString() + "\n";
    }

    /// <summary>Each row is as high as its highest panel.</summary>
    private float RowTop(int row) =>
        HeadingHeight + panels.Chunk(Columns).Take(row).Sum(above => above.Max(panel => panel.Size.Height));

    private static void RepairText(XElement text)
    {
        // Skia ends each list of positions with a comma, which SVG's grammar does not allow.
        foreach (XAttribute positions in text.Attributes("x").Concat(text.Attributes("y")))
            positions.Value = positions.Value.TrimEnd(',', ' ');

        text.Value = text.Value.Trim('\n', '\t');
        text.SetAttributeValue(XNamespace.Xml + "space", "preserve");
        text.SetAttributeValue("font-family", $"{Lettering.Family}, sans-serif");
    }

    private Legend GatherKey()
    {
        // The panels settle their axes here, which would otherwise make them draw twice.
        using var nowhere = new SKNoDrawCanvas(1, 1);
        foreach (Panel panel in panels) panel.Render(nowhere);

        IEnumerable<LegendItem> items = Panels.SelectMany(plot => plot.Legend.GetItems());
        return new Legend(new Plot())
        {
            ManualItems = [.. items.DistinctBy(item => item.LabelText)],
            Orientation = Orientation.Horizontal,
            TightHorizontalWrapping = true,
            FontSize = 12,
            OutlineWidth = 0,
            ShadowColor = Colors.Transparent,
        };
    }

    private float HeightWith(Legend key)
    {
        using var paint = Paint.NewDisposablePaint();
        var room = new PixelSize(Width - 2 * Margin, MaxKeyHeight);
        float keyHeight = key.ManualItems.Count == 0 ? 0 : key.GetLayout(room, paint).LegendRect.Height;
        return MathF.Ceiling(KeyTop + keyHeight + Margin);
    }

    private void Draw(SKCanvas canvas, Legend key, float height)
    {
        canvas.Clear(SKColors.White);
        DrawText(canvas, heading, Lettering.Bold, size: 15, SKColors.Black, baseline: 26);
        DrawText(canvas, Lettering.Legible(subtitle), Lettering.Regular, size: 12, SKColors.DimGray, baseline: 45);

        float indent = (Width - Margin - Columns * CellWidth) / 2;
        foreach ((int i, Panel panel) in panels.Index())
        {
            (int row, int column) = Math.DivRem(i, Columns);
            canvas.Save();
            canvas.Translate(indent + column * CellWidth, RowTop(row));
            panel.Render(canvas);
            canvas.Restore();
        }

        if (key.ManualItems.Count == 0) return;
        using var paint = Paint.NewDisposablePaint();
        key.Render(canvas, paint, new PixelRect(Margin, Width - Margin, height, KeyTop), Alignment.UpperCenter);
    }

    /// <summary>One line, cut short with an ellipsis if it does not fit.</summary>
    private void DrawText(SKCanvas canvas, string text, SKTypeface face, float size, SKColor colour, float baseline)
    {
        using var font = new SKFont(face, size) { Subpixel = true, LinearMetrics = true };
        using var paint = new SKPaint { Color = colour, IsAntialias = true };
        int fittingLength = font.BreakText(text, Width - 2 * Margin - size);
        canvas.DrawText(TextFile.Excerpt(text, fittingLength), Margin, baseline, font, paint);
    }

    /// <summary>A plot, and its size with its labels.</summary>
    private sealed record Panel(Plot Plot, PixelSize Size)
    {
        public void Render(SKCanvas canvas) => Plot.Render(canvas, new PixelRect(Size));
    }
}
