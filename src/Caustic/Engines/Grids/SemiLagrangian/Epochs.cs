using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// The stretches of time within which the formulas neither switch nor pulse, as interval bounds show. Every step, and
/// every interval of a path, lies within one.
/// </summary>
/// <param name="Breaks">The times at which one ends and the next begins, in order.</param>
/// <param name="UnresolvedError">The time integral of the variation that needs more of them than are allowed.</param>
internal sealed record Epochs(double[] Breaks, double UnresolvedError)
{
    /// <summary>
    /// From rounding: formulas are read this fraction of the time inside a step, which is further than a switch's time
    /// can be off.
    /// </summary>
    public const double Inset = 2e-11;

    /// <summary>
    /// From theory: Simpson's rule is off by M₄h⁴/2880 in the mean. With M₄h⁴ at this multiple of a
    /// factor's range, that is 4%, so refining the steps shows the rest.
    /// </summary>
    private const double MaxFourthOrderTerm = 128;

    /// <summary>Empirical: a variation whose time integral is this fraction of the tolerance is none.</summary>
    private const double NegligibleFraction = 0.02;

    /// <summary>
    /// An epoch is not halved below this fraction of the time, and nor is a longer formula differentiated.
    /// </summary>
    private const double MinLength = 1e-8;
    private const int MaxDifferentiatedSize = 200;

    /// <summary>Where in its range each other variable is held: at no point of symmetry.</summary>
    private const double GenericValue = 0.381966;

    public static Epochs Single { get; } = new([], 0);

    public static Epochs Of(Model model, double tolerance) =>
        Of(model, [.. model.ControlSystem.Velocity, model.ControlSystem.Cost, model.Floor ?? Expr.Zero], tolerance);

    /// <summary>Those of some formulas in t, x and controls.</summary>
    public static Epochs Of(Model model, IEnumerable<Expr> acting, double tolerance)
    {
        Expr[] formulas = [.. acting.Where(formula => formula.Has(Kind.T))];
        if (formulas.Length == 0 || model.IsSteady || model.Time == 0) return Single;

        double time = model.Time;
        var whole = new Interval(0, time);
        List<double> breaks = [];
        foreach (double at in formulas.SelectMany(formula => Switches.Along(formula, Expr.T, whole)).Order())
        {
            if (at - breaks.LastOrDefault() > MinLength * time) breaks.Add(at);
        }

        Factor[] factors = [.. formulas.SelectMany(FactorsInTime).Distinct().Where(CanRead)
            .Select(factor => new Factor(factor, whole))];
        int maxBreaks = model.Dimension switch { 1 => 1024, 2 => 256, _ => 64 };

        double unresolvedError = 0;
        double[] ends = [0, .. breaks, time];
        var pieces = new Queue<Interval>(ends.Zip(ends[1..], (from, to) => new Interval(from, to)));
        while (pieces.TryDequeue(out Interval piece))
        {
            var inside = new Interval(piece.Lower + Inset * time, piece.Upper - Inset * time);
            double missed = factors.Sum(factor => factor.UnresolvedVariation(inside)) * piece.Width;
            if (missed <= NegligibleFraction * tolerance) continue;

            if (breaks.Count >= maxBreaks || piece.Width < MinLength * time)
            {
                unresolvedError += missed;
                continue;
            }
            breaks.Add(piece.Middle);
            pieces.Enqueue(piece with { Upper = piece.Middle });
            pieces.Enqueue(piece with { Lower = piece.Middle });
        }
        return new Epochs([.. breaks.Order()], unresolvedError);
    }

    /// <summary>The times from 0 on at which steps end. If there is one epoch, they are so many equal steps.</summary>
    /// <param name="steps">Of the given length, they span the time.</param>
    /// <param name="step">No step is longer.</param>
    /// <param name="multiple">
    /// Each epoch has a multiple of this many steps, so that the shortest is refined too.
    /// </param>
    public double[] StepTimes(int steps, double step, int multiple)
    {
        if (Breaks.Length == 0) return [.. Enumerable.Range(0, steps + 1).Select(n => n * step)];

        List<double> times = [0];
        foreach (double end in Breaks.Append(steps * step))
        {
            double start = times[^1];
            int count = multiple * (int)Math.Ceiling((1 - MinLength) * (end - start) / (multiple * step));
            for (int n = 1; n < count; n++) times.Add(start + (end - start) * n / count);
            times.Add(end);
        }
        return [.. times];
    }

    /// <summary>The number of the epoch that holds a time.</summary>
    public int IndexOf(double time)
    {
        int index = Array.BinarySearch(Breaks, time);
        return index >= 0 ? index : ~index;
    }

    private static bool CanRead(Expr factor) =>
        factor.Degree(Kind.T) > 2 && factor.Size <= MaxDifferentiatedSize && IntervalTape.CanBound(factor);

    /// <summary>The largest parts in t alone, and each travelling wave as it passes one place.</summary>
    private static IEnumerable<Expr> FactorsInTime(Expr formula)
    {
        if (!formula.Has(Kind.T)) return [];
        if (formula.Uses == Kind.T && formula.Op != Op.Sum && formula.Op is not (Op.Less or Op.LessOrEqual))
            return [formula];

        IEnumerable<Expr> inner = formula.Args.SelectMany(FactorsInTime);
        if (formula.Op is not (Op.Sin or Op.Cos)) return inner;
        return inner.Append(formula.Substitute(Kind.X, _ => GenericValue).Substitute(Kind.Control, _ => GenericValue));
    }

    /// <summary>A function of t alone.</summary>
    private sealed class Factor(Expr formula, Interval whole)
    {
        private readonly Enclosure values = new(formula, [Expr.T]);
        private readonly IntervalTape fourthDerivative = new([FourthDerivative(formula)], [Expr.T]);
        private readonly double range = new IntervalTape([formula], [Expr.T]).Evaluate(whole).Width;

        /// <summary>How much it varies over a piece, unless a few samples follow that.</summary>
        public double UnresolvedVariation(Interval piece)
        {
            Interval onPiece = values.Enclose(piece);
            if (onPiece.IsEmpty) return 0;

            double size = double.IsFinite(range) ? range : onPiece.Magnitude;
            double fourthOrderTerm = fourthDerivative.Evaluate(piece).Magnitude * Math.Pow(piece.Width, 4);
            bool isResolved = double.IsFinite(size) && fourthOrderTerm <= MaxFourthOrderTerm * size;
            return isResolved ? 0 : onPiece.Width;
        }

        private static Expr FourthDerivative(Expr formula) =>
            formula.Derivative(Expr.T).Derivative(Expr.T).Derivative(Expr.T).Derivative(Expr.T);
    }
}
