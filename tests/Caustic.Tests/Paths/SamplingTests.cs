using MathNet.Numerics.LinearAlgebra;
using static Caustic.Tests.Paths.Known;

namespace Caustic.Tests.Paths;

public class SamplingTests
{
    private const string Logarithm = "log((1 + norm(x)^2)/2)";

    [Theory]
    [InlineData(100, 1)]
    [InlineData(100, 40)]
    [InlineData(10, 20)]
    [InlineData(300, 100)]
    public void The_benchmark_of_Han_Jentzen_and_E_is_solved_even_where_its_weight_lies_on_a_shell(
        int dimension, double lambda) =>
        Solves(At(new double[dimension], $"{lambda}*norm(p)^2", Logarithm, viscosity: 1),
            Shell(r => Math.Log((1 + r * r) / 2), dimension, 0.5 / lambda, 2 * lambda));

    [Theory]
    [InlineData(0)]
    [InlineData(1e-5)]
    [InlineData(0.3)]
    public void A_noisy_linear_system_follows_Riccatis_equation(double nu)
    {
        Matrix<double> a = Scattered(6, 1);
        Matrix<double> b = Scattered(6, 2);
        Matrix<double> unit = Matrix<double>.Build.DenseIdentity(6);
        double[] x = Point(6, 1.5);
        var (value, gradient) = Riccati(unit, a, unit, b.Transpose() * b, x, nu);
        Problem problem = At(x, $"{Free} + dot(p, matmul(A, x)) - norm(x)^2/2", "norm(matmul(B, x))^2/2", nu) with
        {
            Parameters = new Dictionary<string, NumericArray> { ["A"] = Parameter(a), ["B"] = Parameter(b) },
        };
        PointResult found = Solves(problem, value);
        for (int k = 0; k < 6; k++) CoversGradient(found.Gradient[k], gradient[k]);
    }

    [Fact]
    public void Noise_may_drive_only_some_axes()
    {
        MatrixBuilder<double> build = Matrix<double>.Build;
        var (value, _) = Riccati(build.DenseOfDiagonalArray([0, 1]), build.DenseOfRowArrays([0, -1], [0, 0]),
            build.DenseIdentity(2), build.DenseIdentity(2), [0.6, -0.3], 0.1);
        Problem problem = At([0.6, -0.3], "-y*p1 + p2^2/2 - (x^2 + y^2)/2", "(x^2 + y^2)/2");
        Solves(problem with { Viscosity = [0, 0.1] }, value);
    }

    [Fact]
    public void An_unstable_system_that_magnifies_every_step_is_solved_with_even_weights()
    {
        Matrix<double> one = Matrix<double>.Build.DenseIdentity(1);
        var (value, gradient) = Riccati(one, -6 * one, one, 2 * one, [0.7], 0.05);
        Solution solution = Solver.Solve(At([0.7], "p^2/2 - 6*x*p - x^2/2", "x^2", 0.05), Options);
        Covers(solution.Points[0].Value, value);
        CoversGradient(solution.Points[0].Gradient[0], gradient[0]);
        Assert.True(solution.Converged);
        Assert.InRange(((long[])solution.Diagnostics["samples"])[0], 1, 4000);
    }

    [Fact]
    public void Cross_terms_take_a_pinned_nu()
    {
        MatrixBuilder<double> build = Matrix<double>.Build;
        var (value, _) = Riccati(build.DenseOfRowArrays([2, 1], [1, 2]), build.Dense(2, 2), build.Dense(2, 2),
            build.DenseIdentity(2), [1, -0.3], 0.2);
        Solves(At([1, -0.3], "p1^2 + p1*p2 + p2^2", "norm(x)^2/2"), value, Options with { Nu = 0.2 });
    }

    [Fact]
    public void A_log_barrier_holds_in_many_dimensions() =>
        Solves(At(new double[20], Free, "where(norm(x) < 1, -log(1 - norm(x)^2), inf)", 0.05),
            Shell(r => r < 1 ? -Math.Log(1 - r * r) : double.PositiveInfinity, 20, 0.05, 1),
            Options with { Tolerance = 3e-3 });

