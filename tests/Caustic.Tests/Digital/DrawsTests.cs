using Caustic.Numerics.Randomness;
using MathNet.Numerics.Distributions;

namespace Caustic.Tests.Digital;

public class DrawsTests
{
    [Theory]
    [InlineData(7, 0.3)]
    [InlineData(200, 0.4)]
    [InlineData(5000, 0.93)]
    [InlineData(1e12, 3e-12)]
    [InlineData(1e12, 1e-10)]
    [InlineData(1e12, 0.25)]
    [InlineData(1e18, 1e-9)]
    [InlineData(1e18, 0.5)]
    public void Binomial_counts_follow_their_distribution(double trials, double chance)
    {
        const int Count = 20_000;
        var random = new RandomStream(5);
        long[] counts = [.. Enumerable.Range(0, Count).Select(_ => Draws.Binomial(random, (long)trials, chance))];
        double mean = trials * chance, deviation = Math.Sqrt(mean * (1 - chance));
        foreach (double z in (double[])[-2, -1, 0, 1, 2])
        {
            double edge = Math.Max(0, Math.Floor(mean + z * deviation));
            double below = (trials, mean) switch
            {
                ( < 1e6, _) => Binomial.CDF(chance, (int)trials, edge),
                (_, < 1e3) => Poisson.CDF(mean, edge),
                _ => Normal.CDF(0, 1, z),
            };
            Assert.Equal(below, counts.Count(count => count <= edge) / (double)Count,
                4 * Math.Sqrt(below * (1 - below) / Count));
        }
    }

    [Fact]
    public void A_trillion_trials_take_a_few_dozen_random_numbers()
    {
        foreach (long trials in (long[])[1_000, 1_000_000_000_000])
        {
            var random = new Counting();
            for (int i = 0; i < 100; i++) Draws.Binomial(random, trials, 0.3);
            Assert.InRange(random.Calls / 100, 1, 40);
        }
    }

    [Fact]
    public void Multinomial_counts_add_up_and_skip_impossible_outcomes()
    {
        long[] counts = Draws.Multinomial(new RandomStream(2), 1_000_000, [0.2, 0, 0.7, 0.1, 0]);
        Assert.Equal(1_000_000, counts.Sum());
        Assert.Equal(0, counts[1] + counts[4]);
        Assert.InRange(counts[2], 698_000, 702_000);
    }

    private sealed class Counting() : Random(3)
    {
        public int Calls { get; private set; }

        public override double NextDouble()
        {
            Calls++;
            return base.NextDouble();
        }
    }

    [Fact]
    public void An_interval_has_the_normal_half_width_and_is_finite_at_the_highest_confidence()
    {
        Assert.Equal(1.959963984540054, Draws.HalfWidth(0.95), 1e-12);
        Assert.InRange(Draws.HalfWidth(Math.BitDecrement(1)), 8, 9);
    }
}
