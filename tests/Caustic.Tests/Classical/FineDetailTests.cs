using static Caustic.Tests.Classical.GridTruth;

namespace Caustic.Tests.Classical;

/// <summary>Data that samples miss: ripples, narrow and distant wells, jumps, thin barriers and brief pulses.</summary>
public class FineDetailTests
{
    private const string Quadratic = "norm(p)^2/2";

    [Fact]
    public void A_ripple_that_looks_constant_on_nested_grids()
    {
        Solution solution = Solve(Quadratic, "0.3*cos(pi*x) + 0.015*cos(128*pi*x)", 0.4, [0.5], "periodic", nu: 0.01);

        Honesty.Meets(solution.Points[0].Value, -0.130787181053, 1e-4);
    }

    [Fact]
    public void A_ripple_that_pinned_nodes_cannot_see_enters_the_error()
    {
        Solution solution = Solve(
            Quadratic, "0.3*cos(pi*x) + 0.015*cos(128*pi*x)", 0.4, [0.5], "periodic", nu: 0.01, "nodes = 128");

        Honesty.Covers(solution.Points[0].Value, -0.130787181053);
        Assert.False(solution.Converged);
        Assert.Contains(solution.Warnings, warning => warning.Code == "unresolved_detail");
    }

    [Theory]
    [InlineData(new[] { 0.3, 0.2 }, 0.02, 1)]
    [InlineData(new[] { 5.0 }, 1, 20)]
    [InlineData(new[] { 4.0, -3 }, 0.1, 25)]
    [InlineData(new[] { 0.4, -0.3, 0.1, 0.5 }, 0.01, 1)]
    public void A_narrow_or_distant_well(double[] centre, double width, double depth)
    {
        string initial = $"-{depth}*exp(-norm(x - {Listed(centre)})^2/{width}^2)";
        Solution solution = Solve(Quadratic, initial, 1, new double[centre.Length]);

        double distance = Math.Sqrt(centre.Sum(x => x * x));
        double Cost(double y) => y * y / 2 - depth * Math.Exp(-Math.Pow((y - distance) / width, 2));
        Honesty.Meets(solution.Points[0].Value, Least(Cost, 0, distance, samples: 4000), 1e-4);
    }

    [Fact]
    public void A_narrow_distant_well_with_a_viscosity()
    {
        Solution solution = Solve(Quadratic, "0.2*x - 9*exp(-(x - 3.3)^2/0.01^2)", 1, [0.2], nu: 0.05);

        static double Initial(double y) => 0.2 * y - 9 * Math.Exp(-Math.Pow((y - 3.3) / 0.01, 2));
        Honesty.Meets(solution.Points[0].Value, ColeHopf(Initial, 0.05, 1, 0.2), 1e-4);
    }

    [Theory]
    [InlineData(40, 4, 0.5, 1)]
    [InlineData(3, 0.3, 0.005, 0.5)]
    public void A_path_rests_in_a_well_of_the_potential(double depth, double centre, double width, double time)
    {
        string hamiltonian = $"p^2/2 + {depth}*exp(-(x - {centre})^2/{width}^2)";
        Solution solution = Solve(hamiltonian, "0", time, [0.2], method: "tolerance = 1e-3");

        // Maupertuis' principle, for a path with the energy of rest at the bottom.
        const int Panels = 100_000;
        double step = (centre - 0.2) / Panels;
        double Momentum(double y) => Math.Sqrt(2 * depth * (1 - Math.Exp(-Math.Pow((y - centre) / width, 2))));
        double travel = step * Enumerable.Range(0, Panels).Sum(i => Momentum(0.2 + (i + 0.5) * step));
        Honesty.Meets(solution.Points[0].Value, travel - depth * time, 1e-3, truthError: 1e-5);
    }

    [Fact]
    public void A_path_cannot_leap_a_thin_barrier()
    {
        Solution solution =
            Solve("p^2/2 - where(abs(x) < 0.01, 2000, 0)", "x", 1, [0.3], method: "tolerance = 0.02");

        Honesty.Meets(solution.Points[0].Value, 0.05205, 0.02);
    }

    [Theory]
    [InlineData("where(x > 0.5, 1, 0)", "")]
    [InlineData("(1 + tanh((x - 0.5)/1e-5))/2", "nodes = 400")]
    public void A_path_runs_to_a_step_of_the_potential(string potential, string pinned)
    {
        Solution solution = Solve($"p^2/2 + {potential}", "0", 1, [0.2], method: $"tolerance = 0.02\n{pinned}");

        Honesty.Meets(solution.Points[0].Value, 0.3 * Math.Sqrt(2) - 1, 0.02);
    }

    [Fact]
    public void An_overflow_far_from_the_box_is_no_well()
    {
        Solution solution = Solve("p^2/2", "-log(cosh(2*x))", 0.5, [0.3], nu: 0.05);

        Honesty.Meets(solution.Points[0].Value, ColeHopf(y => -Math.Log(Math.Cosh(2 * y)), 0.05, 0.5, 0.3), 1e-4);
    }

