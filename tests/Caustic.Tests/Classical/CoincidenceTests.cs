namespace Caustic.Tests.Classical;

/// <summary>Problems on which an answer and its checks can go wrong alike.</summary>
public class CoincidenceTests
{
    /// <summary>The equation is on [−1, 1], and the rest of the text belongs to the report.</summary>
    private static Solution OnLine(string equation, string report, double tolerance) => Honesty.Solve($"""
        {equation}
        [domain]
        lower = [-1]
        upper = [1]
        [report]
        {report}
        [method]
        tolerance = {tolerance}
        """);

    [Fact]
    public void A_cell_that_fans_out_over_many_nodes_takes_the_shape_of_the_Lagrangian()
    {
        ProblemFile file = ProblemFile.Parse("""
            [equation]
            hamiltonian = "1.107*p^4/4"
            initial = "0.14*cos(pi*(x + 0.757)) + 0.022*sin(2*pi*x + 3.01) - 5.3*exp(-((x - 3.03)/0.18)^2)"
            time = 0.19
            [domain]
            lower = [-1]
            upper = [1]
            """);
        var report = new Report { Field = true, FieldNodes = [88] };
        Field field = Solver.Solve(file.Problem with { Report = report }, new() { Tolerance = 5.4e-4 }).Field;

        static double Action(double x, double y) =>
            0.14 * double.CosPi(y + 0.757) + 0.022 * Math.Sin(Math.Tau * y + 3.01)
            - 5.3 * Math.Exp(-Math.Pow((y - 3.03) / 0.18, 2))
            + 0.19 * 0.75 * Math.Pow(Math.Abs(x - y) / 0.19, 4 / 3.0) / Math.Cbrt(1.107);
        double Exact(double x) => Enumerable.Range(0, 45_000).Min(i => Action(x, -1.3 + i * 1e-4));
        double error = field.Items.Select((value, node) => Math.Abs(value - Exact(field.Grid.Point(node)[0]))).Max();
        Assert.InRange(error, 0, 1e-5);
    }

    [Fact]
    public void A_far_valley_that_lies_obliquely_is_visited_where_it_comes_nearest()
    {
        Solution solution = Honesty.Solve("""
            [equation]
            hamiltonian = "norm(p)^2/2"
            initial = "-33.9*exp(-((0.28*x + 0.96*y + 5.458)/0.15)^2)"
            time = 0.31
            viscosity = 0.0186
            [domain]
            lower = [-1, -1]
            upper = [1, 1]
            [report]
            points = [[-0.734, -0.945]]
            """, options => options with { Tolerance = 4e-3 });

        // The Cole-Hopf integral, across the valley.
        const double Nu = 0.0186, Time = 0.31, Step = 1e-4, X = -0.28 * 0.734 - 0.96 * 0.945;
        static double Action(double y) =>
            -33.9 * Math.Exp(-Math.Pow((y + 5.458) / 0.15, 2)) + (X - y) * (X - y) / (2 * Time);
        double sum = Enumerable.Range(0, 70_000).Sum(i => Math.Exp(-Action(-6 + i * Step) / (2 * Nu)));
        double exact = -2 * Nu * Math.Log(sum * Step / Math.Sqrt(4 * Math.PI * Nu * Time));
        Honesty.Meets(solution.Points[0].Value, exact, 4e-3);
    }

    [Fact]
    public void A_path_leaves_a_dead_zone_when_its_costate_is_just_outside()
    {
        Solution solution = OnLine("""
            [equation]
            hamiltonian = "(1 + where(0.0393 < t < 0.2493, 0.214, 0))*max(abs(p) - 0.504, 0)^2/2"
            initial = "0.295*cos(pi*(x - 0.068)) + 0.036*sin(2*pi*x + 3.056)"
            time = 0.21
            """, "points = [[0.278]]", 1.2e-4);
        Honesty.Meets(solution.Points[0].Value, 0.196944552174, 1.2e-4);
    }

