using System.Numerics.Tensors;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// The law that z is drawn from: round Gaussians at several centres, for rival paths, and of several scales, for weight that
/// lies on a shell or in heavy tails. Densities leave out the factor (2π)^(−n/2).
/// </summary>
/// <param name="Centres">The first is 0.</param>
/// <param name="Scaled">A scale applies to this many leading variables.</param>
/// <param name="Components">Their weights sum to 1.</param>
internal sealed record ProposalMixture(double[][] Centres, int Scaled, ProposalMixture.Component[] Components)
{
    private const int Rungs = 5;

    /// <summary>Below this variance of the weights, the guide is used alone.</summary>
    private const double NearlyExact = 1e-3;

    /// <summary>A component too rare to be drawn would bias a short run unseen, so the broad share is never less than this.</summary>
    private const double LeastBroad = 0.03;

    internal sealed record Component(int Centre, double Scale, double Weight);

    /// <summary>The relative variance of the weights that the pilot run foresaw, if the guide is used alone.</summary>
    public double? LoneVariance { get; init; }

    /// <summary>Whether lanes come in pairs ±z, which cancels all that is linear in z. It needs the guide alone.</summary>
    public bool Mirrored { get; init; }

    /// <summary>Equal weights on a ladder of scales at each centre, spaced so that neighbouring shells overlap.</summary>
    public static ProposalMixture Broad(double[][] centres, int scaled)
    {
        double ratio = Math.Min(1.6, Math.Exp(1.5 / Math.Sqrt(2 * scaled)));
        IEnumerable<int> rungs = Enumerable.Range(-Rungs, 2 * Rungs + 1).OrderBy(Math.Abs);
        double[] scales = [.. rungs.Select(rung => Math.Pow(ratio, rung)).Where(scale => scale > 0.2)];
        double weight = 1.0 / (centres.Length * scales.Length);
        return new(centres, scaled, [.. centres.SelectMany((_, centre) => scales.Select(scale => new Component(centre, scale, weight)))]);
    }

