using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Numerics.Intervals;

namespace Caustic.Stored;

/// <summary>
/// The formulas of a problem that depend on t, and so can move S between two frames without leaving a trace in either.
/// A <see cref="TimeGap"/> reads them there.
/// </summary>
internal sealed class TimeDependence
{
    /// <summary>
    /// Empirical: the pieces of a gap. The least is a prime, which the period of a delegate is unlikely to divide.
    /// </summary>
    private const int MinPieces = 37, MaxPieces = 4096, PiecesPerWidth = 2;

    /// <summary>Stands for u in a parabolic equation.</summary>
    private static readonly Expr Unknown = Expr.Symbol("unknown");

    private readonly Model model;
    private readonly Expr[] formulas;
    private readonly Policy? policy;
    private readonly Lazy<double> finestWidth;

    private TimeDependence(Model model, Expr rate, Expr[] levels, Expr? obstacle)
    {
        this.model = model;
        formulas = [rate, obstacle ?? 1, .. levels];
        policy = rate.Has(Kind.Control) ? new Policy(model) : null;
        Expr[] inputs = Expr.Vector(Kind.Control, policy?.InputCount ?? 0);
        Tape = new Tape(formulas, [.. TimeAndPosition, Unknown, .. Expr.Vector(Kind.P, model.Dimension), .. inputs]);
        finestWidth = new(FinestWidth);
    }

    /// <summary>
    /// From t and what <see cref="Frozen"/> gives: ±S_t, then an obstacle, then the levels that S is held to.
    /// </summary>
    public Tape Tape { get; }

    private Expr[] TimeAndPosition => [Expr.T, .. Expr.Vector(Kind.X, model.Dimension)];

    /// <summary>Null if nothing depends on t.</summary>
    public static TimeDependence? Of(Model model, Constraints constraints)
    {
        static Expr? IfMoving(Expr? formula) => formula?.Has(Kind.T) == true ? formula : null;
        Expr? onWalls = (model.Equation as LinearParabolicEquation)?.Terms.BoundaryValue;
        Expr?[] held = [constraints.Floor, constraints.Ceiling, model.Control?.Target, onWalls];
        Expr[] levels = [.. held.Select(IfMoving).OfType<Expr>().Distinct()];
        Expr? rate = IfMoving(RateOf(model)), obstacle = IfMoving(constraints.Obstacle);
        return (rate, obstacle, levels) is (null, null, []) ? null : new(model, rate ?? 0, levels, obstacle);
    }

    /// <summary>The tape's other inputs, which a gap keeps as they are in its middle.</summary>
    public double[] Frozen(double time, ReadOnlySpan<double> x, double value, ReadOnlySpan<double> gradient)
    {
        var inputs = new double[policy?.InputCount ?? 0];
        policy?.Inputs(time, x, gradient, inputs);
        return [.. x, value, .. gradient, .. inputs];
    }

    /// <summary>The ends of pieces that resolve the formulas, and break where they switch.</summary>
    public double[] Partition(double start, double end)
    {
        int count = (int)Math.Clamp(PiecesPerWidth * (end - start) / finestWidth.Value, MinPieces, MaxPieces);
        var gap = new Interval(start, end);
        IEnumerable<double> even = Enumerable.Range(0, count).Select(i => start + (end - start) * i / count);
        IEnumerable<double> switches = formulas.SelectMany(formula => Switches.Along(formula, Expr.T, gap));
        return [.. even.Concat(switches).Append(end).Distinct().Order()];
    }

    /// <summary>By the envelope theorem, H changes with t as a payoff or a Lagrangian does at fixed inputs.</summary>
    private static Expr RateOf(Model model) => model.Equation switch
    {
        LinearParabolicEquation { Terms: var terms } =>
            terms.Source + terms.Reaction * Unknown + Algebra.Dot(terms.Drift, Expr.Vector(Kind.P, model.Dimension)),
        _ when model.Control is { } task => task.Saddle?.Hamiltonian ?? task.Game.Payoff,
        IsaacsEquation game => game.Hamiltonian!,
        _ => model.Hamiltonian.WholeFormula.Substitute(Kind.V, k => -Expr.Control(k)),
    };

    /// <summary>Of the ripples and pulses along t.</summary>
    private double FinestWidth()
    {
        Interval[] box =
        [
            new(0, model.Time),
            .. model.Domain.Lower.Zip(model.Domain.Upper, (lower, upper) => new Interval(lower, upper)),
        ];

        // Any values will do that cancel no term.
        Expr Fixed(Expr formula) => formula.Substitute(Unknown, 1)
            .Substitute(Kind.P, k => 1 / (k + Math.E))
            .Substitute(Kind.Control, j => 1 / (j + Math.PI));
        return formulas
            .SelectMany(formula => FormulaScales.Of(Fixed(formula), TimeAndPosition, box, negligible: 0).Details)
            .Where(detail => detail.Axis == 0)
            .Min(detail => (double?)detail.Width) ?? double.PositiveInfinity;
    }
}
