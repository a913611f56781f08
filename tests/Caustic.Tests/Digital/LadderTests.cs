using System.Collections.Concurrent;
using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.Ladder;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Tests.Digital;

public sealed class LadderTests
{
    /// <summary>The shock forms at t = 1/π², at x = ±1.</summary>
    private static readonly Problem Shock = new()
    {
        Hamiltonian = "p^2/2",
        Initial = "-cos(pi*x)",
        Time = 0.5,
        Domain = new Domain([-1], [1], Boundary.Periodic),
        Report = new Report { Points = [[0.1], [-0.55], [0.9]] },
    };

    private static readonly SolveOptions Options = new() { Engine = Engine.Digital, MaxSeconds = 600, Threads = 1 };

    /// <summary>By the Hopf-Lax formula, over feet that are 2e-5 apart.</summary>
    private static (double Value, double Gradient) ShockAt(double x)
    {
        double Cost(double y) => -Math.Cos(Math.PI * y) + (x - y) * (x - y);
        double foot = Enumerable.Range(0, 200_001).Select(i => -2 + 2e-5 * i).MinBy(Cost);
        return (Cost(foot), 2 * (x - foot));
    }

    private static Job JobOf(Problem problem, SolveOptions options) =>
        Job.Start(Model.Of(problem), options, Engine.Digital);

    [Theory]
    [InlineData(Engine.Digital, null)]
    [InlineData(Engine.Digital, 1_000_000_000L)]
    [InlineData(Engine.Analog, null)]
    [InlineData(Engine.Circuit, null)]
    public void The_viscosity_solution_is_reached_after_a_shock(Engine engine, long? shots)
    {
        Solution solution = Solver.Solve(Shock, Options with { Engine = engine, Shots = shots, Tolerance = 2e-3 });
        Assert.True(solution.Converged);
        Honesty.Meets(solution.Minimum.Value, -1, 2e-3);
        Assert.Equal(shots is not null, solution.Quantum.TotalShots > 10.0 * shots);
        foreach (PointResult point in solution.Points)
        {
            var (value, gradient) = ShockAt(point.X[0]);
            Honesty.Meets(point.Value, value, 2e-3, truthError: 1e-8);
            Honesty.Covers(point.Gradient[0], gradient, truthError: 4e-5);
            Assert.Contains(point.Rungs, rung => rung.FrameValue != 0);
        }
    }

    [Fact]
    public void Amplitude_estimation_climbs_with_a_budget_that_leaves_sampling_noisy()
    {
        Problem problem = Shock with { Report = new Report { Points = [[0.7]] } };
        SolveOptions options = Options with { Shots = 1_000_000, Tolerance = 2e-4 };
        Solution solution = Solver.Solve(problem, options with { ValueEstimator = ValueEstimator.Amplitude });
        Honesty.Meets(solution.Points[0].Value, ShockAt(0.7).Value, 2e-4, truthError: 1e-8);
        Assert.True(solution.Points[0].Rungs.Count < Solver.Solve(problem, options).Points[0].Rungs.Count);
    }

    [Fact]
    public void A_potential_that_curves_upward_is_squeezed_away()
    {
        // S = x²·tan(π/4 − t)/2. Without the squeeze, u would grow away from the path and hide it.
        var problem = new Problem
        {
            Hamiltonian = "p^2/2 + x^2/2",
            Initial = "x^2/2",
            Time = 0.6,
            Domain = new Domain([-2], [2]),
        };
        var runner = new RungRunner(DigitalEngine.Instance, JobOf(problem, Options), kernelSteps: null);
        double curvature = Math.Tan(Math.PI / 4 - 0.6);
        double logStretch = Math.Log(Math.Cos(0.6) + Math.Sin(0.6));
        foreach (double nu in (double[])[1e-2, 1e-4])
        {
            Measurement rung = runner.Framed([1.5], [1.5 * curvature], nu, maxSeconds: 600);
            Honesty.Meets(rung.Value, 1.5 * 1.5 * curvature / 2 + nu * logStretch, 1e-4, truthError: 1e-4 * nu);
            Assert.InRange(rung.Rung.Probability, 1e-4, 1);
        }
    }

    [Fact]
    public void A_wrong_guess_costs_shots_and_not_accuracy()
    {
        var runner = new RungRunner(DigitalEngine.Instance, JobOf(Shock, Options), kernelSteps: null);
        double gradient = ShockAt(0.7).Gradient;
        Measurement right = runner.Framed([0.7], [gradient], nu: 0.01, maxSeconds: 600);
        Measurement wrong = runner.Framed([0.7], [gradient + 0.2], nu: 0.01, maxSeconds: 600);

        Solution onGrid = Solver.Solve(Shock with { Viscosity = [0.01] }, new() { Tolerance = 1e-8 });
        double viscous = onGrid.ValueAt(0.7).Value.Value;
        Honesty.Meets(right.Value, viscous, 1e-4, truthError: 1e-7);
        Honesty.Meets(wrong.Value, viscous, 1e-4, truthError: 1e-7);
        Assert.True(Math.Abs(wrong.Rung.FrameValue - right.Rung.FrameValue) > 1e-2);
        Assert.True(wrong.Rung.Probability < right.Rung.Probability / 2);
    }

