using Caustic.Engines.Quantum.Analog;
using Caustic.Engines.Quantum.ReadOuts;
using static Caustic.Tests.Digital.Cases;

namespace Caustic.Tests.Analog;

/// <summary>Each flaw of a device biases the answer at its known order, and the reported error is that bias.</summary>
public class FlawTests
{
    private static readonly SolveOptions Device = Oscillator.Analog;
    private static readonly Oscillator Truth = new();

    [Theory]
    [InlineData("1", 1.0 / 2)]
    [InlineData("0.7*exp(-xi)", 0.49 / 4)]
    [InlineData("where(xi < 1.5, 0, 1)", 0.02489353418393197)]
    [InlineData("2*sin(3*xi)", 9.0 / 40)]
    public void The_norm_is_recovered_for_any_detector(string detector, double weight)
    {
        SolveOptions options = Device with { Ancilla = "exponential", Detector = detector, Tolerance = 1e-5 };
        Solution solution = new Oscillator(Drift: 0).Solve(options);
        double logNorm = new Oscillator(Drift: 0).LogNorm;
        Holds(solution.Quantum.LogNorm, logNorm, 1e-4);
        Assert.Equal(1, solution.Quantum.SuccessProbability / (weight * Math.Exp(2 * logNorm)), 1e-4);
    }

    [Fact]
    public void Matched_post_selection_succeeds_as_often_as_the_window()
    {
        Solution matched = Truth.Solve(Device with { Postselect = PostSelection.Matched });
        Assert.Equal(Truth.Solve().Quantum.SuccessProbability, matched.Quantum.SuccessProbability, 1e-8);
    }

    [Fact]
    public void A_bin_averages_the_density()
    {
        const double Width = 0.3;
        foreach (PointResult point in Truth.Solve(Device with { BinWidth = Width }).Points)
        {
            var (a, b, c) = Truth.Parabola;
            double x = point.X[0];
            double mean = MathNet.Numerics.Integrate.GaussLegendre(
                y => Math.Exp(-(a * y * y / 2 + b * y + c) / Truth.Nu), x - Width / 2, x + Width / 2, 20) / Width;
            Assert.Equal(-Truth.Nu * Math.Log(mean), point.Value.Value.Value, 1e-6);
        }
        Assert.Equal(2, Order([0.02, 0.04, 0.08], width => Truth.Bias(Device with { BinWidth = width })), 0.05);
    }

    [Fact]
    public void Squeezing_helps_as_one_over_its_variance_in_the_right_window_and_harms_in_the_wrong_one()
    {
        static double BiasAt(double variance) => Truth.Bias(Device with { Squeezing = 10 * Math.Log10(variance) });
        Assert.Equal(-1, Order([8, 16, 32], BiasAt), 0.1);

        SolveOptions anywhere = Device with { WindowStart = 0 };
        Assert.True(Truth.Bias(anywhere with { Squeezing = 12 }) > 1.2 * Truth.Bias(anywhere with { Squeezing = 3 }));
    }

    [Fact]
    public void A_gaussian_ancilla_is_squeezed_as_far_as_the_tolerance_needs()
    {
        Solution solution = Truth.Solve(Device with { Ancilla = "gaussian", Tolerance = 1e-2 });
        Assert.True(solution.Converged);
        Assert.InRange(solution.Points.Max(point => Miss(point.Value, Truth.Value(point.X[0]))), 1e-3, 1e-2);
    }

    [Fact]
    public void Too_much_squeezing_is_dark() =>
        Assert.Equal("dark", Truth.Solve(Device with { Squeezing = 22 }).Points[1].Value.Code);

    [Fact]
    public void More_fock_states_converge_faster_than_any_order()
    {
        double[] biases = Array.ConvertAll([16, 32, 64], cutoff => Truth.Bias(Device with { FockCutoff = cutoff }));
        Assert.InRange(biases[0], 1e-4, 1e-1);
        Assert.True(biases[1] < biases[0] / 8 && biases[2] < biases[1] / 16, string.Join(' ', biases));
    }

    [Fact]
    public void Relaxation_is_second_order_in_tau() =>
        Assert.Equal(2, Order([0.05, 0.07, 0.1], tau => Truth.Bias(Device with { Tau = tau })), 0.05);

