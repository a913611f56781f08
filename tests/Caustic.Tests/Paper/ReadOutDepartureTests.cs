using Caustic.Tests.Analog;
using static Caustic.Tests.Digital.Cases;

namespace Caustic.Tests.Paper;

/// <summary>
/// The figures of docs/paper.md and docs/analog.md for the analog algorithm and the read-outs of
/// the minimum.
/// </summary>
public class ReadOutDepartureTests
{
    private static readonly SolveOptions Device = Oscillator.Analog;

    /// <summary>The problem of examples/qumode.toml.</summary>
    private static readonly Problem Qumode =
        Line("p^2/2 - x^2/4 + 0.1*x", "x^4/4 + x^2/4 - 0.2*x", 0.5, 0.1, -0.625, 1) with
        {
            Domain = new Domain([-2], [2]),
        };

    private static readonly double[] Truth =
        [.. Solve(Qumode, new SolveOptions { Tolerance = 1e-7, MaxSeconds = 1000 }).Points.Select(point =>
            point.Value.Value.Value)];

    private static double Error(Solution solution) =>
        solution.Points.Zip(Truth, (point, s) => Miss(point.Value, s)).Max();

    /// <summary>
    /// Algorithm 3 has (∫ e^(−ξ) g dξ)², which is 1 for a perfect detector and 1/4 for g = e^(−ξ).
    /// </summary>
    [Theory]
    [InlineData("1", 0.5)]
    [InlineData("exp(-xi)", 0.25)]
    [InlineData("exp(-3*xi)", 0.125)]
    public void Success_is_the_accepted_share_of_the_ancilla_times_the_squared_norm(string detector, double share)
    {
        var truth = new Oscillator(Drift: 0);
        Solution solution = truth.Solve(Device with { Ancilla = "exponential", Detector = detector, Tolerance = 1e-5 });
        Assert.Equal(share, solution.Quantum.SuccessProbability / Math.Exp(2 * truth.LogNorm), 5e-5);
    }

    [Theory]
    [InlineData(3.5, 7e-3, 3e-2)]
    [InlineData(9.5, 2.1e-3, 2e-5)]
    public void A_squeezed_ancilla_trades_success_for_accuracy(double squeezing, double error, double success)
    {
        Solution solution = Solve(Qumode, Device with { Squeezing = squeezing });
        Assert.Equal(1, Error(solution) / error, 0.05);
        Assert.Equal(1, solution.Quantum.SuccessProbability / success, 0.1);
    }

    [Fact]
    public void One_per_cent_takes_nine_decibels_or_a_bin_of_an_eighth()
    {
        double Share(SolveOptions options) =>
            Solve(Qumode, options).Points.Zip(Truth, (point, s) => Miss(point.Value, s) / s).Max();
        Assert.InRange(0.01, Share(Device with { Squeezing = 9 }), Share(Device with { Squeezing = 8 }));
        Assert.InRange(0.01, Share(Device with { BinWidth = 0.12 }), Share(Device with { BinWidth = 0.13 }));
    }

    [Fact]
    public void Relaxation_has_its_constant() =>
        Assert.Equal(0.042, Error(Solve(Qumode, Device with { Tau = 0.1 })) / 0.01, 0.004);

    /// <summary>At the minimiser 0, S'' = 2 and S‴ = 1, while f' = 3 and f'' = 2.</summary>
    [Fact]
    public void The_bias_of_an_expectation_has_the_third_derivative_of_s()
    {
        const double Nu = 0.004;
        Problem problem = Line("p^2/2", "x^2 + x^3/6 + x^4/4", 0, Nu) with
        {
            Domain = new Domain([-1], [1]),
            Report = new Report { AtMinimum = ["3*x + x^2"] },
        };
        Assert.Equal(2 / (2 * 2.0) - 3 * 1 / (2 * 4.0), Solve(problem, Device).Quantum.Expectations[0].Value.Value / Nu,
            0.005);
    }

    /// <summary>The bound behind Lemma 18.</summary>
    [Fact]
    public void The_sum_over_nodes_lies_within_nu_log_n_below_the_least_node()
    {
        const int Nodes = 64;
        double least = Enumerable.Range(-4, 9).Min(j => FreeTruth(2.0 * j / Nodes));
        Assert.InRange(Solve(Free, Options with { Nodes = [Nodes] }).Quantum.MinimumFromSum.Value.Value,
            least - 0.05 * Math.Log(Nodes), least);
    }
}
