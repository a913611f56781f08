using Caustic.Engines.Quantum.Galerkin;
using Caustic.Models;
using Caustic.Tests.Files;
using MathNet.Numerics;
using static System.Math;
using static Caustic.Tests.Honesty;
using static MathNet.Numerics.SpecialFunctions;

namespace Caustic.Tests.Digital;

/// <summary>Equations that run as a Galerkin system, against closed forms.</summary>
public class GeneralParabolicTests
{
    private const string BlackScholes = "diffusion = '0.02*x^2'; drift = ['0.05*x']; reaction = '-0.05'; time = 1; ";

    private static readonly Sample Source = new(
        "diffusion = 0.1; source = 'cos(3*t)*sin(pi*x)'; initial = '0'; time = 1", 0, 1, "absorbing", [0.3, 0.5],
        x => Sin(PI * x) * (Rate * (Cos(3) - Exp(-Rate)) + 3 * Sin(3)) / (Rate * Rate + 9));

    private static readonly Dictionary<string, Sample> Lines = new()
    {
        ["a source"] = Source,
        ["a steady state"] = new("diffusion = 1; source = '1'; initial = '0'; time = 50", 0, 1, "absorbing", [0.1, 0.5],
            x => x * (1 - x) / 2, Tolerance: 1e-4),
        ["a source that grows"] = new("diffusion = 0.1; reaction = '5'; source = '1'; initial = '0'; time = 2", 0, 1,
            "reflecting", [0.3], _ => (Exp(10) - 1) / 5),
        ["a pulse"] = new(
            "diffusion = 0.1; source = 'where(0.2 < t < 0.21, 100, 0)*cos(pi*x)'; initial = '0'; time = 0.3", 0, 1,
            "reflecting", [0.1], x => 100 * Cos(PI * x) * (Exp(-0.09 * Rate) - Exp(-0.1 * Rate)) / Rate),
        ["a wall that is warmed at once"] = new("diffusion = 1; boundary_value = '1 - x'; initial = '0'; time = 0.02",
            0, 1, "absorbing", [0.02, 0.3], x => Erfc(x / Sqrt(0.08)), Tolerance: 1e-4),
        ["steel, in kelvin and metres"] = new("diffusion = 1.2e-5; boundary_value = '373'; initial = '293'; time = 10",
            0, 0.1, "absorbing", [0.01, 0.05],
            x => 293 + 80 * (Erfc(x / Sqrt(4.8e-4)) + Erfc((0.1 - x) / Sqrt(4.8e-4)))),
        ["a front from a wall"] = new(
            "diffusion = 0.01; drift = [-1]; boundary_value = '1 - x'; initial = '0'; time = 0.4", 0, 1, "absorbing",
            [0.3, 0.5], x => (Erfc((x - 0.4) / Sqrt(0.016)) + Exp(100 * x) * Erfc((x + 0.4) / Sqrt(0.016))) / 2),
        ["drift between reflecting walls"] = new(
            "diffusion = 0.5; drift = [1]; initial = 'exp(-x)*(pi*cos(pi*x) + sin(pi*x))'; time = 0.2", 0, 1,
            "reflecting", [0, 0.3], x => Exp(-x - 0.1 * (1 + PI * PI)) * (PI * Cos(PI * x) + Sin(PI * x))),
        ["a sawtooth"] = new("diffusion = 0.01; drift = [0.5]; initial = 'x'; time = 0.3", 0, 1, "periodic",
            [0.3, 0.85], x => x + 0.15 - Erfc((0.85 - x) / Sqrt(0.012)) / 2, Tolerance: 1e-5),
        ["a top hat"] = new("diffusion = 0.05; initial = 'where(abs(x) < 0.3, 1, 0)'; time = 0.1", -1, 1, "open",
            [0, 0.3], x => (Erf((x + 0.3) / Sqrt(0.02)) - Erf((x - 0.3) / Sqrt(0.02))) / 2, Tolerance: 1e-5),
        ["coefficients in t"] = new("diffusion = '0.1*t'; drift = ['cos(3*t)']; initial = 'sin(pi*x)'; time = 2", -1, 1,
            "periodic", [0.3], x => Exp(-2 * Rate) * Sin(PI * (x + Sin(6) / 3)), Tolerance: 1e-5),
        ["Wright and Fisher"] = new("diffusion = 'x*(1 - x)/2'; boundary_value = 'x'; initial = 'x^2'; time = 1", 0, 1,
            "absorbing", [0.05, 0.5], x => x - x * (1 - x) / E),
        ["a binary option"] = new(
            BlackScholes + "initial = 'where(x > 100, 1, 0)'; boundary_value = 'where(x > 100, exp(-0.05*t), 0)'",
            0, 300, "absorbing", [80, 100], x => Exp(-0.05) * Normal((Log(x / 100) + 0.03) / 0.2)),
        ["a call on an open axis"] =
            new(BlackScholes + "initial = 'max(x - 100, 0)'", 50, 150, "open", [80, 120], Call, Tolerance: 1e-2),
        ["a call in the logarithm of the price"] = new(
            "diffusion = 0.02; drift = [0.03]; reaction = '-0.05'; initial = 'max(exp(x) - 1, 0)'; time = 1", -1, 1,
            "open", [0, 0.2], x => Call(100 * Exp(x)) / 100, Tolerance: 1e-4),
        ["a density that settles"] = new(
            "diffusion = 0.5; drift = ['x']; reaction = '1'; initial = 'exp(-(x - 1)^2/0.25)*2'; time = 10", -4, 4,
            "open", [0, 1], x => Exp(-Pow(x - Exp(-10), 2))),
        ["a second moment"] = new("diffusion = 0.5; drift = ['-x']; initial = 'x^2'; time = 1", -2, 2, "open", [0, 1.5],
            x => 0.5 + (x * x - 0.5) * Exp(-2)),
        ["far data that a gust brings"] = new(
            "diffusion = 0.05; drift = ['where(0.32 < t < 0.34, 400, 0)']; initial = 'exp(-(x - 8)^2)'; time = 1",
            -1, 1, "open", [0, 1], x => Exp(-x * x / 1.2) / Sqrt(1.2)),
        ["a source that does not die away"] = new("diffusion = 0.1; source = '1 + x'; initial = 'x'; time = 2", 0, 1,
            "open", [0.3, 1], x => 3 * x + 2),
    };

