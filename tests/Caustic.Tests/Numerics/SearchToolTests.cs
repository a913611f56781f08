using Caustic.Engines.Grids.Splitting;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Numerics.Optimization;
using Caustic.Numerics.Vectors;
using Caustic.Tests.Classical;
using CsCheck;
using static System.Math;

namespace Caustic.Tests.Numerics;

public class SearchToolTests
{
    private static double InterpolationError(int nodes, double reach, Func<double[], double> f)
    {
        var grid = new Grid(Axis.Over(-1, 1, nodes, periodic: true), Axis.Over(-1, 1, nodes + 1, periodic: false));
        var interpolant = new Interpolant(grid, [.. Enumerable.Range(0, grid.Count).Select(node => f(grid.Point(node)))]);
        return GridTruth.Scattered(2, 4000, reach).Average(x => Abs(interpolant.At(x, new double[2]) - f(x)));
    }

    [Fact]
    public void Interpolation_is_of_sixth_order_where_smooth() =>
        Assert.Equal(6, GridTruth.Order([32, 64, 128], nodes => InterpolationError(nodes, 1, x => Sin(PI * x[0]) * Exp(x[1]))), 0.2);

    [Fact]
    public void Away_from_the_ends_a_kink_leaves_more_than_third_order() =>
        Assert.InRange(GridTruth.Order([32, 64, 128], nodes => InterpolationError(nodes, 0.85, x => -Abs(Sin(PI * x[0] + x[1] / 3)))), 3.3,
            6);

    [Fact]
    public void Sines_in_lanes_equal_the_runtimes() => Gen.Select(Gen.Double[-1, 1], Gen.Int[-9, 7]).Sample((share, power) =>
    {
        double x = share * Pow(10, power);
        Assert.Equal(Sin(x), Lanes256.Least(Trigonometry.Sin(Lanes256.All(x))), 5e-16 * Min(1, Abs(x)));
        Assert.Equal(Cos(x), Lanes128.Least(Trigonometry.Cos(Lanes128.All(x))), 5e-16);
        Assert.True(double.IsNaN(Lanes512.Sum(Trigonometry.Cos(Lanes512.All(double.NaN)))));
    }, seed: "0000sine0001", iter: 5000, threads: 1);

    [Fact]
    public void Descent_follows_a_curved_valley() =>
        Assert.Equal([1, 1], Bfgs.Minimise((x, gradient) =>
        {
            double gap = x[1] - x[0] * x[0];
            (gradient[0], gradient[1]) = (2 * (x[0] - 1) - 400 * x[0] * gap, 200 * gap);
            return Pow(x[0] - 1, 2) + 100 * gap * gap;
        }, [-1.2, 1], 0.1, 1e-20).Point, (a, b) => Abs(a - b) < 1e-8);

    [Fact]
    public void Descent_follows_a_kink() =>
        Assert.InRange(Bfgs.Minimise((x, gradient) =>
        {
            double gap = x[1] - 0.6 * x[0];
            (gradient[0], gradient[1]) = (2 * (x[0] - 1) - 1.8 * Sign(gap), 3 * Sign(gap));
            return Pow(x[0] - 1, 2) + 3 * Abs(gap);
        }, [-1.2, 1], 0.1, 1e-15).Value, 0, 1e-12);

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void Sellings_squares_add_up_to_the_matrix(int d) => Gen.Double[-1, 1].Array[d].Array[d].Sample(rows =>
    {
        double[,] matrix = KineticTerms.Gram(rows, d);
        for (int k = 0; k < d; k++) matrix[k, k] += 0.2;
        double[,] sum = KineticTerms.Gram(Lattice.Selling(matrix).Select(term => Array.ConvertAll(term.Step, c => c * term.Factor)), d);
        Assert.Equal(matrix.Cast<double>(), sum.Cast<double>(), (a, b) => Abs(a - b) < 1e-11);
    }, seed: "0000sell0001", iter: 50, threads: 1);
}
