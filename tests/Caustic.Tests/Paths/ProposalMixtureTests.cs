using Caustic.Engines.Paths;
using Caustic.Engines.Paths.Sampling;
using Caustic.Numerics.Randomness;

namespace Caustic.Tests.Paths;

public class ProposalMixtureTests
{
    private const int Variables = 3;

    /// <summary>Its scales apply to the first two variables.</summary>
    private static readonly ProposalMixture Mixture =
        new([[0, 0, 0], [3, -1, 2]], ScaledVariables: 2, [new(0, 1, 0.5), new(0, 2, 0.2), new(1, 0.5, 0.3)]);

    /// <summary>One component's density, without the powers of 2π.</summary>
    private static double Gaussian(ProposalMixture mixture, ProposalMixture.Component component, double[] z)
    {
        double density = 1;
        for (int i = 0; i < Variables; i++)
        {
            double scale = i < mixture.ScaledVariables ? component.Scale : 1;
            density *= Math.Exp(-Math.Pow((z[i] - mixture.Centres[component.Centre][i]) / scale, 2) / 2) / scale;
        }
        return density;
    }

    private static double Density(double[] z) =>
        Mixture.Components.Sum(component => component.Weight * Gaussian(Mixture, component, z));

    private static double[] Batch(ProposalMixture mixture, int seed)
    {
        double[] z = Rows.Make(Variables);
        mixture.Draw(new RandomStream(seed), z);
        return z;
    }

    private static IEnumerable<double[]> Points(double[] batch) =>
        Enumerable.Range(0, Rows.Lanes).Select(lane => batch.Lane(lane, 0, Variables));

    /// <summary>The weights that a pilot run of a broad mixture chooses for this target density.</summary>
    private static ProposalMixture Fitted(ProposalMixture broad, Func<double[], double> target)
    {
        double[][] batches = [.. Enumerable.Range(0, 40).Select(seed => Batch(broad, seed))];
        MixtureDensity[] densities = Array.ConvertAll(batches, broad.Density);
        double[] logWeights = [.. batches.SelectMany(Points)
            .Zip(densities.SelectMany(density => density.Log), (z, log) => Math.Log(target(z)) - log)];
        double[][] responsibilities = [.. broad.Components.Select((_, c) =>
            densities.SelectMany(density => density.Responsibilities.Row(c).ToArray()).ToArray())];
        return MixtureFit.Run(broad, logWeights, responsibilities);
    }

    [Fact]
    public void The_density_and_the_responsibilities_are_those_of_its_Gaussians()
    {
        double[] batch = Batch(Mixture, seed: 1);
        MixtureDensity density = Mixture.Density(batch);
        foreach (var (lane, z) in Points(batch).Index())
        {
            Assert.Equal(Math.Log(Density(z)), density.Log[lane], 1e-12);
            foreach (var (c, component) in Mixture.Components.Index())
            {
                double responsibility = component.Weight * Gaussian(Mixture, component, z) / Density(z);
                Assert.Equal(responsibility, density.Responsibilities.Row(c)[lane], 1e-12);
            }
        }
    }

    [Fact]
    public void The_gradient_is_that_of_the_log_density()
    {
        double[] batch = Batch(Mixture, seed: 2);
        double[] gradient = Rows.Make(Variables);
        Mixture.AddGradient(batch, Mixture.Density(batch), multiple: -1, gradient);
        foreach (var (lane, z) in Points(batch).Index())
        {
            double Moved(int i, double by) => Math.Log(Density([.. z.Select((c, j) => j == i ? c + by : c)]));
            for (int i = 0; i < Variables; i++)
                Assert.Equal((Moved(i, 1e-5) - Moved(i, -1e-5)) / 2e-5, gradient.Row(i)[lane], 1e-7);
        }
    }

    [Theory]
    [InlineData(0, 0.9, 0.5 + 0.2 * 4 + 0.3 * (9 + 0.25))]
    [InlineData(1, -0.3, 0.5 + 0.2 * 4 + 0.3 * (1 + 0.25))]
    [InlineData(2, 0.6, 1 + 0.3 * 4)]
    public void Draws_have_the_mixtures_moments(int variable, double mean, double meanSquare)
    {
        double[] drawn = [.. Enumerable.Range(0, 800).SelectMany(seed => Batch(Mixture, seed).Row(variable).ToArray())];
        Assert.Equal(mean, drawn.Average(), 0.015);
        Assert.Equal(meanSquare, drawn.Average(z => z * z), 0.04);
    }

    [Fact]
    public void Antithetic_draws_cancel_what_is_linear()
    {
        var alone = new ProposalMixture([[0, 0, 0]], ScaledVariables: 2, [new(0, 1, 1)]) { IsAntithetic = true };
        double[] batch = Batch(alone, seed: 3);
        for (int i = 0; i < Variables; i++)
        {
            Assert.Equal(0, batch.Row(i).ToArray().Sum(), 1e-12);
            Assert.Equal(1, batch.Row(i).ToArray().Average(z => z * z), 0.5);
        }
    }

    [Fact]
    public void A_proposal_that_is_the_target_is_used_alone()
    {
        var broad = ProposalMixture.Broad(Mixture.Centres, scaledVariables: 2);
        Assert.Equal(1, broad.Components.Sum(component => component.Weight), 1e-14);

        ProposalMixture fitted = Fitted(broad, z => Math.Exp(-z.Sum(c => c * c) / 2));
        Assert.Equal([new(0, 1, 1)], fitted.Components);
        Assert.InRange(fitted.VarianceIfAlone.Value, 0, 1e-12);
    }

    [Fact]
    public void A_pilot_run_recovers_the_targets_weights()
    {
        ProposalMixture broad = Mixture with
        {
            Components = Array.ConvertAll(Mixture.Components, component => component with { Weight = 1.0 / 3 }),
        };
        ProposalMixture fitted = Fitted(broad, Density);
        Assert.Null(fitted.VarianceIfAlone);
        Assert.Equal(Mixture.Components, fitted.Components, (a, b) => Math.Abs(a.Weight - b.Weight) < 0.025);
    }
}
