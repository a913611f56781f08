using static System.Math;
using static Caustic.Tests.Classical.GridTruth;

namespace Caustic.Tests.Classical;

/// <summary>With a potential or a viscosity, against closed forms.</summary>
public class PotentialTests
{
    // S = 0.2·sin(π(x − t))·cos(πy) solves the equation whose potential is −S_t − H0(∇S) + εΔS.
    private const string Sx = "(0.2*pi*cos(pi*(x - t))*cos(pi*y))", Sy = "(-0.2*pi*sin(pi*(x - t))*sin(pi*y))";

    private static double Made(double[] x) => Made(x, 0.3);

    private static double Made(double[] x, double t) => 0.2 * Sin(PI * (x[0] - t)) * Cos(PI * x[1]);

    private static Problem MadeFor(string kinetic, double viscosity = 0) => new()
    {
        Hamiltonian =
            $"{kinetic} + {Sx} - ({kinetic.Replace("p1", Sx).Replace("p2", Sy)}) "
            + $"- {viscosity}*0.4*pi^2*sin(pi*(x - t))*cos(pi*y)",
        Initial = "0.2*sin(pi*x)*cos(pi*y)",
        Viscosity = [viscosity],
        Time = 0.3,
        Domain = Square(2, Boundary.Periodic),
    };

    [Theory]
    [InlineData("(p1^2 + p2^2)/2 + 0.4*p1 + 1", 0, 1e-7)]
    [InlineData("(p1^2 + p2^2)/2 + 0.4*p1 + 1", 0.03, 1e-8)]
    [InlineData("p1^2/2 + p2^2 + 0.6*p1*p2", 0, 1e-6)]
    [InlineData("(p1 + p2)^2/2", 0, 1e-6)]
    [InlineData("cosh(p1) + p2^4/4", 0, 1e-6)]
    [InlineData("sqrt(1 + p1^2 + p2^2)", 0, 1e-5)]
    public void A_manufactured_solution_is_recovered(string kinetic, double viscosity, double tolerance) =>
        Check(MadeFor(kinetic, viscosity), Made, tolerance, nodes: 500);

    /// <summary>
    /// Kinks in H0 leave errors of first order, whose estimates are wide. So refinement is followed to its end over a
    /// short time, and the whole time is held to the same tolerance at settings that are known to suffice.
    /// </summary>
    [Theory]
    [InlineData("abs(p1) + abs(p2)")]
    [InlineData("sqrt(p1^2 + p2^2)")]
    public void A_manufactured_solution_is_recovered_under_a_kinked_H(string kinetic)
    {
        const double Tolerance = 1e-3, ShortTime = 0.1;
        Check(MadeFor(kinetic) with { Time = ShortTime }, x => Made(x, ShortTime), Tolerance, nodes: 500);

        double[][] points = Scattered(2);
        Problem problem = MadeFor(kinetic) with { Report = new() { Points = points, Field = true } };
        Solution pinned = Solver.Solve(problem, new() { Nodes = [48], Steps = 32, Tolerance = Tolerance });
        foreach (var (x, point) in points.Zip(pinned.Points)) Holds(point.Value, Made(x), Tolerance);

        Field field = pinned.Field;
        double miss = field.Items.Select((value, node) => Abs(value - Made(field.Grid.Point(node)))).Average();
        Assert.InRange(miss, 0, Min(Tolerance, field.Error));
    }

    [Theory]
    [InlineData(0, 1, 1)]
    [InlineData(0.05, 1, 1)]
    [InlineData(0, -1, 1.2)]
    [InlineData(0, 1, 8)]
    public void An_oscillator_follows_Riccatis_equation_on_open_axes(double viscosity, int sign, double time)
    {
        // S = a(t)·|x|²/2 + c(t), with a' = sign − a² and c' = 2εa.
        double a = sign > 0 ? Tanh(time + Atanh(0.5)) : Tan(Atan(0.5) - time), c =
            2 * viscosity * Log(Cosh(time + Atanh(0.5)) / Cosh(Atanh(0.5)));
        Check(new Problem
        {
            Hamiltonian = $"norm(p)^2/2 - ({sign})*norm(x)^2/2",
            Initial = "norm(x)^2/4",
            Viscosity = [viscosity],
            Time = time,
            Domain = Square(2, Boundary.Open),
        }, x => a * (x[0] * x[0] + x[1] * x[1]) / 2 + c, 1e-5);
    }

