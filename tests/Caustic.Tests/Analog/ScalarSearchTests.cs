using Caustic.Engines.Quantum.Analog;

namespace Caustic.Tests.Analog;

/// <summary>The searches for one setting, on excesses whose thresholds are known.</summary>
public class ScalarSearchTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(4)]
    public void A_power_law_is_followed_to_just_below_its_threshold(int order)
    {
        const double Threshold = 0.01;
        int trials = 0;
        double ExcessAt(double value)
        {
            trials++;
            return Math.Pow(value / Threshold, order);
        }

        Assert.InRange(ScalarSearch.LargestAtOrder(1, order, ExcessAt, _ => true), 0.79 * Threshold, Threshold);
        Assert.InRange(trials, 1, 5);
    }

    [Fact]
    public void The_search_stops_at_what_is_affordable()
    {
        double found = ScalarSearch.LargestAtOrder(1, 2, value => 1e6 * value * value, value => value >= 0.1);
        Assert.InRange(found, 0.1, 0.11);
    }

    [Fact]
    public void The_search_stops_where_the_excess_has_a_floor()
    {
        // The excess is 5 from 0.1 down, and one step shrinks the value fourfold at most.
        double found = ScalarSearch.LargestAtOrder(1, 2, value => Math.Max(5, 500 * value * value), _ => true);
        Assert.InRange(found, 0.025, 0.13);
    }

    [Theory]
    [InlineData(new[] { 9, 20, 0.9, 0.1 }, 2)]
    [InlineData(new[] { 90, 7, 5, 6.0 }, 1)]
    public void A_scan_takes_the_first_that_passes_or_the_first_near_the_best(double[] excesses, double expected) =>
        Assert.Equal(expected, ScalarSearch.FirstOf([0, 1, 2, 3], index => excesses[(int)index]));

    [Fact]
    public void A_scan_of_excesses_that_are_no_numbers_finds_nothing() =>
        Assert.Null(ScalarSearch.FirstOf([1, 2], _ => double.NaN));

    [Theory]
    [InlineData(0.5, 3.64)]
    [InlineData(0, 3.142)]
    public void Bisection_ends_above_the_threshold_within_its_resolution_or_decimals(double resolution, double most)
    {
        double found = ScalarSearch.LowestByBisection(0, 100, resolution, 3, value => value >= Math.PI ? 0 : 2);
        Assert.InRange(found, Math.PI, most);
    }
}
