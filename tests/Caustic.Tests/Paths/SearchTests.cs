using static Caustic.Tests.Paths.Known;

namespace Caustic.Tests.Paths;

/// <summary>Best paths that random starts and coarse steps would miss.</summary>
public class SearchTests
{
    private const string Line = "p^2/2";
    private const string Spring = "p^2/2 - x^2/2";

    /// <summary>Scans and quadratures gave the truths to about this.</summary>
    private const double TruthError = 1e-6;

    [Theory]
    [InlineData(Line, "0.2*x^2 - exp(-((x - 0.384)/0.052)^2)", 0.3, -0.042, 0, -0.669715692889)]
    [InlineData(Line, "0.2*x^2 - 2*exp(-((x - 1.1)/0.004)^2)", 1, 0, 0.05, -0.53395045)]
    [InlineData(Line, "0.2*x^2 - 2*exp(-((x - 1.1)/0.004)^2)", 1, 0, 0.15, 0.016970262)]
    [InlineData(Line, "cos(x) - 500/(1 + ((x - 30)/0.05)^2)", 1, 0.3, 0, -58.801925)]
    [InlineData(Line, "cos(x) - 500/(1 + ((x - 30)/0.05)^2)", 1, 0.3, 0.1, -57.512065)]
    [InlineData("abs(p)", "where(x <= 0.389, 0.269*cos(pi*(x - 1.827)), inf)", 0.48, -0.0657, 0, -0.0520648069057)]
    [InlineData(Spring, "0.1*cos(60*x) + 0.3*x", 1, 1, 0, 0.44268754)]
    [InlineData(Spring, "-4*exp(-((x + 1.5)/0.01)^2)", 1, 1, 0, -0.58998976)]
    [InlineData(Spring, "where(x > -2, x^3, inf)", 1, 1, 0, -3.0155755)]
    [InlineData("p^2/2 + 6*exp(-((x - 1)/0.02)^2)", "0", 1, 0, 0, -2.5794451)]
    public void Wells_and_walls_are_found(
        string hamiltonian, string initial, double time, double x, double viscosity, double truth) =>
        Meets(At([x], hamiltonian, initial, viscosity) with { Time = time }, truth);

    [Fact]
    public void A_narrow_well_is_found_in_eight_dimensions() =>
        Meets(At(new double[8], Free, "-3*exp(-norm(x - 0.5)^2/0.0004)"), -2.0000667);

    [Fact]
    public void A_small_disc_is_found() => Meets(
        At([0, 0], Free, "where((x - 1)^2 + (y - 0.5)^2 < 0.0001, -2, 0)"),
        Math.Pow(Math.Sqrt(1.25) - 0.01, 2) / 2 - 2);

    [Theory]
    [InlineData("p^2/2 - where(abs(x) < 0.01, 2000, 0)", 0.05205)]
    [InlineData("p^2/2 + 0.1*p - where(abs(x) < 0.01, 2000, 0)", 0.02805)]
    [InlineData("p^2/2 - 5*exp(-(x/0.005)^2)", -0.17591515)]
    public void A_thin_barrier_costs_what_it_should(string hamiltonian, double truth) =>
        Meets(At([0.3], hamiltonian, "x"), truth);

    /// <summary>The path is two tangents and an arc, less the little that the spring at its end gives.</summary>
    [Fact]
    public void A_path_goes_round_a_wall_of_the_potential()
    {
        double length = Math.Sqrt(3) + Math.PI / 6;
        Problem problem = At([1, 0], "norm(p)^2/2 - where(norm(x) < 0.5, inf, 0)", "50*(x + 1)^2 + 50*y^2");
        Meets(problem, length * length / 2 * 100 / 101);
    }

    [Theory]
    [InlineData("p^2/2 - where(0.41 < t < 0.42, 200, 0)*x^2/2", 0, 0.52436505)]
    [InlineData("p^2/2 - where(0.41 < t < 0.42, 200, 0)*x^2/2", 0.1, 0.65413934)]
    [InlineData("p^2/2 - 300*exp(-((t - 0.53)/0.002)^2)*x^2/2", 0.1, 0.57696656)]
    [InlineData("p^2/2 - 100*exp(2000*(cos(20*t) - 1))*x^2/2", 0, 0.51843794)]
    [InlineData("where(0.7 < t < 0.71, 100, 1)*p^2/2", 0, 0.5 / 2.99)]
    [InlineData("p^2/2 + p*where(0.3 < t < 0.305, 100, 0)", 0, 0.0625)]
    public void A_short_pulse_in_time_is_not_missed(string hamiltonian, double viscosity, double truth) =>
        Assert.Empty(Meets(At([1], hamiltonian, "x^2/2", viscosity), truth).Warnings);

