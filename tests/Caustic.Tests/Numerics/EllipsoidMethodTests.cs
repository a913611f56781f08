using Caustic.Numerics.Optimization;

namespace Caustic.Tests.Numerics;

public class EllipsoidMethodTests
{
    /// <summary>Problem i is Σ (k + 1)|q_k − c_ik|, whose only minimiser is its kink c_i.</summary>
    [Theory]
    [InlineData(2)]
    [InlineData(5)]
    public void Each_problem_of_a_batch_ends_at_its_own_kink(int dimension)
    {
        const int Problems = 3;
        double[] kinks = [.. Enumerable.Range(1, Problems * dimension).Select(n => 3 * Math.Sin(n))];

        double[] found = EllipsoidMethod.Minimise(Objective, Problems, dimension, radius: 100);

        Assert.Equal(kinks, found, (a, b) => Math.Abs(a - b) < 1e-10);

        void Objective(ReadOnlySpan<double> points, Span<double> values, Span<double> subgradients)
        {
            values.Clear();
            for (int n = 0; n < points.Length; n++)
            {
                double weight = n % dimension + 1;
                values[n / dimension] += weight * Math.Abs(points[n] - kinks[n]);
                subgradients[n] = points[n] > kinks[n] ? weight : -weight;
            }
        }
    }

    /// <summary>3x + 4y on the unit disc about (5, 0), which does not hold the first centre.</summary>
    [Fact]
    public void A_linear_function_is_least_on_the_rim_of_its_feasible_set()
    {
        double[] found = EllipsoidMethod.Minimise(Objective, problems: 1, dimension: 2, radius: 100);

        Assert.Equal(10, 3 * found[0] + 4 * found[1], 1e-12);
        Assert.Equal([4.4, -0.8], found, (a, b) => Math.Abs(a - b) < 1e-6);

        static void Objective(ReadOnlySpan<double> point, Span<double> value, Span<double> subgradient)
        {
            bool isFeasible = double.Hypot(point[0] - 5, point[1]) <= 1;
            value[0] = isFeasible ? 3 * point[0] + 4 * point[1] : double.PositiveInfinity;
            subgradient[0] = isFeasible ? 3 : point[0] - 5;
            subgradient[1] = isFeasible ? 4 : point[1];
        }
    }
}
