using ScottPlot;
using ScottPlot.Colormaps;
using ScottPlot.Plottables;
using Axis = Caustic.Numerics.Grids.Axis;

namespace Caustic.Cli.Plots;

/// <summary>What is laid over a plane, whether its axes are both of space or one is time.</summary>
internal static class MapLayers
{
    /// <summary>A hair of room beyond the box, as a fraction of it, which keeps the ticks at its ends.</summary>
    public const double TickRoom = 1e-6;

    private const int MaxContours = 50;

    /// <summary>A level this near the top or bottom, as a fraction, would trace the noise on a flat part.</summary>
    private const double ContourInset = 0.005;

    /// <summary>Values in colour, with their scale beside them.</summary>
    public static void AddValues(this Plot plot, CrossSection section, ValueRange range, IColormap colours)
    {
        if (section.Values.Any(double.IsFinite)) plot.AddScale(AddHeatmap(plot, section, range, colours));
    }

    public static void AddScale(this Plot plot, IHasColorAxis colours, string label = "")
    {
        var bar = plot.Add.ColorBar(colours);
        bar.Width = 14;
        bar.Label = label;
        bar.LabelStyle.FontSize = Figure.LabelSize;
        Figure.Style(bar.Axis);
    }

    public static void AddContours(this Plot plot, CrossSection section, double spacing, string symbol)
    {
        ValueRange inner = ValueRange.Of(section.Values).Widened(-ContourInset);
        double first = Math.Ceiling(inner.Min / spacing);
        IEnumerable<double> multiples = Enumerable.Range(0, MaxContours).Select(i => (first + i) * spacing);
        double[] levels = [.. multiples.TakeWhile(level => level < inner.Max)];

        string label = $"contours, {ValueRange.TickLabel(spacing, spacing)} apart";
        plot.AddLine(ContourLine(section, levels.Where(level => level != 0)), Ink.Contour, width: 0.8f, label);
        if (levels.Contains(0)) plot.AddLine(ContourLine(section, [0]), Ink.Zero, width: 2, $"{symbol} = 0");
    }

    /// <summary>Says why a panel is empty.</summary>
    public static void AddNote(this Plot plot, string text)
    {
        Annotation note = plot.Add.Annotation(text, Alignment.LowerCenter);
        note.LabelFontSize = Figure.TickSize;
        note.LabelBackgroundColor = Colors.White;
        note.LabelBorderWidth = 0;
        note.LabelShadowColor = Colors.Transparent;
    }

    /// <summary>Covers some of a section's nodes in one colour.</summary>
    public static void AddMask(this Plot plot, CrossSection section, bool[] covered, Color colour)
    {
        // A heat map is clear where it has no number.
        var mask = new CrossSection(section.Grid, Array.ConvertAll(covered, isCovered => isCovered ? 0 : double.NaN));
        AddHeatmap(plot, mask, new ValueRange(0, 1), new Custom([colour, colour]));
    }

    /// <summary>Tints a set and draws its edge, from its level on the plane. A white rim shows on any colour.</summary>
    public static void AddSet(this Plot plot, MarkedSet set, CrossSection levels)
    {
        bool[] isInside = Array.ConvertAll(levels.Values, level => level <= 0);
        if (!isInside.Contains(true)) return;

        // An edge needs finite levels on both sides, and a level of 0 is inside.
        double Finite(double level) =>
            level == 0 ? -double.Epsilon : Math.Clamp(level, -float.MaxValue, float.MaxValue);
        Coordinates[] edge = [.. ContourLine(new(levels.Grid, Array.ConvertAll(levels.Values, Finite)), [0])];
        plot.AddMask(levels, isInside, set.Tint);
        plot.AddLine(edge, Colors.White, width: 3.2f);
        plot.AddLine(edge, set.Colour, width: 1.6f);
        plot.AddSwatch(set);
    }

    public static void AddSwatch(this Plot plot, MarkedSet set) => plot.Legend.ManualItems.Add(
        new LegendItem { LabelText = set.Name, FillColor = set.Tint, OutlineColor = set.Colour, OutlineWidth = 1.6f });

    /// <summary>The curves of some levels, as one line with a break after each.</summary>
    public static IEnumerable<Coordinates> ContourLine(CrossSection section, IEnumerable<double> levels) =>
        levels.SelectMany(level =>
            Contours.Joined(Contours.Of(section.Horizontal, section.Vertical, section.Values, level)));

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
}
