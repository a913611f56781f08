using static Caustic.Tests.Digital.Cases;

namespace Caustic.Tests.Digital;

public class DigitalEngineTests
{
    [Theory]
    [InlineData(PostSelection.Matched, 1e-3)]
    [InlineData(PostSelection.Matched, 1e-8)]
    [InlineData(PostSelection.Window, 1e-6)]
    public void Values_and_gradients_meet_the_tolerance_anywhere(PostSelection selection, double tolerance)
    {
        Solution solution = Solve(Free, Options with { Postselect = selection, Tolerance = tolerance });
        Assert.True(solution.Converged);
        Assert.All(solution.Points, point =>
        {
            Holds(point.Value, FreeTruth(point.X[0]), tolerance);
            Holds(point.Gradient[0], Slope(FreeTruth, point.X[0]), 100 * tolerance);
        });
        Holds(solution.ValueAt(2.123), FreeTruth(0.123), 10 * tolerance);
        Assert.InRange(solution.Quantum.Fidelity.Value, 1 - tolerance, 1);
    }

    /// <summary>
    /// S = ½ x·A x + c stays so, with A(t) = (A0⁻¹ + tM)⁻¹ and c = ν ln det(1 + tMA0); the drift
    /// carries it along.
    /// </summary>
    [Fact]
    public void A_full_matrix_on_open_axes_gives_the_gaussian_solution()
    {
        var problem = new Problem
        {
            Hamiltonian = "(p1^2 + p1*p2 + 2*p2^2)/2 + 0.4*p1",
            Initial = "(x^2 + y^2)/2",
            Time = 0.5,
            Domain = new Domain([-2, -2], [2, 2]),
            Report = new Report { Points = [[0.5, -0.3]], AtMinimum = ["x^2"] },
        };
        Solution solution = Solve(problem, Options with { Nu = 0.1, Tolerance = 1e-6 });
        double determinant = 1.5 * 2 - 0.25 * 0.25, least = 0.1 * Math.Log(determinant), x = 0.3, y = -0.3;
        Holds(solution.Points[0].Value, (2 * x * x - 0.5 * x * y + 1.5 * y * y) / determinant / 2 + least, 1e-6);
        Holds(solution.Points[0].Gradient[1], (1.5 * y - 0.25 * x) / determinant, 1e-4);
        Holds(solution.Minimum.Value, least, 1e-5);
        Holds(solution.Minimum.Location[0], 0.2, 1e-5);
        Holds(solution.Minimum.Functions[0], 0.04, 0.2);
        Holds(solution.Quantum.Expectations[0], 0.04 + 0.1 * 1.5, 1e-5);
        Holds(solution.Quantum.MinimumFromNorm, least - 0.1 * Math.Log(2 * Math.PI * 0.1 * Math.Sqrt(determinant)),
            1e-6);
        Holds(solution.Quantum.LogNorm, -Math.Log(determinant) / 4, 1e-5);
    }

    [Fact]
    public void A_potential_that_rises_without_bound_is_held_on_an_open_axis()
    {
        Problem problem = Line("p^2/2 + x^2/8", "x^2", 0.5, 0.1, 0.6) with { Domain = new Domain([-2], [2]) };

        // S = a x²/2 + c with a' = −a² − 1/4 and c' = νa.
        double turned = Math.Atan(4) - 0.25;
        double truth = Math.Tan(turned) / 2 * 0.18 + 0.1 * Math.Log(Math.Cos(turned) / Math.Cos(Math.Atan(4)));
        Holds(Solve(problem, Options with { Tolerance = 1e-6 }).Points[0].Value, truth, 1e-6);
    }

    [Fact]
    public void A_slope_at_a_reflecting_wall_is_mirrored()
    {
        Problem problem =
            Line("p^2/2", "0.3*x", 0.5, 0.05, 0, 0.3, 1) with { Domain = new Domain([0], [1], Boundary.Reflecting) };
        Solution solution = Solve(problem, Options with { Tolerance = 1e-4 });
        double Truth(double x) => HeatKernel(y => 0.3 * Math.Abs(Math.IEEERemainder(y, 2)), 0.05, 0.5, x);
        Assert.All(solution.Points, point => Holds(point.Value, Truth(point.X[0]), 1e-4));
        Holds(solution.Minimum.Location[0], 0, 1e-2);
        Assert.InRange((int)solution.Settings["ancilla_qubits"], 1, 10);
    }