    /// <summary>Fluxes must damp every wave that diffusion does, however few there are.</summary>
    [Theory]
    [InlineData(Boundary.Open, 8)]
    [InlineData(Boundary.Open, 9)]
    [InlineData(Boundary.Periodic, 6)]
    [InlineData(Boundary.Reflecting, 7)]
    public void Relaxation_reaches_its_limit_on_a_coarse_basis(Boundary boundary, int nodes)
    {
        Problem problem = boundary == Boundary.Open ? Truth.Problem
            : Line("p^2/2", "-0.3*cos(pi*x)", 0.5, 0.1, 0.4) with { Domain = new Domain([-1], [1], boundary) };
        SolveOptions options = Device with { Space = SpaceKind.Relaxation, Tolerance = 2e-3, MaxSeconds = 1 };
        Solution solution = Solve(problem, options with { Nodes = [nodes] });
        Assert.InRange((double)solution.Settings["tau"], 0.08, 0.36);
        Assert.InRange(solution.Quantum.Fidelity.Value, 0.99, 1);
    }

    [Fact]
    public void The_clock_is_second_order_in_its_spread()
    {
        var driven = new Oscillator(Force: 1);
        double BiasAt(double ticks) => driven.Bias(Device with { ClockQubits = (int)Math.Log2(ticks) });
        Assert.Equal(-2, Order([8, 16, 32], BiasAt), 0.05);
    }

    /// <summary>One is a mode of the state like any other; the other is followed along its characteristics.</summary>
    [Fact]
    public void A_clock_in_fock_states_agrees_with_the_continuous_one()
    {
        var driven = new Oscillator(Force: 2, Nu: 0.4);
        SolveOptions options = Device with { ClockQubits = 2, Squeezing = 0 };
        Solution truncated = driven.Solve(options with { FockCutoff = 24 });
        Solution continuous = driven.Solve(options);
        Solution unclocked = driven.Solve(options with { Clock = false });
        double Gap(Solution other) =>
            Math.Abs(other.Points[2].Value.Value.Value - continuous.Points[2].Value.Value.Value);
        Assert.InRange(Gap(truncated), 0, Gap(unclocked) / 20);
    }

    /// <summary>For a parabola the pointer stays Gaussian, and reads S'/(1 + 4κ²σ²νS'') exactly.</summary>
    [Theory]
    [InlineData(0.3, 0)]
    [InlineData(0.3, 6)]
    [InlineData(0.6, -6)]
    public void The_pointer_gives_the_signed_gradient_with_a_known_bias(double kappa, double squeezing)
    {
        double variance = Math.Pow(10, squeezing / 10) / 2;
        foreach (PointResult point in Truth.Solve(Device with { Kappa = kappa, PointerSqueezing = squeezing }).Points)
        {
            double gradient = Truth.Gradient(point.X[0]);
            double biased = gradient / (1 + 4 * kappa * kappa * variance * Truth.Nu * Truth.Parabola.A);
            Assert.Equal(biased, point.Gradient[0].Value.Value, 1e-5);
            Assert.Equal(Miss(point.Gradient[0], gradient), point.Gradient[0].Error, 1e-5);
        }
    }

    [Fact]
    public void Intervals_cover_the_shot_noise_as_the_confidence_says()
    {
        var job = Solver.Prepare(Truth.Problem, Device with { Shots = 100_000_000, Tolerance = 1e-3 });
        var comparer = DeviceComparer.For(job);
        var device = DeviceBuilder.Build(DesignSearch.Choose(job, comparer), job.Workers);
        Experiments read = HomodyneSearch.Choose(job, comparer, AncillaModeSearch.Run(job, comparer, device));
        Func<Experiments, Estimate>[] readOuts = [e => e.Value([1]), e => e.Gradient([1], 0)];
        foreach (Func<Experiments, Estimate> of in readOuts)
        {
            double mean = of(read.With(read.Protocol with { Shots = null })).Value.Value;
            int covered = Enumerable.Range(0, 400).Select(seed => of(read.With(read.Protocol with { Seed = seed })))
                .Count(e => Miss(e, mean) <= e.Error);
            Assert.InRange(covered, 367, 392);
        }
    }
}
