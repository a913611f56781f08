using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Grids;

/// <summary>
/// How far a grid must reach beyond the box, below and above along each axis. Only open axes have any.
/// </summary>
internal sealed class Margins(Domain domain)
{
    /// <summary>
    /// Random starts are drawn from a box that is wider by this fraction on each side, and then clamped,
    /// so that most lie on a face.
    /// </summary>
    private const double Overshoot = 0.3;

    /// <summary>The corners of only so many axes are among the starts.</summary>
    private const int MaxCornerAxes = 4;

    private readonly double[] below = new double[domain.Dimension];
    private readonly double[] above = new double[domain.Dimension];

    private IEnumerable<int> AllAxes => Enumerable.Range(0, below.Length);

    /// <summary>The margins that hold the report's points.</summary>
    public static Margins Of(Model model)
    {
        var margins = new Margins(model.Domain);
        foreach (double[] point in model.Points) margins.Include(point);
        return margins;
    }

    /// <summary>
    /// Starts whose paths show what margins are needed: up to about a quarter from the report's points,
    /// then the corners, and the rest mostly on faces.
    /// </summary>
    /// <param name="model">The problem.</param>
    /// <param name="count">How many.</param>
    /// <param name="beyond">How far to widen the box on each side of an axis.</param>
    public static double[][] Scatter(Model model, int count, Func<int, double>? beyond = null)
    {
        Domain box = model.Domain;
        double[] PointAt(Func<int, double> fraction)
        {
            var point = new double[box.Dimension];
            for (int k = 0; k < point.Length; k++)
            {
                double extra = beyond?.Invoke(k) ?? 0;
                point[k] = box.Lower[k] - extra + (box.Length(k) + 2 * extra) * Math.Clamp(fraction(k), 0, 1);
            }
            return point;
        }

        int stride = 4 * model.Points.Length / count + 1;
        List<double[]> starts = [.. model.Points.Where((_, i) => i % stride == 0)];

        int corners = 1 << Math.Min(box.Dimension, MaxCornerAxes);
        for (int corner = 0; corner < corners; corner++) starts.Add(PointAt(k => corner >> k & 1));

        var random = new RandomStream(0);
        while (starts.Count < count) starts.Add(PointAt(_ => random.Uniform(-Overshoot, 1 + Overshoot)));
        return [.. starts.Take(count)];
    }

    /// <summary>The values at the box's nodes, out of those on a grid that <see cref="Around"/> made.</summary>
    public static double[] Crop(Grid padded, double[] values, Grid box)
    {
        int first = 0;
        for (int k = 0; k < box.Dimension; k++)
        {
            int skipped = (int)Math.Round(padded.Axes[k].Locate(box.Axes[k].Lower));
            first += skipped * padded.Strides[k];
        }
        return Lattice.Pick(values, first, padded.Strides, box);
    }

    /// <summary>Widens the margins to hold a point.</summary>
    public void Include(ReadOnlySpan<double> x)
    {
        for (int k = 0; k < x.Length; k++)
        {
            if (!IsOpen(k) || !double.IsFinite(x[k])) continue;
            below[k] = Math.Max(below[k], domain.Lower[k] - x[k]);
            above[k] = Math.Max(above[k], x[k] - domain.Upper[k]);
        }
    }

    /// <summary>These margins times a factor, plus a length for each axis.</summary>
    public Margins Widened(double factor, Func<int, double> extra)
    {
        var wider = new Margins(domain);
        foreach (int k in AllAxes.Where(IsOpen))
        {
            wider.below[k] = factor * below[k] + extra(k);
            wider.above[k] = factor * above[k] + extra(k);
        }
        return wider;
    }

    public bool Holds(Margins other) => AllAxes.All(k => other.below[k] <= below[k] && other.above[k] <= above[k]);

    /// <summary>The length of an axis with its margins.</summary>
    public double Length(int k) => below[k] + domain.Length(k) + above[k];

    /// <summary>The box's nodes, continued over the margins and some cells more.</summary>
    public Grid Around(Grid box, int cells)
    {
        Axis Padded(int k)
        {
            Axis axis = box.Axes[k];
            int CellsOver(double margin) => (int)Math.Ceiling(margin / axis.Spacing) + cells;
            return IsOpen(k) ? axis.Padded(CellsOver(below[k]), CellsOver(above[k])) : axis;
        }
        return new Grid([.. AllAxes.Select(Padded)]);
    }

    /// <summary>A grid over the box and the margins, with this many cells along each axis.</summary>
    public Grid Spanned(Func<int, int> cells)
    {
        Axis Spanning(int k) => domain.Boundaries[k] == Boundary.Periodic
            ? domain.Axis(k, cells(k))
            : Axis.Over(domain.Lower[k] - below[k], domain.Upper[k] + above[k], cells(k) + 1, periodic: false);
        return new Grid([.. AllAxes.Select(Spanning)]);
    }

    /// <summary>About how many nodes <see cref="Around"/> gives, without the risk of overflow.</summary>
    public double Nodes(int[] box, int cells)
    {
        double nodes = 1;
        for (int k = 0; k < box.Length; k++)
        {
            int spare = IsOpen(k) ? 2 * cells + 1 : 0;
            nodes *= box[k] * Length(k) / domain.Length(k) + spare;
        }
        return nodes;
    }

    private bool IsOpen(int k) => domain.Boundaries[k] == Boundary.Open;
}
