using System.Numerics;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Numerics.Intervals;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>
/// Where a Galerkin scheme's refinement starts, read from the formulas' details. The quadrature must see every one of
/// them, but the waves only those that diffusion leaves in u. The constants are empirical: they set only the start.
/// </summary>
internal sealed class FirstWaves
{
    /// <summary>A detail that changes u by less than this fraction of the tolerance needs no wave.</summary>
    private const double NegligibleFraction = 0.1;

    private const int MinCells = 16, MinCellsInManyDimensions = 8;

    /// <summary>Across a wide padding there are fewer cells to a box, so as to start from no more waves.</summary>
    private const int MaxUsualWaves = 64;

    private const double MaxCount = 1 << 20;

    /// <summary>The quadrature's nodes across the width of a detail.</summary>
    private const double NodesPerWidth = 2;

    /// <summary>The least nodes on an axis for a delegate, whose details are unknown, in one dimension.</summary>
    private const double NodesForUnknown = 2048;

    /// <summary>The oversampling for a jump that lies on no knot, in one dimension.</summary>
    private const double OversamplingForJumps = 8;

    /// <summary>
    /// The waves span a boundary layer of the width D/b with this fraction of what resolves it, and a check does the
    /// rest. With far fewer, the flow is reflected from the wall, and every check agrees.
    /// </summary>
    private const double LayerFraction = 0.5;

    /// <summary>A layer that needs more cells is refused.</summary>
    private const int MaxLayerCells = 1024;

    /// <summary>A wall is sampled to within this fraction of its edges, where the diffusion may well vanish.</summary>
    private const double EdgeFraction = 0.05;

    /// <summary>From rounding: a diffusion may be negative by this fraction of its size.</summary>
    private const double Rounding = 1e-12;

    private readonly Model model;
    private readonly ParabolicTerms terms;
    private readonly TermRanges ranges;
    private readonly double negligible;
    private readonly List<(Detail Detail, bool NeedsWaves)> details = [];
    private readonly bool hasLooseSwitch;
    private bool isComplete = true;

    public FirstWaves(Job job)
    {
        model = job.Model;
        terms = GalerkinScheme.TermsOf(model);
        ranges = new TermRanges(model.Time);
        negligible = NegligibleFraction * job.Tolerance;
        hasLooseSwitch = Array.Exists(terms.All, HasLooseSwitch);
        Padding = new DomainOfDependence(model).Padding(negligible);
        RequireWellPosed(Padded(2 * Padding));

        // A detail decays at the rate D/width².
        Interval[] box = Padded(Padding);
        double[] leastDiffusion =
            [.. box.Select((_, k) => Math.Max(0, -ranges.Greatest(-terms.DiffusionAlong(k), box)))];
        double Decay(Detail detail) => leastDiffusion[detail.Axis] * model.Time / (detail.Width * detail.Width);
        double Lifetime(Detail detail) => model.Time / Math.Max(1, Decay(detail));

        Read(terms.Initial, negligible, detail => detail.Height * Math.Exp(-Decay(detail)) > negligible);
        Read(terms.Source, negligible / model.Time, detail => detail.Height * Lifetime(detail) > negligible);
        Read(terms.BoundaryValue, negligible, _ => true);
        foreach (Expr coefficient in terms.Coefficients) Read(coefficient, threshold: 0, _ => true);
    }

    /// <summary>Boxes enough for the points, and for whatever could reach the box from beyond.</summary>
    public int Padding { get; }

    public int Steps => GalerkinScheme.MinSteps * (int)Math.Ceiling(Math.Max(1,
        Count(model.Time, details.Select(entry => entry.Detail), model.Dimension) / GalerkinScheme.MinSteps));

    public int Cells(int axis)
    {
        IEnumerable<Detail> seen = details.Where(entry => entry.NeedsWaves).Select(entry => entry.Detail);
        int usual = model.Dimension > 2 ? MinCellsInManyDimensions : MinCells;
        if (model.Domain.BoundaryOf(axis) == Boundary.Open)
            usual = Math.Clamp(MaxUsualWaves / Padding, BandedMatrix.BlockRows, usual);

        double least = Math.Max(LayerCells(axis), usual);
        double cells = Math.Max(least, Count(model.Domain.Length(axis), seen, axis) + 1);
        return (int)BitOperations.RoundUpToPowerOf2((uint)cells);
    }

