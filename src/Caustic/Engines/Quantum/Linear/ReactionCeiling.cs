using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Intervals;
using Caustic.Models.Data;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// Finds the ceiling c that makes the potential's damping, c − reaction, not negative, without
/// sampling the whole register. The growth exp(ct) goes into the log scale, and success falls by
/// exp(−2ct). So a reaction that goes on rising in the outer padding, where u has no weight, is cut
/// off. More padding moves the cut outward, so the check of the padding also measures the cut's
/// effect.
/// </summary>
/// <param name="equation">Whose reaction it is.</param>
/// <param name="axes">Of the register.</param>
/// <param name="padding">The boxes that an open axis spans.</param>
internal sealed class ReactionCeiling(LinearEquation equation, Axis[] axes, int padding)
{
    /// <summary>
    /// Empirical: a cut must lower ct by this, and so raise success by a factor of e.
    /// </summary>
    private const double MinGain = 0.5;

    /// <summary>
    /// Empirical: u has weight to so many powers of e below its peak, and more with each doubling
    /// of the padding.
    /// </summary>
    private const double BaseDepth = 4, DepthPerDoubling = 10;

    /// <summary>Above this dimension the samples are too sparse to show where u has weight.</summary>
    private const int MaxWeighedDimensions = 4;

    /// <summary>
    /// A formula is sampled on at most 2^this nodes, and at this many intervals of time.
    /// </summary>
    private const int MaxSampledQubits = 20, TimeIntervals = 32;

    /// <summary>A sum in more axes than this is bounded term by term.</summary>
    private const int MaxAxesOfSum = 6;

    /// <summary>A formula in more axes than this is sampled at scattered points.</summary>
    private const int MaxAxesOnGrid = 10;

    /// <summary>Stands for ln 0, where a formula must be finite.</summary>
    private const double LogOfZero = -1e300;

    private readonly Domain domain = equation.Domain;
    private readonly double time = equation.Time;

    /// <summary>Greatest values along one axis: a sum over many axes repeats a few terms.</summary>
    private readonly Dictionary<(Expr Formula, Axis Axis), double> knownOnLines = [];

    /// <summary>The reaction, cut off if that pays, and its greatest value.</summary>
    public (Expr Reaction, double Ceiling) Bound(Expr reaction)
    {
        double onRegister = Greatest(reaction, axes);
        if (!domain.Boundaries.Contains(Boundary.Open)) return (reaction, onRegister);

        bool GainsTooLittle(double cut) => (onRegister - cut) * time < MinGain;

        Axis[] innerPadding = BoxWithMargins(k => (Math.Sqrt(padding) - 1) / 2 * domain.Length(k));
        double cut = Greatest(reaction, innerPadding);

        // A cut far out dims u until ripples in the padding swamp it.
        bool canWeigh = equation.Kernel is null && equation.Dimension <= MaxWeighedDimensions;
        if (canWeigh && !GainsTooLittle(cut)) cut = Math.Min(cut, GreatestWithWeight(reaction));
        if (GainsTooLittle(cut)) return (reaction, onRegister);

        // A sum over separate axes is cut in parts, so that it stays a sum and its gates stay few.
        // So is a sum whose greatest value is taken in parts.
        var groups = reaction.Terms.GroupBy(term => string.Join(' ', term.Indices(Kind.X))).ToArray();
        bool couplesAxes = reaction.Terms.Any(term => term.Indices(Kind.X).Length > 1);
        bool isSampledWhole = reaction.Indices(Kind.X).Length <= MaxAxesOfSum;
        bool isOnePart = groups.Length == 1 || reaction.Indices(Kind.X).Length == 1;
        if (isOnePart || (isSampledWhole && couplesAxes)) return (Algebra.Apply(Op.Min, reaction, cut), cut);

        var parts = Array.ConvertAll(groups, terms => Bound(Algebra.Sum(terms)));
        return (Algebra.Sum(parts.Select(part => part.Reaction)), parts.Sum(part => part.Ceiling));
    }