    [Fact]
    public void Newtons_method_does_not_run_away_where_a_quartic_H_is_flat()
    {
        // S = 0.1·exp(−0.428t)·cos θ.
        const string Theta = "(pi*x - 1.022*t)", Height = "0.1*exp(-0.428*t)", Medium = "1.094*(1 + 0.222*sin(pi*x))";
        const string Rate = $"{Height}*(1.022*sin{Theta} - 0.428*cos{Theta})", Slope = $"(pi*{Height}*sin{Theta})";
        Solution solution = OnLine($"""
            [equation]
            hamiltonian = "{Medium}*(p^4 - {Slope}^4)/4 - {Rate}"
            initial = "0.1*cos(pi*x)"
            time = 0.28
            """, "points = [[-0.106], [0.661], [0.215]]", 1.6e-3);

        Assert.True(solution.Converged);
        foreach (PointResult point in solution.Points)
            Honesty.Meets(point.Value, 0.1 * Math.Exp(-0.11984) * Math.Cos(Math.PI * point.X[0] - 0.28616), 1.6e-3);
    }

    [Fact]
    public void A_point_just_on_a_ceiling_has_its_gradient_within_the_error()
    {
        Solution solution = OnLine("""
            [equation]
            hamiltonian = "p^2/2"
            initial = "0.496*abs(sin(pi*(x - 0.906)/2)) + 0.009*sin(pi*x + 1.597)"
            time = 0.177
            ceiling = "0.078"
            """, "points = [[0.724]]", 1.7e-3);
        Honesty.Covers(solution.Points[0].Gradient[0], 0);
    }

    [Fact]
    public void A_point_just_past_the_heart_of_a_target_cannot_go_back_against_the_wind()
    {
        Solution solution = OnLine("""
            [control]
            dynamics = ["0.799 + u1 + d1"]
            controls = { u = { ball = 0.827, size = 1 } }
            disturbances = { d = { ball = 0.21, size = 1 } }
            goal = "reach"
            target = "abs(x + 0.23) - 0.321"
            time = 0.574
            """, "points = [[-0.226]]", 3.7e-3);
        Honesty.Meets(solution.Points[0].Value, -0.317, 3.7e-3);
    }

    [Fact]
    public void A_path_rests_for_nothing_at_the_bottom_of_a_thin_trench()
    {
        Solution solution = OnLine("""
            [equation]
            hamiltonian = "p^2/2 - (1.461*tanh((x + 0.1836215)/0.0055))^2/2"
            initial = "0"
            time = 0.912
            """, "points = [[-0.227]]", 1.2e-3);
        Honesty.Meets(solution.Minimum.Value, 0, 1.2e-3);
    }

    [Fact]
    public void A_ray_that_starts_straight_in_polar_coordinates_is_bent()
    {
        Solution solution = Honesty.Solve("""
            [equation]
            hamiltonian = "max(0, sqrt(p1^2 + (p2/(pi*x1))^2) - 1)"
            initial = { sources = [[1.296, 1.409]] }
            time = "steady"
            [domain]
            lower = [0, 0]
            upper = [2, 2]
            boundary = ["reflecting", "periodic"]
            [report]
            points = [[1.779, 1.313]]
            [method]
            tolerance = 2.3e-3
            """);
        double chord = Math.Sqrt(1.296 * 1.296 + 1.779 * 1.779 - 2 * 1.296 * 1.779 * double.CosPi(0.096));
        Honesty.Meets(solution.Points[0].Value, chord, 2.3e-3);
    }

    [Fact]
    public void A_ray_along_a_reflecting_wall_has_no_gradient_across_it()
    {
        Solution solution = Honesty.Solve("""
            [equation]
            hamiltonian = "max(0, 0.2*sqrt(p1^2 + (p2/x)^2) - 1)"
            initial = { sources = [[5, 0.3]] }
            time = "steady"
            [domain]
            lower = [2, 0]
            upper = [9, "2*pi"]
            boundary = ["reflecting", "periodic"]
            [report]
            points = [[2, 2.5]]
            [method]
            tolerance = 0.02
            """);
        Honesty.Meets(solution.Points[0].Gradient[0], 0, 0.29);
        Honesty.Meets(solution.Points[0].Gradient[1], 2 / 0.2, 0.29);
    }

    [Fact]
    public void A_cart_that_cannot_stop_before_its_target_turns_back()
    {
        Solution solution = Honesty.Solve("""
            [control]
            state = ["h", "s"]
            dynamics = ["s", "a"]
            controls = { a = [-1.2, 1.2] }
            goal = "time"
            target = "sqrt(h^2 + s^2)"
            time = 30
            [domain]
            lower = [-30, -3]
            upper = [30, 3]
            [report]
            points = [[0, 0.1]]
            """, options => options with { Tolerance = 0.01, Nodes = [25, 25], Steps = 12 });
        Honesty.Covers(solution.Points[0].Value, 0.1 * (1 + Math.Sqrt(2)) / 1.2);
    }

