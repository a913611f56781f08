using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Intervals;
using Caustic.Numerics.Intervals;

namespace Caustic.Models.Data;

/// <summary>
/// Continues a formula from the box to all of space: repeated along periodic axes, mirrored at reflecting walls.
/// </summary>
internal sealed class Continuation(Domain domain, FormulaSampler sampler)
{
    /// <summary>From rounding: a formula has a symmetry already if it keeps it to this fraction of its size.</summary>
    private const double SymmetryTolerance = 1e-13;

    /// <summary>From rounding: a count of waves this near a whole number, relatively, is one.</summary>
    private const double WaveRounding = 1e-15;

    /// <summary>Empirical: the two ends of a periodic axis may differ by this fraction of the formula's size.</summary>
    private const double RelativeJumpTolerance = 1e-6;

    /// <summary>Empirical: what is allowed in place of that for a formula in p or v, which has no one size.</summary>
    private const double AbsoluteJumpTolerance = 1e-9;

    /// <param name="formula">It is left as it is along any axis where it has the symmetry, and so stays smooth.</param>
    /// <param name="key">The key to blame for a jump across a periodic boundary; null allows one.</param>
    public Expr Of(Expr formula, string? key)
    {
        if (!domain.HasBox || domain.Boundaries.All(boundary => boundary == Boundary.Open)) return formula;

        Expr[] coordinates = Expr.Vector(Kind.X, domain.Dimension);
        bool anyFolded = false;
        foreach (var (axis, part) in formula.ByAxis(Kind.X, domain.Dimension).Index())
        {
            if (domain.Boundaries[axis] == Boundary.Periodic && !IsPeriodic(part, axis))
            {
                if (key is not null) RequireEndsMeet(formula, part, axis, key);
                coordinates[axis] = Wrapped(axis);
                anyFolded = true;
            }
            else if (domain.Boundaries[axis] == Boundary.Reflecting && !IsEvenAboutWalls(part, axis))
            {
                coordinates[axis] = Mirrored(axis);
                anyFolded = true;
            }
        }
        return anyFolded ? formula.Substitute(Kind.X, k => coordinates[k]) : formula;
    }

    /// <summary>Mirroring solves the problem with a wall only if H cannot tell p_k from −p_k.</summary>
    public void RequireEvenAtWalls(Expr formula, Kind kind, string key)
    {
        if (!domain.Boundaries.Contains(Boundary.Reflecting)) return;
        foreach (var (axis, part) in formula.ByAxis(kind, domain.Dimension).Index())
        {
            if (domain.BoundaryOf(axis) != Boundary.Reflecting) continue;

            Expr q = Expr.Variable(kind, axis);
            if (sampler.Difference(part, part.Substitute(q, -q)) is null) continue;
            throw new ProblemException(key,
                $"Axis {axis + 1} has reflecting walls, which are exact only for a formula that is even in {q}. "
                + "Remove the drift along that axis, or make the axis open or periodic.");
        }
    }

    /// <summary>The coordinate, brought into the box by whole periods.</summary>
    private Expr Wrapped(int axis)
    {
        double lower = domain.Lower[axis];
        return lower + Modulo(Expr.X(axis) - lower, domain.Length(axis));
    }

    /// <summary>The coordinate, brought into the box by reflections: a triangle wave.</summary>
    private Expr Mirrored(int axis)
    {
        double length = domain.Length(axis);
        Expr sawtooth = Modulo(Expr.X(axis) - domain.Lower[axis], 2 * length) - length;
        return domain.Upper[axis] - Algebra.Apply(Op.Abs, sawtooth);
    }

    private static Expr Modulo(Expr offset, double period) =>
        offset - period * Algebra.Apply(Op.Floor, offset / period);

    private bool IsPeriodic(Expr formula, int axis) =>
        HasWholeWaves(formula, axis) || IsInvariant(formula, axis, Expr.X(axis) + domain.Length(axis));

