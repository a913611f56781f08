namespace Caustic.Tests.Games;

/// <summary>Each goal of a [control] table, against its closed form.</summary>
public class ControlTests
{
    private const string Line = "[domain]\nlower = [-3]\nupper = [3]\nboundary = \"open\"\n";
    private const string Plane = "[domain]\nlower = [-2, -2]\nupper = [2, 2]\nboundary = \"open\"\n";

    private const string Cart = """
        [control]
        state = ["x", "v"]
        dynamics = ["v", "a + slip"]
        controls = { a = [-1, 1] }
        disturbances = { slip = [-0.2, 0.2] }

        """;

    private const string Walker = """
        [control]
        dynamics = ["u + d"]
        controls = { u = [-1, 1] }
        disturbances = { d = [-0.2, 0.2] }

        """;

    private static Solution Solve(string problem, string report, double tolerance, string engine = "grid") =>
        Honesty.Solve(FormattableString.Invariant(
            $"{problem}\n[report]\n{report}\n[method]\nengine = \"{engine}\"\ntolerance = {tolerance}\n"));

    [Theory]
    [InlineData("3")]
    [InlineData("\"steady\"")]
    public void A_cart_brakes_as_hard_as_the_surface_lets_it(string time)
    {
        Solution solution = Solve($"{Cart}goal = \"avoid\"\navoid = \"1 - x\"\ntime = {time}\n{Plane}",
            "points = [[0, 1]]\ntrajectories = true", 2e-3);
        PointResult point = solution.Points[0];
        Honesty.Meets(point.Value, 1 - 1 / 1.6, 2e-3);
        Honesty.Covers(point.Gradient[1], -1 / 0.8);
        Assert.Equal(-1, point.Control["a"].Value);
        Assert.Equal(0.2, point.Disturbance["slip"].Value);

        // Both players' feedback gets as near to the wall as S says.
        Assert.Equal(1 / 1.6, point.Trajectory.X.Max(x => x[0]), 0.02);
        Assert.Equal(-1, point.Trajectory.Control["a"][0]);
    }

    [Fact]
    public void A_least_time_is_that_of_the_net_acceleration_or_unreachable()
    {
        Solution solution = Solve($"{Cart}goal = \"time\"\ntarget = \"abs(x) - 0.1\"\ntime = 2\n{Plane}",
            "points = [[1, 0], [1.8, 1.5], [0.05, 1]]", 0.02);
        Honesty.Meets(solution.Points[0].Value, 1.5, 0.02);
        Assert.Equal(Estimate.Unreachable, solution.Points[1].Value.Code);
        Assert.Equal(0, solution.Points[2].Value.Value);
    }

    [Fact]
    public void A_target_moves_by_the_clock_and_snapshots_count_the_time_to_go()
    {
        Solution solution = Solve($"{Walker}goal = \"reach\"\ntarget = \"abs(x - 0.5*t) - 0.2\"\ntime = 2\n{Line}",
            "points = [[-2]]\ntimes = [0, 1, 2]", 5e-3);
        Assert.All(solution.Snapshots.Zip([2.8, 2, 1.2]),
            pair => Honesty.Meets(pair.First.Points[0].Value, pair.Second, 5e-3));
    }

    [Theory]
    [InlineData("reach", -0.2)]
    [InlineData("reach_at_end", 0.7)]
    public void Only_a_path_that_may_end_stops_in_the_target(string goal, double truth)
    {
        string problem = Walker.Replace("u + d", "2 + u + d")
            + $"goal = \"{goal}\"\ntarget = \"abs(x) - 0.2\"\ntime = 1\n";
        Honesty.Covers(Solve(problem + Line, "points = [[-0.3]]", 0.01).Points[0].Value, truth);
    }

    [Fact]
    public void A_wall_far_thinner_than_the_first_cells_is_not_jumped()
    {
        string problem = Walker + "goal = \"reach\"\ntarget = \"abs(x - 1) - 0.1\"\n"
            + "avoid = \"20*(abs(x - 0.013) - 0.01)\"\ntime = 3\n";
        Honesty.Meets(Solve(problem + Line, "points = [[-1]]", 0.03).Points[0].Value, 0.2, 0.03);
    }

    [Theory]
    [InlineData("max(abs(x - 0.013) - 0.002, abs(y) - 1)")]
    [InlineData("sqrt((x - 0.013)^2 + max(0, abs(y) - 1)^2) - 0.002")]
    public void A_game_pays_for_the_way_round_a_thin_wall(string wall)
    {
        // At the net speed of 0.8 the path covers 2 of the 2√2 round the wall's end. Through it, S would be 0.
        Solution solution = Solve($$"""
            [control]
            dynamics = ["u1 + d1", "u2 + d2"]
            controls = { u = { ball = 1, size = 2 } }
            disturbances = { d = { ball = 0.2, size = 2 } }
            final_cost = "sqrt((x - 1)^2 + y^2)"
            avoid = "{{wall}}"
            time = 2.5
            {{Plane}}
            """, "points = [[-1, 0]]", 0.3);
        Honesty.Meets(solution.Points[0].Value, 2 * Math.Sqrt(2) - 2, 0.3, truthError: 0.005);
    }

    [Fact]
    public void A_forward_set_lies_downstream()
    {
        string problem = Walker.Replace("u + d", "2 + u + d")
            + "goal = \"reach\"\ndirection = \"forward\"\ntarget = \"abs(x) - 0.1\"\ntime = 0.5\n";
        Solution solution = Solve(problem + Line, "points = [[2], [-1]]", 5e-3);
        Honesty.Meets(solution.Points[0].Value, 2 - 1.4 - 0.1, 5e-3);
        Honesty.Meets(solution.Points[1].Value, 0.9, 5e-3);
    }

