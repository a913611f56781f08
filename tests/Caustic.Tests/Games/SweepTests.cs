namespace Caustic.Tests.Games;

/// <summary>Equations that only sweeps solve, and what a sweep's field promises.</summary>
public class SweepTests
{
    private const string Car = """
        [control]
        dynamics = ["cos(z) + d", "sin(z)", "turn"]
        controls = { turn = [-1, 1] }
        disturbances = { d = [-0.1, 0.1] }
        goal = "reach"
        target = "sqrt((x - 0.13)^2 + y^2) - 0.5"
        time = 1
        [domain]
        lower = [-2, -2, "-pi"]
        upper = [2, 2, "pi"]
        boundary = ["open", "open", "periodic"]
        [method]
        nodes = [25, 25, 16]
        """;

    private static Solution Solve(string equation, double x, double tolerance) =>
        Honesty.Solve(FormattableString.Invariant($"""
            [equation]
            {equation}
            [domain]
            lower = [-2]
            upper = [2]
            boundary = "open"
            [report]
            points = [[{x}]]
            [method]
            tolerance = {tolerance}
            """));

    private static Solution WithField(string text, params double[] times)
    {
        ProblemFile file = ProblemFile.Parse(text);
        Problem problem = file.Problem with { Report = new Report { Field = true, Times = times } };
        return Solver.Solve(problem, file.Options with { Threads = 1, MaxSeconds = 600 });
    }

    [Theory]
    [InlineData("hamiltonian = \"abs(p)\"\ninitial = \"x^2 + 1\"\nceiling = \"1.5\"\ntime = 1", 1.9, 1.5)]
    [InlineData("hamiltonian = \"abs(p)\"\ninitial = \"x^2 + 1\"\nceiling = \"1.5\"\ntime = 1", 1.5, 1.25)]
    [InlineData("hamiltonian = \"-p^2/2\"\ninitial = \"-x^2/2\"\ntime = 1", 0.5, -0.0625)]
    [InlineData("hamiltonian = \"sin(p)\"\ninitial = \"2*abs(x)\"\ntime = 0.5", 0, 0.5)]
    [InlineData("hamiltonian = \"p^2/2 - x^2/2\"\ninitial = \"0\"\ndiscount = 1\ntime = \"steady\"", 1, 0.309016994375)]
    public void A_closed_form_is_met(string equation, double x, double truth) =>
        Honesty.Meets(Solve(equation, x, 5e-3).Points[0].Value, truth, 5e-3);

    [Fact]
    public void The_guard_leaves_a_wrong_solution_on_which_WENO_would_settle()
    {
        // Qiu and Shu's H. By Hopf's formula S(0) is the greatest −tH(p) between the slopes, which is t.
        const string Equation = """
            hamiltonian = "where(abs(p - 2) < 0.4, 1 + sign(2 - p)*(1 - cos(5*pi*(p - 2))), 1)"
            initial = "max(x, 3*x)"
            time = 0.1
            """;
        Honesty.Covers(Solve(Equation, 0, 0.02).Points[0].Value, 0.1);
    }

    [Fact]
    public void A_steady_cost_never_sinks_below_zero_at_the_cusp_of_an_unstable_rest()
    {
        Solution solution = WithField("""
            [control]
            dynamics = ["y", "-sin(x) + u"]
            controls = { u = [-0.5, 0.5] }
            running_cost = "1 + cos(x) + 0.1*y^2 + 0.1*u^2"
            discount = 0.3
            time = "steady"
            [domain]
            lower = ["-pi", -4]
            upper = ["pi", 4]
            boundary = ["periodic", "open"]
            [method]
            nodes = [27, 28]
            tolerance = 0.05
            """);
        Assert.InRange(solution.Field.Values.Min(), 0, 0.2);
        Honesty.Covers(solution.Minimum.Value, 0);
    }

    [Fact]
    public void No_trench_opens_before_a_wall_that_swings_faster_than_a_path_can_flee()
    {
        Solution solution = WithField("""
            [control]
            dynamics = ["u"]
            controls = { u = [-1, 1] }
            running_cost = "1"
            avoid = "abs(x - sin(2*pi*t)) - 0.3"
            time = 1
            [domain]
            lower = [-2]
            upper = [2]
            [method]
            nodes = [129]
            """);
        Assert.All(solution.Field.Values.Where(double.IsFinite), value => Assert.InRange(value, 1 - 1e-9, 1.5));
    }

