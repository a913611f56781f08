using Caustic.Numerics.Randomness;
using static Caustic.Tests.Coupled.Known;
using static Caustic.Tests.Coupled.TravelTimeChecks;

namespace Caustic.Tests.Coupled;

/// <summary>Travel times where a door, a wall, a layer or a region is thinner than a cell.</summary>
public class ThinGeometryTests
{
    private static readonly double[] Source = [-0.6, 0.1];

    [Theory]
    [InlineData("max(abs(x) - 0.05, 0.0003 - abs(y - 0.3134))")]
    [InlineData("max(max(abs(x) - 0.05, abs(y) - 0.9), 0.0003 - abs(y - 0.3134))")]
    [InlineData("where(abs(x) < 0.05, where(y < 0.3131, -1, where(y > 0.3137, -1, 1)), 1)")]
    public void A_slit_is_found_even_if_there_is_a_longer_way(string wall) =>
        SolvesHonestly(From(Source, Walk, [0.7, -0.2]) with { Domain = Box(obstacle: wall) }, 1e-3,
            x => Via(Source, [-0.05, 0.3131], [0.05, 0.3131], x));

    [Theory]
    [InlineData(11, 11, 3)]
    [InlineData(11, 8, 5)]
    public void A_door_one_sample_wide_is_open(int rows, int columns, int door)
    {
        Problem problem = From([1, 3], Walk, [9, 3]) with
        {
            Domain = new([0, 0], [10, 10], Boundary.Reflecting) { Obstacle = "-m" },
            Data = Samples(rows, columns, (i, j) => i == 5 && j != door ? 1 : 0),
        };
        double y = 10.0 * door / (columns - 1);
        SolvesHonestly(problem, 1e-2, _ => Via([1, 3], [4, y], [6, y], [9, 3]));
    }

    [Theory]
    [InlineData("abs(max(abs(x), abs(y)) - 0.4) - 1e-7", Walk)]
    [InlineData("abs(x + 0.3) - 1e-4", Walk)]
    [InlineData("", "max(0, where(abs(norm(x) - 0.4) < 0.05, 0, 1)*norm(p) - 1)")]
    public void A_closed_wall_is_proved_closed(string wall, string hamiltonian) =>
        SolvesHonestly(From(Source, hamiltonian, [0, 0.01]) with { Domain = Box(obstacle: wall == "" ? null : wall) },
            1e-3, _ => double.PositiveInfinity);

    [Fact]
    public void A_ray_is_refracted_at_both_faces_of_a_thin_layer()
    {
        const string Layer = "max(0, where(abs(0.56*y - 0.8285*x - 0.1155) <= 0.01, 3.2196, 1)*norm(p) - 1)";

        // By Snell's law, with the slowness q along the layer that gives the most.
        double scale = double.Hypot(0.56, 0.8285);
        double inside = 0.02 / scale;
        double outside = (0.56 * 0.5066 + 0.8285 * 0.5166) / scale - inside;
        double along = (0.56 * 0.5166 - 0.8285 * 0.5066) / -scale;
        double Time(double q) =>
            q * along + outside * Math.Sqrt(1 - q * q) + inside * Math.Sqrt(Math.Pow(3.2196, -2) - q * q);
        double truth = Enumerable.Range(0, 30_000).Max(i => Time(1e-5 * i));
        SolvesHonestly(From([0.0166, 0.0934], Layer, [-0.5, 0.6]), 2e-4, _ => truth);
    }

    [Fact]
    public void A_ray_runs_along_a_thin_smooth_layer()
    {
        const string Layer = "max(0, (1 + 1.58*exp(-((-0.587*x + 0.8096*y + 0.0498)/0.003)^2))*norm(p) - 1)";

        // The greatest q·L + ∫ √(slowness² − q²) across the layer, by quadrature.
        SolvesHonestly(From([-0.0312, -0.2535], Layer, [-0.5064, -0.008]), 2e-4, _ => 0.52835312);
    }

