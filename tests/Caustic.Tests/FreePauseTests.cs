namespace Caustic.Tests;

public sealed class FreePauseTests
{
    /// <summary>A cart whose speed is between 1 and 2.</summary>
    private const string Cart = "max(-p, -2*p)";

    /// <summary>The gate at x = 1 is shut for the first half of the time, and the target is x ≥ 2.</summary>
    private static readonly Problem Gate = new()
    {
        Hamiltonian = Cart,
        Initial = "2 - x",
        Floor = "min(0.25 - abs(x - 1), t - 1.5)",
        Time = 3,
        Domain = new Domain([-0.5], [2.5]),
        Report = new Report { Points = [[0]] },
    };

    [Fact]
    public void A_cart_that_cannot_stop_waits_for_the_gate_only_with_a_warning()
    {
        var options = new SolveOptions { Tolerance = 0.05 };
        Solution rolling = Solver.Solve(Gate, options);
        Assert.Equal(0.25, rolling.Points[0].Value.Value.Value, 0.05);
        Assert.DoesNotContain(rolling.Warnings, warning => warning.Code == "pause");

        Solution pausing = Solver.Solve(Gate with { Hamiltonian = $"max(0, {Cart})" }, options);
        Assert.True(pausing.Points[0].Value.Value < 0);
        Assert.Contains(pausing.Warnings, warning => warning.Code == "pause");
    }

    [Theory]
    [InlineData("max(0, (1 + t)*abs(p) - 1)", "0", true)]
    [InlineData("3*max(p^2/2 - t, 0)", "0", true)]
    [InlineData("max(1, (1 + t)*abs(p)) - 1", "0", true)]
    [InlineData("max(0, abs(p) - 1) + t*x", "0", true)]
    [InlineData("max(0, abs(p) - 1)", "x - t", true)]
    [InlineData("max(0, abs(p) - 1)", "x", false)]
    [InlineData("max(0, p)^2 + t", "0", false)]
    [InlineData("p^2 + max(0, t - x)", "0", false)]
    [InlineData("p^2 + t*max(0, p)", "0", false)]
    public void It_warns_of_a_free_pause_where_anything_depends_on_time(string hamiltonian, string floor, bool warns)
    {
        Problem problem = Gate with { Hamiltonian = hamiltonian, Floor = floor };
        Warning[] warnings = Solver.Prepare(problem, new SolveOptions()).Warnings.ToArray();
        Assert.Equal(warns, Array.Exists(warnings, warning => warning.Code == "pause"));
    }
}