    public static TheoryData<string> Names => [.. Lines.Keys];

    /// <summary>At which sin πx decays under a diffusion of 0.1.</summary>
    private static double Rate => 0.1 * PI * PI;

    [Theory]
    [MemberData(nameof(Names))]
    public void A_line_has_its_closed_form(string name)
    {
        Sample sample = Lines[name];
        Solution solution = Solve(sample.Text);
        Assert.True(solution.Converged);
        Assert.Equal("galerkin", solution.Settings["basis"]);
        Assert.All(solution.Points, point =>
        {
            Meets(point.Value, sample.Truth(point.X[0]), sample.Tolerance, truthError: 1e-7);
            Covers(point.Gradient[0], Cases.Slope(sample.Truth, point.X[0]), truthError: sample.Tolerance);
        });
    }

    /// <summary>A path from the edge of the box reaches e^2.5 = 12.2, and 32 boxes keep data up to 16.5.</summary>
    [Theory]
    [InlineData("x", "exp(-(x - 12)^2)", 32)]
    [InlineData("x", "exp(-(x + 11.987)^2/1e-10)", 32)]
    [InlineData("x", "exp(-(x - 30)^2)", 2)]
    [InlineData("-x", "x^2", 2)]
    public void The_padding_holds_the_data_that_paths_reach(string drift, string initial, int boxes)
    {
        string terms = $"diffusion = 0.01; drift = ['{drift}']; initial = '{initial}'; time = 2.5";
        var model = Model.Of(ProblemFile.Parse(Text(terms, "[-1]", "[1]", "'open'", "[[0]]")).Problem);
        Assert.Equal(boxes, new DomainOfDependence(model).Padding(negligible: 1e-4));
    }