    [Fact]
    public void A_steep_well_narrows_the_sum_below_what_the_kernel_alone_needs()
    {
        const string Along = "(0.99490383*y - 0.10082837*x)";
        const string Waves = $"0.343*cos(pi*({Along} + 0.053)) + 0.061*sin(2*pi*{Along} + 5.775)";
        Solution solution = Honesty.Solve($"""
            [equation]
            hamiltonian = "norm(p)^2/2"
            initial = "-17.2*exp(-((0.99490383*x + 0.10082837*y - 3.009)/0.42)^2) + {Waves}"
            time = 0.59
            viscosity = 0.027
            [domain]
            lower = [-1, -1]
            upper = [1, 1]
            [report]
            points = [[-0.073, 0.59], [0.16, 0.883], [0.088, -0.043]]
            [method]
            tolerance = 0.0056
            """);

        // The sum of two Cole-Hopf integrals, across the well and along it.
        Honesty.Meets(solution.Points[1].Value, -11.0237538497, 0.0056, truthError: 1e-6);
    }

    [Fact]
    public void Two_extrapolations_that_agree_by_chance_do_not_end_the_refinement()
    {
        const string Drift = "p1*x2 + 12*p2*x1 + p3*x4 + p4*(1.449*x1 + 5.1*x3) + p5*x6 + p6*(1.055*x3 + 1.8*x5)";
        Solution solution = Honesty.Solve($"""
            [equation]
            hamiltonian = "(p2^2 + p6^2)/2 - ({Drift}) - sum(x^2)/2"
            initial = "sum(x^2)/2"
            time = 6
            [domain]
            dimension = 6
            [report]
            points = [[0.8, -0.817, 0.658, 0.425, 0.409, -0.579]]
            [method]
            engine = "paths"
            tolerance = 29.5
            """);

        // From the Riccati equation.
        Honesty.Meets(solution.Points[0].Value, 5676.9728832, 29.5);
    }

    [Fact]
    public void An_overflow_on_too_coarse_a_grid_is_not_taken_for_a_point_out_of_reach()
    {
        const string Potential = "0.51*sin(1.801*tanh((x2 - 0.32)/0.5) + 1/(1 + ((x2 + 0.027)/0.14)^2))";
        Solution solution = Honesty.Solve($"""
            [equation]
            hamiltonian = "0.931*cosh(p1) + 0.976*cosh(p2) + {Potential}"
            initial = "0.3*sin(1.546*cos(pi*(x + 0.743))*cos(3*pi*(y - 0.049)) - exp(-(sin(pi*(x + 0.994)/2)/0.57)^2))"
            time = 0.16
            [domain]
            lower = [-1, -1]
            upper = [1, 1]
            boundary = ["periodic", "open"]
            [report]
            points = [[0.118, -0.068]]
            """, options => options with { Nodes = [16, 17], Steps = 76 });
        Assert.False(solution.Converged);
        Assert.NotEqual("unreachable", solution.Points[0].Value.Code);
    }

    [Fact]
    public void The_tip_of_a_target_that_two_grids_blunt_alike_is_counted_in_the_error()
    {
        Solution solution = Honesty.Solve("""
            [control]
            dynamics = ["-0.009 + u + d"]
            controls = { u = [-1.004, 1.004] }
            disturbances = { d = [-0.156, 0.156] }
            goal = "reach_at_end"
            target = "abs(x - 0.088 - 0.255*t) - 0.356"
            time = 0.612
            [domain]
            lower = [-1]
            upper = [1]
            [report]
            points = [[-0.063], [-0.337], [-0.829]]
            [method]
            tolerance = 0.0022
            """);

        // The tip can be reached from the first point, whatever the disturbance does.
        Honesty.Meets(solution.Points[0].Value, -0.356, 0.0022);
    }