    [Fact]
    public void A_kink_has_an_honest_error_wherever_it_lies_in_a_cell()
    {
        for (double kink = 0.38; kink < 0.5; kink += 0.005)
        {
            Problem problem =
                Line("p^2/2", FormattableString.Invariant($"0.3*abs(sin(pi*(x - {kink})/2))"), 0.12, 0.15, 0.39);
            Estimate value = Solve(problem, Options with { Nodes = [16] }).Points[0].Value;
            double truth = HeatKernel(y => 0.3 * Math.Abs(double.SinPi((y - kink) / 2)), 0.15, 0.12, 0.39);
            Assert.InRange(Miss(value, truth), 0, 2 * value.Error);
        }
    }

    [Fact]
    public void A_kernel_that_is_not_gaussian_with_a_potential_gives_the_scheme()
    {
        const double Nu = 0.03, Step = 0.25;
        Problem problem = Line("0", "-0.2*cos(pi*x)", 2 * Step, 0, 0.3) with
        {
            Hamiltonian = null,
            Lagrangian = "v^2/2 + v^4/4 - 0.3*v - 0.2*sin(pi*x)",
        };
        static double Cost(double v) => v * v / 2 + v * v * v * v / 4 - 0.3 * v;
        static double Half(double x) => Math.Exp(Step * 0.2 * double.SinPi(x) / (4 * Nu));
        double[] speeds = Generate(-3, 0.05, 121);
        double[] weights = Array.ConvertAll(speeds, v => Math.Exp(-Step * Cost(v) / (2 * Nu)));
        double scale = Math.Exp(-Step * Generate(0.27, 1e-5, 2000).Min(Cost) / (2 * Nu)) / weights.Sum();
        double U(int steps, double x) => steps == 0 ? Math.Exp(0.1 * double.CosPi(x) / Nu)
            : Half(x) * scale
                * speeds.Zip(weights, (v, w) => w * Half(x - Step * v) * U(steps - 1, x - Step * v)).Sum();
        Holds(Solve(problem, Options with { Nu = Nu, Steps = 2, Tolerance = 1e-7 }).Points[0].Value,
            -2 * Nu * Math.Log(U(2, 0.3)), 1e-7);
    }

    [Theory]
    [InlineData("p^2/2", 0.05, true)]
    [InlineData("p^2/2 + 0.2*sin(pi*x)", 0.7, false)]
    [InlineData("cosh(p) + 0.2*sin(pi*x)", 0.2, false)]
    public void Without_viscosity_the_bias_of_the_chosen_nu_is_counted(string hamiltonian, double x, bool reachable)
    {
        Problem problem = Line(hamiltonian, "-0.3*cos(pi*x)", 0.5, 0, x);
        SolveOptions oneRun = Options with { Tilt = Tilt.None };
        Solution solution = Solve(problem, oneRun), truth = Solver.Solve(problem, new() { Tolerance = 1e-6 });
        Assert.Equal(reachable, solution.Converged);
        Assert.Equal(!reachable, solution.Warnings.Any(warning => warning.Code == "viscosity_bias"));
        Assert.DoesNotContain(solution.Warnings, warning => warning.Code == "not_converged");
        Holds(solution.Points[0].Value, truth.Points[0].Value.Value.Value, reachable ? 1e-3 : 0.05);
        Holds(solution.Minimum.Value, truth.Minimum.Value.Value.Value, reachable ? 1e-3 : 0.05);

        // The answer is the scheme's own at that ν, not the grid engine's.
        SolveOptions pinned =
            oneRun with { Nu = (double)solution.Settings["nu"], Steps = (int)solution.Settings["steps"] };
        Assert.Equal(Solve(problem, pinned).Points[0].Value.Value.Value, solution.Points[0].Value.Value.Value, 3e-4);
    }