    [Theory]
    [InlineData("p^2/2")]
    [InlineData("abs(p)")]
    [InlineData("p^4/4")]
    public void A_uniform_force_bends_the_paths_through_a_shock(string kinetic)
    {
        // With V = −f·x the momentum grows as p0 + f·t, so S is the least over p0 of the action along that path.
        const double F = 0.8, T = 0.7;
        Func<double, double> integral =
            kinetic switch { "p^2/2" => p => p * p * p / 6, "abs(p)" => p => p * Abs(p) / 2, _ => p => Pow(p, 5) / 20 };
        Func<double, double> energy =
            kinetic switch { "p^2/2" => p => p * p / 2, "abs(p)" => Abs, _ => p => Pow(p, 4) / 4 };
        double Truth(double x) => Least(p =>
        {
            double foot = x - (energy(p + F * T) - energy(p)) / F;
            return 0.3 * Cos(PI * foot) + (p + F * T) * x - p * foot - (integral(p + F * T) - integral(p)) / F;
        }, -3, 3, 2000);
        Check(new Problem
        {
            Hamiltonian = $"{kinetic} - {F}*x",
            Initial = "0.3*cos(pi*x)",
            Time = T,
            Domain = Square(1, Boundary.Open)
        },
            x => Truth(x[0]), kinetic == "abs(p)" ? 1e-4 : 1e-6, nodes: 200);
    }

    [Fact]
    public void A_front_under_a_potential_gathers_no_undershoots()
    {
        // The least S is that of the path from the cone's tip straight up the potential.
        Problem problem = MadeFor("p1") with
        {
            Hamiltonian = "norm(p) + 0.3*cos(pi*x)*sin(pi*y)",
            Initial = "norm(x)",
            Time = 0.5,
            Domain = Square(2, Boundary.Open),
        };
        Holds(Solver.Solve(problem, new() { Nodes = [33], Steps = 8, Tolerance = 1 }).Minimum.Value, -0.3 / PI, 2e-3);
    }

    [Fact]
    public void Five_pendulums_add_up()
    {
        Problem Pendulums(int d) => new()
        {
            Hamiltonian = "norm(p)^2/2 + 0.1*sum(sin(pi*x))",
            Initial = "0.1*sum(cos(pi*x))",
            Time = 0.3,
            Domain = Square(d, Boundary.Periodic),
            Report = new() { Points = Scattered(d, 2) },
        };
        Solution one = Solver.Solve(Pendulums(1), new() { Tolerance = 1e-8 }), five =
            Solver.Solve(Pendulums(5), new() { Tolerance = 1e-2 });
        Assert.All(five.Points, point => Holds(point.Value, point.X.Sum(x => one.ValueAt(x).Value.Value), 1e-2));
        Holds(five.Minimum.Value, 5 * one.Minimum.Value.Value.Value, 1e-2);
    }

    [Fact]
    public void The_pendulum_settles_on_its_separatrix() =>
        Check(new Problem
        {
            Hamiltonian = "p^2/2 + cos(pi*x)",
            Initial = "2*(1 - cos(pi*x))",
            Time = 40,
            Domain = Square(1, Boundary.Periodic)
        },
            x => -40 + 4 / PI * (1 - Cos(PI * x[0] / 2)), 1e-4);