    [Fact]
    public void A_plate_with_one_warm_side_settles()
    {
        string terms = "diffusion = 0.5; boundary_value = 'where(y == 1, sin(pi*x), 0)'; initial = '0'; time = 3";
        Solution solution = Solve(Text(terms, "[0, 0]", "[1, 1]", "'absorbing'", "[[0.2, 0.9]]"));
        Meets(solution.Points[0].Value, Sin(0.2 * PI) * Sinh(0.9 * PI) / Sinh(PI), 1e-3);
    }

    [Fact]
    public void Cross_terms_act_between_walls()
    {
        string terms =
            "diffusion = [[0.2, 0.05], [0.05, 0.1]]; boundary_value = 'x*y + 0.1*t'; initial = 'x*y'; time = 1";
        Meets(Solve(Text(terms, "[0, 0]", "[1, 1]", "'absorbing'", "[[0.5, 0.3]]")).Points[0].Value, 0.25, 1e-3);
    }

    [Fact]
    public void Kolmogorovs_equation_spreads_along_an_axis_without_diffusion()
    {
        string terms = "diffusion = [0, 0.5]; drift = ['y', '0']; initial = 'cos(x)'; time = 1";
        Solution solution = Solve(Text(terms, "['-pi', -2]", "['pi', 2]", "['periodic', 'open']", "[[0.3, 0.5]]"));
        Meets(solution.Points[0].Value, Cos(0.8) * Exp(-1.0 / 6), 1e-3);
    }

    [Fact]
    public void The_examples_have_their_closed_forms()
    {
        Solution option = Solve(File.ReadAllText(Scratch.Example("black-scholes")));
        Assert.All(option.Points, point => Meets(point.Value, Call(point.X[0]), 1e-2, truthError: 1e-7));

        double variance = 0.2 - 0.15 * Exp(-1.5);
        double Density(double x) => Exp(-Pow(x - Exp(-0.75), 2) / (2 * variance)) / Sqrt(Tau * variance);
        Solution density = Solve(File.ReadAllText(Scratch.Example("fokker-planck")));
        Assert.All(density.Points, point => Meets(point.Value, Density(point.X[0]), 1e-4));
        Meets(density.Quantum.LogNorm, Log(0.05 / variance) / 4, 1e-3, truthError: 1e-6);

        // The rod's sine series, less the line through its ends. The heater is 4e-6 of its peak on the walls.
        double Wave(int n, double x)
        {
            double k = n * PI, rate = 0.1 * k * k;
            double heater = 8 * Sqrt(0.02 * PI) * Exp(-0.005 * k * k) * Sin(k / 2);
            double ofWall = -6 / k * (Exp(-2.4) - Exp(-0.8 * rate)) / (rate - 3);
            return (heater * (Exp(-0.2 * rate) - Exp(-0.8 * rate)) / rate + ofWall) * Sin(k * x);
        }
        double Rod(double x) => (1 - x) * (1 - Exp(-2.4)) + Enumerable.Range(1, 400).Sum(n => Wave(n, x));
        Solution rod = Solve(File.ReadAllText(Scratch.Example("heated-rod")));
        Assert.All(rod.Points, point => Meets(point.Value, Rod(point.X[0]), 1e-3, truthError: 1e-5));
    }

    [Fact]
    public void The_answer_is_the_emulated_state_and_so_has_the_flaws_of_its_ancilla_and_its_shots()
    {
        double truth = Source.Truth(0.3);
        Estimate wrapped = Solve(Source.Text, options => options with { AncillaQubits = 3 }).Points[0].Value;
        Assert.InRange(Cases.Miss(wrapped, truth), 1e-3, 1.5 * wrapped.Error);

        Estimate Sampled(int seed) =>
            Solve(Source.Text, options => options with { Shots = 100_000_000, Seed = seed }).Points[0].Value;
        Estimate[] sampled = [Sampled(1), Sampled(2)];
        Assert.NotEqual(sampled[0].Value, sampled[1].Value);
        Assert.All(sampled, estimate => Covers(estimate, Abs(truth)));
    }