    [Fact]
    public void A_dark_point_gets_a_reason_and_the_field_a_gap()
    {
        Problem problem = Line("p^2/2", "-cos(pi*x)", 0.1, 0.01, 0.3, -1);
        SolveOptions oneRun = Options with { Tolerance = 1e-4, Tilt = Tilt.None };
        Solution solution = Solve(problem with { Report = problem.Report with { Field = true } }, oneRun);
        double Truth(double x) => HeatKernel(y => -double.CosPi(y), 0.01, 0.1, x);
        Holds(solution.Points[0].Value, Truth(0.3), 1e-4);
        Assert.Equal("dark", solution.Points[1].Value.Code);
        Assert.Null(solution.Points[1].Gradient[0].Value);
        Assert.False(solution.Converged);
        Assert.True(double.IsNaN(solution.Field.Values[0]));
        double[] misses = [.. solution.Field.Axes[0].Zip(solution.Field.Values)
            .Where(node => !double.IsNaN(node.Second))
            .Select(node => Math.Abs(node.Second - Truth(node.First)))];
        Assert.InRange(misses.Length, 20, 200);
        Assert.InRange(misses.Average(), 0, 1.5 * solution.Field.Error);
    }

    [Fact]
    public void Competing_minima_are_named_and_mirror_images_are_not()
    {
        Problem problem = Line("p^2/2", "0.3*cos(2*pi*x)", 0.1, 0.02);
        Solution tie = Solve(problem);
        Solution walled = Solve(problem with { Domain = new Domain([0], [1], Boundary.Reflecting) });
        Assert.Equal("several_minima", tie.Minimum.Location[0].Code);
        Assert.Contains(tie.Warnings, warning => warning.Code == "several_minima");
        Holds(tie.Minimum.Value, HeatKernel(y => 0.3 * double.CosPi(2 * y), 0.02, 0.1, 0.5), 1e-3);
        Holds(walled.Minimum.Location[0], 0.5, 1e-4);
        Assert.Equal(0.02 * Math.Log(2),
            walled.Quantum.MinimumFromNorm.Value.Value - tie.Quantum.MinimumFromNorm.Value.Value, 1e-5);
    }

    [Fact]
    public void A_minimum_across_the_periodic_seam_is_not_averaged_to_the_middle() =>
        Holds(Solve(Line("p^2/2", "0.3*cos(pi*(x - 0.02))", 0.2, 0.02)).Minimum.Location[0], -0.98, 1e-3);

    [Fact]
    public void No_pinned_setting_gives_a_silently_wrong_number()
    {
        var random = new Random(4);
        int declined = 0, coarse = 0;
        double[] truths = [.. Free.Report.Points.Select(x => FreeTruth(x[0]))];
        for (int trial = 0; trial < 60; trial++)
        {
            Solution solution = Solve(Free, Options with
            {
                Nodes = [2 << random.Next(6)],
                AncillaQubits = random.Next(3, 9),
                AncillaPeriod = 3 * Math.Pow(20, random.NextDouble()),
                Ancilla = ((string[])["smooth", "exponential", "gaussian", "1/cosh(xi)"])[trial % 4],
                Postselect = (PostSelection)random.Next(2),
                Space = (SpaceKind)random.Next(2),
            });
            foreach (var (point, truth) in solution.Points.Zip(truths))
            {
                if (point.Value.Value is null) declined++;
                else Assert.InRange(Miss(point.Value, truth), 0, 1.5 * point.Value.Error);
                if (point.Value is { Value: not null, Error: > 1e-3 }) coarse++;
            }
        }
        Assert.True(declined > 10 && coarse > 10, $"{declined} declined and {coarse} coarse");
    }

