using System.Numerics.Tensors;
using Caustic.Numerics.Randomness;
using MathNet.Numerics.Distributions;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// The law that z is drawn from: a mixture of round Gaussians at several centres, for rival paths, and of several
/// scales, for weight that lies on a shell or in heavy tails. Densities leave out the factor (2π)^(−n/2).
/// </summary>
/// <param name="Centres">The first is 0.</param>
/// <param name="ScaledVariables">A scale applies to this many leading variables; the others have the scale 1.</param>
/// <param name="Components">Their weights sum to 1. The first is the standard normal: the proposal itself.</param>
internal sealed record ProposalMixture(double[][] Centres, int ScaledVariables, ProposalMixture.Component[] Components)
{
    // Empirical: the ladder of scales has so many rungs on each side of 1, none below MinScale. In n variables a
    // Gaussian's radius has the relative spread 1/√(2n), and rungs are RungSpacing of those apart, up to MaxRungRatio.
    private const int RungsEachSide = 5;
    private const double MinScale = 0.2;
    private const double RungSpacing = 1.5;
    private const double MaxRungRatio = 1.6;

    /// <summary>Rounding: keeps a uniform number from 0 and 1, where the normal quantile is infinite.</summary>
    private const double MinTailProbability = 1e-16;

    /// <summary>A vector exponential is slow where it underflows, and e⁻⁶⁰⁰ is as good as 0.</summary>
    private const double MinExponent = -600;

    /// <param name="Centre">Its index in <see cref="Centres"/>.</param>
    /// <param name="Scale">Its standard deviation in the scaled variables.</param>
    /// <param name="Weight">The probability of drawing from it.</param>
    internal sealed record Component(int Centre, double Scale, double Weight);

    /// <summary>If the proposal is used alone, the weights' relative variance that the pilot run foresaw.</summary>
    public double? VarianceIfAlone { get; init; }

    /// <summary>Whether lanes come in pairs ±z, which cancels what is linear in z. It needs a lone proposal.</summary>
    public bool IsAntithetic { get; init; }

    private int Variables => Centres[0].Length;

    /// <summary>Equal weights on a ladder of scales at each centre, spaced so that neighbours overlap.</summary>
    /// <param name="centres">The first is 0.</param>
    /// <param name="scaledVariables">As in <see cref="ScaledVariables"/>.</param>
    /// <param name="middleScales">The middle rung at each centre; 1 by default, and always for the first.</param>
    public static ProposalMixture Broad(double[][] centres, int scaledVariables, double[]? middleScales = null)
    {
        double ratio = Math.Min(MaxRungRatio, Math.Exp(RungSpacing / Math.Sqrt(2 * scaledVariables)));
        IEnumerable<int> rungs = Enumerable.Range(-RungsEachSide, 2 * RungsEachSide + 1).OrderBy(Math.Abs);
        double[] scales = [.. rungs.Select(rung => Math.Pow(ratio, rung)).Where(scale => scale > MinScale)];

        double weight = 1.0 / (centres.Length * scales.Length);
        var components = new List<Component>();
        for (int centre = 0; centre < centres.Length; centre++)
        {
            double middle = middleScales?[centre] ?? 1;
            foreach (double scale in scales) components.Add(new Component(centre, middle * scale, weight));
        }
        return new ProposalMixture(centres, scaledVariables, [.. components]);
    }

    /// <summary>
    /// Fills rows of z. The lanes are strata of one uniform number, which picks the component and then the first
    /// variable.
    /// </summary>
    public void Draw(RandomStream random, double[] z)
    {
        random.FillNormal(z.AsSpan(Rows.Lanes));

        Span<double> scales = stackalloc double[Rows.Lanes];
        Span<int> centres = stackalloc int[Rows.Lanes];
        int component = 0;
        double weightBefore = 0;
        for (int lane = 0; lane < Rows.Lanes; lane++)
        {
            double uniform = (lane + random.NextDouble()) / Rows.Lanes;
            while (uniform > weightBefore + Components[component].Weight && component < Components.Length - 1)
            {
                weightBefore += Components[component].Weight;
                component++;
            }

            Component chosen = Components[component];
            double quantile = (uniform - weightBefore) / chosen.Weight;
            z[lane] = Normal.InvCDF(0, 1, Math.Clamp(quantile, MinTailProbability, 1 - MinTailProbability));
            scales[lane] = chosen.Scale;
            centres[lane] = chosen.Centre;
        }

        if (IsAntithetic)
        {
            const int Half = Rows.Lanes / 2;
            for (int i = 0; i < Variables; i++) TensorPrimitives.Negate<double>(z.Row(i)[..Half], z.Row(i)[Half..]);
        }

        for (int i = 0; i < ScaledVariables; i++) TensorPrimitives.Multiply<double>(z.Row(i), scales, z.Row(i));
        for (int lane = 0; lane < Rows.Lanes; lane++)
        {
            if (centres[lane] == 0) continue;
            double[] centre = Centres[centres[lane]];
            for (int i = 0; i < centre.Length; i++) z[i * Rows.Lanes + lane] += centre[i];
        }
    }

