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

    [Fact]
    public void A_path_that_stops_exactly_at_full_speed_has_the_gradient_of_its_foot()
    {
        var problem = new Problem
        {
            Hamiltonian = "0.44*abs(p1) + 0.508*abs(p2)",
            Initial = "0.116*cos(pi*(x - 0.286)) + 0.02*sin(2*pi*x + 5.043)"
                + " - 0.295*exp(-((2*sin(pi*(x + 0.77707)/2)/pi)/0.047)^2)"
                + " + 0.249*cos(pi*(y - 0.383)) + 0.017*sin(2*pi*y + 0.05)",
            Time = 0.17,
            Domain = new Domain([-1, -1], [1, 1], Boundary.Periodic),
            Report = new Report { Points = [[-0.065, 0.713]] },
        };
        PointResult point = Solver.Solve(problem, new SolveOptions { Tolerance = 0.0098 }).Points[0];
        Honesty.Meets(point.Gradient[1], -0.7177647460, 1e-6, truthError: 1e-9);
    }
}
