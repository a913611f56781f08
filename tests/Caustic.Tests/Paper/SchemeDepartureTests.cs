using static Caustic.Tests.Digital.Cases;

namespace Caustic.Tests.Paper;

/// <summary>
/// The figures of docs/paper.md for Algorithms 1 and 2. Unless a test says otherwise, S0 = −cos πx, the time is 0.3,
/// and an error is the largest over 32 points, against a plain search of the Hopf-Lax formula.
/// </summary>
public class SchemeDepartureTests
{
    private const double Time = 0.3;
    private static readonly double[] Points = [.. Enumerable.Range(-16, 32).Select(j => j / 16.0)];
    private static readonly SolveOptions Grid =
        new() { MaxSeconds = 1000, Threads = 1, GradientTolerance = double.PositiveInfinity };

    private static Problem Wave(string hamiltonian, double viscosity = 0) =>
        Line(hamiltonian, "-cos(pi*x)", Time, viscosity, Points);

    private static double[] Values(Problem problem, SolveOptions options) =>
        [.. Solve(problem, options).Points.Select(point => point.Value.Value.Value)];

    private static double HopfLax(Func<double, double> cost, double x, double time = Time) =>
        Enumerable.Range(-4000, 8001).Select(j => j / 2000.0)
            .Min(step => time * cost(step / time) - double.CosPi(x - step));

    private static double Error(double[] values, Func<double, double> cost, double time = Time) =>
        Points.Zip(values, (x, s) => Math.Abs(s - HopfLax(cost, x, time))).Max();

    /// <summary>From S0 = 0, S = −t(H0(0) + V) + O(t²). A normalised kernel alone would leave it at 0.</summary>
    [Fact]
    public void The_scheme_keeps_the_potential_and_the_least_cost()
    {
        Problem problem = Line("cosh(p) + 0.5*cos(pi*x)", "0", 0.01, 0, 0, 1);
        Assert.Equal([-1.5, -0.5], Values(problem, Grid with { Nu = 1e-4, Steps = 2, Tolerance = 1e-7 })
            .Select(s => Math.Round(s / 0.01, 3)));
    }

    [Fact]
    public void A_step_reads_u_upstream()
    {
        double[] values = Values(Wave("p + p^2/2"), Grid with { Nu = 0.01 });
        Assert.Equal(0.014, Error(values, v => (v - 1) * (v - 1) / 2), 1e-3);
        Assert.Equal(1.02, Error(values, v => (v + 1) * (v + 1) / 2), 0.005);
    }

    [Fact]
    public void Short_steps_at_fixed_nu_solve_another_equation()
    {
        double After(int steps) =>
            Error(Values(Wave("p^4/4") with { Time = 0.1 }, Grid with { Nu = 0.002, Steps = steps, Tolerance = 1e-3 }),
            v => 0.75 * Math.Pow(Math.Abs(v), 4.0 / 3), time: 0.1);
        Assert.Equal(0.007, After(1), 5e-4);
        Assert.Equal(0.57, After(256), 0.005);
    }

    [Fact]
    public void The_parabolic_limit_is_not_the_equation_unless_it_is_quadratic()
    {
        Problem problem = Wave("p") with { Hamiltonian = null, Lagrangian = "v^2/2 + v^4" };
        static double Cost(double v) => v * v / 2 + Math.Pow(v, 4);
        Assert.Equal(0.72, Error(Values(problem, Grid with { Nu = 0.002, Scheme = SchemeKind.Parabolic }), Cost), 0.01);
        Assert.Equal(0.004, Error(Values(problem, Grid with { Nu = 0.002, Steps = 1 }), Cost), 1e-3);
    }

    /// <summary>Lemma 5 gives u the diffusion v*² + 2ν = 1.02 at ν = 0.01, which is that of H = p + 102p²/2.</summary>
    [Fact]
    public void The_diffusion_has_no_term_in_the_drift() =>
        Assert.Equal(1.14, Error(Values(Wave("p + 102*p^2/2", viscosity: 1.02), Grid), v => (v - 1) * (v - 1) / 2),
            0.005);

    /// <summary>A viscosity ε lifts the bottom of S0 = |x|²/2 by dε·ln(1 + mt)/m, where H = m|p|²/2.</summary>
    [Theory]
    [InlineData(1, "norm(v)^2/2", 1)]
    [InlineData(1, "norm(v)^2", 0.5)]
    [InlineData(2, "norm(v)^2", 0.5)]
    public void The_viscosity_does_not_grow_with_the_dimension(int dimension, string lagrangian, double mobility)
    {
        const double Nu = 0.02;
        var problem = new Problem
        {
            Lagrangian = lagrangian,
            Initial = "norm(x)^2/2",
            Time = Time,
            Domain = new Domain([.. Enumerable.Repeat(-1.0, dimension)], [.. Enumerable.Repeat(1.0, dimension)]),
            Report = new Report { Points = [new double[dimension]] },
        };
        double lift = Values(problem, Grid with { Nu = Nu, Steps = 4, Tolerance = 1e-8 })[0];
        Assert.Equal(mobility, lift * mobility / (dimension * Math.Log(1 + mobility * Time)) / Nu, 1e-4);
    }

    /// <summary>
    /// For a precision of 0.05, Lemma 7 takes ν = 0.0025 and 8 nodes. An emulation cannot see so dark a u, so this sums
    /// the series of the centred differences, whose terms are all positive.
    /// </summary>
    [Theory]
    [InlineData(8, 1.13)]
    [InlineData(512, 0.16)]
    public void Differences_on_u_need_a_spacing_below_nu_over_the_slope(int nodes, double error)
    {
        const double Nu = 0.0025;
        double spacing = 2.0 / nodes, hops = 2 * Nu * Time / (spacing * spacing);
        double Initial(int node) => Math.Exp(double.CosPi(node * spacing) / (2 * Nu) - hops);
        double[] term = [.. Enumerable.Range(0, nodes).Select(Initial)];
        double[] u = term;
        for (int k = 1; k < 600; k++)
        {
            double[] last = term;
            term = [.. last.Select((_, j) => hops / k * (last[(j + 1) % nodes] + last[(j + nodes - 1) % nodes]) / 2)];
            u = [.. u.Zip(term, (a, b) => a + b)];
        }
        Assert.Equal(error,
            u.Select((value, j) => Math.Abs(-2 * Nu * Math.Log(value) - HopfLax(v => v * v / 2, j * spacing))).Max(),
            0.005);
    }

    /// <summary>Lemma 1 bounds the error by ν^β for any β below 1, and the rest of the paper takes β = ½.</summary>
    [Fact]
    public void The_viscous_error_is_first_order_in_nu_before_a_shock()
    {
        Problem problem = Wave("p^2/2") with { Time = 0.02 };
        double[] limit = Values(problem, Grid with { Tolerance = 1e-7 });
        Assert.Equal(1, Order([0.005, 0.01, 0.02], nu =>
            Values(problem, Grid with { Nu = nu, Tolerance = 1e-7 }).Zip(limit, (a, b) => Math.Abs(a - b)).Max()),
                0.02);
    }
}
