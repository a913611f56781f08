using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Numerics.Grids;

namespace Caustic.Tests.Digital;

/// <summary>The parts of the read-outs, each against a closed form.</summary>
public class ReadOutTests
{
    private static PositionRegister Line(Boundary boundary) =>
        PositionRegister.Of(new Domain([0], [1], boundary), [64], padding: 2);

    private static Outcomes Histogram(PositionRegister register, Func<double, double> density) =>
        new(Array.ConvertAll(register.Axes[0].Coordinates(), x => density(x)));

    private static double Bump(double x, double centre) => Math.Exp(-200 * Math.Pow(x - centre, 2));

    [Fact]
    public void Exact_probabilities_take_the_largest_acceptable_setting()
    {
        var search = new ReadOutSearch(Largest: 1);
        Assert.Equal(0.25, search.LargestAcceptable(kappa => kappa < 0.3), 1e-15);
        Assert.Equal(Math.Pow(2, -11.5), search.LargestAcceptable(_ => false), 1e-15);
    }

    /// <summary>κ² + 1/32κ is least at κ = 1/4.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Shots_take_the_setting_that_balances_bias_and_noise(bool stopsAtFirstRise)
    {
        var search = new ReadOutSearch(Largest: 1) { StopsAtFirstRise = stopsAtFirstRise };
        static double[] Errors(double kappa) => [kappa * kappa + 1 / (32 * kappa)];

        Assert.Equal(0.25, search.LeastError(Errors), 1e-15);
        Assert.Equal(0.125, search.LeastError(Errors, kappa => kappa < 0.15), 1e-15);
    }

    [Theory]
    [InlineData(0.5, true)]
    [InlineData(0.05, false)]
    public void A_second_peak_has_its_own_basin_and_competes_from_a_tenth(double height, bool competes)
    {
        PositionRegister register = Line(Boundary.Periodic);
        var basins = Basins.Find(register, Histogram(register, x => Bump(x, 0.25) + height * Bump(x, 0.75)));

        Assert.Equal(16, basins.Top);
        Assert.Equal(competes ? [48] : [], basins.Rivals);
        Assert.True(basins.Holds(24));
        Assert.False(basins.Holds(40));
    }

    [Fact]
    public void A_peak_within_the_shot_noise_is_no_rival()
    {
        PositionRegister register = Line(Boundary.Periodic);
        Outcomes exact = Histogram(register, x => 0.04 * Bump(x, 0.25) + 0.02 * Bump(x, 0.75));

        Assert.Single(Basins.Find(register, exact with { Shots = 1e4 }).Rivals);
        Assert.Empty(Basins.Find(register, exact with { Shots = 1e3 }).Rivals);
    }

    [Fact]
    public void A_mirror_image_is_no_rival()
    {
        PositionRegister register = Line(Boundary.Reflecting);
        Assert.Empty(Basins.Find(register, Histogram(register, x => Bump(register.Fold(0, x), 0.5))).Rivals);
    }

    /// <summary>ln ρ = −a² − ab − 2b² about (0.52, 0.47), so the edge b = 0.02 is highest at a = −0.01.</summary>
    [Theory]
    [InlineData(0, 0.52, 0.47, 0)]
    [InlineData(0.49, 0.51, 0.49, -0.0007)]
    public void The_peak_of_a_gaussian_is_found_in_one_step(double lower, double x, double y, double logHeight)
    {
        static double Density(double[] at)
        {
            double a = at[0] - 0.52, b = at[1] - 0.47;
            return Math.Exp(-a * a - a * b - 2 * b * b);
        }

        Grid stencil = Peak.Stencil([0.5, 0.49], [0.1, 0.05]);
        double[] heights = [.. Enumerable.Range(0, stencil.Count).Select(node => Density(stencil.Point(node)))];
        Peak peak = Peak.Fit(stencil, heights, new Domain([0, lower], [1, 1]), maxStep: 1);

        Assert.Equal(x, peak.Location[0], 1e-12);
        Assert.Equal(y, peak.Location[1], 1e-12);
        Assert.Equal(logHeight, peak.LogHeight, 1e-12);
    }

    /// <summary>Five rounds turn θ = 0.2 past π/2, where sin² alone would give the angle π − 2.2.</summary>
    [Fact]
    public void A_rough_estimate_tells_how_far_amplification_has_turned()
    {
        var estimators = new Estimators(ValueMap.ColeHopf(0.1), LogUnit: 0, Confidence: 0.95);
        var amplified = new Outcomes([Math.Pow(Math.Sin(2.2), 2)]);
        double truth = 2 * Math.Log(Math.Sin(0.2));
        Estimate near = Estimate.Of(truth + 0.05, 0.1), vague = Estimate.Of(truth + 0.05, 2);

        Assert.Equal(truth, estimators.LogSuccess(amplified, rounds: 5, near).Number(), 1e-12);
        Assert.Same(vague, estimators.LogSuccess(amplified, rounds: 5, vague));
    }

    [Fact]
    public void A_value_is_u_or_its_cole_hopf_transform()
    {
        var outcomes = new Outcomes([0.04, 0.46]);
        double ValueUnder(ValueMap map)
        {
            var estimators = new Estimators(map, LogUnit: Math.Log(9), Confidence: 0.95);
            return estimators.Value(outcomes, 0, estimators.LogSuccess(outcomes)).Number();
        }

        Assert.Equal(0.6, ValueUnder(ValueMap.Identity), 1e-14);
        Assert.Equal(-0.2 * Math.Log(0.6), ValueUnder(ValueMap.ColeHopf(0.1)), 1e-14);
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    public void A_bias_that_is_not_finite_leaves_no_number(double bias) =>
        Assert.Null(Estimate.Of(1, 0.1).WithBias(bias).Value);
}
