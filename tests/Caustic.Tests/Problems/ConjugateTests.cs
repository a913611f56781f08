namespace Caustic.Tests.Problems;

/// <summary>Numerical Legendre transforms that are hard to search for, from S0 = |x|²/2 at t = 1.</summary>
public class ConjugateTests
{
    private static readonly Problem Bowl = new()
    {
        Initial = "norm(x)^2/2",
        Time = 1,
        Domain = new Domain([-2, -2], [2, 2]),
        Report = new Report { Points = [[1.4, -0.3]] },
    };

    private static Estimate ValueOf(Problem problem) =>
        Solver.Solve(problem, new SolveOptions { Tolerance = 1e-3, Threads = 1, MaxSeconds = 600 }).Points[0].Value;

    [Fact]
    public void A_delegate_whose_gradient_overflows_has_a_transform()
    {
        // Hopf's formula: S = max over p of p·x − p²/2 − cosh p, along each axis.
        static double Hopf(double x) => Enumerable.Range(-20_000, 40_000)
            .Select(i => i * 1e-4)
            .Max(p => p * x - p * p / 2 - Math.Cosh(p));
        Problem problem = Bowl with { Hamiltonian = Formula.OfMomentum(p => Math.Cosh(p[0]) + Math.Cosh(p[1])) };
        Honesty.Meets(ValueOf(problem), Hopf(1.4) + Hopf(-0.3), 1e-3, truthError: 1e-8);
    }

    [Fact]
    public void A_chain_of_comparisons_bounds_the_velocity()
    {
        // The free optimum v = x/2 has v1 + v2 = 0.55, and moves along (1, 1) to the bound.
        double[] v = [0.7 - 0.175, -0.15 - 0.175];
        double truth = (v[0] * v[0] + v[1] * v[1] + Math.Pow(1.4 - v[0], 2) + Math.Pow(-0.3 - v[1], 2)) / 2;
        Problem problem = Bowl with { Lagrangian = "where(-0.2 < v1 + v2 < 0.2, norm(v)^2/2, inf)" };
        Honesty.Meets(ValueOf(problem), truth, 1e-3);
    }
}
