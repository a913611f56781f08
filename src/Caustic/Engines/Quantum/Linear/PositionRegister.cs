using System.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>The periodic nodes that hold u: the box, with its mirror image behind a wall and with padding on an open axis.</summary>
internal sealed record PositionRegister(Domain Domain, Axis[] Axes)
{
    public Grid Grid => new(Axes);
    public double LogCellVolume => Axes.Sum(axis => Math.Log(axis.Spacing));

    /// <summary>The log of the number of copies of the box that the walls make.</summary>
    public double LogCopies => Math.Log(2) * Enumerable.Range(0, Axes.Length).Count(HasWalls);

    /// <param name="domain">It must have a box.</param>
    /// <param name="cells">Cells across the box on each axis: a power of two, unless the axis is open.</param>
    /// <param name="padding">An open axis spans at least this many boxes.</param>
    public static PositionRegister Of(Domain domain, int[] cells, int padding) => new(domain, [.. cells.Select((across, k) =>
    {
        int count = domain.BoundaryOf(k) switch
        {
            Boundary.Periodic => across,
            Boundary.Open => (int)BitOperations.RoundUpToPowerOf2((uint)Math.Min((long)across * padding, 1 << 30)),
            _ => 2 * across,
        };
        double spacing = domain.Length(k) / across;
        int below = domain.BoundaryOf(k) == Boundary.Open ? (count - across) / 2 : 0;
        return new Axis(domain.Lower[k] - below * spacing, spacing, count, true);
    })]);

    public bool HasWalls(int axis) => Domain.BoundaryOf(axis) is Boundary.Reflecting or Boundary.Absorbing;

    /// <summary>Whether the register holds the point: past the padding, it would show another.</summary>
    public bool Holds(double[] x) =>
        !x.Where((c, k) => Domain.BoundaryOf(k) == Boundary.Open && (c < Axes[k].Lower || c > Axes[k][Axes[k].Count - 1])).Any();

    /// <summary>Whether a point lies in the box along every open axis.</summary>
    public bool InBox(double[] x) => !x.Where((c, k) =>
        Domain.BoundaryOf(k) == Boundary.Open && Math.Max(Domain.Lower[k] - c, c - Domain.Upper[k]) > 1e-9 * Domain.Length(k)).Any();

    /// <summary>The coordinate in the box that one of the register stands for. On an open axis that is itself.</summary>
    public double Fold(int axis, double x)
    {
        if (Domain.BoundaryOf(axis) == Boundary.Open) return x;
        double period = Axes[axis].Length, offset = x - Domain.Lower[axis];
        offset -= period * Math.Floor(offset / period);
        return Domain.Lower[axis] + (HasWalls(axis) ? Math.Min(offset, period - offset) : offset);
    }

    /// <summary>x − y along an axis, the short way round unless it is open.</summary>
    public double Offset(int axis, double x, double y) =>
        Domain.BoundaryOf(axis) == Boundary.Open ? x - y : Math.IEEERemainder(x - y, Axes[axis].Length);
}