    [Fact]
    public void A_way_that_is_not_found_is_not_called_unreachable()
    {
        // The way round is a hundred boxes long.
        Problem problem =
            From(Source, Walk, [0.7, 0]) with { Domain = Box(obstacle: "max(abs(x) - 0.1, abs(y) - 100)") };
        Solution solution = Solve(problem, 1e-2);
        Assert.False(solution.Converged);
        Assert.Equal("no_path_found", solution.Points[0].Value.Code);
    }

    [Fact]
    public void A_point_on_the_edge_of_an_obstacle_is_outside_it()
    {
        Problem problem = From([0, 10], "max(0, 1000*norm(p) - 1)", [50, 0]) with
        {
            Domain = new([0, -50], [200, 15], Boundary.Reflecting) { Obstacle = "10*cos(2*pi*x/200) - y" },
        };
        SolvesHonestly(problem, 1e-3, _ => Math.Sqrt(2600) / 1000);
    }

    [Fact]
    public void So_is_a_source()
    {
        double[] source = [0.41 * Math.Cos(2), 0.41 * Math.Sin(2)];
        SolvesHonestly(From(source, Walk, [0.9, 0.1]) with { Domain = Box(obstacle: "x^2 + y^2 - 0.41^2") }, 1e-3,
            x => RoundBall(x, [(1 + 1e-14) * source[0], (1 + 1e-14) * source[1]], 0.41));
    }

    [Theory]
    [InlineData("(x - 0.213)^2 + (y - 0.117)^2", 0)]
    [InlineData("where((x - 0.213)^2 + (y - 0.117)^2 < 1e-6, -1, 1)", 1e-3)]
    [InlineData("0.5 - 2^(-((x - 0.213)^2 + (y - 0.117)^2)/1e-6)", 1e-3)]
    public void A_region_between_the_nodes_is_found(string region, double radius) =>
        SolvesHonestly(Of(Walk, InitialData.FromRegion(region), Problem.Steady, Points), 1e-4,
            x => Distance(x, [0.213, 0.117]) - radius);

    [Fact]
    public void So_is_a_line() =>
        SolvesHonestly(Of(Walk, InitialData.FromRegion("abs(x + 0.3*y - 0.1234)"), Problem.Steady, Points), 1e-4,
            x => Math.Abs(x[0] + 0.3 * x[1] - 0.1234) / double.Hypot(1, 0.3));

    [Fact]
    public void So_is_a_second_part_beyond_the_box()
    {
        var region = InitialData.FromRegion("min(sqrt((x + 0.8)^2 + y^2), sqrt((x - 1.9)^2 + y^2)) - 0.1");
        SolvesHonestly(Of(Walk, region, Problem.Steady, [0.95, 0.1]), 1e-3, x => Distance(x, [1.9, 0]) - 0.1);
    }

    [Fact]
    public void So_is_the_one_zero_of_an_array()
    {
        Problem problem = Of(Walk, InitialData.FromRegion("m"), Problem.Steady, [10, 7]) with
        {
            Domain = new([0, 0], [20, 20], Boundary.Reflecting),
            Data = Samples(21, 21, (i, j) => (i, j) == (7, 3) ? 0 : 1),
        };
        SolvesHonestly(problem, 1e-3, x => Distance(x, [7, 3]));
    }

    [Fact]
    public void A_region_ends_between_the_nodes_where_its_array_crosses_zero()
    {
        Problem problem = Of(Walk, InitialData.FromRegion("m"), Problem.Steady, [10, 7]) with
        {
            Domain = new([0, 0], [20, 20], Boundary.Reflecting),
            Data = Samples(21, 21, (i, _) => i <= 6 ? -1 : 1),
            Report = new() { Field = true },
        };
        Solution solution = Solver.Solve(problem, new SolveOptions { Nodes = [21] });
        Assert.InRange(FieldError(solution, x => Math.Max(0, x[0] - 6.5)), 0, 1e-9);
    }

    [Theory]
    [InlineData("where(abs(y - 0.3123) < 1e-4, 2, 1)")]
    [InlineData("where(y < 0.3122, 1, where(y < 0.3124, 2, 1))")]
    public void A_head_wave_runs_along_a_thin_fast_layer(string speed) =>
        SolvesHonestly(From([-0.9, 0], $"max(0, {speed}*norm(p) - 1)", [0.9, 0.1]), 1e-4,
            x => (x[0] + 0.9) / 2 + (2 * 0.3122 - x[1]) * Math.Sqrt(0.75));

