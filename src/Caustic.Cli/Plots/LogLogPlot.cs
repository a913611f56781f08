using ScottPlot;
using ScottPlot.TickGenerators;

namespace Caustic.Cli.Plots;

/// <summary>One labelled curve. Points that a logarithmic axis cannot show, such as an error of 0, are left out.</summary>
internal sealed record Series(string Label, IReadOnlyList<double> X, IReadOnlyList<double> Y)
{
    /// <summary>Whether it is a dashed line with no marks, as a fitted power law or a reported error is.</summary>
    public bool Dashed { get; init; }
}

/// <summary>Errors against a setting or a cost, on logarithmic axes.</summary>
internal static class LogLogPlot
{
    private static readonly MarkerShape[] Shapes =
        [MarkerShape.FilledCircle, MarkerShape.FilledSquare, MarkerShape.FilledTriangleUp, MarkerShape.FilledDiamond,
            MarkerShape.FilledTriangleDown];

    /// <summary>A dashed series takes the colour of the one before it.</summary>
    public static Figure Draw(string title, string subtitle, string xLabel, string yLabel, IEnumerable<Series> curves)
    {
        var figure = new Figure(title, subtitle);
        Plot plot = figure.Add("", xLabel, yLabel, new PixelSize(560, 380));
        List<Coordinates> all = [];
        int solid = -1;
        foreach (Series series in curves)
        {
            Coordinates[] points =
            [
                .. series.X.Zip(series.Y, (x, y) => new Coordinates(Math.Log10(x), Math.Log10(y)))
                    .Where(point => point.AreReal).OrderBy(point => point.X),
            ];
            solid = Math.Max(0, series.Dashed ? solid : solid + 1);
            if (points.Length == 0) continue;
            all.AddRange(points);
            var line = plot.Add.Scatter(points, Ink.Of(solid));
            line.LegendText = Lettering.Legible(series.Label);
            (line.LineWidth, line.LinePattern) = series.Dashed ? (1, LinePattern.Dashed) : (points.Length > 1 ? 2 : 0, LinePattern.Solid);
            (line.MarkerShape, line.MarkerSize) = (Shapes[solid % Shapes.Length], series.Dashed ? 0 : 8);
        }
        if (all.Count == 0) plot.Add.Annotation("No positive values to show", Alignment.MiddleCenter);
        Decades(plot.Axes.Bottom, all.ConvertAll(point => point.X));
        Decades(plot.Axes.Left, all.ConvertAll(point => point.Y));
        plot.Grid.MinorLineWidth = 1;
        return figure;
    }

    /// <summary>Labels 1, 2 and 5 in each decade of a short axis, and fewer on a long one.</summary>
    private static void Decades(IAxis axis, List<double> logarithms)
    {
        double least = logarithms.DefaultIfEmpty().Min(), most = logarithms.DefaultIfEmpty().Max();
        double room = Math.Max(0.06 * (most - least), (0.8 - (most - least)) / 2);
        axis.Range.Set(least - room, most + room);
        var ticks = new NumericManual { MaxTickCount = int.MaxValue };
        int stride = (int)(axis.Range.Span / 10) + 1;
        for (int decade = (int)Math.Floor(axis.Min); decade <= axis.Max; decade++)
        {
            for (int digit = 1; digit < (stride > 1 ? 2 : 10); digit++)
            {
                double position = decade + Math.Log10(digit);
                string label = decade is < -3 or > 4 ? $"{digit}e{decade}" : $"{digit * Math.Pow(10, decade):0.###}";
                if (digit == 1 ? decade % stride == 0 : digit is 2 or 5 && axis.Range.Span < 3)
                    ticks.AddMajor(position, label.Replace('-', '−'));
                else ticks.AddMinor(position);
            }
        }
        axis.TickGenerator = ticks;
    }
}