    /// <summary>Only a run at ν = 0 asks the grid engine for anything.</summary>
    [Fact]
    public void Every_run_of_a_ladder_is_a_quantum_one_at_a_pinned_nu()
    {
        var spy = new Spy();
        Solution solution = new LadderEngine(spy, EmulationLimits.Digital).Solve(JobOf(Shock, Options));
        Honesty.Meets(solution.Points[2].Value, ShockAt(0.9).Value, 1e-3);
        Assert.All(spy.Jobs, job => Assert.True(job.Options.Nu > 0));
        Assert.True(spy.Jobs.Count > 9);
    }

    [Fact]
    public void On_the_shock_the_gradient_spans_both_sides_or_the_result_says_that_it_missed()
    {
        Solution solution = Solver.Solve(Shock with { Report = new Report { Points = [[1]] } }, Options);
        var (value, gradient) = ShockAt(1);
        Honesty.Covers(solution.Points[0].Value, value, truthError: 1e-8);
        Honesty.Covers(solution.Points[0].Gradient[0], gradient);
        Honesty.Covers(solution.Points[0].Gradient[0], -gradient);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(0.99)]
    [InlineData(0.6)]
    public void A_further_point_is_honest_up_to_the_shock(double x)
    {
        PointResult point = Solver.Solve(Shock, Options).Evaluator([x]);
        var (value, gradient) = ShockAt(x);
        Honesty.Covers(point.Value, value, truthError: 1e-8);
        Honesty.Covers(point.Gradient[0], gradient, truthError: 4e-5);
    }

    [Fact]
    public void A_weaker_shock_is_seen_though_its_window_still_shrinks()
    {
        Problem problem = Shock with { Initial = "-0.5*cos(pi*x)", Report = new Report { Points = [[1]] } };
        Solution solution = Solver.Solve(problem, Options);
        Assert.Contains(solution.Warnings, warning => warning.Code == "kink");
        Assert.True(solution.Points[0].Gradient[0].Error > 1.3);
    }

    [Fact]
    public void A_point_that_is_dark_at_a_stated_viscosity_is_lit()
    {
        Problem problem = Shock with { Viscosity = [0.004], Report = new Report { Points = [[0.85]] } };
        Assert.Equal("dark", Solver.Solve(problem, Options with { Tilt = Tilt.None }).Points[0].Value.Code);

        double viscous = Solver.Solve(problem, new() { Tolerance = 1e-8 }).Points[0].Value.Value.Value;
        Honesty.Meets(Solver.Solve(problem, Options).Points[0].Value, viscous, 1e-3, truthError: 1e-7);
    }

    [Fact]
    public void A_fan_settles_and_its_edge_has_an_honest_gradient()
    {
        // S = x²/2t within |x| ≤ t. At the edge the gradient converges only as √ν.
        Problem fan = Shock with
        {
            Initial = "abs(x)",
            Domain = new Domain([-1], [1]),
            Report = new Report { Points = [[0.2], [0.5]] },
        };
        Solution solution = Solver.Solve(fan, Options);
        Assert.True(solution.Converged);
        foreach (PointResult point in solution.Points)
        {
            Honesty.Meets(point.Value, point.X[0] * point.X[0], 1e-3);
            Assert.Equal(2 * point.X[0], point.Gradient[0].Number(), 1.5 * point.Gradient[0].Error);
        }
    }

    [Theory]
    [InlineData(Engine.Analog, Tilt.Auto)]
    [InlineData(Engine.Analog, Tilt.None)]
    [InlineData(Engine.Circuit, Tilt.Auto)]
    public void A_driven_wave_has_one_minimum(Engine engine, Tilt tilt)
    {
        Problem driven = Shock with
        {
            Hamiltonian = "p^2/2 + 0.3*cos(pi*x - 2*t)",
            Initial = "-(1 + cos(pi*x))/pi",
            Time = 0.6,
            Report = new Report(),
        };

        // The grid engine's, at a tolerance of 1e-6.
        MinimumResult minimum = Solver.Solve(driven, Options with { Engine = engine, Tilt = tilt }).Minimum;
        Assert.Equal(-0.7928699, minimum.Value.Number(), minimum.Value.Error + 2e-6);
        Honesty.Covers(minimum.Location[0], 0.1243567, truthError: 2e-6);
    }

