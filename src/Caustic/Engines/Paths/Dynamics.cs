using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;

namespace Caustic.Engines.Paths;

/// <summary>
/// A control problem, compiled. As the time to go falls, a path moves with −velocity(t, x, q) under a control q,
/// pays cost(t, x, q) − V(t, x) along the way, and pays S0 at its end.
/// </summary>
internal sealed class Dynamics
{
    /// <summary>Every tape's inputs are t, δ, x, and then, for a step, q and the multipliers of the velocity.</summary>
    public const int TimeInput = 0, WidthInput = 1, FirstAxis = 2;

    /// <summary>The formulas write q as the variable p.</summary>
    public Dynamics(Expr[] velocity, Expr cost, Expr potential, Expr initial, int controls)
    {
        (Dimension, Controls) = (velocity.Length, controls);
        Expr[] x = Expr.Vector(Kind.X, Dimension), q = Expr.Vector(Kind.P, controls), multipliers = Expr.Vector(Kind.V, Dimension);
        Expr[] place = [Expr.T, Mollifier.Width, .. x];
        IsCoupled = cost.Has(Kind.T | Kind.X) || Array.Exists(velocity, component => component.Has(Kind.T | Kind.X));
        IsSoft = velocity.Concat([cost, potential, initial]).Any(formula => formula.Has(Mollifier.Width.Uses));
        Step = new Tape([cost, .. velocity], [.. place, .. q]);
        StepBack = new Tape((cost - Algebra.Dot(multipliers, velocity)).ReverseGradient([.. q, .. IsCoupled ? x : []]),
            [.. place, .. q, .. multipliers]);
        Potential = potential.Is(0) ? null : new Tape([potential, .. potential.ReverseGradient(x)], place);
        Initial = new Tape([initial, .. initial.ReverseGradient(x)], place);
    }

    public int Dimension { get; }
    public int Controls { get; }

    /// <summary>Whether the velocity or the cost depends on t or x.</summary>
    public bool IsCoupled { get; }

    /// <summary>Whether anything depends on the width δ.</summary>
    public bool IsSoft { get; }

    /// <summary>The cost, then the velocity.</summary>
    public Tape Step { get; }

    /// <summary>The slopes of cost − multipliers·velocity by q and then, if coupled, by x.</summary>
    public Tape StepBack { get; }

    /// <summary>V, then its gradient; null if there is none.</summary>
    public Tape? Potential { get; }

    /// <summary>S0, then its gradient.</summary>
    public Tape Initial { get; }

    /// <summary>Without a potential or a coupling the best path is straight, and one step is exact.</summary>
    public bool NeedsSteps => IsCoupled || Potential is not null;
}
