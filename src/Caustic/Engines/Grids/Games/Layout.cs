using Caustic.Formulas;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Games;

/// <summary>Where a sweep keeps each node: in C order, with the axes in the order that suits its steps.</summary>
internal sealed class Layout
{
    /// <param name="grid">The nodes, by the problem's axes.</param>
    /// <param name="order">Those axes, from the outermost in; their own order by default.</param>
    public Layout(Grid grid, int[]? order = null)
    {
        Grid = grid;
        Order = order ?? [.. Enumerable.Range(0, grid.Dimension)];
        Stored = new Grid(Array.ConvertAll(Order, k => grid.Axes[k]));
        Strides = [.. grid.Axes.Select((_, k) => Stored.Strides[Array.IndexOf(Order, k)])];
    }

    public Grid Grid { get; }
    public int[] Order { get; }

    /// <summary>The same nodes, with the axes in that order.</summary>
    public Grid Stored { get; }

    /// <summary>By the problem's axes.</summary>
    public int[] Strides { get; }

    /// <summary>A formula in which x is that of <see cref="Stored"/>.</summary>
    public Expr Reordered(Expr formula) => formula.Substitute(Kind.X, k => Expr.X(Array.IndexOf(Order, k)));

    /// <summary>The values at the nodes of a box that lacks the margins, in its own C order.</summary>
    public double[] Crop(double[] values, Grid box)
    {
        int Skipped(Axis axis, int k) => Strides[k] * (int)Math.Round(Grid.Axes[k].Locate(axis.Lower));
        return Lattice.Pick(values, box.Axes.Select(Skipped).Sum(), Strides, box);
    }
}