    [Fact]
    public void Noise_adds_half_its_variance_times_the_curvature()
    {
        string problem = Walker.Replace("\"u + d\"", "\"u + d\", \"0\"")
            + "final_cost = \"x + y^2\"\nnoise = [0.3, 0.4]\ntime = 1\n";
        Honesty.Meets(Solve(problem + Plane, "points = [[0.5, 0.5]]", 2e-3).Points[0].Value, -0.3 + 0.25 + 0.16, 2e-3);
    }

    [Fact]
    public void Free_players_give_the_Riccati_solution_and_its_gains()
    {
        Solution solution = Solve("""
            [control]
            dynamics = ["u + w"]
            controls = { u = ["-inf", "inf"] }
            disturbances = { w = ["-inf", "inf"] }
            running_cost = "x^2 + u^2 - 4*w^2"
            time = 1

            """ + Line, "points = [[1]]", 1e-4);
        double curvature = Math.Tanh(Math.Sqrt(0.75)) / Math.Sqrt(0.75);
        Honesty.Meets(solution.Points[0].Value, curvature, 1e-4);
        Honesty.Covers(solution.Points[0].Control["u"], -curvature);
        Honesty.Covers(solution.Points[0].Disturbance["w"], curvature / 4);
    }

    [Fact]
    public void A_fishery_rests_at_its_golden_rule()
    {
        Solution solution = Solve("""
            [control]
            state = ["stock"]
            dynamics = ["stock*(1 - stock) - effort*stock"]
            controls = { effort = [0, 2] }
            running_cost = "-effort*stock"
            discount = 0.1
            time = "steady"
            [domain]
            lower = [0.05]
            upper = [1]
            boundary = "open"
            """, "points = [[0.45]]", 1e-3);
        Honesty.Meets(solution.Points[0].Value, -0.45 * 0.55 / 0.1, 1e-3);
    }

    [Fact]
    public void An_input_with_no_closed_form_is_sampled()
    {
        Solution solution = Solve("""
            [control]
            dynamics = ["cos(a) + d1", "sin(a) + d2"]
            controls = { a = ["-pi", "pi"] }
            disturbances = { d = { ball = 0.2, size = 2 } }
            goal = "reach"
            target = "norm(x) - 0.3"
            time = 0.5

            """ + Plane, "points = [[1.2, 0.9]]", 0.1);
        Honesty.Meets(solution.Points[0].Value, 1.5 - 0.4 - 0.3, 0.1);
    }

    [Fact]
    public void A_cost_pays_for_the_way_round_a_set_to_avoid()
    {
        // Two tangents of length √2 and an arc of 2·asin(1/3) radians round the disc lead to (1.5, 0).
        const string Problem = """
            [control]
            dynamics = ["u1", "u2"]
            controls = { u = { ball = 1, size = 2 } }
            final_cost = "sqrt((x - 1.5)^2 + y^2)"
            avoid = "norm(x) - 0.5"
            time = 2.5

            """;
        Solution solution = Solve(Problem, "points = [[-1.5, 0], [0.1, 0]]", 0.01, "paths");
        Honesty.Meets(solution.Points[0].Value, 2 * Math.Sqrt(2) + Math.Asin(1.0 / 3) - 2.5, 0.01);
        Assert.Equal(Estimate.Unreachable, solution.Points[1].Value.Code);
    }

    [Fact]
    public void A_path_that_ends_on_the_tip_of_the_target_has_no_gradient()
    {
        Solution solution = Solve("""
            [control]
            dynamics = ["u - 0.3"]
            controls = { u = [-1.5, 1.5] }
            goal = "reach"
            target = "abs(x - 0.381) - 0.3"
            time = 0.6
            """, "points = [[0.298]]", 5e-3, "paths");
        Honesty.Meets(solution.Points[0].Value, -0.3, 5e-3);
        Honesty.Covers(solution.Points[0].Gradient[0], 0);
    }

    [Fact]
    public void A_problem_of_the_papers_class_runs_on_the_digital_engine()
    {
        const string Problem = """
            [control]
            dynamics = ["u"]
            controls = { u = ["-inf", "inf"] }
            running_cost = "u^2/2"
            final_cost = "x^2/2"
            noise = [0.5]
            time = 1

            """;
        Solution solution = Solve(Problem + Line, "points = [[0.5]]", 1e-3, "digital");
        Honesty.Meets(solution.Points[0].Value, 0.0625 + 0.125 * Math.Log(2), 1e-3);
    }

    [Theory]
    [InlineData("paths")]
    [InlineData("digital")]
    [InlineData("analog")]
    [InlineData("circuit")]
    [InlineData("train")]
    public void Only_the_grid_engine_plays_a_game(string engine)
    {
        string problem = $"{Walker}final_cost = \"x^2\"\ntime = 1\n{Line}";
        string message = Assert.Throws<ProblemException>(() => Solve(problem, "points = [[1]]", 0.01, engine)).Message;
        Assert.Contains("grid engine", message);
    }

    [Theory]
    [InlineData("goal = \"reach\"", "needs a target")]
    [InlineData("target = \"x\"", "has no use for it")]
    [InlineData("goal = \"avoid\"\navoid = \"x\"\nnoise = [0.1]", "With noise")]
    [InlineData("goal = \"win\"", "reach_at_end")]
    [InlineData("state = [\"a\", \"b\"]", "2 names")]
    [InlineData("running_cost = \"speed\"", "speed")]
    public void A_slip_is_refused_with_its_line(string lines, string cause)
    {
        var refusal = Assert.Throws<ProblemException>(() => Solve($"{Walker}time = 1\n{lines}\n{Line}", "", 0.01));
        Assert.Contains(cause, refusal.Message);
        Assert.InRange(refusal.Line.Value, 6, 8);
    }
}
