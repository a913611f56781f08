using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using ScottPlot;
using ScottPlot.DataSources;
using ScottPlot.Plottables;

namespace Caustic.Cli.Plots;

/// <summary>What all panels of one picture share: the problem, the names of things, and the marks that mean the same in each.</summary>
internal sealed class Scene(Model model, Solution solution, Workers workers)
{
    /// <summary>Past this many, marks would hide the picture.</summary>
    public const int MostPoints = 200;

    public Domain Domain => model.Domain;
    public double[] Jumps => model.PeriodOffsets;
    public Workers Workers => workers;
    public string Symbol => model.Equation.Unknown;

    /// <summary>What the key calls a place that has no number.</summary>
    public string Blank => solution.Quantum is not null ? "too dark to see" : solution.Converged ? "no path arrives" : "no value";
    public string BlankPoint => solution.Quantum is null ? "point with no value" : "dark point";

    public static string When(Solution at) => double.IsFinite(at.Time) ? $"t = {at.Time:G4}" : "the steady time";

    public static LegendItem Swatch(string label, Color colour) => new() { LabelText = label, FillColor = colour };

    /// <summary>A line that breaks wherever a point is not finite.</summary>
    public static void Line(Plot plot, IEnumerable<Coordinates> points, Color colour, float width, string label = "")
    {
        Coordinates[] path = [.. points.Select(point => point.AreReal ? point : Coordinates.NaN)];
        if (!path.Any(point => point.AreReal)) return;
        var line = plot.Add.ScatterLine(path, colour);
        (line.LineWidth, line.LegendText) = (width, label);
    }

    /// <summary>Marks with a white rim, which show on any colour.</summary>
    public static void Marks(Plot plot, IEnumerable<Coordinates> points, MarkerShape shape, Color colour, string label, float size = 9)
    {
        Coordinates[] places = [.. points.Where(point => point.AreReal)];
        if (places.Length == 0) return;
        foreach (bool rim in (bool[])[true, false])
        {
            var marks = new WholeMarks(places) { MarkerShape = shape };
            (marks.MarkerSize, marks.MarkerLineWidth, marks.Color, marks.LegendText) = rim
                ? (size + 3, 4, Colors.White, "") : (size, 2, colour, label);
            plot.Add.Plottable(marks);
        }
    }

    /// <summary>Estimates as marks with error bars.</summary>
    public static void Estimates(Plot plot, IEnumerable<(double X, Estimate Y)> estimates, Color colour, string label, float size = 8)
    {
        var known = estimates.Where(point => point.Y.Value is not null).ToArray();
        if (known.Length == 0) return;
        double[] xs = [.. known.Select(point => point.X)], ys = [.. known.Select(point => point.Y.Value!.Value)];
        plot.Add.ErrorBar(xs, ys, [.. known.Select(point => double.IsFinite(point.Y.Error) ? point.Y.Error : 0)]).Color = colour;
        Marks(plot, xs.Zip(ys, (x, y) => new Coordinates(x, y)), MarkerShape.FilledCircle, colour, label, size);
    }

    public string Name(int axis) => model.Dimension <= 3 ? "xyz"[axis..(axis + 1)] : $"x{axis + 1}";

    /// <summary>A coordinate, brought into the box on a periodic axis.</summary>
    public double Wrap(double x, int axis) =>
        Domain.BoundaryOf(axis) == Boundary.Periodic && (x < Domain.Lower[axis] || x > Domain.Upper[axis])
        ? x - Domain.Length(axis) * Math.Floor((x - Domain.Lower[axis]) / Domain.Length(axis))
        : x;

    /// <summary>The nodes of a path in the box, and null where it leaves by one periodic face for the other.</summary>
    public IEnumerable<(double T, double[] X)?> Wrap(Trajectory path)
    {
        double[]? last = null;
        foreach ((double time, IReadOnlyList<double> place) in path.T.Zip(path.X))
        {
            double[] x = [.. place.Select(Wrap)];
            bool Jumps(int k) => Domain.BoundaryOf(k) == Boundary.Periodic && Math.Abs(x[k] - last[k]) > Domain.Length(k) / 2;
            if (last is not null && Enumerable.Range(0, x.Length).Any(Jumps)) yield return null;
            yield return (time, last = x);
        }
    }

    /// <summary>Which nodes lie in the obstacle; null if there is none. A wall thinner than a cell still marks its nodes.</summary>
    public bool[]? Obstacle(Grid grid)
    {
        if (model.Obstacle is not { } obstacle) return null;
        double[] values = new GridSampler(obstacle, grid.Dimension).Sample(grid, 0, workers);
        bool[] inside = Array.ConvertAll(values, value => value < 0);
        foreach ((int k, Axis axis) in grid.Axes.Index())
        {
            // At the bottom of a V, the steeper side shows whether the tip reaches 0 between the nodes.
            for (int node = 0, stride = grid.Strides[k]; node < grid.Count; node++)
            {
                if (grid.IndexAlong(node, k) is var i && (i == 0 || i == axis.Count - 1)) continue;
                double before = values[node - stride] - values[node], after = values[node + stride] - values[node];
                inside[node] |= Math.Min(before, after) >= 0 && values[node] < Math.Max(before, after) / 2;
            }
        }
        return inside;
    }

    /// <summary>A mark on the edge of a panel is drawn whole, and one beyond it is left out.</summary>
    private sealed class WholeMarks(Coordinates[] places) : Markers(new ScatterSourceCoordinatesArray(places))
    {
        public override void Render(RenderPack rp)
        {
            rp.CanvasState.DisableClipping();
            PixelRect panel = rp.DataRect.Expand(1);
            Drawing.DrawMarkers(rp.Canvas, rp.Paint, Data.GetScatterPoints().Select(Axes.GetPixel).Where(panel.Contains), MarkerStyle);
        }
    }
}
