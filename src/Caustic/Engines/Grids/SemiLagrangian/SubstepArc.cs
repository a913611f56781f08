using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using static Caustic.Formulas.Algebra;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// The path within one substep, as formulas: x(s) = x + s·(shift + (1 − s)·bow) for s from 0 to 1.
/// It is the parabola with the true velocity at the start, since a chord would let a turning path
/// cut the slopes of a floor.
/// </summary>
internal sealed class SubstepArc
{
    /// <summary>Keeps a quotient finite where the floor is not concave along the arc.</summary>
    private const double MinDivisor = 1e-100;

    private readonly Expr duration;
    private readonly Expr cost;
    private readonly Expr[] shift;
    private readonly Expr[] bow;
    private readonly Func<Expr, Expr, Expr> timeWithin;

    /// <param name="duration">How long the substep lasts.</param>
    /// <param name="shift">Its change of x.</param>
    /// <param name="cost">Its running cost, which is taken to accrue evenly.</param>
    /// <param name="velocity">The control system's; null if paths are straight.</param>
    /// <param name="timeWithin">The time to go, from the duration and a fraction of it.</param>
    public SubstepArc(Expr duration, Expr[] shift, Expr cost, Expr[]? velocity, Func<Expr, Expr, Expr> timeWithin)
    {
        this.timeWithin = timeWithin;
        this.duration = duration;
        this.shift = shift;
        this.cost = cost;

        Expr Bow(Expr rate, Expr change) => -duration * rate.Substitute(Kind.T, _ => timeWithin(duration, 0)) - change;
        bow = [.. shift.Select((change, k) => velocity is null ? Expr.Zero : Bow(velocity[k], change))];
    }

    /// <summary>
    /// The greatest of g(s) = floor + running cost so far, from the two ends and two places
    /// between.
    /// </summary>
    public Expr HighestOf(Expr floor)
    {
        Expr Height(Expr s) => At(floor, s) + s * cost;

        Expr startDerivative = DerivativeOfHeight(floor, 0);
        Expr endDerivative = DerivativeOfHeight(floor, 1);
        Expr concavity = Max(startDerivative - endDerivative, MinDivisor);

        // Where g' would vanish if g were a parabola, and where the two tangents meet, which is the tip of a cone.
        Expr vertex = startDerivative / concavity;
        Expr tip = (Height(1) - Height(0) - endDerivative) / concavity;

        Expr atEnds = Max(Height(0), Height(1));
        return Max(atEnds, Max(Height(WithinArc(vertex)), Height(WithinArc(tip))));
    }

    private static Expr Max(Expr a, Expr b) => Apply(Op.Max, a, b);

    /// <summary>Clamps s to [0, 1], and makes NaN 0.</summary>
    private static Expr WithinArc(Expr s) => Where(Apply(Op.LessOrEqual, 0, s), Apply(Op.Min, s, 1), 0);

    private Expr At(Expr formula, Expr s) => formula
        .Substitute(Kind.T, _ => timeWithin(duration, s))
        .Substitute(Kind.X, k => Expr.X(k) + s * (shift[k] + (1 - s) * bow[k]));

    /// <summary>g'(s), by the chain rule.</summary>
    private Expr DerivativeOfHeight(Expr floor, double s)
    {
        Expr Tangent(int k) => shift[k] + (1 - 2 * s) * bow[k];

        Expr inTime = duration * At(floor.Derivative(Expr.T), s);
        Expr inSpace = Sum(shift.Select((_, k) => At(floor.Derivative(Expr.X(k)), s) * Tangent(k)));
        return cost - inTime + inSpace;
    }
}