    [Fact]
    public void A_thin_smooth_slow_layer_is_paid_for() =>
        SolvesHonestly(From([-0.7, 0], "max(0, norm(p)/(1 + 1000*exp(-(x - 0.0371)^2/1e-8)) - 1)", [0.7, 0]), 1e-3,
            _ => 1.4 + 0.1 * Math.Sqrt(Math.PI));

    [Theory]
    [InlineData(1e-2)]
    [InlineData(1e-5)]
    public void A_ray_refracts_at_an_interface_just_before_its_end(double height)
    {
        double[] source = [-0.5, -0.6];
        double Truth(double[] x)
        {
            // By Snell's law the time has no slope where the ray crosses.
            double Tilt(double u) =>
                (u - source[0]) / Distance(source, [u, 0.1]) + (u - x[0]) / Distance(x, [u, 0.1]) / 2.5;
            double crossing = MathNet.Numerics.RootFinding.Bisection.FindRoot(Tilt, -1, 1, accuracy: 1e-9, 200);
            return Distance(source, [crossing, 0.1]) + Distance(x, [crossing, 0.1]) / 2.5;
        }
        SolvesHonestly(From(source, "max(0, where(y < 0.1, 1, 2.5)*norm(p) - 1)", [-0.3, 0.1 + height]), 1e-2, Truth);
    }

    [Fact]
    public void A_head_wave_leaves_an_interface_at_the_critical_angle_however_near_the_point_is() =>
        SolvesHonestly(From([-0.5, -0.6], "max(0, where(y < 0.1, 1, 2.5)*norm(p) - 1)", [0.5, 0.0999]), 1e-2,
            x => (x[0] + 0.5) / 2.5 + (0.8 - x[1]) * Math.Sqrt(0.84));

    [Fact]
    public void The_curvature_of_a_front_has_an_honest_error()
    {
        Problem problem = Of(Walk, InitialData.FromRegion("x^2/0.4^2 + y^2/0.2^2 - 1"), Problem.Steady, [0, 0.25]);
        Solution solution = Solve(problem with { Report = problem.Report with { Hessian = true } }, 1e-4);

        // The ellipse's radius of curvature there is a²/b = 0.8.
        Honesty.Meets(solution.Points[0].Hessian[0][0], 1 / 0.85, tolerance: 0.1);
    }

    [Fact]
    public void A_rough_medium_gives_the_same_times_to_few_receivers_and_to_many_and_both_ways()
    {
        var random = new RandomStream(1);
        Problem problem = From([0, 0], "max(0, m*norm(p) - 1)", [590, 0]) with
        {
            Domain = new([0, 0], [590, 190], Boundary.Reflecting),
            Data = Samples(60, 20, (_, j) => (1800 + 45 * j) * random.Uniform(0.85, 1.15)),
        };
        double[][] receivers = [.. Enumerable.Range(0, 300).Select(i => new[] { 590 - 1.9 * i, 0 })];
        Problem reversed =
            problem with
            {
                Initial = InitialData.FromSources([590, 0]),
                Report = new() { Points = [[0, 0]] },
            };
        Estimate truth = Solve(reversed, 1e-4).Points[0].Value;

        foreach (Problem asked in new[] { problem, problem with { Report = new() { Points = receivers } } })
            Honesty.Meets(Solve(asked, 1e-3).Points[0].Value, truth.Value.Value, 1e-3, truth.Error);
    }

    private static double Via(params double[][] corners) => corners.Zip(corners[1..], Distance).Sum();

    private static Dictionary<string, SampledData> Samples(int rows, int columns, Func<int, int, double> sample)
    {
        double[] values = [.. Enumerable.Range(0, rows * columns).Select(n => sample(n / columns, n % columns))];
        return new() { ["m"] = new(new NumericArray(values, [rows, columns])) };
    }
}