    [Theory]
    [InlineData(SimulationKind.Qubitisation, PostSelection.Matched)]
    [InlineData(null, PostSelection.Window)]
    public void Qubitisation_and_a_window_take_a_source(SimulationKind? simulation, PostSelection selection)
    {
        Solution solution =
            Solve(Source.Text, options => options with { Simulation = simulation, Postselect = selection });
        Meets(solution.Points[0].Value, Source.Truth(0.3), 1e-3);
        Assert.Equal(simulation is not null, solution.Quantum.Queries > 0);
    }

    [Fact]
    public void Threads_change_no_bit_of_a_value_or_its_error() =>
        Assert.Equal(Solve(Source.Text).Points[0].Value,
            Solve(Source.Text, options => options with { Threads = 3 }).Points[0].Value);

    [Fact]
    public void Snapshots_before_a_source_begins_are_zero()
    {
        Sample pulse = Lines["a pulse"];
        Solution solution = Solve(pulse.Text.Replace("[report]", "[report]\ntimes = [0, 0.2, 0.21]"));
        double[] truths = [0, 0, 100 * Cos(0.1 * PI) * (1 - Exp(-0.01 * Rate)) / Rate];
        Assert.True(solution.Converged);
        Assert.All(solution.Snapshots, (snapshot, i) => Meets(snapshot.Points[0].Value, truths[i], 1e-3));
    }

    [Fact]
    public void Steps_are_of_second_order()
    {
        double Error(double steps) => Cases.Miss(
            Solve(Source.Text, options => options with { Steps = (int)steps, Tolerance = 1e-6 }).Points[0].Value,
            Source.Truth(0.3));
        Assert.Equal(-2, Cases.Order([8, 16, 32], Error), 0.15);
    }

    [Theory]
    [InlineData("diffusion = 0; drift = [-1]; boundary_value = 't'", "absorbing", "diffusion", "wall at x1 = 1")]
    [InlineData("diffusion = 'x - 0.5'", "reflecting", "diffusion", "ill-posed")]
    [InlineData("diffusion = 0.1; boundary_value = '1'", "periodic", "boundary_value", "there are none")]
    [InlineData("diffusion = 0.1; drift = ['9*x']", "open", "boundary", "boxes away")]
    [InlineData("diffusion = 0.1; drift = ['x', 'x']", "open", "drift", "each of the 1 axes")]
    [InlineData("diffusion = 0.1; source = 'sqrt(x)'", "open", "source", "beyond the box")]
    public void What_cannot_be_solved_is_refused_by_its_key(string terms, string boundary, string key, string cause)
    {
        string text = Text($"{terms}; initial = '1'; time = 1", "[0]", "[1]", $"'{boundary}'", "[[0.5]]");
        var refusal = Assert.Throws<ProblemException>(() => Solve(text));
        Assert.EndsWith($".{key}", refusal.Key);
        Assert.Contains(cause, refusal.Message);
    }

    private static double Normal(double d) => Erfc(-d / Constants.Sqrt2) / 2;

    /// <summary>With a strike of 100, a volatility of 0.2 and interest of 0.05, a year before expiry.</summary>
    private static double Call(double price)
    {
        double d = (Log(price / 100) + 0.07) / 0.2;
        return price * Normal(d) - 100 * Exp(-0.05) * Normal(d - 0.2);
    }

    private static string Text(string terms, string lower, string upper, string boundary, string points) => $"""
        [parabolic]
        {terms.Replace("; ", "\n")}
        [domain]
        lower = {lower}
        upper = {upper}
        boundary = {boundary}
        [report]
        points = {points}
        """;

    private sealed record Sample(string Terms, double Lower, double Upper, string Boundary, double[] Points,
        Func<double, double> Truth, double Tolerance = 1e-3)
    {
        private string Rows => $"[{string.Join(", ", Points.Select(List))}]";

        public string Text => GeneralParabolicTests.Text(Terms, List(Lower), List(Upper), $"'{Boundary}'", Rows)
            + FormattableString.Invariant($"\n[method]\ntolerance = {Tolerance}");

        private static string List(double number) => FormattableString.Invariant($"[{number}]");
    }
}
