using System.Text.Json.Nodes;
using Caustic.Tests.Files;

namespace Caustic.Tests.Stored;

public sealed class StoredSolutionTests : IDisposable
{
    /// <summary>S = x²/(2(1 + t)), and a path falls linearly to half of where it began.</summary>
    private const string Bowl = """
        [equation]
        hamiltonian = "p^2/2"
        initial = "x^2/2"
        time = 1
        [domain]
        lower = -1
        upper = 1
        """;

    private const string Island = """
        [equation]
        hamiltonian = "max(0, norm(p) - 1)"
        initial = { sources = [[-0.8, 0]] }
        time = "steady"
        [domain]
        lower = [-1, -1]
        upper = [1, 1]
        obstacle = "norm(x) - 0.4"
        [method]
        tolerance = 0.02
        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    internal static StoredSolution Solve(string text)
    {
        ProblemFile file = ProblemFile.Parse(text);
        return StoredSolution.Solve(file.Problem, file.Options with { Threads = 1, MaxSeconds = 600 });
    }

    [Fact]
    public void Every_state_and_time_is_within_its_errors()
    {
        StoredSolution solution = Solve(Bowl);
        Assert.Equal(9, solution.Times.Count);
        foreach (double t in (double[])[0, 0.03, 0.5, 0.61, 1])
        {
            PointResult point = solution.At([0.777], t);
            Honesty.Covers(point.Value, 0.777 * 0.777 / (2 + 2 * t));
            Honesty.Covers(point.Gradient[0], 0.777 / (1 + t));
            Honesty.Covers(point.Control["v1"], -0.777 / (1 + t));
            Assert.True(point.Value.Error < 3e-3);
        }
        Assert.Equal("time", Assert.Throws<ProblemException>(() => solution.At([0.5], 1.01)).Key);
    }

    [Fact]
    public void Nodes_are_added_until_the_states_between_them_meet_the_tolerance()
    {
        const double Kink = 0.123;
        StoredSolution solution = Solve("""
            [equation]
            hamiltonian = "p^2/2"
            initial = "-abs(x - 0.123)"
            time = 1
            [domain]
            lower = -1
            upper = 1
            [report]
            times = [1]
            [method]
            tolerance = 1e-6
            """);

        double[] states = [.. Enumerable.Range(0, 100_001).Select(i => i / 50_000.0 - 1)];
        var values = new double[states.Length];
        Assert.Equal(0, solution.Values(states, values));
        Assert.InRange(states.Zip(values, (x, value) => Math.Abs(value + Math.Abs(x - Kink) + 0.5)).Average(), 0, 1e-6);
        Assert.DoesNotContain(solution.Warnings, warning => warning.Code == "between_nodes");
    }

    [Fact]
    public void A_batch_counts_the_states_outside_and_is_the_same_on_many_threads()
    {
        StoredSolution solution = StoredSolution.Solve(ProblemFile.Parse(Bowl).Problem, new() { Threads = 4 });
        double[] states = [.. Enumerable.Range(0, 30_000).Select(i => (i + 0.5) / 10_000 - 1.5)];
        double[] together = new double[states.Length], apart = new double[states.Length];

        Assert.Equal(10_000, solution.Controls(states, together, time: 0.3));
        Parallel.For(0, states.Length, i => solution.Controls(states.AsSpan(i, 1), apart.AsSpan(i, 1), time: 0.3));
        Assert.Equal(apart, together);
        Assert.Equal(10_000, together.Count(double.IsNaN));
        Assert.Throws<ArgumentException>(() => solution.Values(states, new double[3]));
    }

    [Theory]
    [InlineData("hamiltonian = \"p^2/2\"")]
    [InlineData("lagrangian = \"v^2/2\"")]
    public void The_closed_loop_of_an_equation_is_its_characteristic(string line)
    {
        ClosedLoop loop = Solve(Bowl.Replace("hamiltonian = \"p^2/2\"", line)).Simulate([0.8]);
        Assert.Equal((Ending.Time, 1), (loop.Ending, loop.T[^1]));
        Assert.All(loop.T.Zip(loop.X), step => Assert.Equal(0.8 - 0.4 * step.First, step.Second[0], 1e-3));
    }

    [Fact]
    public void A_loop_says_when_it_leaves_the_box_or_lacks_earlier_times()
    {
        ClosedLoop loop = Solve(Bowl.Replace("x^2/2", "-x") + "\n[report]\ntimes = [1]").Simulate([0.5]);
        Assert.Equal(Ending.Outside, loop.Ending);
        Assert.Equal(0.5, loop.T[^1], 0.01);
        Assert.Equal(["outside", "receding_horizon"], loop.Warnings.Select(warning => warning.Code));
    }

    [Fact]
    public void A_loop_that_starts_on_the_kink_behind_an_obstacle_goes_round_it()
    {
        // Two tangents, and the arc between them.
        double shortest = 2 * Math.Sqrt(0.8 * 0.8 - 0.4 * 0.4) + 0.4 * Math.PI / 3;
        StoredSolution solution = Solve(Island);
        ClosedLoop loop = solution.Simulate([0.8, 0]);

        Honesty.Covers(solution.At([0.8, 0]).Value, shortest);
        Assert.Equal(Estimate.Unreachable, solution.At([0.399, 0]).Value.Code);
        Assert.Equal(Ending.Arrived, loop.Ending);
        Assert.Equal(shortest, loop.T[^1], 0.05);
        Assert.True(loop.Clearance > -1e-3);
    }

    [Fact]
    public void A_loop_is_unsafe_if_it_enters_a_wall_and_not_if_it_grazes_one()
    {
        StoredSolution solution = Solve(Island.Replace("norm(x) - 0.4", "y + 0.5"));
        ClosedLoop grazing = solution.Simulate([0.8, -0.5 - 1e-9]);

        Assert.True(grazing.Clearance < 0);
        Assert.Empty(grazing.Warnings);
        Assert.Contains(solution.Simulate([0.8, -0.505]).Warnings, warning => warning.Code == "unsafe");
    }

    /// <summary>
    /// A craft flies at a disc against a side wind, and its pilot aims at the middle, which is where S has its kink.
    /// With an even number of nodes that kink is in the middle of a cell.
    /// </summary>
    [Theory]
    [InlineData(40)]
    [InlineData(41)]
    public void No_closed_loop_under_a_safety_filter_crashes(int nodes)
    {
        const double Step = 0.01, Margin = 0.03, Wind = 0.2;
        StoredSolution solution = Solve($$"""
            [control]
            dynamics = ["1", "steer + wind"]
            controls = { steer = [-0.7, 0.7] }
            disturbances = { wind = [-0.2, 0.2] }
            goal = "avoid"
            avoid = "norm(x) - 0.5"
            time = 4
            [domain]
            lower = [-3, -1.5]
            upper = [1, 1.5]
            [report]
            times = [4]
            field_nodes = [41, {{nodes}}]
            [method]
            tolerance = 0.03
            """);

        double LeastClearance(double[] x, bool isFiltered)
        {
            double least = double.PositiveInfinity;
            double[] value = [0], error = [0], control = [0];
            for (; x[0] < 0.9; x[0] += Step)
            {
                solution.Values(x, value);
                solution.Errors(x, error);
                Assert.Equal(0, solution.Controls(x, control));
                bool takesOver = isFiltered && value[0] - error[0] < Margin;
                double steer = takesOver ? control[0] : Math.Clamp(-5 * x[1], -0.7, 0.7);
                x[1] += Step * (steer - Wind * Math.Sign(x[1]));
                least = Math.Min(least, double.Hypot(x[0], x[1]) - 0.5);
            }
            return least;
        }

        // One start in five is exactly head on.
        var random = new Random(nodes);
        double[] Start(int i) => [-3 + random.NextDouble(), i % 5 == 0 ? 0 : 2 * random.NextDouble() - 1];
        Assert.True(LeastClearance(Start(0), isFiltered: false) < 0);
        Assert.All(Enumerable.Range(0, 200), i => Assert.True(LeastClearance(Start(i), isFiltered: true) > 0));
    }

    [Fact]
    public void The_tool_saves_queries_and_simulates()
    {
        string saved = scratch["bowl.npz"];
        Assert.Equal(0, Scratch.Run("solve", scratch.Write("bowl.toml", Bowl), "--save", saved).Exit);
        File.Delete(scratch["bowl.toml"]);

        string points = scratch.Write("x.csv", "0.5\n-0.2\n");
        var (exit, output, _) = Scratch.Run("query", saved, "--points", points, "--json");
        Assert.Equal(0, exit);
        Assert.Equal(0.01, (double)JsonNode.Parse(output)["points"][1]["value"]["estimate"], 1e-6);

        (exit, output, string error) = Scratch.Run("query", saved, "--at", "-1/2", "--at", "1.5");
        Assert.Equal(3, exit);
        Assert.Contains("0.0625", output);
        Assert.Contains("1 of the 2 states lie outside", error);

        (exit, output, _) = Scratch.Run("simulate", saved, "--from", "-0.8", "--json");
        Assert.Equal(0, exit);
        Assert.Equal(-0.4, (double)JsonNode.Parse(output)["x"].AsArray()[^1][0], 1e-3);

        Assert.Equal(2, Scratch.Run("simulate", saved, "--from", "0,0").Exit);
        Assert.Equal(2, Scratch.Run("simulate", saved, "--from", "2").Exit);
        Assert.Equal(2, Scratch.Run("query", saved).Exit);
    }
}
