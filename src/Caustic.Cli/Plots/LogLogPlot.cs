using ScottPlot;
using ScottPlot.Plottables;
using ScottPlot.TickGenerators;

namespace Caustic.Cli.Plots;

/// <summary>One labelled curve. Points that a logarithmic axis cannot show, such as 0, are left out.</summary>
internal sealed record Series(string Label, IReadOnlyList<double> X, IReadOnlyList<double> Y)
{
    /// <summary>Whether it is a dashed line with no marks, as a fitted power law or a reported error is.</summary>
    public bool Dashed { get; init; }
}

/// <summary>Errors against a setting or a cost, on logarithmic axes.</summary>
internal static class LogLogPlot
{
    /// <summary>The room beyond the data on each side, as a fraction of its range.</summary>
    private const double Margin = 0.06;

    private const double MinDecades = 0.8;
    private const double MaxLabelledDecades = 10;

    /// <summary>An axis with fewer decades labels 2 and 5 as well.</summary>
    private const double FewDecades = 3;

    private static readonly MarkerShape[] Shapes =
    [
        MarkerShape.FilledCircle, MarkerShape.FilledSquare, MarkerShape.FilledTriangleUp,
        MarkerShape.FilledDiamond, MarkerShape.FilledTriangleDown,
    ];

    /// <summary>A dashed series takes the colour of the one before it.</summary>
    public static Figure Draw(string title, string subtitle, string xLabel, string yLabel, IEnumerable<Series> curves)
    {
        var figure = new Figure(title, subtitle);
        Fill(figure.Add("", xLabel, yLabel, new PixelSize(560, 380)), curves);
        return figure;
    }

    /// <summary>Draws into one panel of a figure.</summary>
    public static void Fill(Plot plot, IEnumerable<Series> curves)
    {
        var allPoints = new List<Coordinates>();
        int style = -1;
        foreach (Series series in curves)
        {
            if (!series.Dashed || style < 0) style++;
            Coordinates[] points = Logarithms(series);
            if (points.Length > 0) AddSeries(plot, series, points, style);
            allPoints.AddRange(points);
        }

        if (allPoints.Count == 0) plot.Add.Annotation("No positive values to show", Alignment.MiddleCenter);
        FitAxis(plot.Axes.Bottom, allPoints.ConvertAll(point => point.X));
        FitAxis(plot.Axes.Left, allPoints.ConvertAll(point => point.Y));
        plot.Grid.MinorLineWidth = 1;
    }

    private static Coordinates[] Logarithms(Series series)
    {
        IEnumerable<Coordinates> points =
            series.X.Zip(series.Y, (x, y) => new Coordinates(Math.Log10(x), Math.Log10(y)));
        return [.. points.Where(point => point.AreReal).OrderBy(point => point.X)];
    }

    private static void AddSeries(Plot plot, Series series, Coordinates[] points, int style)
    {
        Scatter line = plot.Add.Scatter(points, Ink.Of(style));
        line.LegendText = Lettering.Legible(series.Label);
        line.MarkerShape = Shapes[style % Shapes.Length];
        if (series.Dashed)
        {
            line.LineWidth = 1;
            line.LinePattern = LinePattern.Dashed;
            line.MarkerSize = 0;
        }
        else
        {
            line.LineWidth = points.Length > 1 ? 2 : 0;
            line.LinePattern = LinePattern.Solid;
            line.MarkerSize = 8;
        }
    }

    private static void FitAxis(IAxis axis, List<double> logarithms)
    {
        double min = logarithms.DefaultIfEmpty().Min();
        double max = logarithms.DefaultIfEmpty().Max();
        double decades = max - min;
        double room = Math.Max(Margin * decades, (MinDecades - decades) / 2);
        axis.Range.Set(min - room, max + room);
        axis.TickGenerator = Ticks(axis);
    }

    /// <summary>Labels 1, 2 and 5 in each decade of a short axis, and fewer on a long one.</summary>
    private static NumericManual Ticks(IAxis axis)
    {
        int decadesPerLabel = (int)(axis.Range.Span / MaxLabelledDecades) + 1;
        int lastDigit = decadesPerLabel > 1 ? 1 : 9;
        bool isShort = axis.Range.Span < FewDecades;

        var ticks = new NumericManual { MaxTickCount = int.MaxValue };
        for (int decade = (int)Math.Floor(axis.Min); decade <= axis.Max; decade++)
        {
            for (int digit = 1; digit <= lastDigit; digit++)
            {
                double position = decade + Math.Log10(digit);
                bool isLabelled = digit == 1 ? decade % decadesPerLabel == 0 : isShort && (digit is 2 or 5);
                if (isLabelled) ticks.AddMajor(position, TickLabel(digit, decade));
                else ticks.AddMinor(position);
            }
        }
        return ticks;
    }

    private static string TickLabel(int digit, int decade)
    {
        string label = decade is < -3 or > 4 ? $"{digit}e{decade}" : $"{digit * Math.Pow(10, decade):0.###}";
        return label.Replace('-', '−');
    }
}
