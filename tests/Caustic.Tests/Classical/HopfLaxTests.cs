using static System.Math;
using static Caustic.Tests.Classical.GridTruth;

namespace Caustic.Tests.Classical;

/// <summary>Without a potential, against the Hopf-Lax formula by brute force.</summary>
public class HopfLaxTests
{
    private static readonly Dictionary<string, (Func<double, double> Cost, double Speed)> Kinetics = new()
    {
        ["p^2/2"] = (v => v * v / 2, 6),
        ["(p + 1)^2 - 0.3"] = (v => v * v / 4 - v + 0.3, 12),
        ["p^4/4"] = (v => 0.75 * Pow(Abs(v), 4.0 / 3), 12),
        ["abs(p)"] = (_ => 0, 1),
        ["abs(p) + p^2/2"] = (v => Pow(Max(0, Abs(v) - 1), 2) / 2, 6),
        ["max(0, abs(p) - 0.5)"] = (v => Abs(v) / 2, 1),
        ["max(p, -0.3*p)"] = (v => v < -0.3 ? Inf : 0, 1),
        ["sqrt(1 + p^2)"] = (v => -Sqrt(Max(0, 1 - v * v)), 1),
        ["abs(p)^1.5"] = (v => 4 * Pow(Abs(v), 3) / 27, 6),
        ["exp(p)"] = (v => v < 0 ? Inf : v == 0 ? 0 : v * Log(v) - v, 12),
        ["v^2/2 + abs(v)"] = (v => v * v / 2 + Abs(v), 6),
        ["where(abs(v) <= 0.7, v^2, inf)"] = (v => v * v, 0.7),
        ["1 - sqrt(1 - v^2)"] = (v => 1 - Sqrt(Max(0, 1 - v * v)), 1),
    };

    private static readonly Dictionary<string, (Func<double, double> Value, Boundary Boundary)> Data = new()
    {
        ["-0.5*cos(pi*x) + 0.1*sin(3*pi*x)"] = (x => -0.5 * Cos(PI * x) + 0.1 * Sin(3 * PI * x), Boundary.Periodic),
        ["min(abs(x - 0.31), 0.2 + abs(x + 0.5))"] = (x => Min(Abs(x - 0.31), 0.2 + Abs(x + 0.5)), Boundary.Open),
        ["x^4/4 - x^2/2 + 0.2*x"] = (x => Pow(x, 4) / 4 - x * x / 2 + 0.2 * x, Boundary.Open),
    };

    public static MatrixTheoryData<string, string> Pairs => new(Kinetics.Keys, Data.Keys);

    private static Problem Line(string kinetic, string initial, Boundary boundary, double time) => new()
    {
        Hamiltonian = kinetic.Contains('v') ? null : new Formula(kinetic),
        Lagrangian = kinetic.Contains('v') ? new Formula(kinetic) : null,
        Initial = initial,
        Time = time,
        Domain = Square(1, boundary),
    };

    private static Problem Plane(string hamiltonian, string initial, Boundary boundary, double time = 0.4) =>
        new() { Hamiltonian = hamiltonian, Initial = initial, Time = time, Domain = Square(2, boundary) };

    [Theory]
    [MemberData(nameof(Pairs))]
    public void Any_convex_H_on_a_line(string kinetic, string initial)
    {
        var (cost, speed) = Kinetics[kinetic];
        Solution solution = Check(Line(kinetic, initial, Data[initial].Boundary, 0.45), x => Truth(x[0]), 1e-6);
        foreach (PointResult point in solution.Points)
            Holds(point.Gradient[0], (Truth(point.X[0] + 1e-5) - Truth(point.X[0] - 1e-5)) / 2e-5, 1e-4, "gradient");
        Holds(solution.Minimum.Value, Least(Truth, -1, 1, 40), 1e-6, "minimum");

        double Truth(double x) => HopfLax(Data[initial].Value, cost, speed, 0.45, x);
    }

    private const string Waves = "-cos(pi*x)*cos(pi*y)/2 + 0.15*sin(pi*(x+2*y))";

