using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Grids;

/// <summary>How far a grid must reach beyond the box, below and above along each axis. Only open axes have any.</summary>
internal sealed class Margins(Domain domain)
{
    private readonly double[] below = new double[domain.Dimension], above = new double[domain.Dimension];

    /// <summary>The margins that hold the report's points.</summary>
    public static Margins Of(Model model)
    {
        var margins = new Margins(model.Domain);
        foreach (double[] point in model.Points) margins.Include(point);
        return margins;
    }

    /// <summary>Starts whose paths show what margins are needed: some of the report's points, the corners, and mostly faces.</summary>
    public static double[][] Scatter(Model model, int count, Func<int, double>? beyond = null)
    {
        var (random, box) = (new RandomStream(0), model.Domain);
        double Extra(int k) => beyond?.Invoke(k) ?? 0;
        double[] Place(Func<int, double> share) =>
            [.. box.Lower.Select((lower, k) => lower - Extra(k) + (box.Length(k) + 2 * Extra(k)) * Math.Clamp(share(k), 0, 1))];
        return [.. model.Points.Where((_, i) => i % (4 * model.Points.Length / count + 1) == 0)
            .Concat(Enumerable.Range(0, 1 << Math.Min(box.Dimension, 4)).Select(corner => Place(k => corner >> k & 1)))
            .Concat(Enumerable.Range(0, count).Select(_ => Place(_ => random.Uniform(-0.3, 1.3)))).Take(count)];
    }

    public void Include(ReadOnlySpan<double> x)
    {
        for (int k = 0; k < x.Length; k++)
        {
            if (domain.Boundaries[k] != Boundary.Open || !double.IsFinite(x[k])) continue;
            (below[k], above[k]) = (Math.Max(below[k], domain.Lower[k] - x[k]), Math.Max(above[k], x[k] - domain.Upper[k]));
        }
    }

    /// <summary>These margins times a factor, plus a length for each axis.</summary>
    public Margins Widened(double factor, Func<int, double> extra)
    {
        var wider = new Margins(domain);
        for (int k = 0; k < below.Length; k++)
        {
            if (domain.Boundaries[k] != Boundary.Open) continue;
            (wider.below[k], wider.above[k]) = (factor * below[k] + extra(k), factor * above[k] + extra(k));
        }
        return wider;
    }

    public bool Holds(Margins other) =>
        Enumerable.Range(0, below.Length).All(k => other.below[k] <= below[k] && other.above[k] <= above[k]);

    /// <summary>The length of an axis with its margins.</summary>
    public double Length(int k) => below[k] + domain.Length(k) + above[k];

    /// <summary>The box's nodes, continued over the margins and some cells more.</summary>
    public Grid Around(Grid box, int cells) => new([.. box.Axes.Select((axis, k) => domain.Boundaries[k] == Boundary.Open
        ? axis.Padded((int)Math.Ceiling(below[k] / axis.Spacing) + cells, (int)Math.Ceiling(above[k] / axis.Spacing) + cells)
        : axis)]);

    /// <summary>A grid over the box and the margins, with this many cells along each axis.</summary>
    public Grid Spanned(Func<int, int> cells) =>
        new([.. Enumerable.Range(0, below.Length).Select(k => domain.Boundaries[k] == Boundary.Periodic
        ? domain.Axis(k, cells(k))
        : Axis.Over(domain.Lower[k] - below[k], domain.Upper[k] + above[k], cells(k) + 1, periodic: false))]);

    /// <summary>About how many nodes <see cref="Around"/> gives, without the risk of overflow.</summary>
    public double Nodes(int[] box, int cells) => box
        .Select((nodes, k) => nodes * Length(k) / domain.Length(k) + (domain.Boundaries[k] == Boundary.Open ? 2 * cells + 1 : 0))
        .Aggregate((a, b) => a * b);

    /// <summary>The values at the box's nodes, out of those on a grid that <see cref="Around"/> made.</summary>
    public static double[] Crop(Grid padded, double[] values, Grid box)
    {
        int length = box.Axes[^1].Count;
        int[] skipped = [.. padded.Axes.Select((axis, k) => (int)Math.Round(axis.Locate(box.Axes[k].Lower)))];
        var cropped = new double[box.Count];
        for (int first = 0; first < box.Count; first += length)
        {
            int source = 0;
            for (int k = 0; k < skipped.Length; k++) source += (box.IndexAlong(first, k) + skipped[k]) * padded.Strides[k];
            Array.Copy(values, source, cropped, first, length);
        }
        return cropped;
    }
}
