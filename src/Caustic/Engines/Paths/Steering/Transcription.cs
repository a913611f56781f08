using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Controls;
using static Caustic.Formulas.Algebra;

namespace Caustic.Engines.Paths.Steering;

/// <summary>
/// A control problem of one player in Runge-Kutta steps of length h, over each of which some free numbers w set the
/// controls. Its goal is a cost, under constraints that are met where they are at most 0, or at most a level.
/// </summary>
/// <remarks>Each tape's inputs are the step's number, h, x, w, and then the weights of its outputs.</remarks>
internal sealed class Transcription
{
    /// <summary>Keeps sin(r)/r from 0/0.</summary>
    private const double Tiny = 1e-24;

    /// <param name="model">It has a control problem.</param>
    /// <param name="horizon">The longest that a path lasts.</param>
    /// <param name="gains">Free controls are w − K·x, with K as [control][axis]; null for none.</param>
    /// <param name="rounding">
    /// About how much the sets and the final cost change where their kinks are rounded. A path that ends on the tip of
    /// a cone would otherwise get the slope of one side for its costate.
    /// </param>
    public Transcription(Model model, double horizon, double[][]? gains, double rounding)
    {
        ControlTask given = model.Control!;
        Expr? Rounded(Expr? formula) =>
            formula is null || rounding == 0 ? formula : WithoutKinks(formula, rounding, model);
        ControlTask task = given with
        {
            Target = Rounded(given.Target),
            Avoid = Rounded(given.Avoid),
            FinalCost = Rounded(given.FinalCost)!,
        };
        bool isExact = (task.Target, task.Avoid, task.FinalCost).Equals((given.Target, given.Avoid, given.FinalCost));
        Exact = isExact ? this : new Transcription(model, horizon, gains, rounding: 0);
        Goal = task.Goal;
        Horizon = horizon;
        Discount = model.Discount;
        Dimension = model.Dimension;
        Controls = task.Game.InputCount;
        HasAvoid = task.Avoid is not null;

        Expr number = Expr.Symbol("number"), h = Expr.Symbol("step");
        Expr[] x = Expr.Vector(Kind.X, Dimension), w = task.Game.Variables;
        Expr[] controls = [.. task.Game.Controls.SelectMany(Allowed)];
        if (gains is not null) controls = [.. controls.Select((control, j) => control - Dot(gains[j], x))];
        Game game = task.Game.Map(formula => formula.Substitute(Kind.Control, j => controls[j]));

        Expr At(Expr formula, double fraction, Expr[] state) => formula
            .Substitute(Kind.X, k => state[k]).Substitute(Kind.T, _ => horizon - (number + fraction) * h);
        Expr Worth(Expr formula, double fraction, Expr[] state) =>
            Apply(Op.Exp, -model.Discount * (number + fraction) * h) * At(formula, fraction, state);
        Expr[] Rates(double fraction, Expr[] state) =>
            [.. game.Dynamics.Select(rate => At(rate, fraction, state)), Worth(game.Cost, fraction, state)];
        Expr[] Moved(Func<int, Expr> rate) => [.. x.Append(0).Select((from, k) => from + h * rate(k))];

        Expr[] k1 = Rates(0, x);
        Expr[] k2 = Rates(0.5, Moved(k => k1[k] / 2));
        Expr[] k3 = Rates(0.5, Moved(k => k2[k] / 2));
        Expr[] k4 = Rates(1, Moved(k => k3[k]));
        Expr[] next = Moved(k => (k1[k] + 2 * k2[k] + 2 * k3[k] + k4[k]) / 6);

        // A level is discounted as a cost is. That a constraint is met is not.
        Expr Constraint(Expr? formula) => formula is null ? 0 : HasLevel ? Worth(formula, 0, x) : At(formula, 0, x);
        Expr trespass = Constraint(HasAvoid ? -task.Avoid! : null);
        Expr final = Goal == Goal.Time ? number * h : Worth(task.FinalCost, 0, x);

        Expr[] inputs = [number, h, .. x, .. w];
        (Tape, Tape) WithAdjoint(Expr[] outputs)
        {
            Expr[] weights = Expr.Symbols("weight", outputs.Length);
            Expr[] gradient = Dot(weights, outputs).ReverseGradient(inputs[1..]);
            return (new Tape(outputs, inputs), new Tape(gradient, [.. inputs, .. weights]));
        }
        (Step, StepAdjoint) = WithAdjoint([.. next, trespass]);
        (End, EndAdjoint) = WithAdjoint([Constraint(task.Target), final, trespass]);
    }

    /// <summary>The same with nothing rounded.</summary>
    public Transcription Exact { get; }

    public Goal Goal { get; }
    public double Horizon { get; }
    public double Discount { get; }
    public int Dimension { get; }
    public int Controls { get; }
    public bool HasAvoid { get; }
    public bool HasTarget => Goal is Goal.Reach or Goal.ReachAtEnd or Goal.Time;

    /// <summary>Whether the cost is the least level that all the constraints keep below.</summary>
    public bool HasLevel => Goal is Goal.Reach or Goal.ReachAtEnd or Goal.Avoid;

    /// <summary>Whether the path chooses when it ends.</summary>
    public bool HasFreeEnd => Goal is Goal.Reach or Goal.Time;

    /// <summary>The next x, the step's cost, and the depth in the set to avoid at its start.</summary>
    public Tape Step { get; }

    /// <summary>The gradient of their weighted sum by h, x and w.</summary>
    public Tape StepAdjoint { get; }

    /// <summary>The target, the final cost and the depth, after the last step.</summary>
    public Tape End { get; }

    public Tape EndAdjoint { get; }

    private static Expr WithoutKinks(Expr formula, double rounding, Model model)
    {
        if (formula.IsSmooth()) return formula;
        double slope = model.Sampler.Largest(Norm(formula.Gradient(Kind.X, model.Dimension)));
        return formula.Mollified().Substitute(Mollifier.Width, rounding / double.MaxNumber(1, slope));
    }

    /// <summary>A smooth map from all numbers onto an input's set.</summary>
    private static Expr[] Allowed(Input input)
    {
        InputSet set = input.Set;
        Expr[] w = input.Variables;
        if (set.IsFree) return w;
        if (input.IsRound)
        {
            Expr length = Sqrt(Dot(w, w) + Tiny);
            return Array.ConvertAll(w, component => set.Upper * Apply(Op.Sin, length) / length * component);
        }

        if (!set.IsBounded) return [double.IsFinite(set.Lower) ? set.Lower + w[0] * w[0] : set.Upper - w[0] * w[0]];
        return [(set.Lower + set.Upper) / 2 + (set.Upper - set.Lower) / 2 * Apply(Op.Sin, w[0])];
    }
}
