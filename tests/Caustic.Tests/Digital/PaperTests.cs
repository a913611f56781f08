using static Caustic.Tests.Digital.Cases;

namespace Caustic.Tests.Digital;

/// <summary>
/// Where the quantum algorithm differs from the paper as printed, the numbers side with it.
/// </summary>
public class PaperTests
{
    private static readonly SolveOptions Tight = Options with { Tolerance = 1e-7 };

    private static Problem Open(string hamiltonian, string initial, double time, double nu, params double[] points) =>
        Line(hamiltonian, initial, time, nu, points) with { Domain = new Domain([-2], [2]) };

    [Fact]
    public void Success_is_half_the_squared_norm_for_the_exponential_ancilla()
    {
        SolveOptions paper =
            Options with { Ancilla = "exponential", Postselect = PostSelection.Window, AncillaQubits = 14 };
        QuantumResult result = Solve(Free, paper).Quantum;
        double[] nodes = [.. Enumerable.Range(0, 32).Select(j => j / 16.0)];
        double squared = nodes.Sum(x => Math.Exp(-FreeTruth(x) / 0.05))
            / nodes.Sum(x => Math.Exp((0.3 * double.CosPi(x) - 0.05 * double.SinPi(2 * x)) / 0.05));
        Assert.Equal(0.5, result.SuccessProbability / squared, 1e-4);
    }

    /// <summary>
    /// The ground state of the oscillator only moves with the drift and rises at the rate ν, if
    /// every sign is right.
    /// </summary>
    [Fact]
    public void The_generator_is_nu_p_squared_minus_v_over_two_nu() =>
        Holds(Solve(Open("p^2/2 + 0.4*p - (x - 0.4*t)^2/2", "x^2/2", 0.5, 0.1, 0.7), Tight).Points[0].Value,
            0.125 + 0.05, 1e-7);

    [Fact]
    public void The_x_probe_is_a_centred_difference_at_any_kappa_and_the_z_probe_its_tanh()
    {
        Problem problem = Line("p^2/2", "-cos(pi*x)", 0, 0.05, -0.3);
        static double Truth(double x) => -double.CosPi(x);
        double Gradient(ProbeBasis basis) =>
            Solve(problem, Tight with { Kappa = 0.5, Probe = basis }).Points[0].Gradient[0].Value.Value;
        double centred = (Truth(-0.25) - Truth(-0.35)) / 0.1;
        Assert.Equal((-2.531, 1.705), (Math.Round(Gradient(ProbeBasis.X), 3), Math.Round(Gradient(ProbeBasis.Z), 3)));
        Assert.Equal(centred, Gradient(ProbeBasis.X), 1e-5);
        Assert.Equal(Math.Tanh(-0.5 * centred) / 0.5, Gradient(ProbeBasis.Z), 1e-5);
    }

    [Fact]
    public void The_laplace_factor_has_the_root_of_the_determinant()
    {
        Problem problem = Line("norm(p)^2/2", "(x^2 + 2*y^2 + 3*z^2)/2", 0, 0.1)
            with
        { Domain = new Domain([-1, -1, -1], [1, 1, 1]) };
        Holds(Solve(problem, Options with { Tolerance = 1e-4 }).Quantum.MinimumFromNorm,
            -0.1 * Math.Log(Math.Pow(2 * Math.PI * 0.1, 1.5) / Math.Sqrt(6)), 1e-4);
    }

    [Fact]
    public void Strong_convexity_decays()
    {
        Problem problem = Open("p^2/2", "x^2", 1.5, 0.05) with { Report = new Report { AtMinimum = ["x^2"] } };
        Assert.Equal(2 / (1 + 1.5 * 2), 0.05 / Solve(problem, Tight).Quantum.Expectations[0].Value.Value, 1e-5);
    }

    [Fact]
    public void The_mean_position_is_biased_by_the_third_derivative()
    {
        const double Nu = 0.002;
        Problem problem = Open("p^2/2", "x^2/2 + x^3/6 + x^4/4", 0, Nu);
        Estimate mean = Solve(problem, Tight with { Tilt = Tilt.None }).Minimum.Location[0];
        Assert.Equal(-0.5, mean.Value.Value / Nu, 0.02);
        Assert.InRange(mean.Error / Miss(mean, 0), 1, 1.1);
    }

    /// <summary>
    /// For a precision of 0.05 the paper takes ν = 0.0025 and 8 nodes, where differences need Δx
    /// below ν/|∇S|.
    /// </summary>
    [Fact]
    public void The_papers_spacing_does_not_resolve_u()
    {
        Problem problem = Line("p^2/2", "-cos(pi*x)", 0.2, 0.0025, 0.1);
        Estimate On(int nodes) =>
            Solve(problem, Options with { Space = SpaceKind.Differences, Nodes = [nodes] }).Points[0].Value;
        Assert.Equal("dark", On(8).Code);
        Holds(On(1024), HeatKernel(y => -double.CosPi(y), 0.0025, 0.2, 0.1), 1e-3);
    }
}