    [Fact]
    public void The_minimum_of_a_tube_is_the_heart_of_its_target_on_any_grid()
    {
        MinimumResult minimum = WithField(Car).Minimum;
        Assert.Equal(-0.5, minimum.Value.Value.Value, 1e-12);
        Assert.Equal(0.13, minimum.Location[0].Value.Value, 1e-9);
    }

    [Fact]
    public void A_grid_so_coarse_that_one_step_would_do_still_shows_the_error_of_its_steps()
    {
        Field coarse = WithField(Car.Replace("25, 25, 16", "9, 9, 8")).Field;
        Solution fine = WithField(Car.Replace("25, 25, 16", "41, 41, 32"));
        IEnumerable<double> errors =
            coarse.Values.Select((value, node) => Math.Abs(value - fine.ValueAt(coarse.Grid.Point(node)).Value.Value));
        Assert.InRange(errors.Average(), 0, 3 * coarse.Error);
    }

    [Fact]
    public void Snapshots_leave_the_last_field_as_it_is_and_the_tube_only_grows()
    {
        Solution series = WithField(Car, 0, 0.3, 0.6, 1);
        IEnumerable<double> changes = WithField(Car).Field.Values.Zip(series.Field.Values, (a, b) => Math.Abs(a - b));
        Assert.InRange(changes.Max(), 0, 1e-12);

        int[] inside = [.. series.Snapshots.Select(at => at.Field.Values.Count(value => value <= 0))];
        Assert.Equal(inside.Order(), inside);
        Assert.True(inside[^1] > 1.5 * inside[0]);
    }

    [Fact]
    public void A_series_of_fields_of_a_coupled_equation_is_one_sweep()
    {
        // The flow ẋ = −x carries the data: S = S0(x·e^(−t)).
        Solution series = WithField("""
            [equation]
            hamiltonian = "x*p"
            initial = "sin(2*x)"
            time = 1
            [domain]
            lower = [-1]
            upper = [1]
            """, 0, 0.25, 0.5, 0.75);
        Assert.True(series.Converged);
        Assert.All(series.Snapshots, at =>
        {
            Assert.Contains("stepping", at.Settings.Keys);
            IEnumerable<double> errors = at.Field.Axes[0]
                .Zip(at.Field.Values, (x, value) => Math.Abs(value - Math.Sin(2 * x * Math.Exp(-at.Time))));
            Assert.InRange(errors.Average(), 0, 3 * at.Field.Error);
        });
    }

    [Theory]
    [InlineData("weno")]
    [InlineData("minimax")]
    public void Each_node_has_an_error_that_covers_it(string stepping)
    {
        bool isRound = stepping == "weno";
        Solution solution = WithField($$"""
            [control]
            dynamics = {{(isRound ? "[\"u1 + d1\", \"u2 + d2\"]" : "[\"u\", \"d\"]")}}
            controls = { u = {{(isRound ? "{ ball = 1, size = 2 }" : "[-1, 1]")}} }
            disturbances = { d = {{(isRound ? "{ ball = 0.3, size = 2 }" : "[-0.3, 0.3]")}} }
            goal = "reach_at_end"
            target = "norm(x) - 0.4"
            time = 1
            [domain]
            lower = [-2, -2]
            upper = [2, 2]
            boundary = "open"
            [method]
            tolerance = 0.01
            """);
        Assert.Equal(stepping, solution.Settings["stepping"]);

        double Truth(double[] x) => !isRound
            ? double.Hypot(Math.Max(0, Math.Abs(x[0]) - 1), Math.Abs(x[1]) + 0.3) - 0.4
            : Math.Max(0, double.Hypot(x[0], x[1]) - 0.7) - 0.4;
        Field field = solution.Field;
        double[] errors = [.. field.Values.Select((value, node) => Math.Abs(value - Truth(field.Grid.Point(node))))];
        Assert.InRange(errors.Average(), 0, field.Error);
        int uncovered = errors.Where((error, node) => error > 3 * field.NodeErrors[node]).Count();
        Assert.InRange(uncovered, 0, errors.Length / 100);
    }
}
