using Caustic.Engines.Paths;
using MathNet.Numerics.LinearAlgebra;
using static Caustic.Tests.Paths.Known;

namespace Caustic.Tests.Paths;

public class LimitTests
{
    [Theory]
    [InlineData(Free, "norm(x)", 0.7, 0.245, 0.7)]
    [InlineData(Free, "where(norm(x) < 1, 0, inf)", 2, 0.5, 1)]
    [InlineData(Free, "where(norm(x) < 1, 0, 3)", 2, 0.5, 1)]
    [InlineData(Free, "where(norm(x) < 1, 0.140625/(1 - norm(x)^2), inf)", 0.75, 0.21875, 0.25)]
    [InlineData("norm(p)", "norm(x)^2", 3, 4, 4)]
    [InlineData("norm(p)", "norm(x)^2", 0.5, 0, 0)]
    [InlineData("norm(p)^4/4", "norm(x)^2/2", 2, 1.25, 1)]
    [InlineData("sqrt(1 + norm(p)^2)", "norm(x)^2/2", 1.35, -0.51875, 0.75)]
    public void Radial_problems_give_the_Hopf_Lax_value(
        string hamiltonian, string initial, double radius, double value, double slope)
    {
        double[] x = Point(40, radius);
        PointResult found = Solves(At(x, hamiltonian, initial), value);
        for (int k = 0; k < x.Length; k++) CoversGradient(found.Gradient[k], slope * x[k] / radius);
    }

    [Fact]
    public void A_narrow_well_is_found_from_afar() =>
        Solves(At(Point(30, 1.5), Free, "-3*exp(-10*norm(x)^2)"), Line(y => -3 * Math.Exp(-10 * y * y), 1.5, 0));

    [Fact]
    public void A_Lagrangian_may_bound_the_speed()
    {
        Problem problem = At(Point(10, 3), Free, "norm(x)^2");
        Solves(problem with { Hamiltonian = null, Lagrangian = "where(norm(v) <= 1, 0, inf)" }, 4);
    }

    [Fact]
    public void Independent_axes_are_solved_one_by_one()
    {
        double[] x = Point(12, 4);
        Problem problem = At(x, Free, "-sum(cos(5*x))");
        Solves(problem, x.Sum(c => Line(y => -Math.Cos(5 * y), c, 0)));
        Assert.Equal(12, IndependentPart.Of(Solver.Prepare(problem, Options)).Length);
    }

    [Fact]
    public void Kinks_that_lie_across_the_axes_are_found()
    {
        Matrix<double> turn = Scattered(15, 3).QR().Q;
        double[] y = Point(15, 4);
        Solves(At([.. turn.Transpose() * Vector<double>.Build.Dense(y)], Free, "sum(abs(matmul(R, x)))") with
        {
            Parameters = new Dictionary<string, NumericArray> { ["R"] = Parameter(turn) },
        }, y.Sum(c => Math.Abs(c) > 1 ? Math.Abs(c) - 0.5 : c * c / 2));
    }

    [Fact]
    public void On_a_shock_the_gradients_error_spans_the_jump() =>
        Assert.InRange(Solves(At([0], Free, "-abs(x)"), -0.5).Gradient[0].Error, 1.99, 2.01);

    [Fact]
    public void A_fast_force_is_not_missed_between_steps() => Solves(At([0.3], "p^2/2 + cos(128*pi*t)", "0"), 0);

    [Theory]
    [InlineData("norm(p)", "where(norm(x) < 1, 0, inf)", Estimate.Unreachable, true)]
    [InlineData(Free, "-norm(x)^2", "unbounded", false)]
    public void An_infinite_value_is_named(string hamiltonian, string initial, string code, bool converged)
    {
        Solution solution = Solver.Solve(At(Point(5, 3), hamiltonian, initial), Options);
        Assert.Equal((code, converged), (solution.Points[0].Value.Code, solution.Converged));
    }

    [Fact]
    public void What_needs_a_grid_is_refused()
    {
        Problem plain = At([0.1], Free, "x^2", 0.1);
        string Blamed(Problem problem) => Assert.Throws<ProblemException>(() => Solver.Solve(problem, Options)).Key;
        Assert.Equal("equation.floor", Blamed(plain with { Floor = "x" }));
        Assert.Equal("equation.time", Blamed(plain with { Time = Problem.Steady }));
        Assert.Equal("domain.obstacle", Blamed(plain with { Domain = new Domain(1) { Obstacle = "x" } }));
        Assert.Equal("equation.initial", Blamed(plain with { Initial = "-log(x)" }));
    }
}
