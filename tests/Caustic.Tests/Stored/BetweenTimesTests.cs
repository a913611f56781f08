namespace Caustic.Tests.Stored;

/// <summary>Formulas in t can move S between two stored times, and leave no trace at either.</summary>
public sealed class BetweenTimesTests
{
    /// <summary>A wall of half-width 0.3 that swings about 0, and is back there at every multiple of ½.</summary>
    private const string Swinging = "abs(x - sin(2*pi*t)) - 0.3";

    /// <summary>With H = V(t)·x and a heavy mass, S is −x∫V dt. It is 0 at both of the stored times.</summary>
    [Theory]
    [InlineData("hamiltonian = \"p^2/2e9 + x*sin(2*pi*t)\"", 0.5, 1 / Math.PI)]
    [InlineData("hamiltonian = \"p^2/2e9 + x*sin(74*pi*t)\"", 0.5, 1 / (37 * Math.PI))]
    [InlineData("hamiltonian = \"p^2/2e9 + x*where(0.3 < t < 0.31, sign(0.305 - t), 0)\"", 0.305, 5e-3)]
    [InlineData("lagrangian = \"5e8*v^2 - x*sin(2*pi*t)\"", 0.5, 1 / Math.PI)]
    public void A_forcing_between_two_times_enters_the_errors(string line, double time, double integral)
    {
        StoredSolution solution = StoredSolutionTests.Solve($"""
            [equation]
            {line}
            initial = "0"
            time = 1
            [domain]
            lower = -1
            upper = 1
            [report]
            times = [0, 1]
            """);

        PointResult point = solution.At([0.7], time);
        Honesty.Covers(point.Value, -0.7 * integral);
        Honesty.Covers(point.Gradient[0], -integral);
        Assert.InRange(point.Value.Error, 0, 3 * integral);
    }

    [Fact]
    public void Times_are_added_until_the_forcing_is_resolved()
    {
        StoredSolution solution = StoredSolutionTests.Solve("""
            [equation]
            hamiltonian = "p^2/2 + sin(2*pi*t)"
            initial = "x"
            time = 8
            [domain]
            lower = -1
            upper = 1
            [method]
            tolerance = 0.03
            """);

        Assert.InRange(solution.Times.Count, 33, 65);
        Assert.Empty(solution.Warnings);
        foreach (double t in (double[])[0.1, 2.5, 6.3, 7.45])
        {
            Estimate found = solution.At([0.3], t).Value;
            Honesty.Covers(found, 0.3 - t / 2 - (1 - Math.Cos(2 * Math.PI * t)) / (2 * Math.PI));
            Assert.InRange(found.Error, 0, 0.15);
        }
    }

    [Fact]
    public void No_state_inside_a_moving_set_is_called_safe()
    {
        StoredSolution solution = Drifter($"goal = \"avoid\"\navoid = \"{Swinging}\"");

        // With ¾ to go the clock reads ¼, and the wall is at 1.
        Assert.InRange(solution.At([1], 0.75).Value.Number(), -0.31, -0.29);
    }

    [Fact]
    public void A_moving_obstacle_is_where_its_formula_says()
    {
        StoredSolution solution = Drifter($"running_cost = \"1\"\navoid = \"{Swinging}\"");

        Assert.Equal(Estimate.Unreachable, solution.At([1], 0.75).Value.Code);
        Assert.Equal("unresolved", solution.At([0], 0.75).Value.Code);
        Honesty.Covers(solution.At([1.8], 0.75).Value, 0.75);
    }

    [Fact]
    public void A_set_to_avoid_that_is_thinner_than_a_cell_is_seen()
    {
        StoredSolution solution = Drifter("goal = \"avoid\"\navoid = \"abs(x - 0.31) - 0.001\"", "field_nodes = 9");
        Assert.True(solution.At([0.31]).Value.Value < 0);
    }

    [Fact]
    public void A_least_time_holds_at_any_time_that_suffices()
    {
        StoredSolution solution = StoredSolutionTests.Solve("""
            [control]
            dynamics = ["u + wind"]
            controls = { u = [-1, 1] }
            disturbances = { wind = [-0.5, 0.5] }
            goal = "time"
            target = "abs(x) - 0.5"
            time = 2
            [domain]
            lower = -2
            upper = 2
            [method]
            tolerance = 0.01
            """);

        Assert.Equal([2], solution.Times);
        Honesty.Covers(solution.At([1], 1.1).Value, 1);
        Assert.Equal(Estimate.Unreachable, solution.At([1], 0.9).Value.Code);
        Assert.Empty(solution.Simulate([1]).Warnings);
    }

    private static StoredSolution Drifter(string goal, string nodes = "") => StoredSolutionTests.Solve($$"""
        [control]
        dynamics = ["u"]
        controls = { u = [-1, 1] }
        {{goal}}
        time = 1
        [domain]
        lower = -2
        upper = 2
        [report]
        times = [0, 0.5, 1]
        {{nodes}}
        [method]
        tolerance = 0.02
        """);
}