    private static double WavesAt(double x, double y) => -Cos(PI * x) * Cos(PI * y) / 2 + 0.15 * Sin(PI * (x + 2 * y));

    /// <summary>
    /// The least over a box of two coordinates, which a parametrisation turns into a velocity and its cost.
    /// </summary>
    private static double Least2(
        Func<double, double, double> initial, double[] x, double t, (double Low, double High) a,
        (double Low, double High) b, Func<double, double, (double X, double Y, double Cost)> parametrisation)
    {
        double Objective(double i, double j)
        {
            var (u, v, cost) = parametrisation(i, j);
            return initial(x[0] - t * u, x[1] - t * v) + t * cost;
        }
        return Least(i => Least(j => Objective(i, j), b.Low, b.High, 30), a.Low, a.High, 30);
    }

    public static TheoryData<string, double> Planes => new()
    {
        { "norm(p)^2/2", 1e-6 },
        { "p1^2/2 + p2^2 + 0.6*p1*p2 + 0.3*p1", 1e-5 },
        { "abs(p1) + abs(p2)", 1e-4 },
        { "p1^4/4 + p2^2/2", 1e-5 },
        { "norm(p)", 1e-5 },
        { "sqrt(1 + norm(p)^2)", 1e-6 },
        { "sqrt(p1^2 + 4*p2^2) + 0.2*p2", 1e-5 },
        { "max(0, norm(p) - 1)", 1e-5 },
        { "max(abs(p1), abs(p2))", 1e-3 }, { "(p1^4 + p2^4)^0.25", 1e-3 }, { "log(exp(p1) + exp(p2) + 1)", 1e-6 },
        { "abs(p1 + p2) + (p1 - p2)^2/2", 1e-4 }, { "abs(p1 + sqrt(2)*p2) + p2^2/2", 1e-5 },
    };

    [Theory]
    [MemberData(nameof(Planes))]
    public void Any_convex_H_in_the_plane(string hamiltonian, double tolerance)
    {
        static double Entropy(double share) => share > 0 ? share * Log(share) : 0;
        (double, double) fast = (-4, 4), unit = (-1, 1), radius = (0, 1), turn = (-4, 4);
        (double, double, double) Polar(double r, double angle, double cost) => (r * Cos(angle), r * Sin(angle), cost);
        var (a, b, parametrisation) = hamiltonian switch
        {
            "norm(p)^2/2" =>
                (fast, fast, (Func<double, double, (double, double, double)>)((u, v) => (u, v, (u * u + v * v) / 2))),
            "p1^2/2 + p2^2 + 0.6*p1*p2 + 0.3*p1" =>
                (fast, fast, (p, q) => (p + 0.6 * q + 0.3, 2 * q + 0.6 * p, p * p / 2 + q * q + 0.6 * p * q)),
            "abs(p1) + abs(p2)" => (unit, unit, (u, v) => (u, v, 0)),
            "p1^4/4 + p2^2/2" => (fast, fast, (u, v) => (u, v, 0.75 * Pow(Abs(u), 4.0 / 3) + v * v / 2)),
            "norm(p)" => (radius, turn, (r, angle) => Polar(r, angle, 0)),
            "sqrt(1 + norm(p)^2)" => (radius, turn, (r, angle) => Polar(r, angle, -Sqrt(Max(0, 1 - r * r)))),
            "sqrt(p1^2 + 4*p2^2) + 0.2*p2" =>
                (radius, turn, (r, angle) => (r * Cos(angle), 2 * r * Sin(angle) + 0.2, 0)),
            "max(0, norm(p) - 1)" => (radius, turn, (r, angle) => Polar(r, angle, r)),
            "max(abs(p1), abs(p2))" => (unit, unit, (u, v) => ((u + v) / 2, (u - v) / 2, 0)),
            "(p1^4 + p2^4)^0.25" => (radius, turn, (r, angle) =>
                Polar(r / Pow(Pow(Abs(Cos(angle)), 4.0 / 3) + Pow(Abs(Sin(angle)), 4.0 / 3), 0.75), angle, 0)),
            "log(exp(p1) + exp(p2) + 1)" =>
                (radius, radius, (u, s) =>
                    (u, s * (1 - u), Entropy(u) + Entropy(s * (1 - u)) + Entropy((1 - s) * (1 - u)))),
            "abs(p1 + p2) + (p1 - p2)^2/2" => (unit, fast, (u, w) => (u + w, u - w, w * w / 2)),
            _ => (unit, fast, (u, w) => (u, Sqrt(2) * u + w, w * w / 2)),
        };
        Check(Plane(hamiltonian, Waves, Boundary.Periodic),
            x => Least2(WavesAt, x, 0.4, a, b, parametrisation), tolerance, nodes: 12);
    }

