using System.Numerics.Tensors;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// Chooses a mixture's weights from a pilot run of the broad one: by expectation maximisation, or all on the proposal
/// itself if that is better. Unless the proposal is exact, some weight stays on the broad mixture. That is defensive
/// importance sampling, which bounds the paths' weights in the tails.
/// </summary>
internal sealed class MixtureFit
{
    private const int Iterations = 30;

    /// <summary>Empirical: below this relative variance of the paths' weights, the proposal is used alone.</summary>
    private const double NearlyExactVariance = 1e-3;

    // Empirical: the defensive fraction grows with the relative variance, between these bounds. It is never tiny, since
    // a component too rare to be drawn would bias a short run unseen.
    private const double DefensivePerVariance = 3;
    private const double MinDefensiveFraction = 0.03;
    private const double MaxDefensiveFraction = 0.1;

    // Empirical: a pilot run with fewer effective samples than this is only half believed.
    private const double MinEffectiveSamples = 30;
    private const double DefensiveFractionOfPoorPilot = 0.5;

    /// <summary>Keeps a ratio of densities from 0, since it is divided by.</summary>
    private const double MinDensityRatio = 1e-300;

    private readonly double[] sampleWeights;
    private readonly double totalWeight;
    private readonly double[][] responsibilities;

    private MixtureFit(double[] sampleWeights, double[][] responsibilities)
    {
        this.sampleWeights = sampleWeights;
        this.responsibilities = responsibilities;
        totalWeight = sampleWeights.Sum();
    }

    /// <param name="broad">The mixture of the pilot run. Its components have equal weights.</param>
    /// <param name="logWeights">Of each sample, in whole batches.</param>
    /// <param name="responsibilities">As [component][sample].</param>
    public static ProposalMixture Run(ProposalMixture broad, double[] logWeights, double[][] responsibilities)
    {
        double largest = logWeights.Max();
        if (!double.IsFinite(largest)) return broad;
        var fit = new MixtureFit(Array.ConvertAll(logWeights, log => Math.Exp(log - largest)), responsibilities);

        var alone = new double[broad.Components.Length];
        alone[0] = 1;
        double varianceIfAlone = fit.RelativeVariance(alone);
        if (varianceIfAlone < NearlyExactVariance)
        {
            ProposalMixture.Component proposal = broad.Components[0] with { Weight = 1 };
            return broad with { Components = [proposal], VarianceIfAlone = varianceIfAlone };
        }

        double[] fitted = fit.MaximiseLikelihood(Array.ConvertAll(broad.Components, component => component.Weight));
        double varianceIfFitted = fit.RelativeVariance(fitted);
        bool fittedIsBetter = varianceIfFitted < varianceIfAlone;
        double[] chosen = fittedIsBetter ? fitted : alone;
        double defensive = fit.DefensiveFraction(fittedIsBetter ? varianceIfFitted : varianceIfAlone);

        ProposalMixture.Component Defended(ProposalMixture.Component component, double weight) =>
            component with { Weight = double.Lerp(weight, component.Weight, defensive) };
        return broad with { Components = [.. broad.Components.Zip(chosen, Defended)] };
    }

    /// <summary>Each iteration gives a component the fraction of the samples' weight that it accounts for.</summary>
    private double[] MaximiseLikelihood(double[] start)
    {
        double[] mix = [.. start];
        var weightPerDensity = new double[sampleWeights.Length];
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            FillDensityRatios(mix, weightPerDensity);
            TensorPrimitives.Divide<double>(sampleWeights, weightPerDensity, weightPerDensity);
            for (int c = 0; c < mix.Length; c++)
            {
                double accountedFor = TensorPrimitives.Dot<double>(weightPerDensity, responsibilities[c]);
                mix[c] *= mix.Length * accountedFor / totalWeight;
            }
        }
        return mix;
    }

    /// <summary>The relative variance of the paths' weights, if the components had other weights.</summary>
    private double RelativeVariance(double[] mix)
    {
        var ratios = new double[sampleWeights.Length];
        FillDensityRatios(mix, ratios);

        // Under the other mixture a sample is r times as likely, and has the weight w/r.
        double meanWeight = totalWeight / ratios.Sum();
        double sum = 0;
        for (int i = 0; i < ratios.Length; i++)
            sum += Math.Pow(sampleWeights[i] / meanWeight - ratios[i], 2) / ratios[i];
        return sum / ratios.Length;
    }

    /// <summary>At each sample, the density under other weights of the components over the broad density.</summary>
    private void FillDensityRatios(double[] mix, Span<double> ratios)
    {
        ratios.Fill(MinDensityRatio);
        for (int c = 0; c < mix.Length; c++) ratios.Add(mix[c] * mix.Length, responsibilities[c]);
    }

    private double DefensiveFraction(double relativeVariance)
    {
        double sumOfSquares = TensorPrimitives.SumOfSquares<double>(sampleWeights);
        bool isPoorPilot = totalWeight * totalWeight < MinEffectiveSamples * sumOfSquares;
        return isPoorPilot
            ? DefensiveFractionOfPoorPilot
            : Math.Clamp(DefensivePerVariance * relativeVariance, MinDefensiveFraction, MaxDefensiveFraction);
    }
}
