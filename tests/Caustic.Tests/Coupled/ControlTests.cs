using static Caustic.Tests.Coupled.Known;

namespace Caustic.Tests.Coupled;

public class ControlTests
{
    [Theory]
    [InlineData(1, 0, 1e-4)]
    [InlineData(0.001, 0, 1e-6)]
    [InlineData(1, 0.1, 1e-3)]
    [InlineData(Problem.Steady, 0, 1e-3)]
    public void The_cart_follows_Riccatis_equation(double time, double noise, double tolerance)
    {
        double[] s = Riccati(Math.Min(time, 30), noise);
        Problem problem = Of(Cart, Bowl, time, Points) with { Viscosity = [0, noise] };
        problem = problem with { Report = problem.Report with { Hessian = true, Evaluate = ["-p2"] } };
        foreach (PointResult point in Solves(problem, tolerance, x => Quadratic(s, x)).Points)
        {
            double feedback = -s[1] * point.X[0] - s[2] * point.X[1];
            Assert.Equal(feedback, point.Evaluate[0].Value.Value, 3 * point.Evaluate[0].Error);
            Assert.Equal(s[1], point.Hessian[0][1].Value.Value, 0.01);
        }
    }

    [Fact]
    public void Two_carts_in_four_dimensions_add_up()
    {
        double[] s = Riccati(0.5);
        const string TwoCarts = "-x2*p1 - x4*p3 + (p2^2 + p4^2)/2 - norm(x)^2/2";
        Problem problem = Of(TwoCarts, "norm(x)^2/2", 0.5, [0.5, -0.3, 0.2, 0.7]);
        Estimate value = Solver.Solve(problem, Pinned(nodes: 9, steps: 2)).Points[0].Value;
        Assert.Equal(Quadratic(s, [0.5, -0.3]) + Quadratic(s, [0.2, 0.7]), value.Value.Value, 1e-4);
    }

    [Fact]
    public void The_field_is_of_second_order_in_the_step()
    {
        double[] s = Riccati(1);
        Problem problem = Of(Cart, Bowl, 1, Points) with { Report = new() { Field = true } };
        double Error(int steps) => FieldError(Solver.Solve(problem, Pinned(nodes: 17, steps)), x => Quadratic(s, x));
        Assert.InRange(Math.Log2(Error(4) / Error(8)), 1.9, 2.1);
    }

    [Theory]
    [InlineData("(1 + y/2)*norm(p)", null)]
    [InlineData("sqrt((1 + y/2)^2*(p1^2 + p2^2))", null)]
    [InlineData(null, "where(norm(v) <= 1 + y/2, 0, inf)")]
    public void A_front_in_a_graded_medium_keeps_its_travel_time(string? hamiltonian, string? lagrangian)
    {
        Problem problem = Of("0", GradedTime, 0.3, [.. Points, [0.1, 0.1]]);
        problem = lagrangian is null
            ? problem with { Hamiltonian = hamiltonian }
            : problem with { Hamiltonian = null, Lagrangian = lagrangian };
        Solves(problem, 1e-4, x => Math.Max(0, Graded(x, [0, 0]) - 0.3));
    }

    [Fact]
    public void A_Lagrangian_with_a_varying_mass_is_free_motion_in_another_coordinate()
    {
        Problem problem = Of("0", "asinh(x)^2/2", 1, [0.7], [-0.4]);
        problem = problem with { Hamiltonian = null, Lagrangian = "v^2/(2 + 2*x^2)" };
        Solves(problem, 1e-5, x => Math.Pow(Math.Asinh(x[0]), 2) / 4);
    }

    [Fact]
    public void A_car_drives_straight_turns_or_stays()
    {
        // The second has the origin inside its turning circle, so it turns until it is abreast. The third faces away.
        double[][] starts = [[-1.5, 0, 0], [-0.4, -0.3, 0], [1, 0, 0]];
        double[] nearest = [0.5, 1 - double.Hypot(0.4, 0.7), 1];
        Solves(Of(Car, "sqrt(x^2 + y^2)", 1, starts) with { Domain = CarBox }, 1e-4, x =>
            nearest[Array.FindIndex(starts, start => Distance(start, x) < 0.01)]);
    }

    [Fact]
    public void A_car_that_must_swerve_pays_for_the_nearest_that_its_arc_comes()
    {
        const string NimbleCar = "max(0, -cos(z)*p1 - sin(z)*p2 + 2*abs(p3))";
        Problem problem = Of(NimbleCar, "sqrt((x - 1)^2 + y^2) - 0.25", 2.5, [-0.8, 0.05, 0]);

        // It turns left on a circle of radius ½, which passes the origin ½ nearer than its centre is.
        static double CentreToOrigin(double[] x) => double.Hypot(x[0] - Math.Sin(x[2]) / 2, x[1] + Math.Cos(x[2]) / 2);
        Solves(problem with { Domain = CarBox, Floor = "0.5 - sqrt(x^2 + y^2)" }, 1e-4, x => 1 - CentreToOrigin(x));
    }