    [Theory]
    [InlineData(Engine.Digital)]
    [InlineData(Engine.Circuit)]
    public void The_minimum_is_held_to_the_tolerance(Engine engine)
    {
        var problem = new Problem
        {
            Hamiltonian = "norm(p)^2/2",
            Initial = "-(cos(pi*x) + cos(pi*y))/2",
            Time = 0.5,
            Domain = new Domain([-1, -1], [1, 1], Boundary.Periodic),
        };
        Honesty.Meets(Solver.Solve(problem, Options with { Engine = engine }).Minimum.Value, -1, 1e-3);

        Solution atOneNu = Solver.Solve(problem, Options with { Engine = engine, Tilt = Tilt.None });
        Honesty.Covers(atOneNu.Minimum.Value, -1);
        Assert.True(!atOneNu.Converged || atOneNu.Minimum.Value.Error <= 1e-3);
    }

    [Fact]
    public void Fits_that_agree_by_chance_do_not_end_the_ladder()
    {
        // The well has a shelf, which holds most of the weight until ν is small. S never leaves the data's minimum.
        Problem problem = Shock with
        {
            Initial = "0.202*cos(pi*(x - 0.812)) + 0.066*sin(2*pi*x + 2.853)",
            Time = 0.7654837,
            Report = new Report(),
        };
        double Data(double x) => 0.202 * Math.Cos(Math.PI * (x - 0.812)) + 0.066 * Math.Sin(Math.Tau * x + 2.853);
        double truth = Enumerable.Range(0, 20_000).Min(i => Data(-1 + 1e-4 * i));
        Honesty.Meets(Solver.Solve(problem, Options).Minimum.Value, truth, 1e-3, truthError: 1e-7);
    }

    [Fact]
    public void Basins_that_nearly_tie_in_one_window_are_told_apart()
    {
        const double X = 0.01, Time = 1.1213442;
        Problem problem = Shock with
        {
            Initial = "0.162*cos(pi*(x + 0.005)) + 0.035*sin(2*pi*x + 4.601)",
            Time = Time,
            Report = new Report { Points = [[X]] },
        };
        double Data(double y) => 0.162 * Math.Cos(Math.PI * (y + 0.005)) + 0.035 * Math.Sin(Math.Tau * y + 4.601);
        double truth = Enumerable.Range(0, 20_000).Select(i => -1 + 1e-4 * i)
            .Min(y => Data(y) + (X - y) * (X - y) / (2 * Time));
        Honesty.Meets(Solver.Solve(problem, Options).Points[0].Value, truth, 1e-3, truthError: 1e-7);
    }

    [Fact]
    public void A_descent_settles_where_the_peak_is_as_wide_as_the_box()
    {
        Problem problem = Shock with
        {
            Hamiltonian = "0.857*p^2/2 - 0.247*p",
            Initial = "0.183*cos(pi*(x - 0.558)) + 0.076*sin(2*pi*x + 2.98)",
            Time = 0.11,
            Viscosity = [0.12855],
        };
        double truth = Solver.Solve(problem, new() { Tolerance = 1e-8 }).Minimum.Value.Value.Value;
        Honesty.Meets(Solver.Solve(problem, Options).Minimum.Value, truth, 1e-3, truthError: 1e-8);

        Solution byLaplace = Solver.Solve(problem, Options with { Tilt = Tilt.None });
        Assert.Contains(byLaplace.Warnings, warning => warning.Message.Contains("Laplace's method"));
    }

    [Fact]
    public void With_shots_the_descent_to_a_viscous_minimum_runs_to_its_end()
    {
        Problem problem = Shock with
        {
            Hamiltonian = "0.564*p^2/2 - 0.81*p",
            Initial = "0.213*cos(pi*(x + 0.127)) + 0.053*sin(2*pi*x + 0.145)",
            Time = 0.26,
            Viscosity = [0.09588],
        };
        double truth = Solver.Solve(problem, new() { Tolerance = 1e-8 }).Minimum.Value.Value.Value;
        Solution solution = Solver.Solve(problem, Options with { Shots = 130_000_000, Seed = 938, Tolerance = 1.6e-3 });
        Honesty.Meets(solution.Minimum.Value, truth, 1.6e-3);
    }

    [Theory]
    [InlineData(0.0)]
    [InlineData(0.7)]
    public void Extrapolation_finds_the_limit_with_or_without_a_logarithm(double logarithm)
    {
        double At(double nu) => 2 + 3 * nu + logarithm * nu * Math.Log(nu) - 5 * nu * nu + 9 * nu * nu * nu;
        double[] nus = [.. Enumerable.Range(3, 6).Select(k => Math.ScaleB(1, -k))];
        Sample[] samples = Array.ConvertAll(nus, nu => new Sample(nu, At(nu), 0));
        Extrapolated limit = NuExtrapolation.To(0, samples);
        Honesty.Meets(new Estimate(limit.Value, limit.Error), 2, 1e-3);
    }

    private sealed class Spy : IEngine
    {
        public ConcurrentBag<Job> Jobs { get; } = [];

        public Capabilities CapabilitiesFor(Job job) => DigitalEngine.Instance.CapabilitiesFor(job);

        public string Describe(Job job) => DigitalEngine.Instance.Describe(job);

        public Solution Solve(Job job)
        {
            Jobs.Add(job);
            return DigitalEngine.Instance.Solve(job);
        }
    }
}
