namespace Caustic.Tests.Classical;

public sealed class FreeMomentumTests
{
    [Fact]
    public void A_foot_on_a_jump_has_its_paths_momentum_though_another_axis_is_at_full_speed()
    {
        var problem = new Problem
        {
            Hamiltonian = "0.823*p1^2/2 + 0.776*abs(p2)",
            Initial = "where(abs(x - 0.279833) <= 0.0058, -0.36, 0) + 0.334*cos(pi*(y + 0.696))",
            Time = 0.36,
            Domain = new Domain([-1, -1], [1, 1]),
            Report = new Report { Points = [[0.213, 0.787]] },
        };
        PointResult point = Solver.Solve(problem, new SolveOptions { Nodes = [32] }).Points[0];
        Honesty.Meets(point.Gradient[0], (0.213 - 0.274033) / 0.36 / 0.823, 1e-3, truthError: 1e-6);
    }
}