    /// <summary>
    /// How much finer the quadrature is than so many cells need. It stays the same as they grow, so that a check of
    /// the cells checks the quadrature too.
    /// </summary>
    public double Oversampling(int axis, int cells)
    {
        IEnumerable<Detail> all = details.Select(entry => entry.Detail).Where(IsBetweenKnots);
        double nodes = NodesPerWidth * Math.PI * Count(model.Domain.Length(axis), all, axis);
        if (!isComplete) nodes = Math.Max(nodes, NodesForUnknown / Math.Pow(model.Dimension, 3));

        double least = hasLooseSwitch ? Math.Max(1, OversamplingForJumps / Math.Pow(model.Dimension, 1.5)) : 1;
        return Math.Max(least, nodes * AxisBasis.WavesPerPanel / AxisBasis.GaussOrder / cells);
    }

    /// <summary>
    /// Whether the formula may jump where no one variable says, so that no knot or step can lie there.
    /// </summary>
    private static bool HasLooseSwitch(Expr formula) =>
        formula.Nodes().Exists(node => node.Op == Op.Opaque)
        || formula.SwitchingFunctions().Any(function => function.Nodes().Count(node => node.Op == Op.Variable) > 1);

    /// <summary>A wave of the width 1/k needs more than k·L/π cells.</summary>
    private double Count(double length, IEnumerable<Detail> seen, int axis) => seen
        .Where(detail => detail.Axis == axis && (axis < model.Dimension || IsBetweenKnots(detail)))
        .Select(detail => Math.Min(length / (Math.PI * detail.Width), MaxCount))
        .DefaultIfEmpty()
        .Max();

    private bool IsBetweenKnots(Detail detail) => !detail.IsPiece || hasLooseSwitch;

    private void Read(Expr formula, double threshold, Func<Detail, bool> needsWaves)
    {
        // Time is the variable after the last axis.
        Expr[] variables = [.. Expr.Vector(Kind.X, model.Dimension), Expr.T];
        var scales = FormulaScales.Of(formula, variables, [.. Padded(Padding), new Interval(0, model.Time)], threshold);
        isComplete &= scales.IsComplete;
        foreach (Detail detail in scales.Details.Where(detail => detail.Width > 0))
            details.Add((detail, detail.Axis < model.Dimension && needsWaves(detail)));
    }

    /// <summary>The matrix of diffusion must have no negative principal minor of order 1 or 2.</summary>
    private void RequireWellPosed(Interval[] box)
    {
        foreach (var (row, column, size) in terms.Diffusion)
        {
            Expr ofDiagonal = terms.DiffusionAlong(row) * terms.DiffusionAlong(column);
            Expr excess = row == column ? -size : size * size - ofDiagonal;
            double rounding = Rounding * ranges.GreatestSize(row == column ? size : size * size, box);
            bool isNegative = ranges.Greatest(excess, box) > rounding;
            ProblemException.Require(!isNegative, "parabolic.diffusion",
                "It is negative in some direction, in the box or beyond it along an open axis. That is ill-posed, and "
                + "taken only with constant coefficients and cold walls. Make it positive, or give the axis walls.");
        }
    }

    /// <summary>For the layers in which u meets an absorbing wall that it flows towards.</summary>
    private double LayerCells(int axis)
    {
        Domain domain = model.Domain;
        if (domain.BoundaryOf(axis) != Boundary.Absorbing) return 0;

        static Interval Inner(Interval side) =>
            new(side.Lower + EdgeFraction * side.Width, side.Upper - EdgeFraction * side.Width);
        double CellsAt(double wall, Expr outflow)
        {
            Interval[] onWall = Array.ConvertAll(domain.Box, Inner);
            onWall[axis] = wall;
            Expr flows = Algebra.Apply(Op.Less, Rounding * domain.Length(axis), model.Time * outflow);
            Expr diffusion = Algebra.Apply(Op.Abs, terms.DiffusionAlong(axis));
            double wavenumber = ranges.Greatest(Algebra.Where(flows, outflow / diffusion, 0), onWall);
            double cells = LayerFraction * wavenumber * domain.Length(axis) / Math.PI;
            ProblemException.Require(!(cells > MaxLayerCells), "parabolic.diffusion",
                $"The drift carries u into the absorbing wall at x{axis + 1} = {wall:G6}, and the diffusion there is "
                + "too small for u to take the wall's value. Give more diffusion, or another boundary on that axis.");
            return cells;
        }

        Expr drift = terms.Drift[axis];
        return double.MaxNumber(CellsAt(domain.Lower[axis], drift), CellsAt(domain.Upper[axis], -drift));
    }

    private Interval[] Padded(int padding) =>
    [
        .. model.Domain.Box.Select((side, k) => model.Domain.BoundaryOf(k) == Boundary.Open
            ? new Interval(side.Middle - padding * side.Width / 2, side.Middle + padding * side.Width / 2)
            : side),
    ];
}
