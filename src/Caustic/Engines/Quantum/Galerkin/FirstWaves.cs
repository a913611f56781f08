using System.Numerics;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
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
    private const double MaxCount = 1 << 20;

    /// <summary>The quadrature's nodes across the width of a detail.</summary>
    private const double NodesPerWidth = 2;

    /// <summary>The least nodes on an axis for a delegate, whose details are unknown, in one dimension.</summary>
    private const double NodesForUnknown = 2048;

    /// <summary>The oversampling for a jump that lies on no knot, in one dimension.</summary>
    private const double OversamplingForJumps = 8;

    /// <summary>Diffusion carries u by this many times √(Dt).</summary>
    private const double DiffusionLengths = 4;

    /// <summary>From rounding: a diffusion may be negative by this fraction of its size.</summary>
    private const double Rounding = 1e-12;

    private const int MaxPadding = 64, Samples = 1 << 12, TimeSamples = 5;

    private readonly Model model;
    private readonly ParabolicTerms terms;
    private readonly double negligible;
    private readonly List<(Detail Detail, bool NeedsWaves)> details = [];
    private readonly bool hasLooseSwitch;
    private bool isComplete = true;

    public FirstWaves(Job job)
    {
        model = job.Model;
        terms = GalerkinScheme.TermsOf(model);
        negligible = NegligibleFraction * job.Tolerance;
        hasLooseSwitch = Array.Exists(terms.All, HasLooseSwitch);
        Padding = ChoosePadding();
        RequireWellPosed(Padded(2 * Padding));

        // A detail decays at the rate D/width².
        Interval[] box = Padded(Padding);
        double[] leastDiffusion = [.. box.Select((_, k) => Math.Max(0, -Greatest(-terms.DiffusionAlong(k), box)))];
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
        int least = model.Dimension > 2 ? MinCellsInManyDimensions : MinCells;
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
            bool isNegative = Greatest(excess, box) > Rounding * GreatestSize(row == column ? size : size * size, box);
            ProblemException.Require(!isNegative, "parabolic.diffusion",
                "It is negative in some direction, in the box or beyond it along an open axis. That is ill-posed, and "
                + "taken only with constant coefficients and cold walls. Make it positive, or give the axis walls.");
        }
    }

    private int ChoosePadding()
    {
        Domain domain = model.Domain;
        bool IsEnough(int padding, int axis)
        {
            // Data are faded out in the outer half of the padding.
            double margin = (padding - 1) * domain.Length(axis) / 4;
            double BeyondBox(double[] x) => Math.Max(domain.Lower[axis] - x[axis], x[axis] - domain.Upper[axis]);
            double furthest = Math.Max(0, model.Points.Select(BeyondBox).DefaultIfEmpty().Max());
            if (furthest > margin) return false;

            double reach = furthest + model.Time * GreatestSize(terms.Drift[axis], domain.Box)
                + DiffusionLengths * Math.Sqrt(model.Time * GreatestSize(terms.DiffusionAlong(axis), domain.Box));
            bool IsEmpty(Interval side)
            {
                Interval[] slab = domain.Box;
                slab[axis] = side;
                double brought = GreatestSize(terms.Initial, slab) + model.Time * GreatestSize(terms.Source, slab);
                return !(brought > negligible);
            }
            return reach <= margin || (IsEmpty(new(domain.Lower[axis] - reach, domain.Lower[axis] - margin))
                && IsEmpty(new(domain.Upper[axis] + margin, domain.Upper[axis] + reach)));
        }

        int[] open = [.. Enumerable.Range(0, model.Dimension).Where(k => domain.BoundaryOf(k) == Boundary.Open)];
        int boxes = Resolution.MinPadding;
        while (boxes < MaxPadding && !open.All(axis => IsEnough(boxes, axis))) boxes *= 2;
        return boxes;
    }

    private Interval[] Padded(int padding) =>
    [
        .. model.Domain.Box.Select((side, k) => model.Domain.BoundaryOf(k) == Boundary.Open
            ? new Interval(side.Middle - padding * side.Width / 2, side.Middle + padding * side.Width / 2)
            : side),
    ];

    private double GreatestSize(Expr formula, Interval[] box) => Greatest(Algebra.Apply(Op.Abs, formula), box);

    private double Greatest(Expr formula, Interval[] box)
    {
        if (formula.IsConstant) return formula.Value;

        int count = (int)Math.Pow(Samples, 1.0 / box.Length);
        var nodes = new Grid(Array.ConvertAll(box, side => Axis.Over(side.Lower, side.Upper, count, periodic: false)));
        IEnumerable<double> times = Enumerable.Range(0, TimeSamples).Select(i => model.Time * i / (TimeSamples - 1));
        return SampledMaximum.Of(formula, nodes, times, Workers.Single);
    }
}