    [Fact]
    public void Extreme_settings_give_an_answer_or_a_refusal()
    {
        var random = new Random(9);
        T Pick<T>(params T[] choices) => random.Next(2) == 0 ? default : choices[random.Next(choices.Length)];
        Problem problem = Line("p^2/2 + 0.2*sin(pi*x)*cos(t)", "-0.3*cos(pi*x)", 0.5, 0.05, 0.3);
        problem = problem with { Report = problem.Report with { Field = true, AtMinimum = ["x"] } };
        double truth = Solve(problem, Options with { Tolerance = 1e-6 }).Points[0].Value.Value.Value;
        int answered = 0;
        for (int trial = 0; trial < 150; trial++)
        {
            SolveOptions options = Options with
            {
                Confidence = 0.99999,
                Nodes = [1 << random.Next(1, 5)],
                Steps = random.Next(1, 5),
                AncillaQubits = random.Next(1, 8),
                AncillaPeriod = Pick<double?>(1e-9, 0.5, 30, 1e6, 1e300),
                WindowStart = Pick<double?>(-1e9, -2, 3, 40),
                Ancilla = Pick("exponential", "gaussian"),
                Postselect = Pick<PostSelection?>(PostSelection.Window),
                Kappa = Pick<double?>(1e-300, 1e-6, 20, 1e300),
                Probe = Pick<ProbeBasis?>(ProbeBasis.Z),
                Shots = Pick<long?>(1, 30, 5000, 1_000_000_000_000_000_000),
                AmplificationRounds = Pick<int?>(1, 7, 1_000_000_000),
                NormEstimator = Pick<NormEstimator?>(NormEstimator.Amplitude),
                Clock = Pick<bool?>(true),
                ClockQubits = random.Next(1, 5),
            };
            Solution solution = null;
            Exception fault = Record.Exception(() => solution = Solve(problem, options));
            Assert.True(fault is null or ProblemException, $"{options}: {fault}");
            if (solution?.Points[0].Value is not { Value: not null } value) continue;
            Assert.True(Miss(value, truth) <= 3 * value.Error, $"{value} against {truth} with {options}");
            answered++;
        }
        Assert.InRange(answered, 20, 150);
    }

    [Fact]
    public void A_ripple_that_two_coarse_grids_both_miss_is_found()
    {
        Problem problem = Line("p^2/2", "0.05*cos(32*pi*x)", 0.001, 0.05, 0.13);
        Holds(Solve(problem).Points[0].Value, HeatKernel(y => 0.05 * double.CosPi(32 * y), 0.05, 0.001, 0.13), 1e-3);
        Assert.False(Solve(problem, Options with { Nodes = [8] }).Converged);
    }

    [Theory]
    [InlineData("p^2/2*(2 + sin(pi*x))", "0", "equation.hamiltonian", "couples")]
    [InlineData("p^2/2", "cos(x)", "equation.initial", "normalisable")]
    public void Problems_outside_the_algorithm_are_refused(
        string hamiltonian, string initial, string key, string word) =>
        Refused(Line(hamiltonian, initial, 1, 0) with { Domain = new Domain([-2], [2]) }, Options, key, word);

    [Fact]
    public void Other_refusals_name_their_key()
    {
        Refused(Free with { Floor = "0" }, Options, "equation.floor", "linear");
        Refused(Free with { Time = Problem.Steady }, Options, "equation.time", "finite");
        Refused(Free with { Initial = InitialData.FromSources([0.0]) }, Options, "equation.initial", "sources");
        Refused(Free with { Initial = InitialData.FromGradient("1 + sin(pi*x)") }, Options, "equation.initial_gradient",
            "mean flow");
        Refused(Free with { Domain = Free.Domain with { Obstacle = "x^2 - 0.01" } }, Options, "domain.obstacle",
            "obstacle");
        Refused(Free with { Domain = new Domain(1) }, Options, "domain.dimension", "box");
        Refused(Free, Options with { Nodes = [48] }, "method.nodes", "32 or 64");
        Refused(Free, Options with { Nodes = [1 << 29] }, "method.nodes", "memory");
        Refused(Free, Options with { AncillaQubits = 45 }, "method.ancilla_qubits", "memory");
        Refused(Free, Options with { Ancilla = "xi" }, "method.ancilla", "die away");
        Refused(Free, Options with { WindowStart = 500 }, "method.window_start", "no weight");
        Refused(Free, Options with { Space = SpaceKind.Relaxation }, "method.space", "analog");
    }

    [Fact]
    public void Cancelling_stops_the_sum_over_modes()
    {
        using var stop = new CancellationTokenSource();
        Assert.ThrowsAny<OperationCanceledException>(() =>
            Solver.Solve(Forced, Options, new Canceller(stop), stop.Token));
    }

    private static double[] Generate(double first, double step, int count) =>
        [.. Enumerable.Range(0, count).Select(i => first + i * step)];

    private static void Refused(Problem problem, SolveOptions options, string key, string word)
    {
        var refusal = Assert.Throws<ProblemException>(() => Solve(problem, options));
        Assert.Equal(key, refusal.Key);
        Assert.Contains(word, refusal.Message);
    }

    private sealed class Canceller(CancellationTokenSource stop) : IProgress<SolveProgress>
    {
        public void Report(SolveProgress value)
        {
            if (value.Fraction > 0) stop.Cancel();
        }
    }
}