    [Theory]
    [InlineData(3, Boundary.Periodic, 1e-9)]
    [InlineData(0.05, Boundary.Periodic, 1e-10)]
    [InlineData(0.05, Boundary.Open, 1e-9)]
    [InlineData(0.05, Boundary.Reflecting, 1e-9)]
    [InlineData(1e-5, Boundary.Periodic, 1e-9)]
    public void Viscous_Burgers_flow_is_the_Cole_Hopf_integral(double viscosity, Boundary boundary, double tolerance) =>
        Check(new Problem
        {
            Hamiltonian = "p^2/2",
            Initial = "cos(pi*x)",
            Viscosity = [viscosity],
            Time = 0.5,
            Domain = Square(1, boundary)
        },
            x => ColeHopf(y => Cos(PI * y), viscosity, 0.5, x[0], 2 + 12 * Sqrt(viscosity), 20_000), tolerance,
                nodes: 10);

    [Fact]
    public void Viscosity_smooths_a_kink_in_the_data() =>
        Check(new Problem
        {
            Hamiltonian = "p^2/2",
            Initial = "abs(x - 0.1)",
            Viscosity = [0.02],
            Time = 0.5,
            Domain = Square(1, Boundary.Open)
        },
            x => ColeHopf(y => Abs(y - 0.1), 0.02, 0.5, x[0], 3), 1e-5, nodes: 10);

    [Fact]
    public void A_viscosity_too_small_for_any_grid_is_reached_from_the_limit() =>
        Check(new Problem
        {
            Hamiltonian = "norm(p)^2/2",
            Initial = "sum(cos(pi*x))/4",
            Viscosity = [2e-8],
            Time = 0.6,
            Domain = Square(2, Boundary.Periodic)
        },
            x => x.Sum(c => ColeHopf(y => Cos(PI * y) / 4, 2e-8, 0.6, c, 0.6, 20_000)), 2e-8, nodes: 10);

    [Fact]
    public void Viscosity_may_act_along_one_axis_only() =>
        Check(new Problem
        {
            Hamiltonian = "p1^2/2 + 0.5*p2",
            Initial = "cos(pi*x)*cos(pi*y)/3",
            Viscosity = [0.04, 0],
            Time = 0.5,
            Domain = Square(2, Boundary.Periodic)
        },
            x => ColeHopf(y => Cos(PI * y) * Cos(PI * (x[1] - 0.25)) / 3, 0.04, 0.5, x[0], 3, 2000), 1e-7);

    [Fact]
    public void Basdevants_slope_is_reproduced()
    {
        var problem = new Problem
        {
            Hamiltonian = "p^2/2",
            Initial = InitialData.FromGradient("-sin(pi*x)"),
            Viscosity = [0.01 / PI],
            Time = 1.6037 / PI,
            Domain = Square(1, Boundary.Periodic),
            Report = new() { Points = [[0]], Hessian = true },
        };
        Assert.Equal(-152.00516, Solver.Solve(problem, new() { Tolerance = 1e-9 }).Points[0].Hessian[0][0].Value.Value,
            1e-5);
    }

    [Theory]
    [InlineData("v^2/2 + v^4/4 - 0.3*v", 3)]
    [InlineData("where(abs(v) <= 1, 0, inf)", 1)]
    [InlineData("abs(v)^(4/3)", 4)]
    public void Pinned_nu_and_steps_give_the_schemes_own_answer(string lagrangian, double speed)
    {
        // Two steps of Algorithm 1 as nested midpoint sums.
        const double Nu = 0.03, H = 0.25;
        Func<double, double> cost = lagrangian[0] switch
        {
            'v' => v => v * v / 2 + Pow(v, 4) / 4 - 0.3 * v,
            'w' => _ => 0,
            _ => v => Pow(Abs(v), 4.0 / 3),
        };
        double[] speeds = [.. Enumerable.Range(0, 700).Select(i => speed * ((i + 0.5) / 350 - 1))];
        double[] weights = Array.ConvertAll(speeds, v => Exp(-H * cost(v) / (2 * Nu)));
        double scale = Exp(-H * Least(cost, -speed, speed) / (2 * Nu)) / weights.Sum();
        double Half(double x) => Exp(H * 0.2 * Sin(PI * x) / (4 * Nu));
        double Step(Func<double, double> u, double x) =>
            Half(x) * scale * speeds.Select((v, i) => weights[i] * Half(x - H * v) * u(x - H * v)).Sum();
        var problem = new Problem
        {
            Lagrangian = $"{lagrangian} - 0.2*sin(pi*x)",
            Initial = "-0.2*cos(pi*x)",
            Time = 2 * H,
            Domain = Square(1, Boundary.Periodic)
        };
        double Truth(double[] x) => -2 * Nu * Log(Step(y => Step(z => Exp(0.2 * Cos(PI * z) / (2 * Nu)), y), x[0]));
        Solution solution = Check(problem, Truth, 2e-4, new() { Nu = Nu, Steps = 2 }, nodes: 2);
        Assert.True(solution.ErrorsAgainstScheme);
    }

