using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Solving;

namespace Caustic.Engines.Classical;

/// <summary>
/// A discount over a finite time T as a factor w(t) = e^(−λ(T − t)) on all costs. Then W = w·S solves
/// W_t + w·H(t, x, ∇W/w) = 0, and is S at the final time.
/// </summary>
internal static class Discounting
{
    /// <summary>With a viscosity the matrix of a quadratic H must stay constant.</summary>
    public static bool Applies(Job job) => !job.Model.IsSteady && job.Nu == 0;

    public static Job TakeOut(Job job)
    {
        Model model = job.Model;
        Expr weight = Algebra.Apply(Op.Exp, model.Discount * (Expr.T - model.Time));
        double atStart = Math.Exp(-model.Discount * model.Time);

        Expr formula = weight * model.Hamiltonian.WholeFormula.Substitute(Kind.P, k => Expr.P(k) / weight);
        Kind kind = model.Hamiltonian.IsLagrangian ? Kind.V : Kind.P;
        Hamiltonian hamiltonian = new HamiltonianClassifier(kind, model.Dimension, model.Sampler).Of(formula);
        Expr? floor = model.Floor is null ? null : weight * model.Floor;
        return job with
        {
            Model = model with
            {
                Discount = 0,
                Equation = HamiltonJacobiEquation.Of(hamiltonian, nu: 0, floor, model.Domain, model.Time),
                Initial = Math.Max(atStart, double.Epsilon) * model.Initial,
                PeriodOffsets = Array.ConvertAll(model.PeriodOffsets, offset => atStart * offset),
                Floor = floor,
            },
        };
    }

    /// <summary>Along a path ∇S is ∇W/w.</summary>
    public static Solution Restore(Solution solution, Model model)
    {
        PointResult Restored(PointResult point)
        {
            if (point.Trajectory is not { } path) return point;
            IReadOnlyList<double> Momentum(IReadOnlyList<double> p, int i) =>
                [.. p.Select(component => component * Math.Exp(model.Discount * (model.Time - path.T[i])))];
            return point with { Trajectory = new Trajectory(path.T, path.X, [.. path.P.Select(Momentum)]) };
        }
        return solution with { Points = [.. solution.Points.Select(Restored)] };
    }
}
