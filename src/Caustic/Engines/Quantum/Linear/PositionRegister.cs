using System.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// The periodic nodes that hold u: the box, with its mirror image behind a wall and with padding on an
/// open axis.
/// </summary>
internal sealed record PositionRegister(Domain Domain, Axis[] Axes)
{
    /// <summary>The largest power of two that an int holds.</summary>
    private const int MaxNodesPerAxis = 1 << 30;

    /// <summary>
    /// From rounding: a node this far outside the box, as a fraction of it, is on its edge.
    /// </summary>
    private const double EdgeTolerance = 1e-9;

    /// <summary>Whether the upper half of an open axis is a mirror image, as it is behind a wall.</summary>
    public bool MirrorsPadding { get; private init; }

    public Grid Grid => new(Axes);

    public double LogCellVolume => Axes.Sum(axis => Math.Log(axis.Spacing));

    /// <summary>The log of the number of copies of the box that the walls make.</summary>
    public double LogCopies => Math.Log(2) * Enumerable.Range(0, Axes.Length).Count(HasWalls);

    /// <param name="domain">It must have a box.</param>
    /// <param name="cells">
    /// Cells across the box on each axis: a power of two, unless the axis is open.
    /// </param>
    /// <param name="padding">An open axis spans at least this many boxes.</param>
    public static PositionRegister Of(Domain domain, int[] cells, int padding) =>
        new(domain, [.. cells.Select((cellsAcross, axis) => AxisOf(domain, axis, cellsAcross, padding))]);

    /// <summary>The register for a series of sines across each open axis with its padding.</summary>
    public PositionRegister WithMirroredPadding() => this with
    {
        Axes = [.. Axes.Select((axis, k) => IsOpen(k) ? axis with { Count = 2 * axis.Count } : axis)],
        MirrorsPadding = true,
    };

    public bool HasWalls(int axis) => Domain.BoundaryOf(axis) is Boundary.Reflecting or Boundary.Absorbing;

    /// <summary>
    /// Whether the register holds the point: past the padding, it would show another.
    /// </summary>
    public bool Holds(double[] x)
    {
        for (int k = 0; k < x.Length; k++)
        {
            Axis axis = Axes[k];
            double last = axis[(MirrorsPadding ? axis.Count / 2 : axis.Count) - 1];
            if (IsOpen(k) && (x[k] < axis.Lower || x[k] > last)) return false;
        }

        return true;
    }

    /// <summary>Whether a point lies in the box along every open axis.</summary>
    public bool InBox(double[] x)
    {
        for (int k = 0; k < x.Length; k++)
        {
            if (!IsOpen(k)) continue;

            double outside = Math.Max(Domain.Lower[k] - x[k], x[k] - Domain.Upper[k]);
            if (outside > EdgeTolerance * Domain.Length(k)) return false;
        }

        return true;
    }

    /// <summary>The point in the box that one of the register stands for.</summary>
    public double[] Fold(double[] x) => [.. x.Select((coordinate, axis) => Fold(axis, coordinate))];

    /// <summary>
    /// The coordinate in the box that one of the register stands for. On an open axis that is
    /// itself.
    /// </summary>
    public double Fold(int axis, double x)
    {
        if (IsOpen(axis)) return x;

        double lower = Domain.Lower[axis];
        double period = Axes[axis].Length;
        return HasWalls(axis) ? Axis.Mirror(x, lower, period / 2) : lower + Axis.Wrap(x - lower, 0, period);
    }

    /// <summary>x − y along an axis, the short way round unless it is open.</summary>
    public double Offset(int axis, double x, double y) =>
        IsOpen(axis) ? x - y : Math.IEEERemainder(x - y, Axes[axis].Length);

    private static Axis AxisOf(Domain domain, int axis, int cellsAcross, int padding)
    {
        Boundary boundary = domain.BoundaryOf(axis);
        double spacing = domain.Length(axis) / cellsAcross;
        if (boundary != Boundary.Open)
        {
            int copies = boundary == Boundary.Periodic ? 1 : 2;
            return new Axis(domain.Lower[axis], spacing, copies * cellsAcross, Periodic: true);
        }

        long paddedCells = Math.Min((long)cellsAcross * padding, MaxNodesPerAxis);
        int count = (int)BitOperations.RoundUpToPowerOf2((uint)paddedCells);
        int cellsBelow = (count - cellsAcross) / 2;
        return new Axis(domain.Lower[axis] - cellsBelow * spacing, spacing, count, Periodic: true);
    }

    private bool IsOpen(int axis) => Domain.BoundaryOf(axis) == Boundary.Open;
}
