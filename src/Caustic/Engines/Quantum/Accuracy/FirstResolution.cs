using System.Numerics;
using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Formulas.Intervals;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.Transforms;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Accuracy;

/// <summary>
/// Where refinement starts. Two coarse grids can agree because both miss a ripple, so the data are
/// first scanned finely along one line for each axis, and in time, and read for details off those lines. The constants
/// are empirical: they set only the start, and errors come from the finer runs.
/// </summary>
internal sealed class FirstResolution(Job job, LinearEquation equation)
{
    /// <summary>Stands for time where an axis is asked for.</summary>
    private const int TimeAxis = -1;

    private const int LineSamples = 2048;

    /// <summary>
    /// A harmonic must be resolved if it has this fraction of the largest, in space and in time.
    /// </summary>
    private const double SpaceHarmonicFraction = 0.02, TimeHarmonicFraction = 0.05;

    /// <summary>
    /// From rounding: a harmonic below this fraction of the samples' total size is none.
    /// </summary>
    private const double RoundingFraction = 1e-10;

    /// <summary>
    /// Above three dimensions each doubling costs so much that an axis starts with fewer cells.
    /// </summary>
    private const int MinCells = 8, MinCellsInManyDimensions = 4;

    private const int MinSteps = 4, StepsPerHarmonic = 2;

    /// <summary>
    /// A line passes the other axes at these fractions of the box, and at this fraction of the
    /// time. They are arbitrary, but are no simple ratios and differ from axis to axis, so
    /// symmetric data do not vanish there.
    /// </summary>
    private const double LineFraction = 0.4142, LineFractionPerAxis = 0.0173, LineTimeFraction = 0.382;

    /// <summary>
    /// The lines' fractions repeat after so many axes, and so stay near the middle of the box.
    /// </summary>
    private const int DistinctLineFractions = 8;

    private const int MaxPadding = 64;

    /// <summary>Padding rises only so far for a reported point. One beyond it is declined.</summary>
    private const int MaxPaddingForPoints = 8;

    /// <summary>u0 has died away once it is below this fraction of its peak in the box.</summary>
    private const double TailFraction = 1e-3;

    /// <summary>
    /// u0 is sampled on so many nodes in the box, and on so many across a slab beyond it.
    /// </summary>
    private const int BoxSamples = 1 << 14, SlabSamples = 32;

    /// <summary>
    /// The place of those nodes in their cells: near the centre, but off any point of symmetry.
    /// </summary>
    private const double PlaceInCell = 0.47;

    /// <summary>
    /// The search for a well beyond the padding: its dimensions, and its boxes on each side of an axis.
    /// </summary>
    private const int MaxSearchedDimensions = 6, MaxSearchedBoxes = 2000;

    private readonly Domain domain = equation.Domain;

    private DataDetails Details => field ??= new DataDetails(equation, job);

    /// <summary>Whether u0 dies away along every open axis.</summary>
    public bool IsNormalisable => LeastPadding() is not null;

    public int? PinnedCells(int axis) => PinnedCells(job, axis);

    /// <summary>
    /// The pinned cells of an axis. The two walls of a mirrored axis may count as one node.
    /// </summary>
    public static int? PinnedCells(Job job, int axis)
    {
        if (job.NodesOf(axis) is not { } nodes) return null;

        Boundary boundary = job.Model.Domain.BoundaryOf(axis);
        if (boundary == Boundary.Open) return nodes - 1;
        if (BitOperations.IsPow2(nodes)) return nodes;
        if (boundary != Boundary.Periodic && BitOperations.IsPow2(nodes - 1)) return nodes - 1;

        long powerBelow = 1L << BitOperations.Log2((uint)nodes);
        throw new ProblemException("method.nodes",
            $"Axis {axis + 1} has {nodes}, but a register of qubits holds a power of two. "
            + $"Give {powerBelow} or {2 * powerBelow}.");
    }

    /// <summary>Cells that hold every harmonic of u0 and of the reaction that is not small.</summary>
    public int Cells(int axis)
    {
        bool periodic = domain.BoundaryOf(axis) == Boundary.Periodic;
        double[] exponents = SampleLine(equation.InitialExponent, axis, periodic);
        double[] factors = SampleLine(equation.InitialFactor, axis, periodic);
        double maxExponent = TensorPrimitives.Max(exponents);
        double[] initial = [.. factors.Zip(exponents, (factor, exponent) => factor * Math.Exp(exponent - maxExponent))];
        double[] reaction = SampleLine(equation.Reaction, axis, periodic);

        int harmonic = Math.Max(
            HighestHarmonic(initial, SpaceHarmonicFraction), HighestHarmonic(reaction, SpaceHarmonicFraction));

        // A wave needs more than two cells. A line that goes there and back has counted each wave twice.
        int cells = Math.Max((periodic ? 2 : 1) * harmonic + 1, (int)Details.Cells(axis));
        int minCells = equation.Dimension > 3 ? MinCellsInManyDimensions : MinCells;
        return (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(minCells, cells));
    }

    /// <summary>Steps that follow the reaction through time.</summary>
    public int Steps()
    {
        double[] reaction = SampleLine(equation.Reaction, TimeAxis, periodic: false);
        int ofHarmonics = MinSteps + StepsPerHarmonic * HighestHarmonic(reaction, TimeHarmonicFraction);
        return Math.Max(ofHarmonics, 2 * (int)(Details.Steps() / 2));
    }

