using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;

namespace Caustic;

/// <summary>What happens at the two ends of an axis.</summary>
public enum Boundary
{
    /// <summary>The problem is posed on the whole line, and the box is the window shown.</summary>
    Open,

    /// <summary>The gradient of S is periodic.</summary>
    Periodic,

    /// <summary>∂S/∂n = 0.</summary>
    Reflecting,

    /// <summary>u = 0; for a parabolic equation only.</summary>
    Absorbing,
}

/// <summary>A box with a boundary for each axis, or all of space.</summary>
public sealed record Domain
{
    /// <summary>A box. Give one boundary for all axes, one for each, or none for an open box.</summary>
    public Domain(IReadOnlyList<double> lower, IReadOnlyList<double> upper, params IReadOnlyList<Boundary> boundaries)
    {
        Lower = [.. lower];
        Upper = [.. upper];
        Dimension = lower.Count;
        Boundary forAll = boundaries.Count == 1 ? boundaries[0] : Boundary.Open;
        Boundaries = boundaries.Count > 1 ? [.. boundaries] : [.. Enumerable.Repeat(forAll, Dimension)];
    }

    /// <summary>All of space, in this many dimensions.</summary>
    public Domain(int dimension) => Dimension = dimension;

    /// <summary>The number of axes.</summary>
    public int Dimension { get; }

    /// <summary>The box's lowest corner; empty for all of space.</summary>
    public IReadOnlyList<double> Lower { get; } = [];

    /// <summary>The box's highest corner; empty for all of space.</summary>
    public IReadOnlyList<double> Upper { get; } = [];

    /// <summary>The boundary of each axis; empty for all of space.</summary>
    public IReadOnlyList<Boundary> Boundaries { get; } = [];

    /// <summary>A function of x. No path may enter where it is negative.</summary>
    public Formula? Obstacle { get; init; }

    internal bool HasBox => Lower.Count > 0;

    internal bool HasWalls(int axis) => BoundaryOf(axis) is Boundary.Reflecting or Boundary.Absorbing;

    internal Boundary BoundaryOf(int axis) => HasBox ? Boundaries[axis] : Boundary.Open;

    /// <summary>
    /// A coordinate of the mirrored problem, folded back between reflecting walls, and whether that turns it round.
    /// </summary>
    internal (double Coordinate, bool IsReversed) Fold(int axis, double x)
    {
        if (BoundaryOf(axis) != Boundary.Reflecting || (x >= Lower[axis] && x <= Upper[axis])) return (x, false);
        double offset = Math.IEEERemainder(x - Lower[axis], 2 * Length(axis));
        return (Lower[axis] + Math.Abs(offset), offset < 0);
    }

    internal double Length(int axis) => Upper[axis] - Lower[axis];

    /// <summary>The size of an axis, between half its length and all of it: 1 for both [0, 1] and [−1, 1].</summary>
    internal double Scale(int axis) => Math.Min(Length(axis), Math.Max(-Lower[axis], Upper[axis]));

    /// <summary>The range of each axis; empty for all of space.</summary>
    internal Interval[] Box => [.. Lower.Zip(Upper, (lower, upper) => new Interval(lower, upper))];

    /// <summary>The box's own nodes along an axis.</summary>
    internal Axis Axis(int axis, int nodes) =>
        Numerics.Grids.Axis.Over(Lower[axis], Upper[axis], nodes, Boundaries[axis] == Boundary.Periodic);
}