    [Theory]
    [InlineData("(p1 + p2 + 1)^2/2", 1)]
    [InlineData("(p1 - 2*p2 + 1)^2/2", -2)]
    [InlineData("(p1 + sqrt(2)*p2 + 1)^2/2", 1.4142135623730951)]
    public void A_degenerate_H_moves_along_one_direction(string hamiltonian, double slope) =>
        Check(Plane(hamiltonian, Waves, Boundary.Periodic), x =>
            Least(w => WavesAt(x[0] - 0.4 * w, x[1] - 0.4 * slope * w) + 0.4 * (w * w / 2 - w), -8, 8), 1e-5);

    [Theory]
    [InlineData(Boundary.Open)]
    [InlineData(Boundary.Periodic)]
    public void A_linear_H_only_carries_the_data(Boundary boundary) =>
        Check(Plane("0.3*p1 - p2 + 2", Waves, boundary), x => WavesAt(x[0] - 0.12, x[1] + 0.4) - 0.8, 1e-9);

    [Fact]
    public void Fronts_merge() =>
        Check(Plane("norm(p)", "min(sqrt((x-0.4)^2 + y^2), sqrt((x+0.4)^2 + y^2)) - 0.2", Boundary.Open, 0.35),
        x => Max(0, double.Hypot(Abs(x[0]) - 0.4, x[1]) - 0.35) - 0.2, 1e-6, nodes: 2000);

    [Fact]
    public void A_square_front_rounds_its_corners_at_every_node()
    {
        static double Truth(double a, double b) =>
            a - 0.3 >= b ? a - 0.3 : Max(0, (a + b) / 2 - Sqrt(0.045 - (a - b) * (a - b) / 4));
        Problem problem = Plane("norm(p)", "max(abs(x), abs(y))", Boundary.Open, 0.3);
        Field field = Solver.Solve(problem with { Report = new() { Field = true } },
            new() { Nodes = [101], Tolerance = 1e-6 }).Field;
        Assert.Equal(Enumerable.Range(0, field.Items.Length).Select(field.Grid.Point)
            .Select(x => Truth(x.Max(Abs), x.Min(Abs))),
            field.Items, (a, b) => Abs(a - b) < 1e-5);
    }

    [Theory]
    [InlineData("p^2/2")]
    [InlineData("abs(p) + p^2/2")]
    public void Gradients_and_the_minimum_hold_in_crossed_fans(string kinetic)
    {
        static double Tent(double x) => 0.5 * Abs(Sin(PI * (x - 0.1) / 2)) + 0.03 * Sin(PI * x + 1);
        double Along(double x) => HopfLax(Tent, Kinetics[kinetic].Cost, 3, 0.4, x);
        Solution solution = Check(Plane($"{kinetic.Replace("p", "p1")} + {kinetic.Replace("p", "p2")}",
            "sum(0.5*abs(sin(pi*(x - 0.1)/2)) + 0.03*sin(pi*x + 1))", Boundary.Periodic), x => x.Sum(Along), 1e-6);
        foreach (var (x, slope) in solution.Points.SelectMany(point => point.X.Zip(point.Gradient)))
            Holds(slope, (Along(x + 1e-5) - Along(x - 1e-5)) / 2e-5, 1e-5);
        Holds(solution.Minimum.Value, 2 * Tent(0.1), 1e-9);
    }

