using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.ReadOuts;
using static Caustic.Tests.Digital.Cases;

namespace Caustic.Tests.Digital;

/// <summary>Each of the paper's options converges at its expected order.</summary>
public class OrderTests
{
    private static readonly SolveOptions Tight = Options with { Tolerance = 1e-8 };
    private static readonly double[] Truths = [.. Free.Report.Points.Select(x => FreeTruth(x[0]))];

    private static double Worst(Problem problem, SolveOptions options, double[] truths) =>
        Solve(problem, options).Points.Zip(truths, (point, truth) => Miss(point.Value, truth)).Max();

    private static double[] Values(Problem problem) =>
        Solve(problem, Tight).Points.Select(point => point.Value).Numbers();

    [Fact]
    public void Splitting_is_second_order()
    {
        double[] truths = Values(Forced);
        Assert.Equal(-2, Order([4, 8, 16, 32], steps => Worst(Forced, Tight with { Steps = (int)steps }, truths)),
            0.05);
    }

    [Fact]
    public void Differences_are_second_order() => Assert.Equal(-2,
        Order([32, 64, 128, 256], nodes =>
            Worst(Free, Tight with { Space = SpaceKind.Differences, Nodes = [(int)nodes] }, Truths)), 0.05);

    /// <summary>
    /// The kink leaves a ripple of second order, alternating from node to node; its mean over the
    /// window is of third.
    /// </summary>
    [Theory]
    [InlineData("exponential", PostSelection.Matched)]
    [InlineData("exponential", PostSelection.Window)]
    [InlineData("exp(-abs(xi))", PostSelection.Window)]
    public void The_exponential_ancilla_is_third_order_in_its_spacing(string profile, PostSelection selection) =>
        Assert.Equal(-3, Order([1 << 9, 1 << 10, 1 << 11, 1 << 12, 1 << 13, 1 << 14], modes => Worst(Free,
            Tight with
            {
                Ancilla = profile,
                Postselect = selection,
                AncillaPeriod = 100,
                AncillaQubits = (int)Math.Log2(modes),
            },
            Truths)), 0.3);

    [Theory]
    [InlineData(PostSelection.Matched)]
    [InlineData(PostSelection.Window)]
    public void The_smooth_ancilla_beats_any_order(PostSelection selection)
    {
        double[] errors = [.. Enumerable.Range(6, 3).Select(qubits =>
            Worst(Free, Tight with { Postselect = selection, AncillaPeriod = 70, AncillaQubits = qubits }, Truths))];
        Assert.True(errors[2] < errors[0] / 1e4, string.Join(' ', errors));
    }

    [Theory]
    [InlineData(ProbeBasis.X)]
    [InlineData(ProbeBasis.Z)]
    public void The_probe_is_second_order_in_kappa(ProbeBasis basis) => Assert.Equal(2, Order([0.05, 0.1, 0.2], kappa =>
        Miss(Solve(Free, Tight with { Probe = basis, Kappa = kappa }).Points[1].Gradient[0], Slope(FreeTruth, 0.45))),
            0.05);

    [Fact]
    public void The_clock_is_second_order_in_its_spread()
    {
        Problem problem = Line("p^2/2 + 0.2*sin(pi*(x - t))", "-0.3*cos(pi*x)", 0.6, 0.05, -0.5, 0.125);
        SolveOptions options = Options with { Tolerance = 1e-5, Steps = 64, Nodes = [16] };
        double[] stepped = Solve(problem, options).Points.Select(point => point.Value).Numbers();
        Assert.Equal(2, Order([1 / 8.0, 1 / 24.0, 1 / 56.0], spacing =>
            Worst(problem, options with { Clock = true, ClockQubits = (int)Math.Round(Math.Log2(1 / spacing + 8)) },
                stepped)), 0.15);
        Solution chosen = Solve(problem, Options with { Clock = true });
        Assert.All(chosen.Points.Zip(Values(problem)), each => Holds(each.First.Value, each.Second, 1e-3));
        Assert.Equal(chosen.Quantum.Qubits,
            4 + (int)chosen.Settings["ancilla_qubits"] + (int)chosen.Settings["clock_qubits"]);
    }

    [Fact]
    public void The_minimum_is_first_order_from_the_norm_and_second_order_with_the_covariance()
    {
        double[] viscosities = [0.002, 0.004, 0.008];
        SolveOptions options = Tight with { Nodes = [256], Tilt = Tilt.None };
        Solution At(double nu) => Solve(Line("p^2/2", "-0.3*cos(pi*x)", 0, nu), options);
        Assert.Equal(2, Order(viscosities, nu => Miss(At(nu).Minimum.Value, -0.3)), 0.05);
        Assert.Equal(1, Order(viscosities, nu =>
            Miss(At(nu).Quantum.MinimumFromNorm, -0.3) / Math.Log(0.3 * Math.PI / (2 * nu))), 0.05);
        Assert.Equal(1, Order(viscosities, nu =>
        {
            double below = -0.3 - At(nu).Quantum.MinimumFromSum.Value.Value;
            Assert.InRange(below, 0, nu * Math.Log(256));
            return below;
        }), 0.3);
    }

    /// <summary>
    /// It solves the quadratic that touches H at p = 0, so a p⁴ in H puts it off by the fourth
    /// power of the slopes.
    /// </summary>
    [Fact]
    public void The_parabolic_route_is_first_order_in_nu_and_fourth_in_the_data()
    {
        SolveOptions route = Tight with { Scheme = SchemeKind.Parabolic };
        Problem Scaled(double size) =>
            Line("p^2/2 + p^4/4 + 0.5*p", FormattableString.Invariant($"-{size}*cos(pi*x)"), 0.02, 0, 0.25);
        double Route(double size, double nu) => Solve(Scaled(size), route with { Nu = nu }).Points[0].Value.Number();
        double Grid(Problem problem) =>
            Solver.Solve(problem, new SolveOptions { Tolerance = 1e-9 }).Points[0].Value.Number();
        double touching = Grid(Scaled(0.1) with { Hamiltonian = "p^2/2 + 0.5*p" });
        Assert.Equal(1, Order([0.002, 0.004, 0.008], nu => Math.Abs(Route(0.1, nu) - touching)), 0.02);
        Assert.Equal(4, Order([0.05, 0.1, 0.2], size =>
            Math.Abs(2 * Route(size, 0.004) - Route(size, 0.008) - Grid(Scaled(size)))), 0.15);

        Estimate counted = Solve(Scaled(0.3), route with { Tolerance = 1e-4 }).Points[0].Value;
        Assert.InRange(Miss(counted, Grid(Scaled(0.3))), counted.Error / 3, counted.Error);
    }

    [Fact]
    public void Amplitude_estimation_falls_as_one_over_queries_and_sampling_as_its_root()
    {
        DigitalPlan plan = Plan(Forced);
        double Error(double budget, NormEstimator estimator) => Enumerable.Range(0, 20).Average(seed =>
        {
            Protocol protocol = plan.Protocol with { Shots = (long)budget, Seed = seed, NormEstimator = estimator };
            Experiments run = plan.Emulation.Experiments(protocol);
            return Miss(run.LogSuccess, Math.Log(run.Success));
        });
        double[] budgets = [1e4, 1e6, 1e8, 1e10];
        Assert.Equal(-0.5, Order(budgets, shots => Error(shots, NormEstimator.Sampling)), 0.06);
        Assert.Equal(-1, Order(budgets, queries => Error(queries, NormEstimator.Amplitude)), 0.06);
    }
}