    private static Axis Thinned(Axis axis, int maxCount)
    {
        if (axis.Count <= maxCount) return axis;

        int cells = axis.Periodic ? maxCount : maxCount - 1;
        return axis with { Count = maxCount, Spacing = axis.Length / cells };
    }

    /// <summary>The greatest reaction where u0 has weight, or where paths from the box do.</summary>
    private double GreatestWithWeight(Expr reaction)
    {
        double depth = BaseDepth + DepthPerDoubling * Math.Log2(padding);
        double Reach(int k) =>
            Math.Abs(equation.Drift[k]) * time + Math.Sqrt(Math.Abs(equation.Diffusion[k, k]) * time * depth);
        double nearBox = Greatest(reaction, BoxWithMargins(Reach));

        // ln|u| at the end, if drift and diffusion are left out.
        Expr logSize = equation.LogInitialSize + time * equation.Reaction;
        logSize = Algebra.Where(Algebra.Apply(Op.Less, LogOfZero, logSize), logSize, LogOfZero);
        double logPeak = Greatest(logSize, BoxWithMargins(_ => 0));
        Expr hasWeight = Algebra.Apply(Op.Less, logPeak - depth, logSize);

        return Math.Max(nearBox, Greatest(Algebra.Where(hasWeight, reaction, nearBox), axes));
    }

    /// <summary>
    /// The register's axes, with each open one replaced by as many nodes over the box and a margin.
    /// </summary>
    private Axis[] BoxWithMargins(Func<int, double> margin) =>
    [
        .. axes.Select((axis, k) => domain.Boundaries[k] == Boundary.Open
            ? Axis.Over(domain.Lower[k] - margin(k), domain.Upper[k] + margin(k), axis.Count, periodic: false)
            : axis),
    ];

    /// <summary>
    /// The greatest value over some nodes and the run's time; where the nodes are too many, a bound
    /// from the terms.
    /// </summary>
    private double Greatest(Expr formula, Axis[] nodes)
    {
        if (formula.IsConstant) return formula.Value;

        int[] used = formula.Indices(Kind.X);
        if (used.Length > MaxAxesOfSum && formula.Op == Op.Sum) return formula.Terms.Sum(term => Greatest(term, nodes));
        if (used.Length > MaxAxesOnGrid) return new FormulaSampler(equation.Dimension, domain, time).Largest(formula);

        Expr local = formula.Substitute(Kind.X, k => Expr.X(Array.IndexOf(used, k)));
        Axis[] localAxes = Array.ConvertAll(used, k => nodes[k]);
        if (localAxes is not [Axis line]) return GreatestSampled(local, localAxes);

        if (!knownOnLines.TryGetValue((local, line), out double greatest))
        {
            greatest = GreatestSampled(local, localAxes);
            knownOnLines[(local, line)] = greatest;
        }

        return greatest;
    }

    /// <summary>A time in each piece between two switches, however short.</summary>
    private IEnumerable<double> BetweenSwitches(Expr formula)
    {
        double[] switches = Switches.Along(formula, Expr.T, new Interval(0, time));
        return switches.Zip(switches.Skip(1), (from, to) => (from + to) / 2).Take(TimeIntervals);
    }

    private double GreatestSampled(Expr formula, Axis[] usedAxes)
    {
        int maxCount = 1 << (MaxSampledQubits / Math.Max(1, usedAxes.Length));
        Axis[] sampledAxes = usedAxes.Length == 0
            ? [new Axis(0, 1, 1, Periodic: true)]
            : Array.ConvertAll(usedAxes, axis => Thinned(axis, maxCount));

        int timeCount = formula.Has(Kind.T) ? TimeIntervals + 1 : 1;
        IEnumerable<double> times = Enumerable.Range(0, timeCount).Select(i => time * i / TimeIntervals);
        if (formula.MayJump(Kind.T)) times = times.Concat(BetweenSwitches(formula));

        double greatest = SampledMaximum.Of(formula, new Grid(sampledAxes), times, Workers.Single);
        if (double.IsFinite(greatest)) return greatest;

        throw new ProblemException(equation.ReactionKey, "It is not finite at every node of the register, "
            + "which reaches beyond an open box. Make it finite everywhere.");
    }
}
