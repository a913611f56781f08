using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;

namespace Caustic.Tests.Problems;

public class GradientDataTests
{
    [Theory]
    [InlineData("1 + sin(pi*x)", "x - cos(pi*x)/pi")]
    [InlineData("(2*x - 1)^3 + exp(-x) + abs(x - 0.2)", "(2*x - 1)^4/8 - exp(-x) + (x - 0.2)*abs(x - 0.2)/2")]
    [InlineData("cos(7*x)*exp(sin(7*x))", "exp(sin(7*x))/7")]
    [InlineData("tanh(200*(x - 0.1))", "(abs(200*(x - 0.1)) + log(1 + exp(-400*abs(x - 0.1))))/200")]
    [InlineData("where(x < 0.3137, 1, -0.5)", "min(x - 0.3137, -0.5*(x - 0.3137))")]
    [InlineData("where((x - 0.3137)^2 < 1e-10, 1, 0)", "max(-1e-5, min(1e-5, x - 0.3137))")]
    [InlineData("sqrt(abs(x))", "x*sqrt(abs(x))/1.5")]
    [InlineData("x/abs(x)", "abs(x)")]
    [InlineData("exp(1e-9*x)", "x + 0.5e-9*x^2")]
    [InlineData("cos(x)*sin(2*y); 2*sin(x)*cos(2*y)", "sin(x)*sin(2*y)")]
    [InlineData("cos(x + 2*y); 2*cos(x + 2*y)", "sin(x + 2*y)")]
    [InlineData("y*cos(x*y); x*cos(x*y)", "sin(x*y)")]
    [InlineData("x/norm(x); y/norm(x)", "norm(x)")]
    [InlineData("where(x + 2*y < 0.1, 1, 0); where(x + 2*y < 0.1, 2, 0)", "min(x + 2*y, 0.1)")]
    [InlineData("y*z*cos(x*y*z); x*z*cos(x*y*z); x*y*cos(x*y*z) + 1", "sin(x*y*z) + z")]
    public void The_potential_and_its_gradient_are_right_inside_and_outside_an_open_box(
        string gradient, string potential)
    {
        Model model = Build(gradient, Boundary.Open);
        int d = model.Dimension;
        Expr exact = model.Reader.Read(potential, Kind.X, "test");
        Expr[] given = [.. gradient.Split(';').Select(formula => model.Reader.Read(formula, Kind.X, "test"))];
        var random = new Random(1);
        for (int i = 0; i < 30; i++)
        {
            double reach = i < 20 ? 1 : 4;
            double[] x = [.. Enumerable.Range(0, d).Select(_ => reach * (2 * random.NextDouble() - 1))];
            double wanted = At(exact, x) - At(exact, [.. model.Domain.Lower]);
            Assert.Equal(wanted, At(model.Initial, x), 1e-13 * reach * (1 + Math.Abs(wanted)));
            for (int k = 0; k < d; k++)
                Assert.Equal(At(given[k], x), At(model.Initial.Derivative(Expr.X(k)), x), 1e-12);
        }
    }

    [Theory]
    [InlineData("1 + sin(pi*x)", 2)]
    [InlineData("where(x < 0.25, 1, -1)", 0.5)]
    [InlineData("x", 0)]
    [InlineData("exp(cos(pi*x))", 2 * 1.2660658777520084)]
    [InlineData("sin(pi*x)^3", 0)]
    public void A_mean_flow_is_the_rise_over_each_period(string gradient, double jump)
    {
        Model model = Build(gradient, Boundary.Periodic);
        Assert.Equal(jump, model.PeriodOffsets[0], jump == 0 ? 0 : 1e-13);
        Assert.Equal(0, At(model.Initial, -1), 1e-14);
        foreach (int periods in new[] { -3, 1, 40 })
            Assert.Equal(At(model.Initial, 0.37) + periods * jump, At(model.Initial, 0.37 + 2 * periods), 1e-12);
    }

    [Fact]
    public void A_wall_mirrors_the_potential_beside_a_periodic_axis_with_a_mean_flow()
    {
        Model model = Build("0.5 + y*cos(pi*x); sin(pi*x)/pi", Boundary.Periodic, Boundary.Reflecting);
        Assert.Equal(1, model.PeriodOffsets[0], 1e-14);
        Assert.Equal(0, model.PeriodOffsets[1]);
        Assert.Equal(0.5 * 3.3 + 0.8 * Math.Sin(Math.PI * 0.3) / Math.PI, At(model.Initial, 2.3, 1.2), 1e-13);
    }

    [Fact]
    public void A_sampled_velocity_is_integrated_as_the_broken_line_that_it_defines()
    {
        var random = new Random(2);
        double[] samples = [.. Enumerable.Range(0, 5001).Select(_ => random.NextDouble())];
        var data = new Dictionary<string, SampledData> { ["u"] = new(new NumericArray(samples)) };
        Model model = Model.Of(Burgers("u", Boundary.Open) with { Data = data });
        double trapezia = (samples.Sum() - (samples[0] + samples[^1]) / 2) * 2 / 5000;
        Assert.Equal(trapezia, At(model.Initial, 1), 1e-12);
        Assert.Equal(trapezia + 0.5 * samples[^1], At(model.Initial, 1.5), 1e-12);
    }

    [Theory]
    [InlineData("sin(pi*y); 0", Boundary.Periodic, "curl")]
    [InlineData("sign(y); 0", Boundary.Open, "curl")]
    [InlineData("0; where(x < 0, 0, 1)*where(z < 0, 0, 1); 0", Boundary.Open, "curl")]
    [InlineData("-y/norm(x)^2; x/norm(x)^2", Boundary.Open, "curl")]
    [InlineData("y; x", Boundary.Periodic, "not periodic")]
    [InlineData("log(x)", Boundary.Open, "not finite")]
    [InlineData("1/x", Boundary.Open, "integral")]
    [InlineData("1/(x - 0.3137)", Boundary.Open, "integral")]
    public void Data_that_are_no_gradient_are_refused(string gradient, Boundary boundary, string cause)
    {
        var refusal = Assert.Throws<ProblemException>(() => Build(gradient, boundary));
        Assert.Equal("equation.initial_gradient", refusal.Key);
        Assert.Contains(cause, refusal.Message);
    }

    private static Model Build(string gradient, params Boundary[] boundaries) =>
        Model.Of(Burgers(gradient, boundaries));

    private static Problem Burgers(string gradient, params Boundary[] boundaries)
    {
        Formula[] components = [.. gradient.Split(';').Select(text => new Formula(text))];
        return new Problem
        {
            Hamiltonian = "norm(p)^2/2",
            Initial = InitialData.FromGradient(components),
            Time = 1,
            Domain = new Domain([.. components.Select(_ => -1.0)], [.. components.Select(_ => 1.0)], boundaries),
        };
    }

    private static double At(Expr formula, params double[] x) =>
        new Tape([formula], Expr.Vector(Kind.X, x.Length)).Evaluate(x)[0];
}
