using static Caustic.Tests.Digital.Cases;

namespace Caustic.Tests.Digital;

public class ParabolicTests
{
    private static readonly SolveOptions Tight = new() { Tolerance = 1e-6, MaxSeconds = 1000 };

    private static Problem Heat(
        double diffusion, string initial, Domain domain, string reaction = "0", double drift = 0) => new()
        {
            Parabolic = new ParabolicEquation { Diffusion = diffusion, Reaction = reaction, Drift = [drift] },
            Initial = initial,
            Time = 0.5,
            Domain = domain,
            Report = new Report { Points = [[0.25], [0.9]] },
        };

    [Fact]
    public void Absorbing_walls_keep_the_sign_the_state_and_the_norm()
    {
        Problem problem =
            Heat(0.1, "0.3*sin(pi*x) + 2*sin(2*pi*x)", new Domain([0], [1], Boundary.Absorbing), reaction: "-3*t^2");
        double a = 0.3 * Math.Exp(-0.125 - 0.05 * Math.PI * Math.PI);
        double b = 2 * Math.Exp(-0.125 - 0.2 * Math.PI * Math.PI);
        double Truth(double x) => a * double.SinPi(x) + b * double.SinPi(2 * x);
        Solution solution = Solve(problem, Tight);
        Assert.All(solution.Points, point =>
        {
            Holds(point.Value, Truth(point.X[0]), 1e-6);
            Holds(point.Gradient[0], Slope(Truth, point.X[0]), 1e-4);
        });
        Holds(solution.Quantum.LogNorm, Math.Log(double.Hypot(a, b) / double.Hypot(0.3, 2)), 1e-5);
        QuantumState state = solution.Quantum.State;
        double length = Math.Sqrt(state.Axes[0].Sum(x => Truth(x) * Truth(x)));
        Assert.All(state.Axes[0], (x, node) => Assert.Equal(Truth(x) / length, state.Amplitudes[node].Real, 1e-6));

        Solution sampled = Solve(problem, Tight with { Shots = 1_000_000_000 });
        Holds(sampled.Points[1].Value, -Truth(0.9), 2e-3);
        Assert.Contains(sampled.Warnings, warning => warning.Code == "size_only");
    }

    [Theory]
    [InlineData(PostSelection.Matched)]
    [InlineData(PostSelection.Window)]
    public void A_clock_carries_a_reaction_that_varies_and_keeps_the_sign(PostSelection selection)
    {
        Problem problem = Heat(0.1, "sin(2*pi*x)", new Domain([0], [1], Boundary.Absorbing), reaction: "sqrt(t)");
        Solution solution = Solve(problem, Tight with { Tolerance = 1e-3, Clock = true, Postselect = selection });
        Holds(solution.Points[1].Value, Math.Exp(Math.Sqrt(0.125) / 1.5 - 0.2 * Math.PI * Math.PI) * double.SinPi(1.8),
            1e-3);
        Assert.Contains("clock_qubits", solution.Settings);
    }

    [Fact]
    public void Data_that_do_not_vanish_at_an_absorbing_wall_give_the_sine_series()
    {
        static double Truth(double x) => Enumerable.Range(0, 9).Select(j => (2 * j + 1) * Math.PI)
            .Sum(k => 4 / k * Math.Sin(k * x) * Math.Exp(-0.05 * k * k));
        Solution solution =
            Solve(Heat(0.1, "1", new Domain([0], [1], Boundary.Absorbing)), Tight with { Tolerance = 1e-4 });
        Assert.All(solution.Points, point => Holds(point.Value, Truth(point.X[0]), 1e-4));
    }

    [Theory]
    [InlineData(null)]
    [InlineData(16)]
    [InlineData(128)]
    public void Backward_heat_flow_needs_the_window_past_its_growth(int? nodes)
    {
        Problem problem =
            Heat(-0.03, "cos(pi*x) + 0.3*sin(4*pi*x)", new Domain([-1], [1], Boundary.Periodic), drift: 0.3);
        double growth = 0.015 * Math.PI * Math.PI;
        double truth = Math.Exp(growth) * double.CosPi(0.4) + 0.3 * Math.Exp(16 * growth) * double.SinPi(1.6);
        SolveOptions options = Tight with { Tolerance = 1e-5, Nodes = nodes is { } count ? [count] : null };
        Solution solution = Solve(problem, options), early = Solve(problem, options with { WindowStart = 0 });
        Holds(solution.Points[0].Value, truth, 1e-5);
        Assert.InRange((double)solution.Settings["window_start"], 16 * growth - 1e-9, 20);
        Assert.InRange(Miss(early.Points[0].Value, truth), 0.01, 1.5 * early.Points[0].Value.Error);
    }

    [Fact]
    public void Backward_flow_from_a_kink_says_that_it_is_ill_posed()
    {
        Solution solution = Solve(Heat(-0.03, "abs(x)", new Domain([-1], [1], Boundary.Periodic)), Tight);
        Assert.False(solution.Converged);
        Assert.Contains(solution.Warnings, warning => warning.Code == "ill_posed");
    }

    [Fact]
    public void A_matrix_of_diffusion_damps_a_plane_wave()
    {
        var problem = new Problem
        {
            Parabolic = new ParabolicEquation
            {
                Diffusion = new NumericArray([0.1, 0.05, 0.01, 0.04], [2, 2]),
                Drift = [0.2, -0.5],
            },
            Initial = "sin(pi*(x - 2*y))",
            Time = 0.5,
            Domain = new Domain([-1, -1], [1, 1], Boundary.Periodic),
            Report = new Report { Points = [[0.3, 0.7]] },
        };
        double truth =
            Math.Exp(-0.5 * Math.PI * Math.PI * (0.1 - 2 * 0.06 + 4 * 0.04)) * double.SinPi(0.3 - 1.4 + 0.5 * 1.2);
        Holds(Solve(problem, Tight).Points[0].Value, truth, 1e-6);
    }
}