    [Fact]
    public void Pinned_nu_averages_u_over_a_disc_of_velocities()
    {
        const double Nu = 0.05;
        double U(double x, double y) => Exp(-0.2 * Sin(PI * x) * Cos(PI * y) / (2 * Nu));
        double Mean(double[] x) => MathNet.Numerics.Integrate.OnRectangle(
            (r, angle) => r / PI * U(x[0] - 0.3 * r * Cos(angle), x[1] - 0.3 * r * Sin(angle)), 0, 1, 0, Tau, 32);
        Check(MadeFor("p1") with { Hamiltonian = "norm(p)" },
            x => -2 * Nu * Log(Mean(x)), 1e-7, new() { Nu = Nu, Steps = 1 }, nodes: 10);
    }

    [Fact]
    public void Pinned_nu_with_cross_terms_solves_the_equation_with_that_diffusion()
    {
        // For S0 = a·(e·x)²/2, S = a(t)·(e·x)²/2 + ν·ln(1 + m·a·t), where m = e·M e.
        const double M = 1 + 2 + 2 * 0.6;
        Check(new Problem
        {
            Hamiltonian = "p1^2/2 + p2^2 + 0.6*p1*p2",
            Initial = "(x + y)^2/2",
            Time = 0.2,
            Domain = Square(2, Boundary.Open)
        },
            x => Pow(x[0] + x[1], 2) / (2 + 0.4 * M) + 0.05 * Log(1 + 0.2 * M), 1e-6, new() { Nu = 0.05 }, nodes: 10);
    }

    [Fact]
    public void Pinned_steps_converge_at_second_order() =>
        Assert.Equal(2,
            Order([4, 8, 16], steps => Miss(MadeFor("(p1^2 + p2^2)/2"), new() { Steps = steps, Nodes = [64] })), 0.05);

    [Fact]
    public void Pinned_nodes_converge_at_fourth_order()
    {
        var problem = new Problem
        {
            Hamiltonian = "p^2/2",
            Initial = "cos(pi*x)",
            Time = 0.05,
            Domain = Square(1, Boundary.Periodic),
            Report = new() { Field = true }
        };
        static double Truth(double x) => HopfLax(y => Cos(PI * y), v => v * v / 2, 4, 0.05, x);
        double MeanMiss(int nodes)
        {
            Field field = Solver.Solve(problem, new() { Nodes = [nodes] }).Field;
            return field.Axes[0].Zip(field.Values, (x, value) => Abs(value - Truth(x))).Average();
        }

        Assert.Equal(4, Order([32, 64, 128, 256], MeanMiss), 0.3);
    }

    [Fact]
    public void The_bias_of_a_pinned_nu_is_of_first_order()
    {
        Problem problem = MadeFor("(p1^2 + p2^2)/2");
        Assert.Equal(1, Order([100, 200, 400], inverse => Miss(problem, new() { Nu = 1.0 / inverse })), 0.05);
    }

    private static double Miss(Problem problem, SolveOptions options) =>
        Solver.Solve(problem with { Report = new() { Points = Scattered(2) } }, options)
        .Points.Average(point => Abs(point.Value.Value.Value - Made([.. point.X])));
}