    [Fact]
    public void A_large_correction_is_not_trusted_because_two_extrapolations_are_close()
    {
        const string Drift = "p1*x2 + 0.57*p2*x1 + p3*x4 + p4*(2.403*x1 + 5.1*x3) + p5*x6 + p6*(2.287*x3 + 4.5*x5)";
        Solution solution = Honesty.Solve($"""
            [equation]
            hamiltonian = "(p2^2 + p6^2)/2 - ({Drift}) - sum(x^2)/2"
            initial = "sum(x^2)/2"
            time = 2.8
            [domain]
            dimension = 6
            [report]
            points = [[0.39, -0.545, 0.164, 0.368, -0.753, 0.587]]
            [method]
            engine = "paths"
            tolerance = 0.1862
            """);

        // From the Riccati equation.
        Honesty.Meets(solution.Points[0].Value, 49.2283041605, 0.1862);
    }

    [Fact]
    public void A_corner_of_the_floor_that_nested_grids_miss_alike_is_counted_in_the_error()
    {
        ProblemFile file = ProblemFile.Parse("""
            [equation]
            hamiltonian = "abs(p)"
            initial = "0.233*cos(pi*(x - 0.722)) + 0.052*sin(2*pi*x + 5.765)"
            time = 0.47
            floor = "0.15 - 2*abs(x + 0.32)"
            [domain]
            lower = [-1]
            upper = [1]
            """);
        var options = new SolveOptions { Tolerance = 3.4e-4, MaxSeconds = 300 };
        Field field = Solver.Solve(file.Problem with { Report = new Report { Field = true } }, options).Field;

        static double Cost(double x, double end) => Math.Max(
            0.233 * double.CosPi(end - 0.722) + 0.052 * Math.Sin(Math.Tau * end + 5.765),
            0.15 - 2 * Math.Abs(Math.Clamp(-0.32, Math.Min(x, end), Math.Max(x, end)) + 0.32));
        double Exact(double x) => Enumerable.Range(-10_000, 20_001).Min(i => Cost(x, x + 4.7e-5 * i));
        var errors = field.Items.Select((value, node) => Math.Abs(value - Exact(field.Grid.Point(node)[0])));
        Assert.InRange(errors.Average(), 0, 3.4e-4);
    }

    [Fact]
    public void A_ladder_goes_on_while_the_foot_moves_to_the_edge_of_the_kernel()
    {
        Solution solution = Honesty.Solve("""
            [equation]
            hamiltonian = "0.935*abs(p)"
            initial = "0.175*cos(pi*(x + 0.443)) + 0.073*sin(2*pi*x + 2.212)"
            time = 0.41
            [domain]
            lower = [-1]
            upper = [1]
            boundary = ["periodic"]
            [report]
            points = [[-0.509]]
            [method]
            engine = "digital"
            tolerance = 0.0012
            """);

        const double Foot = -0.509 - 0.935 * 0.41;
        double truth = 0.175 * double.CosPi(Foot + 0.443) + 0.073 * Math.Sin(Math.Tau * Foot + 2.212);
        Honesty.Meets(solution.Points[0].Value, truth, 0.0012);
    }

    [Theory]
    [InlineData("abs(x - 0.11956)^0.5", 1)]
    [InlineData("((x - 0.11956)^2)^0.25", 1)]
    [InlineData("sqrt(max(x - 0.11956, 0))", 0)]
    public void A_cusp_is_counted_in_the_error_wherever_it_falls_between_nodes(string cusp, double leftHeight)
    {
        const double Cusp = 0.11956, X = 0.258, Nu = 0.064, Time = 0.63, Step = 1e-4;

        // The Cole-Hopf integral in s, where y = Cusp + s|s| takes the cusp away.
        double Action(double s) =>
            0.586 * Math.Max(s, -leftHeight * s) + Math.Pow(X - Cusp - s * Math.Abs(s), 2) / (2 * Time);
        double u = Enumerable.Range(-20_000, 40_001).Select(i => i * Step)
            .Sum(s => 2 * Math.Abs(s) * Step * Math.Exp(-Action(s) / (2 * Nu)));
        double truth = -2 * Nu * Math.Log(u / Math.Sqrt(4 * Math.PI * Nu * Time));
        for (int nodes = 201; nodes < 600; nodes += 8)
        {
            Estimate value = Honesty.Solve($"""
                [equation]
                hamiltonian = "p^2/2"
                initial = "0.586*{cusp}"
                time = 0.63
                viscosity = 0.064
                [domain]
                lower = [-1]
                upper = [1]
                [report]
                points = [[0.258]]
                """, options => options with { Nodes = [nodes] }).Points[0].Value;
            Assert.InRange(Math.Abs(value.Value!.Value - truth), 0, 3 * value.Error);
        }
    }
}
