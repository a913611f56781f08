using Caustic.Numerics.Vectors;
using CsCheck;
using static System.Math;

namespace Caustic.Tests.Numerics;

public class TrigonometryTests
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
}
