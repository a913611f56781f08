using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Models.Data;
using MathNet.Numerics.LinearAlgebra.Double;
using static Caustic.Formulas.Algebra;

namespace Caustic.Models.Controls;

/// <summary>
/// A game's saddle point in closed form. There is one if the payoff is c + b·u + ½ u·Q u in the inputs u, and Q is
/// diagonal, or constant and over free inputs only.
/// </summary>
/// <param name="Hamiltonian">Minus the payoff there, in (t, x, p).</param>
/// <param name="Inputs">The best value of each component, in (t, x, p).</param>
internal sealed record Saddle(Expr Hamiltonian, Expr[] Inputs)
{
    /// <summary>Null if there is no closed form.</summary>
    /// <exception cref="ProblemException">An input with no bound can gain without limit.</exception>
    public static Saddle? Of(Game game, FormulaSampler sampler)
    {
        Expr payoff = game.Payoff;
        if (payoff.Degree(Kind.Control) > 2) return null;

        int count = game.InputCount;
        Expr[] gradient = payoff.Gradient(Kind.Control, count);
        Expr[] linear = Array.ConvertAll(gradient, AtNoInput);
        Expr[][] hessian = Array.ConvertAll(gradient, component => component.Gradient(Kind.Control, count));
        if (hessian.Any(row => row.Any(entry => entry.Has(Kind.P)))) return null;

        bool IsCoupled(int j) => hessian[j].Where((entry, k) => k != j && !entry.Is(0)).Any();
        Input[] coupled = Array.FindAll(game.Inputs, input => input.Indices.Any(IsCoupled));
        var inputs = new Expr[count];
        List<Expr?> values = [AtNoInput(payoff), OfCoupled(game, coupled, linear, hessian, inputs)];
        foreach (Input input in game.Inputs.Except(coupled))
        {
            var player = new Optimum(input, game.SignOf(input), sampler, inputs);
            Expr[] b = [.. input.Indices.Select(j => linear[j])];
            Expr[] q = [.. input.Indices.Select(j => hessian[j][j])];
            if (input.IsRound) values.Add(player.InBall(b, q));
            else values.AddRange(b.Select((_, i) => player.InInterval(input.First + i, b[i], q[i])));
        }
        return values.Contains(null) ? null : new Saddle(-Sum(values!), inputs);
    }

    private static Expr AtNoInput(Expr formula) => formula.Substitute(Kind.Control, _ => 0);

    /// <summary>u = −Q⁻¹b, at which the payoff gains ½ b·u.</summary>
    private static Expr? OfCoupled(Game game, Input[] coupled, Expr[] linear, Expr[][] hessian, Expr[] inputs)
    {
        if (coupled.Length == 0) return 0;

        int[] indices = [.. coupled.SelectMany(input => input.Indices)];
        bool isConstant = indices.All(j => indices.All(k => hessian[j][k].IsConstant));
        if (!isConstant || !coupled.All(input => input.Set.IsFree)) return null;

        DenseMatrix Block(int[] rows) => DenseMatrix.Create(rows.Length, rows.Length,
            (row, column) => hessian[rows[row]][rows[column]].Value);
        foreach (IGrouping<int, Input> player in coupled.GroupBy(game.SignOf))
        {
            DenseMatrix own = player.Key * Block([.. player.SelectMany(input => input.Indices)]);
            if (own.Evd().EigenValues.Any(eigenvalue => eigenvalue.Real <= 0)) return null;
        }

        Expr[] b = Array.ConvertAll(indices, j => linear[j]);
        var inverse = Block(indices).Inverse();
        for (int row = 0; row < indices.Length; row++) inputs[indices[row]] = -Dot(inverse.Row(row).ToArray(), b);
        return Dot(b, Array.ConvertAll(indices, j => inputs[j])) / 2;
    }

    /// <summary>The best of b·u + ½ q·u² over one input's set. Each method writes u, and returns that value.</summary>
    /// <param name="Input">Whose.</param>
    /// <param name="Sign">1 for the least, and −1 for the greatest.</param>
    /// <param name="Sampler">It tells the sign of a q that varies.</param>
    /// <param name="Best">All the inputs.</param>
    private sealed record Optimum(Input Input, int Sign, FormulaSampler Sampler, Expr[] Best)
    {
        private InputSet Set => Input.Set;

        public Expr? InInterval(int index, Expr b, Expr q)
        {
            if (q.Is(0)) return AtAnEnd(index, b);
            if (!Resists(q)) return null;

            Expr u = -b / q;
            if (double.IsFinite(Set.Lower)) u = Apply(Op.Max, Set.Lower, u);
            if (double.IsFinite(Set.Upper)) u = Apply(Op.Min, Set.Upper, u);
            Best[index] = u;
            return Set.IsFree ? -Power(b, 2) / (2 * q) : b * u + q * Power(u, 2) / 2;
        }

        public Expr? InBall(Expr[] b, Expr[] q)
        {
            if (!Array.TrueForAll(q, q[0].Equals) || !(q[0].Is(0) || Resists(q[0]))) return null;

            Expr pull = Norm(b);
            Expr weight = Sign * q[0];
            Expr length = weight.Is(0) ? Set.Upper : Apply(Op.Min, Set.Upper, pull / weight);
            for (int i = 0; i < b.Length; i++)
                Best[Input.First + i] = -Sign * length * Apply(Op.Chain, b[i], Power(pull, -1));
            return Sign * (weight * Power(length, 2) / 2 - length * pull);
        }

        private Expr AtAnEnd(int index, Expr b)
        {
            if (b.Is(0))
            {
                Best[index] = Math.Clamp(0, Set.Lower, Set.Upper);
                return 0;
            }
            ProblemException.Require(Set.IsBounded, "control.running_cost",
                $"'{Input.Name}' has no bound and costs nothing, so it can gain without limit. "
                + $"Give it finite ends, or a cost such as {(Sign > 0 ? "" : "-")}{Input.ComponentNames.First()}^2/2.");

            double middle = (Set.Lower + Set.Upper) / 2;
            double radius = (Set.Upper - Set.Lower) / 2;
            Best[index] = middle - Sign * radius * Apply(Op.Sign, b);
            return middle * b - Sign * radius * Apply(Op.Abs, b);
        }

        /// <summary>Whether the quadratic term works against the player everywhere.</summary>
        private bool Resists(Expr q) =>
            q.IsConstant ? Sign * q.Value > 0 : Sampler.Find([q], values => !(Sign * values[0] > 0)) is null;
    }
}
