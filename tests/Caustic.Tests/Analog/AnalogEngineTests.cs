using static Caustic.Tests.Analog.Oscillator;
using static Caustic.Tests.Digital.Cases;

namespace Caustic.Tests.Analog;

/// <summary>A perfect device gives the true answer on every kind of axis, and says what it is made of.</summary>
public class AnalogEngineTests
{
    private static readonly SolveOptions Device = Oscillator.Analog;

    [Theory]
    [InlineData(0, 0.5, 0)]
    [InlineData(0.3, 0, 0)]
    [InlineData(-0.4, 0.8, 0)]
    [InlineData(0.5, -0.6, 0)]
    [InlineData(0.3, 0.5, 1)]
    public void All_four_read_outs_meet_the_tolerance(double drift, double spring, double force)
    {
        var truth = new Oscillator(drift, spring, force, Bend: 2);
        Solution solution = truth.Solve(Device with { Tolerance = 1e-5 });
        var (a, b, _) = truth.Parabola;
        Assert.True(solution.Converged);
        foreach (var (point, x) in solution.Points.Zip(Points))
        {
            Holds(point.Value, truth.Value(x), 1e-5);
            Holds(point.Gradient[0], truth.Gradient(x), 1e-3);
        }
        Holds(solution.ValueAt(0.77), truth.Value(0.77), 1e-5);
        Holds(solution.Quantum.LogNorm, truth.LogNorm, 1e-4);
        Holds(solution.Quantum.MinimumFromNorm, -truth.Nu * truth.LogZ, 1e-5);
        Holds(solution.Quantum.Expectations[0], b * b / (a * a) + truth.Nu / a, 1e-4);
        Holds(solution.Minimum.Value, truth.Value(-b / a), 1e-4);
        Assert.Equal(1, solution.Quantum.Fidelity.Value, 1e-4);
    }

    [Fact]
    public void A_rotor_and_a_wall_give_the_heat_kernel()
    {
        foreach (PointResult point in Solve(Free, Device).Points) Holds(point.Value, FreeTruth(point.X[0]), 1e-6);

        var box = new Domain([0], [1], Boundary.Reflecting);
        Problem walls = Line("p^2/2", "0.3*x", 0.5, 0.05, 0.3, 1) with { Domain = box };
        static double Mirrored(double y) => 0.3 * Math.Abs(Math.IEEERemainder(y, 2));
        foreach (PointResult point in Solve(walls, Device with { Tolerance = 1e-3 }).Points)
            Holds(point.Value, HeatKernel(Mirrored, 0.05, 0.5, point.X[0]), 1e-3);
    }

    /// <summary>
    /// Turned by 45°, these are two oscillators; the second has twice the mobility, so its x is scaled by √2.
    /// </summary>
    [Theory]
    [InlineData(SpaceKind.Spectral, 1e-5)]
    [InlineData(SpaceKind.Relaxation, 1e-2)]
    public void A_full_matrix_couples_two_qumodes(SpaceKind space, double tolerance)
    {
        Oscillator first = new(Drift: 0.3, Slope: 0), second = new(Drift: 0, Spring: 0.8, Bend: 2, Slope: 0);
        var problem = new Problem
        {
            Hamiltonian = "(p1 + p2)^2/4 + (p1 - p2)^2/2 + 0.3*(p1 + p2)/sqrt(2) - 0.5*(x + y)^2/4 - 0.8*(x - y)^2/8",
            Initial = "(x + y)^2/4 + (x - y)^2/4",
            Time = 0.5,
            Domain = new Domain([-1, -1], [1, 1]),
            Report = new Report { Points = [[0.7, -0.2]] },
        };
        Solution solution = Solve(problem, Device with { Nu = 0.1, Space = space, Tolerance = tolerance });
        double along = 0.5 / Math.Sqrt(2), across = 0.9 / 2;
        Holds(solution.Points[0].Value, first.Value(along) + second.Value(across), tolerance);
        double derivative = first.Gradient(along) / Math.Sqrt(2) - second.Gradient(across) / 2;
        Holds(solution.Points[0].Gradient[1], derivative, 100 * tolerance);
    }

    [Fact]
    public void Three_modes_of_three_kinds_add_up()
    {
        var qumode = new Oscillator(Drift: 0, Time: 0.4, Nu: 0.2);
        var problem = new Problem
        {
            Hamiltonian = "norm(p)^2/2 - x^2/4",
            Initial = "x^2/2 - 0.2*x - 0.3*cos(pi*y) + 0.2*cos(pi*z)",
            Time = 0.4,
            Viscosity = [0.2],
            Domain = new Domain([-2, -1, 0], [2, 1, 1], Boundary.Open, Boundary.Periodic, Boundary.Reflecting),
            Report = new Report { Points = [[0.5, 0.3, 0.8]] },
        };
        double truth = qumode.Value(0.5) + HeatKernel(y => -0.3 * double.CosPi(y), 0.2, 0.4, 0.3)
            + HeatKernel(z => 0.2 * double.CosPi(z), 0.2, 0.4, 0.8);
        Holds(Solve(problem, Device with { Tolerance = 1e-4 }).Points[0].Value, truth, 1e-4);
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(-0.02)]
    public void A_parabolic_equation_keeps_its_sign_and_its_slope_at_a_zero(double diffusion)
    {
        var problem = new Problem
        {
            Parabolic = new ParabolicEquation { Reaction = "-0.5", Diffusion = diffusion },
            Initial = "sin(2*pi*x)",
            Time = 0.5,
            Domain = new Domain([0], [1], Boundary.Absorbing),
            Report = new Report { Points = [[0.2], [0.5], [0.7]] },
        };
        double size = Math.Exp(-0.5 * (0.5 + 4 * Math.PI * Math.PI * diffusion));
        foreach (PointResult point in Solve(problem, Device with { Tolerance = 1e-5, PointerSqueezing = 3 }).Points)
        {
            Holds(point.Value, size * double.SinPi(2 * point.X[0]), 1e-5);
            Holds(point.Gradient[0], 2 * Math.PI * size * double.CosPi(2 * point.X[0]), 1e-3);
        }
    }