    /// <summary>Boxes enough to hold the points, the drift and the tails of u0.</summary>
    /// <exception cref="ProblemException">u0 does not die away.</exception>
    public int Padding()
    {
        if (LeastPadding() is { } padding) return padding;

        string remedy = equation.ValueMap.IsColeHopf
            ? "Give an S that grows, make the axis periodic, or use the grid engine."
            : "Give the axis walls or make it periodic.";
        throw new ProblemException(equation.InitialKey, "A quantum state must be normalisable, but on "
            + $"an open axis u does not die away within {MaxPadding} boxes. {remedy}");
    }

    /// <summary>
    /// The highest harmonic with a fraction of the largest, leaving the mean aside; 0 if there is
    /// none.
    /// </summary>
    private static int HighestHarmonic(double[] values, double fraction)
    {
        double[] re = [.. values];
        var im = new double[LineSamples];
        Fourier.Transform(re, im, [LineSamples], 0, inverse: false);
        double[] sizes = [.. Enumerable.Range(1, LineSamples / 2).Select(m => double.Hypot(re[m], im[m]))];

        double rounding = RoundingFraction * TensorPrimitives.SumOfMagnitudes(values);
        double threshold = Math.Max(rounding, fraction * sizes.Max());
        return 1 + Array.FindLastIndex(sizes, size => size > threshold);
    }

    private int? LeastPadding()
    {
        int[] openAxes = [.. Enumerable.Range(0, equation.Dimension).Where(k => domain.BoundaryOf(k) == Boundary.Open)];
        for (int padding = Resolution.MinPadding; padding <= MaxPadding; padding *= 2)
        {
            if (openAxes.All(axis => IsEnough(padding, axis))) return padding;
        }
        return null;
    }

    private bool IsEnough(int padding, int axis)
    {
        double margin = (padding - 1) * domain.Length(axis) / 2;
        double BeyondBox(double[] x) => Math.Max(domain.Lower[axis] - x[axis], x[axis] - domain.Upper[axis]);

        bool holdsDrift = margin > Math.Abs(equation.Drift[axis]) * equation.Time;
        bool holdsPoints = padding >= MaxPaddingForPoints || job.Model.Points.All(x => BeyondBox(x) < margin / 2);
        return holdsDrift && holdsPoints && DiesAway(axis, margin);
    }

    /// <summary>
    /// Whether u0, from one to two margins beyond the box, is small beside u0 in the box.
    /// </summary>
    private bool DiesAway(int axis, double margin)
    {
        int count = Math.Max(1, (int)Math.Pow(BoxSamples, 1.0 / equation.Dimension));
        Axis Across(double lower, int k) =>
            new(lower + PlaceInCell * domain.Length(k) / count, domain.Length(k) / count, count, Periodic: false);
        Axis[] box = [.. domain.Lower.Select(Across)];

        Expr logSize = equation.LogInitialSize;
        double LogPeak(Axis[] axes) => SampledMaximum.Of(logSize, new Grid(axes), [0], Workers.Single);
        double LogPeakOfSlab(double lower)
        {
            Axis[] slab = [.. box];
            slab[axis] = Axis.Over(lower, lower + margin, SlabSamples, periodic: false);
            return LogPeak(slab);
        }

        double below = LogPeakOfSlab(domain.Lower[axis] - 2 * margin);
        double above = LogPeakOfSlab(domain.Upper[axis] + margin);

        // A NaN passes, and is blamed properly when the register is sampled.
        double threshold = LogPeak(box) + Math.Log(TailFraction);
        bool hasTail = Math.Max(below, above) > threshold;
        return !hasTail && !HasFarWell(axis, margin, threshold);
    }

    /// <summary>Whether ln|u0| passes a threshold anywhere beyond a margin, as far as a register could reach.</summary>
    private bool HasFarWell(int axis, double margin, double threshold)
    {
        if (equation.Dimension > MaxSearchedDimensions || !IntervalTape.CanBound(equation.LogInitialSize)) return false;

        var depth = new Enclosure(threshold - equation.LogInitialSize, Expr.Vector(Kind.X, equation.Dimension));
        double reach = MaxPadding * domain.Length(axis) / 2;
        bool Passes(Interval side)
        {
            Interval[] slab = domain.Box;
            slab[axis] = side;
            static bool IsDecided(Interval bounds) => !bounds.Contains(0);
            return BranchAndBound.Minimise(depth, slab, IsDecided, MaxSearchedBoxes).Bounds.Upper < 0;
        }
        return Passes(new(domain.Lower[axis] - reach, domain.Lower[axis] - margin))
            || Passes(new(domain.Upper[axis] + margin, domain.Upper[axis] + reach));
    }

    /// <summary>
    /// A formula along an axis or through time. Unless periodic, the line goes there and back.
    /// </summary>
    private double[] SampleLine(Expr formula, int axis, bool periodic)
    {
        Expr parameter = Expr.X(0);
        Expr along = periodic ? parameter : 1 - Algebra.Apply(Op.Abs, 2 * parameter - 1);
        Expr Position(int k)
        {
            Expr fraction = k == axis ? along : LineFraction + LineFractionPerAxis * (k % DistinctLineFractions);
            return domain.Lower[k] + domain.Length(k) * fraction;
        }

        Expr time = equation.Time * (axis == TimeAxis ? along : LineTimeFraction);
        Expr line = formula.Substitute(Kind.X, Position).Substitute(Kind.T, _ => time);

        var midpoints = new Grid(new Axis(0.5 / LineSamples, 1.0 / LineSamples, LineSamples, Periodic: true));
        return new GridSampler(line, 1).Sample(midpoints, 0, Workers.Single);
    }
}
