using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Numerics.Intervals;

namespace Caustic.Tests.Formulas;

public class IntervalTests
{
    private static readonly Expr[] Plane = Expr.Vector(Kind.X, 2);
    private static readonly Interval[] Square = [new(-1, 1), new(-1, 1)];

    private static Expr Read(string text) => new FormulaReader(2, []).Read(text, Kind.T | Kind.X, "test");

    private static void AssertEncloses(Expr formula)
    {
        var enclosure = new Enclosure(formula, Plane);
        var tape = new Tape([formula], Plane);
        var random = new Random(1);
        for (int trial = 0; trial < 2000; trial++)
        {
            double size = Math.Pow(10, -4 * random.NextDouble() + 0.7);
            double[] corner = [4 * random.NextDouble() - 2.5, 4 * random.NextDouble() - 2.5];
            Interval range = enclosure.Enclose(Array.ConvertAll(corner, x => new Interval(x, x + size)));
            double value = tape.Evaluate(Array.ConvertAll(corner, x => x + size * random.NextDouble()))[0];
            Assert.True(double.IsNaN(value) || range.Contains(value), $"{formula} is {value}, outside {range}.");
        }
    }

    [Theory]
    [InlineData("sin(3*x)*cos(5*y) - x*y^3 + tan(x)")]
    [InlineData("sqrt(x) + log(y) + 1/(x - y) + x^(-2)")]
    [InlineData("atan2(y, x) + sign(x)*abs(y) - max(x, y^2) + min(x, 0.3)")]
    [InlineData("where(-0.2 < x + y < 0.4, exp(x), erf(y)) + where(norm(x) < 1, 0, inf)")]
    [InlineData("asin(x) - acos(y) + atanh(x/2) + acosh(2 + y) + asinh(x) + atan(9*y)")]
    [InlineData("(3 + x)^y + cosh(x*y) - sinh(y) + tanh(40*x) + abs(x)^0.3")]
    public void An_enclosure_holds_every_value(string text) => AssertEncloses(Read(text));

    [Fact]
    public void So_it_does_for_samples_folds_and_integrals()
    {
        var random = new Random(2);
        var samples = new NumericArray([.. Enumerable.Range(0, 35).Select(_ => random.NextDouble())], [5, 7]);
        InitialData[] data =
        [
            InitialData.FromSamples(samples), "x^2*abs(y)", InitialData.FromGradient("exp(sin(pi*x))", "0"),
        ];
        foreach (InitialData initial in data)
        {
            foreach (Boundary boundary in new[] { Boundary.Open, Boundary.Periodic, Boundary.Reflecting })
            {
                var domain = new Domain([-1, -1], [1, 1], boundary);
                var problem = new Problem { Hamiltonian = "norm(p)", Initial = initial, Time = 1, Domain = domain };
                AssertEncloses(Model.Of(problem).Initial);
            }
        }
    }

    [Theory]
    [InlineData("-exp(-norm(x - [0.3, 0.2])^2/1e-5^2)", -1)]
    [InlineData("cos(37*x) + cos(41*y)*(1 + 0*x) + abs(x - pi/37) + abs(y + pi/41)", -2)]
    [InlineData("where(x + y > 0.5, x^2 + y^2, inf) + 3", 3.125)]
    public void Branch_and_bound_proves_a_minimum(string text, double exact)
    {
        var least = BranchAndBound.Minimise(new Enclosure(Read(text), Plane), Square, b => b.Width < 1e-4, 100_000);
        Assert.True(least.Bounds.Contains(exact) && least.Bounds.Width < 1e-4, $"{least.Bounds}");
    }

    [Fact]
    public void A_range_is_tight_where_the_natural_one_is_not()
    {
        Interval range = Enclosure.RangeOf(Read("x*(1 - x) + sin(y)*cos(y)"), Plane, Square, 1e-6, 10_000);
        Assert.Equal(-2.5, range.Lower, 1e-5);
        Assert.Equal(0.75, range.Upper, 1e-5);
    }

    [Theory]
    [InlineData("0.3*cos(pi*x) + 0.015*cos(128*pi*x)", 1 / (128 * Math.PI))]
    [InlineData("cos(pi*x)*(1 + 0.01*cos(300*x))", 1 / 300.0)]
    [InlineData("cos(pi*x) + 1e-9*cos(300*x)", 1 / Math.PI)]
    [InlineData("y - exp(-norm(x - [0.3, 0.2])^2/1e-4^2)", 0.41e-4)]
    [InlineData("tanh(x/0.004)^2", 0.0014)]
    [InlineData("exp(-abs(x - 0.3)/1e-3)", 0.5e-3)]
    [InlineData("where((x - 0.1)^2 < 1e-6, 2000, 0)", 1e-3)]
    [InlineData("where(abs(x - 0.1) < 1e-3, 2000, 0)", 0.7e-3)] // The kink of abs cuts the piece in two.
    [InlineData("where(norm(x - [0.3, 0.2]) < 1e-3, -1, 0)", 1e-3)]
    [InlineData("where(x > 0.4, 1, 0) - where(x > 0.402, 1, 0)", 1e-3)]
    [InlineData("min(0, 1000*norm(x - [0.3, 0.2]) - 1)", 1e-3)]
    public void The_finest_width_is_read_to_a_factor_of_two(string text, double width) =>
        Assert.InRange(FormulaScales.Of(Read(text), Plane, Square, 1e-5).Finest(0), width / 2, 2 * width);

    [Theory]
    [InlineData("x^2 + x*y")]
    [InlineData("norm(x) - 0.5")]
    [InlineData("where(x < 0.1, 0, 1) + abs(y)")]
    public void Plain_data_have_no_fine_detail(string text) =>
        Assert.True(FormulaScales.Of(Read(text), Plane, Square, 1e-5).Finest(0) > 0.2);

    [Fact]
    public void Switches_in_time_are_found()
    {
        Expr formula = Read("where(0.4 < t < 0.45, x, 0) + sign(sin(4*t)) + abs(x - t)");
        Assert.Equal([0.4, 0.45, Math.PI / 4], Switches.Along(formula, Expr.T, new(0, 1)), (a, b) =>
            Math.Abs(a - b) < 1e-11);
    }
}