    public MixtureDensity Density(double[] z)
    {
        // Each row of terms is first ln(weight·density) of a component, and in the end its fraction of their sum.
        double[] squaredDistances = SquaredDistances(z);
        double[] terms = Rows.Make(Components.Length);
        double[] largest = Rows.Make(1);
        Array.Fill(largest, double.NegativeInfinity);
        for (int c = 0; c < Components.Length; c++)
        {
            var (centre, scale, weight) = Components[c];
            Span<double> term = terms.Row(c);
            term.Fill(Math.Log(weight) - ScaledVariables * Math.Log(scale));
            term.Add(-0.5 / (scale * scale), squaredDistances.Row(ScaledRow(centre)));
            term.Add(-0.5, squaredDistances.Row(UnscaledRow(centre)));
            TensorPrimitives.Max<double>(largest, term, largest);
        }

        for (int c = 0; c < Components.Length; c++) terms.Row(c).Add(-1, largest);
        TensorPrimitives.Max<double>(terms, MinExponent, terms);
        TensorPrimitives.Exp<double>(terms, terms);

        Span<double> total = stackalloc double[Rows.Lanes];
        for (int c = 0; c < Components.Length; c++) total.Add(1, terms.Row(c));
        for (int c = 0; c < Components.Length; c++) TensorPrimitives.Divide<double>(terms.Row(c), total, terms.Row(c));

        double[] logDensity = largest;
        TensorPrimitives.Log<double>(total, total);
        logDensity.Row(0).Add(1, total);
        return new MixtureDensity(logDensity, terms);
    }

    /// <summary>
    /// Adds a multiple of the gradient of −ln density, Σ responsibility·(z − centre)/scale², to rows of a gradient.
    /// </summary>
    public void AddGradient(double[] z, MixtureDensity density, double multiple, double[] gradient)
    {
        double[] precisions = Rows.Make(2 * Centres.Length);
        for (int c = 0; c < Components.Length; c++)
        {
            var (centre, scale, _) = Components[c];
            Span<double> responsibility = density.Responsibilities.Row(c);
            precisions.Row(ScaledRow(centre)).Add(multiple / Math.Pow(scale, 2), responsibility);
            precisions.Row(UnscaledRow(centre)).Add(multiple, responsibility);
        }

        Span<double> offset = stackalloc double[Rows.Lanes];
        for (int centre = 0; centre < Centres.Length; centre++)
        {
            for (int i = 0; i < Variables; i++)
            {
                Span<double> precision = precisions.Row(RowOf(centre, i));
                TensorPrimitives.Subtract<double>(z.Row(i), Centres[centre][i], offset);
                TensorPrimitives.MultiplyAdd<double>(offset, precision, gradient.Row(i), gradient.Row(i));
            }
        }
    }

    /// <summary>Two rows for each centre: |z − centre|² over the scaled variables, and over the others.</summary>
    private double[] SquaredDistances(double[] z)
    {
        double[] squares = Rows.Make(2 * Centres.Length);
        Span<double> offset = stackalloc double[Rows.Lanes];
        for (int centre = 0; centre < Centres.Length; centre++)
        {
            for (int i = 0; i < Variables; i++)
            {
                Span<double> square = squares.Row(RowOf(centre, i));
                TensorPrimitives.Subtract<double>(z.Row(i), Centres[centre][i], offset);
                TensorPrimitives.MultiplyAdd<double>(offset, offset, square, square);
            }
        }
        return squares;
    }

    private static int ScaledRow(int centre) => 2 * centre;

    private static int UnscaledRow(int centre) => 2 * centre + 1;

    private int RowOf(int centre, int variable) => variable < ScaledVariables ? ScaledRow(centre) : UnscaledRow(centre);
}