    [Fact]
    public void A_kink_of_H_along_a_diagonal_meets_kinked_data() =>
        Check(Plane("0.4*abs((p1 + p2)/2) + ((p1 - p2)/2)^2/2",
            "-0.3*abs(sin(pi*(x + y - 0.1)/2)) + 0.14*cos(pi*(x - y))",
            Boundary.Periodic, 0.18),
            x => HopfLax(a => -0.3 * Abs(Sin(PI * (a - 0.1) / 2)), _ => 0, 0.4, 0.18, x[0] + x[1])
                + HopfLax(b => 0.14 * Cos(PI * b), v => v * v / 2, 2, 0.18, x[0] - x[1]), 1e-6, nodes: 200);

    [Fact]
    public void A_sum_of_a_radial_term_and_a_square_is_exact_in_three_dimensions() =>
        Check(new Problem
        {
            Hamiltonian = "sqrt(p1^2 + p2^2) + p3^2/2",
            Initial = "norm(x)^2/2",
            Time = 0.5,
            Domain = Square(3, Boundary.Open)
        },
            x => Pow(Max(0, double.Hypot(x[0], x[1]) - 0.5), 2) / 2 + x[2] * x[2] / 3, 1e-7, nodes: 500);

    [Theory]
    [InlineData("p^2/2", 1)]
    [InlineData("abs(p)", 0.5)]
    public void Paths_reach_across_a_jump_in_the_data(string kinetic, double reach)
    {
        Solution solution = Solver.Solve(Line(kinetic, "where(x < 0, 0, 1)", Boundary.Open, 0.5));
        Holds(solution.ValueAt(0.99 * reach), reach == 1 ? 0.9801 : 0, 1e-9);
        Holds(solution.ValueAt(1.01 * reach), 1, 1e-9);
    }

    [Fact]
    public void Data_that_are_undefined_beside_the_box_get_a_warning() =>
        Assert.Contains(Solver.Solve(Line("p^2/2", "sqrt(x + 1)", Boundary.Open, 1)).Warnings, warning =>
            warning.Code == "undefined_outside");

    [Theory]
    [InlineData("norm(p)", 0)]
    [InlineData("norm(p)", 1e-14)]
    [InlineData("norm(p)", 1e-9)]
    [InlineData("norm(p)^2/2", 0)]
    [InlineData("abs(p1) + p2^4", 1e-12)]
    [InlineData("abs(p1) + p2^4", 1e-7)]
    public void At_the_start_the_answers_are_the_datas(string hamiltonian, double time)
    {
        Solution solution = Solver.Solve(Plane(hamiltonian, "sqrt((x - 0.4)^2 + y^2)", Boundary.Open, time));
        Assert.Equal([0.6, 0.8], solution.GradientAt(0.7, 0.4).Select(slope => slope.Value.Value),
            (a, b) => Abs(a - b) < 1e-6);
        Holds(solution.Minimum.Value, 0, 1e-5);
    }

    [Fact]
    public void A_cone_opens_into_a_fan() => Check(Plane("norm(p)^2/2", "norm(x)", Boundary.Open),
        x => double.Hypot(x[0], x[1]) is var r && r < 0.4 ? r * r / 0.8 : r - 0.2, 1e-7, nodes: 2000);

    [Fact]
    public void A_slanted_valley_opens_into_a_fan() =>
        Check(Plane("norm(p)^2/2", "abs(0.6*x + 0.8*y - 0.1)", Boundary.Open),
        x => Abs(0.6 * x[0] + 0.8 * x[1] - 0.1) is var r && r < 0.4 ? r * r / 0.8 : r - 0.2, 1e-7, nodes: 2000);

    [Fact]
    public void Paths_reach_data_that_are_infinite_outside_a_disc() =>
        Check(Plane("norm(p)^2/2", "where(norm(x) <= 0.3, 0, inf)", Boundary.Open), x =>
            Pow(Max(0, double.Hypot(x[0], x[1]) - 0.3), 2) / 0.8, 1e-6, nodes: 2000);

