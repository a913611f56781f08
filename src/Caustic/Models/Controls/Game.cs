using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Differentiation;
using Caustic.Numerics.Intervals;

namespace Caustic.Models.Controls;

/// <summary>
/// A zero-sum differential game, of which either player may be absent:
/// <code>H(t, x, p) = −min over u of max over d of (p·Dynamics + Cost),</code>
/// where t is time to go. The disturbance d sees the control u, which is why it is the inner one.
/// </summary>
/// <param name="Dynamics">The state's rate of change as the time to go falls.</param>
/// <param name="Cost">The running cost.</param>
/// <param name="Controls">Their components come first among the variables.</param>
/// <param name="Disturbances">The other player's.</param>
internal sealed record Game(Expr[] Dynamics, Expr Cost, Input[] Controls, Input[] Disturbances)
{
    /// <summary>Whether min and max change places, as they do where S is a margin of safety.</summary>
    public bool ControlMaximises { get; init; }

    public Input[] Inputs => [.. Controls, .. Disturbances];
    public int ControlCount => Controls.Sum(input => input.Set.Size);
    public int InputCount => Inputs.Sum(input => input.Set.Size);
    public Expr[] Variables => Expr.Vector(Kind.Control, InputCount);

    /// <summary>Those of the variables, each by itself.</summary>
    public Interval[] Ranges =>
        [.. Inputs.SelectMany(input => input.Indices.Select(_ => new Interval(input.Set.Lower, input.Set.Upper)))];

    public Expr[] Formulas => [.. Dynamics, Cost];

    public bool IsAutonomous => !Array.Exists(Formulas, formula => formula.Has(Kind.T));
    public bool IsBounded => Array.TrueForAll(Inputs, input => input.Set.IsBounded);

    /// <summary>Whether the inputs enter linearly, so that a set's corners are enough to play with.</summary>
    public bool IsAffine => Array.TrueForAll(Formulas, formula => formula.Degree(Kind.Control) <= 1);

    /// <summary>Whether the players enter as a sum, so that it does not matter who sees whom.</summary>
    public bool IsSeparable
    {
        get
        {
            Expr[] theirs = Variables[ControlCount..];
            bool Mixes(Expr formula) => Array.Exists(theirs,
                variable => formula.Derivative(variable).Indices(Kind.Control).Any(j => j < ControlCount));
            return !Array.Exists(Formulas, formula => formula.Degree(Kind.Control) > 1 && Mixes(formula));
        }
    }

    /// <summary>What the players contend for at each instant.</summary>
    public Expr Payoff => Algebra.Dot(Expr.Vector(Kind.P, Dynamics.Length), Dynamics) + Cost;

    /// <summary>Whether one input enters linearly, with a coefficient that no input changes.</summary>
    public bool IsAffineIn(Input input) => IsAffine || Array.TrueForAll(Formulas, formula =>
        formula.IsSmooth() && input.Variables.All(variable => !formula.Derivative(variable).Has(Kind.Control)));

    /// <summary>1 for an input that minimises, and −1 for one that maximises.</summary>
    public int SignOf(Input input) => (input.First < ControlCount) != ControlMaximises ? 1 : -1;

    /// <summary>The same game with every formula changed.</summary>
    public Game Map(Func<Expr, Expr> change) =>
        this with { Dynamics = Array.ConvertAll(Dynamics, formula => change(formula)), Cost = change(Cost) };
}
