using Caustic.Formulas;
using Caustic.Formulas.Intervals;
using static Caustic.Tests.Classical.GridTruth;

namespace Caustic.Tests.Classical;

/// <summary>Data whose finest detail is no guide to the work that they need.</summary>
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
    public void The_rays_of_a_star_are_fine_only_at_its_centre()
    {
        static double Star(double x, double y) => double.Hypot(x, y) - 0.5 - 0.15 * Math.Cos(5 * Math.Atan2(y, x));
        var problem = new Problem
        {
            Hamiltonian = "norm(p)",
            Initial = "sqrt(x^2 + y^2) - 0.5 - 0.15*cos(5*atan2(y, x))",
            Time = 0.2,
            Domain = Square(2, Boundary.Open),
            Report = new() { Points = [[-0.8, 0.1], [0.1, 0.05]] },
        };
        Solution solution = Solver.Solve(problem, new() { Tolerance = 1e-3 });
        Assert.True(solution.Converged);

        // The first point's paths cross the branch cut, and its bounds must close there too.
        Estimate besideCut = solution.Points[0].Value;
        Holds(besideCut, Least(a => Star(-0.8 + 0.2 * Math.Cos(a), 0.1 + 0.2 * Math.Sin(a)), -4, 4), 1e-3);
        Assert.InRange(besideCut.Bounds.Value.Item2 - besideCut.Bounds.Value.Item1, 0, 1e-3);
        Holds(solution.Points[1].Value, -0.65, 1e-3);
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
