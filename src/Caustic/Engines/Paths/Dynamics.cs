using Caustic.Engines.Paths.LeastAction;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Controls;

namespace Caustic.Engines.Paths;

/// <summary>
/// A control problem, compiled. As the time to go falls, a path moves with −velocity(t, x, q) under a control q, pays
/// cost(t, x, q) − V(t, x) along the way, and pays S0 at its end.
/// </summary>
/// <remarks>
/// Every tape's inputs begin with t, δ, the choice of a guide, and x. <see cref="Forward"/> goes on with q, and
/// <see cref="Adjoint"/> with q and the multipliers of the velocity.
/// </remarks>
internal sealed class Dynamics
{
    public const int TimeInput = 0;
    public const int WidthInput = 1;
    public const int GuideInput = 2;
    public const int FirstPositionInput = 3;

    /// <param name="system">The velocity and the cost.</param>
    /// <param name="potential">V. It is kept out of the cost, since it is evaluated once a node.</param>
    /// <param name="initial">S0.</param>
    public Dynamics(ControlSystem system, Expr potential, Expr initial)
    {
        Expr[] velocity = system.Velocity;
        Expr[] stepFormulas = [system.Cost, .. velocity];
        Expr[] allFormulas = [.. stepFormulas, potential, initial];
        Dimension = velocity.Length;
        Controls = system.Controls.Length;
        IsCoupled = Array.Exists(stepFormulas, formula => formula.Has(Kind.T | Kind.X));
        IsMollified = Array.Exists(allFormulas, formula => formula.Has(Mollifier.Width.Uses));
        HasMollifiedVelocity = Array.Exists(velocity, formula => formula.Has(Mollifier.Width.Uses));

        Expr[] x = Expr.Vector(Kind.X, Dimension);
        Expr[] q = Expr.Vector(Kind.Control, Controls);
        Expr[] commonInputs = [Expr.T, Mollifier.Width, Guides.Choice, .. x];
        Forward = new Tape(stepFormulas, [.. commonInputs, .. q]);

        Expr[] multipliers = Expr.Symbols("multiplier", Dimension);
        Expr augmentedCost = system.Cost - Algebra.Dot(multipliers, velocity);
        Expr[] variables = IsCoupled ? [.. q, .. x] : q;
        Adjoint = new Tape(augmentedCost.ReverseGradient(variables), [.. commonInputs, .. q, .. multipliers]);

        Tape WithGradient(Expr formula) => new([formula, .. formula.ReverseGradient(x)], commonInputs);
        Potential = potential.Is(0) ? null : WithGradient(potential);
        Initial = WithGradient(initial);
    }

    public int Dimension { get; }
    public int Controls { get; }

    public int ForwardInputs => FirstPositionInput + Dimension + Controls;

    /// <summary>Whether the velocity or the cost depends on t or x.</summary>
    public bool IsCoupled { get; }

    /// <summary>Whether anything depends on the width δ.</summary>
    public bool IsMollified { get; }

    public bool HasMollifiedVelocity { get; }

    /// <summary>The cost, then the velocity.</summary>
    public Tape Forward { get; }

    /// <summary>The gradient of cost − multipliers·velocity by q and then, if coupled, by x.</summary>
    public Tape Adjoint { get; }

    /// <summary>V, then its gradient; null if there is none.</summary>
    public Tape? Potential { get; }

    /// <summary>S0, then its gradient.</summary>
    public Tape Initial { get; }

    /// <summary>Without a potential or a coupling the best path is straight, and one step is exact.</summary>
    public bool NeedsSteps => IsCoupled || Potential is not null;
}
