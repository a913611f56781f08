using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Tests.Classical;
using static System.Math;

namespace Caustic.Tests.Numerics;

public class InterpolationTests
{
    private static readonly Grid Square = new(Axis.Over(0, 1, 5, periodic: false), Axis.Over(0, 1, 3, periodic: false));

    private static double Bilinear(double[] x) => 1 + 2 * x[0] - x[1] + 3 * x[0] * x[1];

    private static double[] Sample(Grid grid, Func<double[], double> f) =>
        [.. Enumerable.Range(0, grid.Count).Select(node => f(grid.Point(node)))];

    private static double Order(double reach, Func<double[], double> f) => GridTruth.Order([32, 64, 128], nodes =>
    {
        var grid = new Grid(Axis.Over(-1, 1, nodes, periodic: true), Axis.Over(-1, 1, nodes + 1, periodic: false));
        var interpolant = new Interpolant(grid, Sample(grid, f));
        return GridTruth.Scattered(2, 4000, reach).Average(x => Abs(interpolant.At(x, new double[2]) - f(x)));
    });

    [Fact]
    public void Interpolation_is_of_sixth_order_where_smooth() =>
        Assert.Equal(6, Order(1, x => Sin(PI * x[0]) * Exp(x[1])), 0.2);

    [Fact]
    public void Away_from_the_ends_a_kink_leaves_more_than_third_order() =>
        Assert.InRange(Order(0.85, x => -Abs(Sin(PI * x[0] + x[1] / 3))), 3.3, 6);

    [Fact]
    public void Multilinear_interpolation_is_exact_for_a_bilinear_function()
    {
        double[] values = Sample(Square, Bilinear);
        double[] x = [0.3, 0.9];
        Assert.Equal(Bilinear(x), Multilinear.At(Square, values, x, extrapolates: false), 1e-14);
        Assert.Equal(Bilinear(x), Multilinear.InCell(values, corner: 4, Square.Strides, [0.2, 0.8]), 1e-14);
        Assert.Equal(Bilinear(x),
            values.Select((f, n) => f * Multilinear.Weight(Square, Square.Point(n), x)).Sum(), 1e-14);
        Assert.Equal(2 + 3 * x[1], Multilinear.At(Square, values, x, extrapolates: false, derivedAxes: 0b01), 1e-14);
        Assert.Equal(3, Multilinear.At(Square, values, x, extrapolates: false, derivedAxes: 0b11), 1e-14);
    }

    [Fact]
    public void Beyond_the_grid_it_goes_on_or_keeps_the_edges_value()
    {
        double[] values = Sample(Square, Bilinear);
        Assert.Equal(Bilinear([2, 0.2]), Multilinear.At(Square, values, [2, 0.2], extrapolates: true), 1e-14);
        Assert.Equal(Bilinear([1, 0.2]), Multilinear.At(Square, values, [2, 0.2], extrapolates: false), 1e-14);
    }

    [Theory]
    [InlineData(0, 7)]
    [InlineData(0.1, double.PositiveInfinity)]
    public void A_cell_that_touches_infinity_is_finite_only_on_its_face(double x, double expected)
    {
        double[] values = [7, double.PositiveInfinity];
        Assert.Equal(expected, Multilinear.At(new Grid(new Axis(0, 1, 2, false)), values, [x], extrapolates: true));
        Assert.Equal(expected, Multilinear.InCell(values, 0, [1], [x]));
    }

    [Fact]
    public void Central_differences_are_exact_for_a_quadratic()
    {
        static double Quadratic(double[] x) => x[0] * x[0] + 3 * x[0] * x[1] - 2 * x[1] * x[1];
        static double[] Gradient(double[] x) => FiniteDifference.Gradient(x, k => 0.5 + k, Quadratic);
        Assert.Equal([8, -5], Gradient([1, 2]));
        Assert.Equal([2, 3, 3, -4], FiniteDifference.Hessian([1, 2], _ => 0.25, Gradient));
    }

    [Fact]
    public void A_difference_is_one_sided_beside_infinity()
    {
        Assert.Equal(4, FiniteDifference.Derivative(double.PositiveInfinity, 1, 3, 0.5));
        Assert.Equal(2, FiniteDifference.Derivative(0, 1, double.PositiveInfinity, 0.5));
    }

    [Theory]
    [InlineData(1.5, 1.5, 1.5)]
    [InlineData(3.25, 1.25, 2.75)]
    [InlineData(0.5, 2.5, 1.5)]
    [InlineData(-6.5, 1.5, 1.5)]
    public void A_point_is_wrapped_or_mirrored_into_an_interval(double x, double wrapped, double mirrored)
    {
        Assert.Equal(wrapped, Axis.Over(1, 3, 8, periodic: true).Wrap(x));
        Assert.Equal(mirrored, Axis.Mirror(x, lower: 1, length: 2));
    }
}