    [Theory]
    [InlineData("0.5 - 4*x^2")]
    [InlineData("0.5 - 300*abs(x - 0.013)")]
    public void A_floor_holds_between_the_ends_of_a_step(string floor) =>
        Solves(Of("abs(p)", "abs(x - 0.8)", 1.2, [-0.95], [-0.6], [0.9]) with { Floor = floor }, 1e-4, x =>
            x[0] > 0 ? 0 : Math.Max(0.5, -0.4 - x[0]));

    [Fact]
    public void The_least_time_of_a_cart_is_bang_bang() =>
        Solves(From([0, 0], "max(0, -y*p1 + abs(p2) - 1)", [0.6, 0.2], [0.3, 0.7]), 1e-3, x =>
            x[1] + 2 * Math.Sqrt(x[0] + x[1] * x[1] / 2));

    [Fact]
    public void A_current_carries_a_swimmer() =>
        Solves(From([0, 0], "max(0, norm(p) + p1/2 - 1)", Points[..2]), 1e-3, x =>
            (Math.Sqrt(x[0] * x[0] + 0.75 * x[1] * x[1]) - x[0] / 2) / 0.75);

    [Fact]
    public void A_source_spreads_under_a_quadratic_cost() =>
        Solves(Of("norm(p)^2/2", InitialData.FromSources([0.2, 0.1]), 0.5, Points), 1e-3, x =>
            Math.Pow(Distance(x, [0.2, 0.1]), 2));

    [Fact]
    public void A_path_waits_for_a_speed_that_pays() =>
        Solves(Of("max(0, 2*t*abs(p) - 1)", "abs(x)", 1, [0.9]), 1e-4, x => x[0] - 0.25);

    [Fact]
    public void Data_that_are_infinite_out_of_reach_leave_a_point_unreachable() =>
        Solves(Of("(1 + t)*abs(p)", "where(abs(x) < 0.2, x^2, inf)", 0.5, [0.7], [0.9]), 1e-4,
            x => x[0] < 0.825 ? Math.Pow(x[0] - 0.625, 2) : double.PositiveInfinity);

    [Fact]
    public void A_reflecting_wall_ends_a_slope() =>
        Solves(Of("(1 + t)*p^2/2", "x", 0.5, [-0.9], [0.5]) with { Domain = Box(1, Boundary.Reflecting) }, 1e-5,
            x => x[0] < -0.375 ? Math.Pow(x[0] + 1, 2) / 1.25 - 1 : x[0] - 0.3125);

    [Fact]
    public void A_mean_flow_survives_a_periodic_axis()
    {
        Problem problem = Of("(1 + t)*p^2/2", InitialData.FromGradient("3"), 1, [-0.9], [0.5]);
        Solves(problem with { Domain = Box(1, Boundary.Periodic) }, 1e-5, x => 3 * (x[0] + 1) - 6.75);
    }

    [Fact]
    public void A_front_bends_round_a_disc()
    {
        Problem problem = Of("norm(p)", "sqrt((x + 0.7)^2 + y^2)", 1, [0.6, 0.1], [0, 0.1]);
        problem = problem with { Domain = Box(obstacle: "norm(x) - 0.3") };
        PointResult point = Solves(problem, 5e-3, x => RoundBall(x, [-0.7, 0], 0.3) - 1).Points[0];
        Assert.Equal((RoundBall([0.6, 0.1001], [-0.7, 0], 0.3) - RoundBall([0.6, 0.1], [-0.7, 0], 0.3)) / 1e-4,
            point.Gradient[1].Value.Value, 0.05);
    }

    [Fact]
    public void The_answer_is_the_same_on_any_number_of_threads()
    {
        Problem problem = Of("(1 + y/2)*norm(p)", GradedTime, 0.3, Points);
        problem = problem with { Report = problem.Report with { Field = true } };
        Solution one = Solver.Solve(problem, Pinned(nodes: 25, steps: 2) with { Threads = 1 });
        Solution three = Solver.Solve(problem, Pinned(nodes: 25, steps: 2) with { Threads = 3 });
        Assert.Equal(one.Field.Values, three.Field.Values);
        Assert.Equal(one.Points.Select(point => point.Value), three.Points.Select(point => point.Value));
    }

    [Fact]
    public void What_has_no_answer_is_refused_with_its_key()
    {
        static string Key(Problem problem, SolveOptions options = null) =>
            Assert.Throws<ProblemException>(() => Solver.Solve(problem, options)).Key;
        Assert.Equal("equation.time", Key(From([0], "abs(p) - 1", [0.5])));
        Assert.Equal("equation.time", Key(From([0], "max(0, (1 + t)*abs(p) - 1)", [0.5])));
        Assert.Equal("equation.viscosity",
            Key(Of(Cart, Bowl, 1, Points) with { Viscosity = [0, 0.1], Domain = Box(obstacle: "norm(x) - 0.1") }));
        Assert.Equal("method.nu", Key(Of("(2 + x)*abs(p)", "x", 1, [0.5]), new SolveOptions { Nu = 0.1, Steps = 2 }));
    }

    private static SolveOptions Pinned(int nodes, int steps) =>
        new() { Nodes = [nodes], Steps = steps, MaxSeconds = 600 };
}