    /// <summary>
    /// Fills rows of z. The lanes are strata of one uniform number, which picks the component and then the first variable.
    /// </summary>
    public void Draw(RandomStream draws, double[] noise)
    {
        draws.FillNormal(noise.AsSpan(Rows.Lanes));
        Span<double> scales = stackalloc double[Rows.Lanes];
        Span<int> centres = stackalloc int[Rows.Lanes];
        double below = 0;
        for (int lane = 0, c = 0; lane < Rows.Lanes; lane++)
        {
            double u = (lane + draws.NextDouble()) / Rows.Lanes;
            while (u > below + Components[c].Weight && c < Components.Length - 1) below += Components[c++].Weight;
            double within = Math.Clamp((u - below) / Components[c].Weight, 1e-16, 1 - 1e-16);
            noise[lane] = MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, within);
            (scales[lane], centres[lane]) = (Components[c].Scale, Components[c].Centre);
        }
        for (int i = 0; Mirrored && i < Centres[0].Length; i++)
            TensorPrimitives.Negate<double>(noise.Row(i)[..(Rows.Lanes / 2)], noise.Row(i)[(Rows.Lanes / 2)..]);
        for (int i = 0; i < Scaled; i++) TensorPrimitives.Multiply<double>(noise.Row(i), scales, noise.Row(i));
        for (int lane = 0; lane < Rows.Lanes; lane++)
            for (int i = 0; centres[lane] > 0 && i < Centres[0].Length; i++) noise[i * Rows.Lanes + lane] += Centres[centres[lane]][i];
    }

    /// <summary>The log density in each lane, and rows of each component's share of it.</summary>
    public (double[] Log, double[] Shares) Density(double[] noise)
    {
        double[] squares = Rows.Make(2 * Centres.Length), shares = Rows.Make(Components.Length), log = Rows.Make(1);
        Span<double> offset = stackalloc double[Rows.Lanes], total = stackalloc double[Rows.Lanes];
        for (int centre = 0; centre < Centres.Length; centre++)
        {
            for (int i = 0; i < Centres[0].Length; i++)
            {
                Span<double> square = squares.Row(2 * centre + (i < Scaled ? 0 : 1));
                TensorPrimitives.Subtract<double>(noise.Row(i), Centres[centre][i], offset);
                TensorPrimitives.MultiplyAdd<double>(offset, offset, square, square);
            }
        }
        Array.Fill(log, double.NegativeInfinity);
        for (int c = 0; c < Components.Length; c++)
        {
            var (centre, scale, weight) = Components[c];
            shares.Row(c).Fill(Math.Log(weight) - Scaled * Math.Log(scale));
            shares.Row(c).Add(-0.5 / (scale * scale), squares.Row(2 * centre));
            shares.Row(c).Add(-0.5, squares.Row(2 * centre + 1));
            TensorPrimitives.Max<double>(log, shares.Row(c), log);
        }
        for (int c = 0; c < Components.Length; c++) shares.Row(c).Add(-1, log);
        TensorPrimitives.Max<double>(shares, -600, shares);
        TensorPrimitives.Exp<double>(shares, shares);
        for (int c = 0; c < Components.Length; c++) total.Add(1, shares.Row(c));
        for (int c = 0; c < Components.Length; c++) TensorPrimitives.Divide<double>(shares.Row(c), total, shares.Row(c));
        TensorPrimitives.Log<double>(total, total);
        log.Row(0).Add(1, total);
        return (log, shares);
    }

    /// <summary>Adds a multiple of the slope of −ln density to rows of slopes.</summary>
    public void AddSlopes(double[] noise, double[] shares, double multiple, double[] slopes)
    {
        Span<double> offset = stackalloc double[Rows.Lanes];
        double[] pulls = Rows.Make(2 * Centres.Length);
        for (int c = 0; c < Components.Length; c++)
        {
            pulls.Row(2 * Components[c].Centre).Add(multiple / Math.Pow(Components[c].Scale, 2), shares.Row(c));
            pulls.Row(2 * Components[c].Centre + 1).Add(multiple, shares.Row(c));
        }
        for (int centre = 0; centre < Centres.Length; centre++)
        {
            for (int i = 0; i < Centres[0].Length; i++)
            {
                TensorPrimitives.Subtract<double>(noise.Row(i), Centres[centre][i], offset);
                TensorPrimitives.MultiplyAdd<double>(offset, pulls.Row(2 * centre + (i < Scaled ? 0 : 1)), slopes.Row(i), slopes.Row(i));
            }
        }
    }

    /// <summary>
    /// The weights that suit the target best, from a pilot run of this broad mixture: by expectation maximisation, or all on
    /// the guide itself if that is better. Some stays broad, which bounds the weights in the tails, unless the fit is exact.
    /// </summary>
    /// <param name="logWeights">Of each sample.</param>
    /// <param name="shares">As [component][sample].</param>
    public ProposalMixture Adapted(double[] logWeights, double[][] shares)
    {
        double top = logWeights.Max();
        if (!double.IsFinite(top)) return this;
        double[] weights = Array.ConvertAll(logWeights, log => Math.Exp(log - top)), density = new double[weights.Length];
        double total = weights.Sum();
        void Blend(double[] mix)
        {
            Array.Fill(density, 1e-300);
            for (int c = 0; c < mix.Length; c++) density.AsSpan().Add(mix[c] * mix.Length, shares[c]);
        }

        // The relative variance that the weights would have under another mix.
        double Variance(double[] mix)
        {
            Blend(mix);
            double mean = total / density.Sum();
            return weights.Select((weight, i) => Math.Pow(weight / mean - density[i], 2) / density[i]).Average();
        }

        double[] fitted = [.. Components.Select(component => component.Weight)], single = [.. fitted.Select((_, c) => c == 0 ? 1.0 : 0)];
        double variance = Variance(single);
        if (variance < NearlyExact) return this with { Components = [Components[0] with { Weight = 1 }], LoneVariance = variance };
        for (int round = 0; round < 30; round++)
        {
            Blend(fitted);
            TensorPrimitives.Divide<double>(weights, density, density);
            for (int c = 0; c < fitted.Length; c++) fitted[c] *= fitted.Length * TensorPrimitives.Dot<double>(density, shares[c]) / total;
        }
        (fitted, variance) = Variance(fitted) is var other && other < variance ? (fitted, other) : (single, variance);
        bool fewEffective = total * total < 30 * TensorPrimitives.SumOfSquares<double>(weights);
        double broad = fewEffective ? 0.5 : Math.Clamp(3 * variance, LeastBroad, 0.1);
        return this with { Components = [.. Components.Zip(fitted, (c, fit) => c with { Weight = double.Lerp(fit, c.Weight, broad) })] };
    }
}
