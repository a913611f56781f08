using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using static Caustic.Tests.Classical.GridTruth;

namespace Caustic.Tests.Classical;

/// <summary>Data that once sent a first run, or the reading of a formula, far past any limit of time.</summary>
public class ThinSetTests
{
    [Fact]
    public void Paths_from_an_endless_thin_strip_start_at_its_nearest_part()
    {
        var problem = new Problem
        {
            Hamiltonian = "norm(p)^2/2",
            Initial = "where(abs(0.8*x + 0.6*y - 0.74) <= 0.006, 0, inf)",
            Viscosity = [0.05],
            Time = 0.58,
            Domain = Square(2, Boundary.Open),
            Report = new() { Points = [[-0.899, 0.189]] },
        };
        double across = 0.8 * -0.899 + 0.6 * 0.189 - 0.74;
        double truth = ColeHopf(y => Math.Abs(y) <= 0.006 ? 0 : Inf, 0.05, 0.58, across, reach: 2, samples: 400_000);
        Holds(Solver.Solve(problem, new() { Tolerance = 2e-2 }).Points[0].Value, truth, 2e-2);
    }

    [Fact]
    public void A_tail_that_underflows_does_not_use_up_the_search_for_switches()
    {
        Expr x = Expr.X(0);
        Expr tail = Algebra.Apply(Op.Exp, -100 * x * x);
        Expr formula = Algebra.Apply(Op.Abs, Algebra.Apply(Op.Tanh, tail * (x - 0.3)));
        Assert.Contains(Switches.Along(formula, x, new(-9, 1)), root => Math.Abs(root - 0.3) < 1e-10);
    }
}
