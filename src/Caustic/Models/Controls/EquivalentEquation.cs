using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using MathNet.Numerics.LinearAlgebra.Double;

namespace Caustic.Models.Controls;

/// <summary>
/// A control problem of one player as the <c>[equation]</c> that has the same solution, so that every engine can take
/// it however it was written.
/// </summary>
internal static class EquivalentEquation
{
    /// <summary>From rounding: a matrix with a greater condition number does not steer every axis.</summary>
    private const double MaxCondition = 1e12;

    /// <summary>Null if there is none.</summary>
    public static Problem? Of(Problem problem, ControlTask task)
    {
        if (task.HasTwoPlayers || task.Goal == Goal.Avoid) return null;

        Expr? hamiltonian = task.Saddle?.Hamiltonian;
        Expr? lagrangian = hamiltonian is null && task.Goal == Goal.Cost ? LagrangianOf(task.Game) : null;
        if (hamiltonian is null && lagrangian is null) return null;

        // Ending a path is the same as a free pause only while nothing changes, and a pause is not discounted.
        bool mayEnd = task.Goal is Goal.Reach or Goal.Time;
        if (mayEnd && (!task.IsAutonomous || problem.Discount > 0)) return null;
        if (mayEnd) hamiltonian = Algebra.Apply(Op.Max, 0, task.Goal == Goal.Time ? hamiltonian! - 1 : hamiltonian!);

        Expr? obstacle = task.Goal is Goal.Cost or Goal.Time ? task.Avoid : null;
        if (obstacle?.Has(Kind.T) == true) return null;

        Expr? floor = task.Goal == Goal.Time ? null : task.Floor;
        Expr terminal = floor is null ? task.Terminal : Algebra.Apply(Op.Max, task.Terminal, floor);
        return problem with
        {
            Hamiltonian = Formula.Derived(hamiltonian),
            Lagrangian = Formula.Derived(lagrangian),
            Initial = task.Goal == Goal.Time
                ? InitialData.FromRegion(Formula.Derived(terminal))
                : Formula.Derived(terminal),
            Floor = Formula.Derived(floor),
            Viscosity = task.HasNoise ? task.Diffusivity : [],
            Domain = problem.Domain with { Obstacle = Formula.Derived(obstacle) },
        };
    }

    /// <summary>
    /// If ẋ = f + Bu, with free controls and a constant B that can be inverted, the cost is a function of v = −ẋ.
    /// </summary>
    private static Expr? LagrangianOf(Game game)
    {
        int dimension = game.Dynamics.Length;
        if (game.InputCount != dimension || !game.Controls.All(input => input.Set.IsFree)) return null;

        Expr[][] steering = Array.ConvertAll(game.Dynamics, rate => rate.Gradient(Kind.Control, dimension));
        bool isLinear = game.Dynamics.All(rate => rate.Degree(Kind.Control) <= 1);
        if (!isLinear || !steering.All(row => row.All(entry => entry.IsConstant))) return null;

        var matrix = DenseMatrix.Create(dimension, dimension, (row, column) => steering[row][column].Value);
        if (!(matrix.ConditionNumber() < MaxCondition)) return null;

        Expr[] steered = [.. game.Dynamics.Select((rate, k) => -Expr.V(k) - rate.Substitute(Kind.Control, _ => 0))];
        var inverse = matrix.Inverse();
        return game.Cost.Substitute(Kind.Control, j => Algebra.Dot(inverse.Row(j).ToArray(), steered));
    }
}
