using Caustic.Numerics.Vectors;
using CsCheck;
using static System.Math;

namespace Caustic.Tests.Numerics;

public class LaneFunctionTests
{
    [Fact]
    public void Sines_in_lanes_equal_the_runtimes() =>
        Gen.Select(Gen.Double[-1, 1], Gen.Int[-9, 7]).Sample((mantissa, power) =>
        {
            double x = mantissa * Pow(10, power);
            Assert.Equal(Sin(x), Lanes256.Least(Trigonometry.Sin(Lanes256.All(x))), 5e-16 * Min(1, Abs(x)));
            Assert.Equal(Cos(x), Lanes128.Least(Trigonometry.Cos(Lanes128.All(x))), 5e-16);
            Assert.True(double.IsNaN(Lanes512.Sum(Trigonometry.Cos(Lanes512.All(double.NaN)))));
        }, seed: "0000sine0001", iter: 5000, threads: 1);

    [Fact]
    public void Exponentials_in_lanes_equal_the_runtimes() =>
        Gen.Select(Gen.Double[-1, 1], Gen.Int[-9, 4]).Sample((mantissa, power) =>
        {
            double x = mantissa * Pow(10, power), falling = -Abs(x);
            Assert.Equal(Tanh(x), Lanes256.Least(Exponentials.Tanh(Lanes256.All(x))), 7e-16 * Abs(Tanh(x)));
            double exponential = Lanes128.Least(Exponentials.Exp(Lanes128.All(falling)));
            Assert.Equal(Exp(falling), exponential, 7e-16 * Exp(falling) + 2 * double.Epsilon);
        }, seed: "0000sine0001", iter: 5000, threads: 1);

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.NegativeInfinity)]
    [InlineData(double.PositiveInfinity)]
    [InlineData(0)]
    [InlineData(710)]
    [InlineData(-1e300)]
    public void Exponentials_in_lanes_take_the_extremes_as_the_runtime_does(double x)
    {
        Assert.Equal(4 * Exp(x), Lanes256.Sum(Exponentials.Exp(Lanes256.All(x))));
        Assert.Equal(8 * Tanh(x), Lanes512.Sum(Exponentials.Tanh(Lanes512.All(x))));
    }
}
