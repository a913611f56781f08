using static System.Math;
using static Caustic.Tests.Classical.GridTruth;

namespace Caustic.Tests.Classical;

/// <summary>A Lagrangian that grows only linearly has no velocity for a steep slope, so its paths may leap.</summary>
public class LinearGrowthTests
{
    [Theory]
    [InlineData("0.3*abs(v)")]
    [InlineData("0.3*sqrt(1 + v^2)")]
    [InlineData("where(abs(v) < 0.3, v^2/2, 0.3*abs(v) - 0.045)")]
    public void Data_may_be_steeper_than_the_Lagrangian(string lagrangian)
    {
        Func<double, double> cost = lagrangian switch
        {
            "0.3*abs(v)" => v => 0.3 * Abs(v),
            "0.3*sqrt(1 + v^2)" => v => 0.3 * Sqrt(1 + v * v),
            _ => v => Abs(v) < 0.3 ? v * v / 2 : 0.3 * Abs(v) - 0.045,
        };
        var problem = new Problem
        {
            Lagrangian = lagrangian,
            Initial = "0.25*cos(3*x) + 0.02*x^2",
            Time = 2,
            Domain = new Domain([-3], [3]),
        };
        Check(problem, x => HopfLax(y => 0.25 * Cos(3 * y) + 0.02 * y * y, cost, speed: 4, t: 2, x[0]), 1e-4);
    }
}