    [Theory]
    [InlineData(10, 0, new[] { 1.0, 0, 0, 0 }, 1.11582529101)]
    [InlineData(10, 0, new[] { 0, 0, 0.1, 0 }, 0.50528116349)]
    [InlineData(5, 0.001, new[] { 0, 0, 0.1, 0 }, 0.55756439)]
    public void A_pole_on_a_cart_is_held_up(double time, double nu, double[] x, double riccati)
    {
        const string CartAndPole = "(p2 - 2*p4)^2/2 - x2*p1 + 0.98*x3*p2 - x4*p3 - 21.56*x3*p4 - norm(x)^2/2";
        Problem problem = At(x, CartAndPole, "norm(x)^2/2") with { Time = time };
        Assert.Empty(Meets(problem, riccati, Options with { Nu = nu > 0 ? nu : null }).Warnings);
    }

    [Fact]
    public void An_inverted_pendulum_is_held_up()
    {
        Problem problem = At([0.4, 0], "p2^2/2 - x2*p1 - 9.8*sin(x1)*p2 - norm(x)^2/2", "0") with { Time = 8 };
        Assert.Equal("local_search", Meets(problem, 4.8595102).Warnings.Single().Code);
    }

    /// <summary>The truth is the steady value, the integral of the positive root p of H = 0.</summary>
    [Fact]
    public void A_plant_that_would_blow_up_is_held() =>
        Meets(At([1.5], "p^2/2 - (x + x^3)*p - x^2/2", "0") with { Time = 10 }, 5.0531949);

    [Theory]
    [InlineData(Line, "x^2 + 0.064*x^3")]
    [InlineData("p^2/2 + 0.001*x^4", "x^2")]
    public void A_term_that_takes_over_far_away_is_unbounded(string hamiltonian, string initial) =>
        Assert.Equal("unbounded", Solver.Solve(At([0.88], hamiltonian, initial), Options).Points[0].Value.Code);

    [Fact]
    public void Bounded_speeds_prove_islands_unreachable()
    {
        const string Islands = "where(min((x - 4)^2 + y^2, (x + 3)^2 + (y - 3)^2) < 0.1, 0, inf)";
        Solution solution = Solver.Solve(At([0, 0], "(1.5 + 0.5*sin(x*y))*norm(p)", Islands), Options);
        Assert.Equal(Estimate.Unreachable, solution.Points[0].Value.Code);
    }

    [Theory]
    [InlineData(1.5, Estimate.Unreachable)]
    [InlineData(2.2, "")]
    public void A_double_integrator_needs_two_units_of_time(double time, string code)
    {
        Problem problem = At([1, 0], "abs(p2) - x2*p1", "where(norm(x) < 0.05, 0, inf)") with { Time = time };
        Solution solution = Solver.Solve(problem, Options);
        Assert.Equal((code, true), (solution.Points[0].Value.Code ?? "", solution.Converged));
    }

    [Fact]
    public void At_time_0_the_gradients_error_spans_a_kink() =>
        Honesty.Covers(Solver.Solve(At([0], Line, "-abs(x)") with { Time = 0 }, Options).Points[0].Gradient[0], 1);

    [Fact]
    public void A_delegate_may_have_a_kink_in_the_momentum()
    {
        Formula taxicab = Formula.OfMomentum(p => Math.Abs(p[0]) + Math.Abs(p[1]));
        Meets(At([1.4, -0.3], Free, "norm(x)^2/2") with { Hamiltonian = taxicab }, 0.08);
    }

    [Fact]
    public void A_smooth_delegate_has_a_gradient_under_a_drift_and_one_that_jumps_has_none()
    {
        Problem problem = At([1.4], "p^2/2 + x*p", "x^2/2", viscosity: 0.1);
        Estimate GradientFor(Formula initial) =>
            Solver.Solve(problem with { Initial = initial }, Options with { Tolerance = 0.01 }).Points[0].Gradient[0];

        // The Riccati equation P′ = −P² − 2P, from P = 1.
        Honesty.Covers(GradientFor(Formula.OfPosition(x => x[0] * x[0] / 2)), 1.4 * 2 / (3 * Math.Exp(2) - 1));
        Assert.Null(GradientFor(Formula.OfPosition(x => x[0] > 0.5 ? 0.1 : 0)).Value);
    }

    [Fact]
    public void A_point_does_not_depend_on_the_others()
    {
        Problem alone = At([0.1], "p^2/2 - x^4", "x^2");
        Problem among = alone with { Report = new() { Points = [[0.1], [3.0], [-2.0]] } };
        Assert.Equal(Solver.Solve(alone, Options).Points[0].Value, Solver.Solve(among, Options).Points[0].Value);
    }

    private static Solution Meets(Problem problem, double truth, SolveOptions options = null)
    {
        Solution solution = Solver.Solve(problem, (options ?? Options) with { Threads = 1 });
        Honesty.Meets(solution.Points[0].Value, truth, tolerance: 1e-3, TruthError);
        Assert.True(solution.Converged);
        return solution;
    }
}
