using Caustic.Numerics.Randomness;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Caustic.Tests.Numerics;

public class RandomStreamTests
{
    [Fact]
    public void A_split_depends_on_the_seed_and_the_label_alone()
    {
        var used = new RandomStream(7);
        used.NextDouble();
        Assert.Equal(new RandomStream(7).Split(3).NextDouble(), used.Split(3).NextDouble());
        double[] firsts = [.. from seed in Enumerable.Range(0, 40)
                              from label in Enumerable.Range(-20, 40)
                              select new RandomStream(seed).Split(label).NextDouble()];
        Assert.Equal(firsts.Length, firsts.Distinct().Count());
        Assert.InRange(Correlation.Pearson(firsts[1..], firsts[..^1]), -0.08, 0.08);
    }

    [Fact]
    public void Normal_draws_pass_Kolmogorovs_test_and_fill_the_tails()
    {
        var draws = new double[2_000_000];
        new RandomStream(1).FillNormal(draws);
        double distance =
            draws.Order().Select((z, i) => Math.Abs(Normal.CDF(0, 1, z) - (i + 0.5) / draws.Length)).Max();
        Assert.InRange(distance * Math.Sqrt(draws.Length), 0, 1.63);
        foreach (double far in new[] { 3, 3.7, 4.2 })
        {
            double expected = 2 * Normal.CDF(0, 1, -far) * draws.Length;
            Assert.Equal(expected, draws.Count(z => Math.Abs(z) > far), 3.5 * Math.Sqrt(expected));
        }
    }
}
