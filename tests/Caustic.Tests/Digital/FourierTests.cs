using System.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Transforms;
using Caustic.Numerics.Vectors;

namespace Caustic.Tests.Digital;

public class FourierTests
{
    /// <summary>The definition, along one axis of an array in C order.</summary>
    internal static Complex[] Plain(Complex[] values, int[] shape, int axis, int sign)
    {
        int n = shape[axis], stride = shape.Skip(axis + 1).Aggregate(1, (a, b) => a * b);
        Complex[] roots =
            [.. Enumerable.Range(0, n).Select(j => Complex.FromPolarCoordinates(1, sign * 2 * Math.PI * j / n))];
        var result = new Complex[values.Length];
        for (int node = 0; node < values.Length; node++)
            for (int j = 0, m = node / stride % n; j < n; j++)
                result[node] += values[node + (j - m) * stride] * roots[j * m % n];
        return result;
    }

    [Theory]
    [InlineData(128)]
    [InlineData(256)]
    [InlineData(512)]
    public void Every_length_and_axis_matches_the_definition(int width)
    {
        var random = new Random(1);
        foreach (int[] shape in (int[][])[[2], [4], [8], [512], [16, 32], [64, 2, 4], [2, 128]])
        {
            for (int axis = 0; axis < 2 * shape.Length; axis++)
            {
                bool inverse = axis % 2 == 1;
                Complex[] values = [.. Enumerable.Range(0, shape.Aggregate((a, b) => a * b))
                    .Select(_ => new Complex(random.NextDouble(), random.NextDouble()))];
                double[] re = Array.ConvertAll(values, z => z.Real), im = Array.ConvertAll(values, z => z.Imaginary);
                Simd.Run(new Fourier.AxisTransform(re, im, shape, axis / 2, inverse), width);
                Complex[] expected = Plain(values, shape, axis / 2, inverse ? 1 : -1);
                Assert.InRange(expected.Select((z, i) => (z - new Complex(re[i], im[i])).Magnitude).Max(), 0, 1e-12);
            }
        }
    }

    [Fact]
    public void Interpolation_is_exact_for_a_trigonometric_polynomial_anywhere()
    {
        static double F(double[] x) =>
            double.CosPi(3 * x[0] + 0.2) * double.SinPi(x[1] / 2 - 0.1) + double.CosPi(4 * (x[0] + 1));
        var from = new Grid(Axis.Over(-1, 1, 8, true), Axis.Over(0, 4, 4, true));
        var to = new Grid(new Axis(-3.25, 0.7, 9, false), new Axis(1 + 1e-11, 0.33, 5, false));
        double[] samples = [.. Enumerable.Range(0, from.Count).Select(node => F(from.Point(node)))];
        double[] found = Fourier.Interpolate(samples, from.Axes, to.Axes);
        Assert.All(found, (value, node) => Assert.Equal(F(to.Point(node)), value, 1e-13));
    }

    [Theory]
    [InlineData(8)]
    [InlineData(9)]
    public void Cardinal_functions_rebuild_a_wave_between_and_on_the_nodes(int n)
    {
        double Wave(double at) => double.SinPi(6 * at / n + 0.3);
        Assert.All([0, 2.37, n - 0.5], at =>
            Assert.Equal(Wave(at),
                Enumerable.Range(0, n).Sum(j => Fourier.Cardinal(Math.IEEERemainder(at - j, n), n, Wave(j))), 1e-13));
    }
}