    /// <summary>Whether a coordinate occurs only in plain waves that fit the axis, which needs no samples.</summary>
    private bool HasWholeWaves(Expr formula, int axis)
    {
        Expr x = Expr.X(axis);
        bool Fits(Expr phase)
        {
            if (phase.Degree(Kind.X) != 1 || phase.Derivative(x) is not { IsConstant: true } wavenumber) return false;
            double waves = wavenumber.Value * domain.Length(axis) / Math.Tau;
            return Math.Abs(waves - Math.Round(waves)) <= WaveRounding * Math.Abs(waves);
        }

        var seen = new HashSet<Expr>();
        bool IsBare(Expr node)
        {
            if (node.Equals(x)) return true;
            if (!node.MayContain(x) || !seen.Add(node)) return false;
            return !(node.Op is Op.Sin or Op.Cos && Fits(node.Args[0])) && Array.Exists(node.Args, IsBare);
        }
        return !IsBare(formula);
    }

    private bool IsEvenAboutWalls(Expr formula, int axis) =>
        IsInvariant(formula, axis, 2 * domain.Lower[axis] - Expr.X(axis))
        && IsInvariant(formula, axis, 2 * domain.Upper[axis] - Expr.X(axis));

    private bool IsInvariant(Expr formula, int axis, Expr movedCoordinate) =>
        MayRepeat(formula, Expr.X(axis))
        && sampler.Difference(formula, formula.Substitute(Expr.X(axis), movedCoordinate), SymmetryTolerance) is null;

    /// <summary>
    /// Whether a coordinate occurs only within waves and opaque functions. Samples alone would take a well that they
    /// all miss for a constant, and leave it without its images.
    /// </summary>
    private static bool MayRepeat(Expr formula, Expr coordinate)
    {
        bool IsWave(Expr node) => node.Op is Op.Sin or Op.Cos or Op.Tan or Op.Opaque;
        var seen = new HashSet<Expr>();
        bool IsBare(Expr node) => node.Equals(coordinate)
            || (node.MayContain(coordinate) && !IsWave(node) && seen.Add(node) && Array.Exists(node.Args, IsBare));

        // An integral less its mean flow repeats, though neither of the two does.
        return !IsBare(formula) || formula.Nodes().Exists(node => node.Function is LineIntegral);
    }

    private void RequireEndsMeet(Expr formula, Expr partAlongAxis, int axis, string key)
    {
        // The whole formula sets the size of a jump that matters, but it is long, so its part goes first.
        if (FindJump(partAlongAxis, axis) is null || FindJump(formula, axis) is not { } site) return;

        throw new ProblemException(key,
            $"It is not periodic along axis {axis + 1}: it is {site.Values[0]:G6} at {domain.Lower[axis]:G6} and "
            + $"{site.Values[1]:G6} at {domain.Upper[axis]:G6}. "
            + "Make it periodic, or make the axis open; a mean slope goes in initial_gradient.");
    }

    /// <summary>Its greatest size, even if that is reached in a well that samples miss.</summary>
    private double SizeOf(Expr formula)
    {
        const int MaxBoxes = 400;
        double sampled = sampler.Largest(formula);
        if (formula.Has(Kind.T) || domain.Dimension > 3 || !IntervalTape.CanBound(formula)) return sampled;

        var depth = new Enclosure(-Algebra.Apply(Op.Abs, formula), Expr.Vector(Kind.X, domain.Dimension));
        bool IsTight(Interval bounds) => -bounds.Lower <= 4 * Math.Max(sampled, -bounds.Upper);
        double found = -BranchAndBound.Minimise(depth, domain.Box, IsTight, MaxBoxes).Bounds.Upper;
        return double.IsFinite(found) ? Math.Max(sampled, found) : sampled;
    }

    /// <summary>A site at which the formula differs between the two ends of the axis.</summary>
    private FormulaSampler.Site? FindJump(Expr formula, int axis)
    {
        double allowed = formula.Has(Kind.P | Kind.V)
            ? AbsoluteJumpTolerance
            : RelativeJumpTolerance * SizeOf(formula);
        Expr atLower = formula.Substitute(Expr.X(axis), domain.Lower[axis]);
        Expr atUpper = formula.Substitute(Expr.X(axis), domain.Upper[axis]);
        return sampler.Find(
            [atLower, atUpper],
            ends => Math.Abs(ends[0] - ends[1]) > allowed + RelativeJumpTolerance * Math.Abs(ends[0]));
    }
}