    [Fact]
    public void A_general_hamiltonian_is_refused_unless_the_scheme_is_parabolic_and_then_its_bias_is_counted()
    {
        // S0 = x²/2 has p = y at the foot y, so x = y + t sinh y and S = y²/2 + t(y sinh y − cosh y).
        const double Foot = 0.8, Time = 0.5;
        double x = Foot + Time * Math.Sinh(Foot);
        double truth = Foot * Foot / 2 + Time * (Foot * Math.Sinh(Foot) - Math.Cosh(Foot));
        Problem problem = Line("cosh(p)", "x^2/2", Time, 0, x) with { Domain = new Domain([-2], [2]) };

        ProblemException refusal = Assert.Throws<ProblemException>(() => Solve(problem, Device));
        Assert.Contains("digital", refusal.Message, StringComparison.Ordinal);

        SolveOptions parabolic = Device with { Scheme = SchemeKind.Parabolic, Tolerance = 1e-2 };
        Estimate value = Solve(problem, parabolic).Points[0].Value;
        Assert.InRange(value.Error / Miss(value, truth), 0.95, 10);
    }

    [Fact]
    public void Refusals_name_their_key()
    {
        Problem problem = new Oscillator().Problem;
        (string Key, SolveOptions Options)[] refused =
        [
            ("method.space", Device with { Space = SpaceKind.Differences }),
            ("method.tau", Device with { Tau = 0.1, Space = SpaceKind.Spectral }),
            ("method.tau", Device with { Tau = 1e-6 }),
            ("method.squeezing", Device with { Squeezing = 6, Ancilla = "smooth" }),
            ("method.squeezing", Device with { Squeezing = 60 }),
            ("method.fock_cutoff", Device with { FockCutoff = 501 }),
            ("method.fock_cutoff", Device with { FockCutoff = 4, Squeezing = 12 }),
            ("method.bin_width", Device with { BinWidth = 5 }),
            ("method.detector", Device with { Detector = "0" }),
            ("method.detector", Device with { Detector = "sqrt(1 - xi)" }),
            ("method.detector", Device with { Detector = "x" }),
            ("method.nodes", Device with { Nodes = [2_000_000_000] }),
            ("method.ancilla_qubits", Device with { AncillaQubits = 40 }),
            ("method.window_start", Device with { WindowStart = 1e4 }),
        ];
        foreach (var (key, options) in refused)
            Assert.Equal(key, Assert.Throws<ProblemException>(() => Solve(problem, options)).Key);

        var flat = Assert.Throws<ProblemException>(() => Solve(problem with { Initial = "sin(x)" }, Device));
        Assert.Contains("normalisable", flat.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Threads_change_no_bit()
    {
        var oscillator = new Oscillator(Force: 1);
        SolveOptions options = Device with { Tolerance = 1e-4, Shots = 1_000_000_000 };
        Assert.Equal(oscillator.Solve(options).Points.Select(point => point.Value),
            oscillator.Solve(options with { Threads = 3 }).Points.Select(point => point.Value));
    }

    [Fact]
    public void The_hamiltonian_is_printed_with_its_coefficients()
    {
        Assert.Equal("0.3*p1 - eta*(0.1*p1^2 + 1.25*x1^2)", new Oscillator().Solve().Diagnostics["hamiltonian"]);
        Assert.Equal("(0.3*p1)*level(0) + (0.6*p1)*flip(1) - eta*((x1^2)*level(0) + (4)*level(1))",
            new Oscillator(Spring: 0.36, Nu: 0.09).Solve(Device with { Tau = 0.5 }).Diagnostics["hamiltonian"]);
    }

    /// <summary>With no potential, mode η spreads as a free particle, and the ancilla moves by νp²t.</summary>
    [Fact]
    public void Photon_numbers_are_those_of_gaussian_states()
    {
        const double Nu = 0.1, Time = 2, Variance = 4;
        const double SquaredX = Nu, SquaredP = 1 / (4 * SquaredX), SquaredEta = 1 / (2 * Variance);
        var sheet = new Oscillator(Drift: 0, Spring: 0, Slope: 0, Time: Time)
            .Solve(Device with { Squeezing = 10 * Math.Log10(Variance), PointerSqueezing = 10 }).Diagnostics;
        void Near(string figure, string mode, double expected) =>
            Assert.Equal(expected, (double)((Dictionary<string, object>)sheet[figure])[mode], 0.01 * expected);
        double system = (SquaredX + SquaredP - 1) / 2, ancilla = (Variance / 2 + SquaredEta - 1) / 2;
        Near("squeezing_db", "x1", -10 * Math.Log10(2 * SquaredX));
        Near("squeezing_db", "xi", 10 * Math.Log10(Variance));
        Near("photons_at_start", "x1", system);
        Near("photons_at_start", "xi", ancilla);
        Near("photons_at_start", "pointer", (5 + 0.05 - 1) / 2);
        Near("photons_at_end", "x1", system + Math.Pow(2 * Nu * Time, 2) * SquaredEta * SquaredP / 2);
        Near("photons_at_end", "xi", ancilla + Math.Pow(Nu * Time, 2) * 3 * SquaredP * SquaredP / 2);
    }
}