    [Fact]
    public void Steps_end_where_a_force_switches()
    {
        Solution solution = Solve("p^2/2 + where(abs(t - 0.337) < 0.001, 200, 0)*x", "0", 1, [0.2]);

        // With the impulse G(t), S = −G·x − ∫ G²/2 dt.
        Honesty.Meets(solution.Points[0].Value, -0.4 * 0.2 - 0.08 * (0.662 + 0.002 / 3), 1e-4, truthError: 1e-9);
    }

    [Fact]
    public void Steps_resolve_a_force_that_oscillates()
    {
        Solution solution = Solve("p^2/2 + 5*cos(64*pi*t)*x", "0", 1, [0.2]);

        Honesty.Meets(solution.Points[0].Value, -Math.Pow(5 / (64 * Math.PI), 2) / 4, 1e-4);
    }

    [Theory]
    [InlineData(188)]
    [InlineData(94)]
    public void Thousands_of_steps_add_up_no_undershoots(int nodes)
    {
        Solution solution = Solve("p^2/2 + t*(1 + 1e-9*cos(pi*x))", "cos(pi*x)", 1, [0.5], "periodic",
            method: $"steps = 8000\nnodes = {nodes}");

        Honesty.Meets(solution.Points[0].Value, -1.38651823406, 1e-3);
    }

    [Fact]
    public void Nodes_beside_a_jump_of_the_data()
    {
        const string Initial = "where(abs(x - 0.172) <= 0.04, 0, inf) + where(y < 0.138, 0, 0.149)";
        ProblemFile file = ProblemFile.Parse(Text("p1^4/4 + p2^4/4", Initial, 0.13, [0, 0], "open", 0, "", ""));
        Report report = file.Problem.Report with { Field = true, FieldNodes = [17] };
        Solution solution = Solver.Solve(file.Problem with { Report = report }, new() { Tolerance = 1e-3 });

        static double Cost(double distance) => 0.13 * 0.75 * Math.Pow(Math.Max(0, distance) / 0.13, 4.0 / 3);
        static double Truth(double[] x) => Cost(Math.Abs(x[0] - 0.172) - 0.04) + Math.Min(0.149, Cost(x[1] - 0.138));
        Field field = solution.Field;
        double miss = field.Items.Select((value, node) => Math.Abs(value - Truth(field.Grid.Point(node)))).Average();
        Assert.True(miss <= 1e-3 && miss <= 3 * field.Error + 1e-5, $"It is {miss} off and says {field.Error}.");
    }

    [Fact]
    public void Too_little_time_for_a_trench_gives_an_honest_error()
    {
        Solution solution =
            Solve("norm(p)^2/2 - 2*tanh(x/0.004)^2", "0", 0.5, [0.1, 0], method: "max_seconds = 2");

        Honesty.Covers(solution.Points[0].Value, 0.194454822556);
    }

    [Fact]
    public void Independent_axes_are_solved_apart()
    {
        double[] x = [0.1, 0.2, 0.3, -0.4, 0.5, 0.6];
        Solution solution = Solve(Quadratic, "sum(0.3*cos(pi*x))", 0.7, x, nu: 0.05, report: "hessian = true");

        static double Along(double at) => ColeHopf(y => 0.3 * Math.Cos(Math.PI * y), 0.05, 0.7, at, samples: 2000);
        PointResult point = solution.Points[0];
        Honesty.Meets(point.Value, x.Sum(Along), 1e-4);
        Honesty.Covers(point.Gradient[3], (Along(x[3] + 1e-5) - Along(x[3] - 1e-5)) / 2e-5, truthError: 1e-7);
        Honesty.Covers(point.Hessian[1][2], 0);
        Honesty.Meets(solution.ValueAt(new double[6]), 6 * Along(0), 1e-4);
    }

    [Theory]
    [InlineData(50)]
    [InlineData(65)]
    public void The_gradient_on_a_kink_between_two_fronts_spans_both_sides(int nodes)
    {
        const string Initial = "min(norm(x - [0.4, 0]), norm(x + [0.4, 0])) - 0.2";
        Solution solution = Solve("norm(p)", Initial, 0.35, [0, 0.4], method: $"nodes = {nodes}");

        Assert.True(solution.Points[0].Gradient[0].Error > 1.4);
    }

    private static string Listed(IEnumerable<double> numbers) => $"[{string.Join(", ", numbers)}]";

    private static Solution Solve(string hamiltonian, string initial, double time, double[] point,
        string boundary = "open", double nu = 0, string method = "", string report = "") =>
        Honesty.Solve(Text(hamiltonian, initial, time, point, boundary, nu, method, report));

    private static string Text(string hamiltonian, string initial, double time, double[] point,
        string boundary, double nu, string method, string report) => $"""
        [equation]
        hamiltonian = "{hamiltonian}"
        initial = "{initial}"
        time = {time}
        viscosity = {nu}

        [domain]
        lower = {Listed(point.Select(_ => -1.0))}
        upper = {Listed(point.Select(_ => 1.0))}
        boundary = "{boundary}"

        [report]
        points = [{Listed(point)}]
        {report}

        [method]
        {method}
        """;
}