    [Theory]
    [InlineData(1)]
    [InlineData(double.PositiveInfinity)]
    public void The_gradient_feels_a_jump_in_the_data(double height)
    {
        double Truth(double x) => Line(y => y > 0 ? height : 0, x, 0.1);
        PointResult found = Solves(At([0.7], Free, $"where(x > 0, {(height == 1 ? "1" : "inf")}, 0)", 0.1), Truth(0.7));
        CoversGradient(found.Gradient[0], (Truth(0.701) - Truth(0.699)) / 0.002);
    }

    [Fact]
    public void Rival_wells_all_count() =>
        Solves(At([0.01], Free, "8*(x^2 - 1)^2", 0.01), Line(y => 8 * Math.Pow(y * y - 1, 2), 0.01, 0.01));

    [Fact]
    public void A_thin_ring_of_minima_is_reached_by_annealing()
    {
        Problem problem = At(new double[6], Free, "40*(norm(x)^2 - 4)^2", 0.01);
        Solution solution = Solver.Solve(problem, Options with { Tolerance = 5e-3 });
        double truth = Shell(r => 40 * Math.Pow(r * r - 4, 2), 6, 0.01, 1, reach: 3);
        Covers(solution.Points[0].Value, truth, maxError: 5e-3);
        Assert.True(((int[])solution.Diagnostics["annealing_stages"])[0] > 0);
    }

    [Theory]
    [InlineData("p^4/4")]
    [InlineData("sqrt(1 + p^2)")]
    [InlineData("abs(p)")]
    public void A_pinned_nu_gives_the_schemes_own_answer(string hamiltonian)
    {
        double Cost(double v) => hamiltonian switch
        {
            "p^4/4" => 0.75 * Math.Pow(Math.Abs(v), 4.0 / 3),
            _ when Math.Abs(v) > 1 => double.PositiveInfinity,
            "sqrt(1 + p^2)" => -Math.Sqrt(1 - v * v),
            _ => 0,
        };
        double truth = Line(Math.Cos, 0.7, 0.05, Cost);
        Solves(At([0.7], hamiltonian, "cos(x)"), truth, Options with { Nu = 0.05, Steps = 1 });
    }

    [Fact]
    public void Collapsed_weights_give_no_number()
    {
        Problem problem = At(new double[6], Free, "40*(norm(x)^2 - 4)^2", 0.01);
        Solution solution = Solver.Solve(problem, Options with { MaxSeconds = 1e-9 });
        Assert.False(solution.Converged);
        Assert.Equal("collapsed", solution.Points[0].Value.Code);
        Assert.Contains(solution.Warnings, warning => warning.Code == "collapsed");
        Assert.InRange(((double[])solution.Diagnostics["effective_sample_size"])[0], 0, 100);
    }

    [Fact]
    public void A_seed_gives_one_answer_on_any_number_of_threads()
    {
        Problem problem = At(Point(3, 1), $"{Free} + cos(norm(x)^2)/4", "norm(x)", 0.05);
        Solution With(int threads, int seed) =>
            Solver.Solve(problem, Options with { Threads = threads, Seed = seed, Tolerance = 3e-3 });
        Solution alone = With(1, 5);
        Assert.Equal(alone.Points[0].Value, With(3, 5).Points[0].Value);
        Assert.Equal(alone.Points[0].Value, alone.ValueAt(Point(3, 1)));
        Assert.NotEqual(alone.Points[0].Value, With(1, 6).Points[0].Value);
    }

    [Fact]
    public void Half_widths_cover_the_truth_as_often_as_the_confidence_says()
    {
        double truth = Shell(r => r, 4, 0.1, 1);
        Problem problem = At(new double[4], Free, "norm(x)", 0.1);
        SolveOptions options = Options with { Tolerance = 0.01, Confidence = 0.8 };
        int covered = Enumerable.Range(0, 200)
            .Select(seed => Solver.Solve(problem, options with { Seed = seed }).Points[0].Value)
            .Count(estimate => Math.Abs(estimate.Value.Value - truth) <= estimate.Error);
        Assert.InRange(covered, 142, 178);
    }
}
