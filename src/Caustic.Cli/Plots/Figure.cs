using System.Xml.Linq;
using Caustic.Files;
using ScottPlot;
using ScottPlot.TickGenerators;
using SkiaSharp;

namespace Caustic.Cli.Plots;

/// <summary>A heading, rows of panels, and one key below them that explains every labelled mark.</summary>
internal sealed class Figure(string title, string subtitle = "")
{
    private const float Margin = 14, HeadingHeight = 54, LeastWidth = 560, PngScale = 2;

    private readonly string heading = Lettering.Legible(TextFile.Excerpt(title, 300));
    private readonly List<(Plot Plot, PixelSize Size)> panels = [];

    public int Columns { get; set; } = 1;
    public IEnumerable<Plot> Panels => panels.Select(panel => panel.Plot);

    private PixelSize Cell => new(panels.Max(panel => panel.Size.Width), panels.Max(panel => panel.Size.Height));
    private float Width => Math.Max(LeastWidth, Columns * Cell.Width + Margin);
    private float KeyTop => HeadingHeight + (panels.Count + Columns - 1) / Columns * Cell.Height;

    /// <summary>The next panel. Its size is that of the area inside its axes.</summary>
    public Plot Add(string name, string xLabel, string yLabel, PixelSize size, bool hasColourBar = false)
    {
        var plot = new Plot();
        var padding = new PixelPadding(left: 84, right: hasColourBar ? 96 : 18, bottom: 52, top: 34);
        plot.Layout.Fixed(padding);
        plot.RenderManager.ClearCanvasBeforeEachRender = false;
        plot.Legend.IsVisible = false;
        plot.Title(Lettering.Legible(name), 13);
        plot.XLabel(Lettering.Legible(xLabel), 13);
        plot.YLabel(Lettering.Legible(yLabel), 13);
        foreach (IAxis axis in (IAxis[])[plot.Axes.Bottom, plot.Axes.Left]) Style(axis);
        panels.Add((plot, new PixelSize(size.Width + padding.Horizontal, size.Height + padding.Vertical)));
        return plot;
    }

    public static void Style(IAxis axis)
    {
        axis.Label.Bold = false;
        axis.TickLabelStyle.FontSize = 11;
        axis.TickGenerator = new NumericAutomatic { LabelFormatter = value => Scale.Label(value, axis.Range.Span), TickDensity = 0.7 };
    }

    /// <summary>In the format that the file's extension names: .png or .svg.</summary>
    public void Write(OutputFile file)
    {
        if (file.Extension == ".svg") file.Write(Svg());
        else file.Write(stream => stream.Write(Png()));
    }

    public byte[] Png()
    {
        (Legend key, float height) = Prepare();
        using SKSurface surface = SKSurface.Create(new SKImageInfo((int)(PngScale * Width), (int)(PngScale * height)));
        surface.Canvas.Scale(PngScale);
        Draw(surface.Canvas, key, height);
        using SKImage image = surface.Snapshot();
        using SKData data = image.Encode(SKEncodedImageFormat.Png, 100);
        return data.ToArray();
    }

    /// <summary>Its text stays text, and it carries its own fonts.</summary>
    public string Svg()
    {
        (Legend key, float height) = Prepare();
        using var stream = new MemoryStream();
        using (SKCanvas canvas = SKSvgCanvas.Create(new SKRect(0, 0, Width, height), stream)) Draw(canvas, key, height);
        stream.Position = 0;
        XElement svg = XElement.Load(stream);
        XNamespace names = svg.Name.Namespace;
        svg.SetAttributeValue("viewBox", $"0 0 {Width} {height}");
        svg.AddFirst(new XElement(names + "title", heading), new XElement(names + "style", Lettering.Css));
        foreach (XElement text in svg.Descendants(names + "text"))
        {
            // Skia ends each list of positions with a comma, which SVG's grammar does not allow.
            foreach (XAttribute list in text.Attributes("x").Concat(text.Attributes("y"))) list.Value = list.Value.TrimEnd(',', ' ');
            text.Value = text.Value.Trim('\n', '\t');
            text.SetAttributeValue(XNamespace.Xml + "space", "preserve");
            text.SetAttributeValue("font-family", $"{Lettering.Family}, sans-serif");
        }
        return svg.ToString() + "\n";
    }

    /// <summary>Gathers the key, and lets the panels settle their axes, which would otherwise make them draw twice.</summary>
    private (Legend Key, float Height) Prepare()
    {
        using var nowhere = new SKNoDrawCanvas(1, 1);
        foreach ((Plot plot, PixelSize size) in panels) plot.Render(nowhere, new PixelRect(size));

        var key = new Legend(new Plot())
        {
            ManualItems = [.. Panels.SelectMany(plot => plot.Legend.GetItems()).DistinctBy(item => item.LabelText)],
            Orientation = Orientation.Horizontal,
            TightHorizontalWrapping = true,
            FontSize = 12,
            OutlineWidth = 0,
            ShadowColor = Colors.Transparent,
        };
        using var paint = Paint.NewDisposablePaint();
        float keyHeight = key.ManualItems.Count == 0 ? 0 : key.GetLayout(new PixelSize(Width - 2 * Margin, 1000), paint).LegendRect.Height;
        return (key, MathF.Ceiling(KeyTop + keyHeight + Margin));
    }

    private void Draw(SKCanvas canvas, Legend key, float height)
    {
        canvas.Clear(SKColors.White);
        Line(canvas, heading, Lettering.Bold, 15, SKColors.Black, 26);
        Line(canvas, Lettering.Legible(subtitle), Lettering.Regular, 12, SKColors.DimGray, 45);
        float indent = (Width - Margin - Columns * Cell.Width) / 2;
        foreach ((int i, (Plot plot, PixelSize size)) in panels.Index())
        {
            canvas.Save();
            canvas.Translate(indent + i % Columns * Cell.Width, HeadingHeight + i / Columns * Cell.Height);
            plot.Render(canvas, new PixelRect(size));
            canvas.Restore();
        }
        using var paint = Paint.NewDisposablePaint();
        if (key.ManualItems.Count > 0)
            key.Render(canvas, paint, new PixelRect(Margin, Width - Margin, height, KeyTop), Alignment.UpperCenter);
    }

    private void Line(SKCanvas canvas, string text, SKTypeface face, float size, SKColor colour, float baseline)
    {
        using var font = new SKFont(face, size) { Subpixel = true, LinearMetrics = true };
        using var paint = new SKPaint { Color = colour, IsAntialias = true };
        int fits = font.BreakText(text, Width - 2 * Margin - size);
        canvas.DrawText(fits < text.Length ? text[..fits] + "…" : text, Margin, baseline, font, paint);
    }
}