    [Fact]
    public void A_point_beyond_the_speed_limit_is_unreachable()
    {
        Problem problem = Plane("norm(p)", "where(norm(x) <= 0.3, x, inf)", Boundary.Open) with
        {
            Report = new() { Points = [[0.6, 0], [0.8, 0]] },
        };
        Solution solution = Solver.Solve(problem);
        Holds(solution.Points[0].Value, 0.2, 1e-4);
        Assert.Equal(Estimate.Unreachable, solution.Points[1].Value.Code);
        Assert.True(solution.Converged);
    }

    [Fact]
    public void A_deep_well_far_outside_the_box_is_found() =>
        Check(Line("p^2/2", "x^2/8 - 30*exp(-(x - 5)^2)", Boundary.Open, 1),
        x => HopfLax(y => y * y / 8 - 30 * Exp(-(y - 5) * (y - 5)), v => v * v / 2, 10, 1, x[0]), 1e-6);

    [Fact]
    public void Data_that_fall_to_minus_infinity_are_refused() =>
        Assert.Contains("−∞",
            Assert.Throws<ProblemException>(() => Solver.Solve(Line("p^2/2", "-x^2", Boundary.Open, 1))).Message);

    [Theory]
    [InlineData(50)]
    [InlineData(1e6)]
    public void A_long_time_takes_one_step(double time) => Check(Line("p^2/2", "cos(pi*x)", Boundary.Periodic, time),
        x => HopfLax(y => Cos(PI * y), v => v * v / 2, 2.5 / time, time, x[0]), 1e-8);

    [Fact]
    public void Walls_mirror_the_data() => Check(Line("p^4/4", "0.4*x + 0.1*sin(5*x)", Boundary.Reflecting, 0.5),
        x => Least(y => 0.4 * y + 0.1 * Sin(5 * y) + 0.5 * 0.75 * Pow(Abs(x[0] - y) / 0.5, 4.0 / 3), -1, 1), 1e-6);

    [Theory]
    [InlineData("p^2/2")]
    [InlineData("p^4/4")]
    [InlineData("abs(p)")]
    public void A_mean_flow_carries_the_shock(string kinetic) =>
        Check(Line(kinetic, "0", Boundary.Periodic, 2) with { Initial = InitialData.FromGradient("0.7 + sin(pi*x)") },
            x => HopfLax(y => 0.7 * (y + 1) - (Cos(PI * y) + 1) / PI, Kinetics[kinetic].Cost, Kinetics[kinetic].Speed,
                2, x[0]), 1e-6);

    [Theory]
    [InlineData(17)]
    [InlineData(301)]
    public void Samples_are_solved_as_the_broken_line_that_they_define(int samples)
    {
        double[] values = [.. Enumerable.Range(0, samples).Select(i => Sin(6.0 * i / (samples - 1) - 3))];
        double step = 2.0 / (samples - 1);

        // On each piece the best foot is in closed form.
        double Truth(double x) => Enumerable.Range(0, samples - 1).Min(i =>
        {
            double slope = (values[i + 1] - values[i]) / step, left = -1 + i * step;
            double y = Clamp(x - 0.5 * slope, i == 0 ? -Inf : left, i == samples - 2 ? Inf : left + step);
            return values[i] + slope * (y - left) + (x - y) * (x - y);
        });
        Check(Line("p^2/2", "0", Boundary.Open, 0.5) with { Initial = InitialData.FromSamples(new(values)) }, x =>
            Truth(x[0]), 1e-6, nodes: 500);
    }

    [Theory]
    [InlineData(3, 1e-5)]
    [InlineData(4, 1e-3)]
    [InlineData(6, 1e-1)]
    public void Separable_data_add_up_in_any_dimension(int d, double tolerance) =>
        Check(new Problem
        {
            Hamiltonian = "norm(p)^2/2",
            Initial = "0.3*sum(cos(pi*x))",
            Time = 0.6,
            Domain = Square(d, Boundary.Periodic)
        },
            x => x.Sum(c => HopfLax(y => 0.3 * Cos(PI * y), v => v * v / 2, 2, 0.6, c)), tolerance);
}
