using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Models.Data;

namespace Caustic.Models.Controls;

/// <summary>
/// Reads a Hamiltonian as two players who pay nothing for their moves: a term c·|f| or c·√(Σ f_i²), with each f linear
/// in p, is the control's if c ≥ 0, and the disturbance's if c ≤ 0.
/// </summary>
/// <param name="Linear">The terms that are linear in p, or free of it.</param>
/// <param name="Norms">Each c, with its f.</param>
/// <param name="Remainder">Any other terms.</param>
internal sealed record LinearPlayers(Expr Linear, (Expr Factor, Expr[] Forms)[] Norms, Expr Remainder)
{
    public static LinearPlayers Of(Expr hamiltonian, FormulaSampler sampler)
    {
        List<Expr> linear = [], remainder = [];
        List<(Expr, Expr[])> norms = [];
        var terms = new Stack<Expr>(hamiltonian.Terms);
        while (terms.TryPop(out Expr? term))
        {
            var (factor, core) = FromHamiltonian.Factorise(term);
            if (term.Degree(Kind.P) <= 1) linear.Add(term);
            else if (core.Op == Op.Sum) Array.ForEach(core.Args, inner => terms.Push(factor * inner));
            else if (FormsOf(core, sampler) is { } forms) norms.Add((factor, forms));
            else remainder.Add(term);
        }
        return new(Algebra.Sum(linear), [.. norms], Algebra.Sum(remainder));
    }

    /// <summary>The part of −∂H/∂p_k that no player chooses.</summary>
    public Expr Drift(int axis) => -Linear.Derivative(Expr.P(axis));

    /// <summary>The most that the norms add to |∂H/∂p_k|, whatever p is.</summary>
    public Expr Spread(int axis) => Algebra.Sum(Norms.Select(norm => Algebra.Apply(Op.Abs, norm.Factor)
        * Algebra.Norm(Array.ConvertAll(norm.Forms, form => form.Derivative(Expr.P(axis))))));

    /// <summary>Null unless every term is read, and each c keeps its sign.</summary>
    public Game? AsGame(int dimension, FormulaSampler sampler)
    {
        bool IsNever(Expr factor, int sign) => sampler.Find([factor], values => sign * values[0] > 0) is null;

        var controls = Array.FindAll(Norms, norm => IsNever(norm.Factor, -1));
        var disturbances = Array.FindAll(Norms, norm => !IsNever(norm.Factor, -1) && IsNever(norm.Factor, 1));
        if (!Remainder.Is(0) || controls.Length + disturbances.Length < Norms.Length) return null;

        Expr payoff = -Linear;
        var inputs = new List<Input>();
        foreach (var (factor, forms) in controls.Concat(disturbances))
        {
            var input = new Input("", inputs.Sum(earlier => earlier.Set.Size), InputSet.Ball(1, forms.Length));
            payoff += factor * Algebra.Dot(input.Variables, forms);
            inputs.Add(input);
        }
        return new Game(payoff.Gradient(Kind.P, dimension), payoff.Substitute(Kind.P, _ => 0),
            [.. inputs[..controls.Length]], [.. inputs[controls.Length..]]);
    }

    private static Expr[]? FormsOf(Expr core, FormulaSampler sampler) => core switch
    {
        { Op: Op.Abs, Args: [var inner] } when inner.Degree(Kind.P) == 1 => [inner],
        { Op: Op.Power, Args: [var squares, { Value: 0.5 }] } => FromHamiltonian.RootsOfSquares(squares, sampler),
        _ => null,
    };
}
