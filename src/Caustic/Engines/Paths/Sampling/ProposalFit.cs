using System.Numerics.Tensors;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// Gaussian variational inference: it fits a proposal to exp(−energy) by lowering the mean of the loss −ln weight,
/// which is their Kullback-Leibler divergence up to a constant. Each round draws paths, regresses the energy's gradient
/// on z and takes Newton's step. Where the action is quadratic the fit is exact, and every path has the same weight.
/// </summary>
/// <remarks>The constants are empirical. They decide how many samples are needed later, and enter no error.</remarks>
internal sealed class ProposalFit : IDisposable
{
    private const int MaxRounds = 24;
    private const int MaxStalls = 3;

    /// <summary>These rounds run even when time is up, and take Newton's whole step unless they stall.</summary>
    private const int OpeningRounds = 2;

    /// <summary>The fraction of Newton's step later on. Far from a quadratic the whole would oscillate.</summary>
    private const double Damping = 0.6;

    private const int MinBatches = 2;
    private const int SamplesPerRegressor = 3;

    /// <summary>Mean losses within this many standard errors count as equal.</summary>
    private const double SignificantErrors = 3;

    /// <summary>At an equal mean, a round has stalled unless the variance falls below this fraction.</summary>
    private const double ProgressVarianceRatio = 0.7;

    // A variance σ² of the loss gives S the standard error 2ν·σ/√samples. So it is small enough when that meets the
    // target with so many samples, which are fewer than are ever drawn; but it must not be large.
    private const double SufficientSamples = 200;
    private const double MaxSufficientVariance = 0.2;

    // Linked controls cost more for each sample. They are tried if this multiple of the sufficient variance is left,
    // and kept if they cut it to this fraction.
    private const double LinkingThreshold = 10;
    private const double LinkedVarianceRatio = 0.5;

    /// <summary>The sampler's own streams are numbered from 0.</summary>
    private const int StreamIndex = -1;

    private readonly PointTask task;
    private readonly PathBatch batch;
    private readonly RandomStream random;
    private readonly double sufficientVariance;

    private ProposalFit(PointTask task, double width)
    {
        this.task = task;
        batch = new PathBatch(task.MollifiedPaths, task.Nu, width);
        random = task.Random.Split(StreamIndex);

        double targetInLogWeight = task.TargetHalfWidth / (2 * task.Nu);
        sufficientVariance = Math.Min(MaxSufficientVariance, SufficientSamples * Math.Pow(targetInLogWeight, 2));
    }

    /// <summary>Fits each control by itself, and then, if much variance is left, all together.</summary>
    /// <param name="task">The target.</param>
    /// <param name="start">The first proposal.</param>
    /// <param name="width">δ for the target's kinks and walls, whose gradients would otherwise tell nothing.</param>
    public static GaussianProposal Run(PointTask task, GaussianProposal start, double width)
    {
        using var fit = new ProposalFit(task, width);
        ScoredProposal separate = fit.Improve(start);
        if (separate.LossVariance < LinkingThreshold * fit.sufficientVariance) return separate.Proposal;

        GaussianProposal? linkedStart = separate.Proposal.WithControlsLinked(task.Problem.Mollified.Controls);
        if (linkedStart is null) return separate.Proposal;

        ScoredProposal linked = fit.Improve(linkedStart);
        return linked.LossVariance < LinkedVarianceRatio * separate.LossVariance ? linked.Proposal : separate.Proposal;
    }

    public void Dispose() => batch.Dispose();

    private ScoredProposal Improve(GaussianProposal proposal)
    {
        int largestBlock = proposal.Blocks.Max(block => block.Variables.Length);
        int batches = Math.Max(MinBatches, 1 + SamplesPerRegressor * largestBlock / Rows.Lanes);
        var best = new ScoredProposal(proposal, double.PositiveInfinity, double.PositiveInfinity);
        int stalls = 0;
        for (int round = 0; round < MaxRounds && stalls < MaxStalls; round++)
        {
            if (task.IsOutOfTime() || (round >= OpeningRounds && task.IsLate())) break;

            // A stall may be noise, so each doubles the samples.
            GradientRegression[] regressions =
                Array.ConvertAll(proposal.Blocks, block => new GradientRegression(block));
            ScoredProposal latest = Sample(proposal, batches << stalls, regressions);

            // The mean loss is least for the proposal nearest to the target. Between equals, the variance decides.
            double variance = Math.Min(latest.LossVariance, best.LossVariance);
            double margin = SignificantErrors * Math.Sqrt(variance / (batches * Rows.Lanes));
            bool isClearlyBetter = latest.MeanLoss < best.MeanLoss - margin;
            bool isNoWorse = latest.MeanLoss < best.MeanLoss + margin;
            bool isMoreEven = isNoWorse && latest.LossVariance < best.LossVariance;
            bool isMuchMoreEven = isNoWorse && latest.LossVariance < ProgressVarianceRatio * best.LossVariance;

            if (!isClearlyBetter && !isMuchMoreEven) stalls++;
            if (isClearlyBetter || isMoreEven) best = latest;
            if (best.LossVariance < sufficientVariance) break;

            double fraction = round < OpeningRounds && stalls == 0 ? 1 : Damping;
            proposal = AfterNewtonStep(proposal, regressions, fraction);
        }
        return best;
    }

    private static GaussianProposal AfterNewtonStep(
        GaussianProposal proposal, GradientRegression[] regressions, double fraction)
    {
        double[] mean = [.. proposal.Mean];
        var blocks = new GaussianProposal.Block[regressions.Length];
        for (int i = 0; i < blocks.Length; i++) blocks[i] = regressions[i].TakeNewtonStep(mean, fraction);
        return new GaussianProposal(proposal.Basis, mean, blocks);
    }

    /// <summary>Draws paths, adds them to the regressions, and scores the loss: energy − ½|z|² − ln det R.</summary>
    private ScoredProposal Sample(GaussianProposal proposal, int batches, GradientRegression[] regressions)
    {
        double[] losses = Rows.Make(batches);
        for (int b = 0; b < batches; b++)
        {
            task.ThrowIfCancelled();
            random.FillNormal(batch.Z);
            batch.Run(proposal, withGradient: true);
            batch.PullBackGradient(proposal);
            foreach (GradientRegression regression in regressions) regression.Add(batch.Z, batch.Gradient);

            Span<double> loss = losses.Row(b);
            for (int i = 0; i < proposal.Variables; i++)
                TensorPrimitives.MultiplyAdd<double>(batch.Z.Row(i), batch.Z.Row(i), loss, loss);
            TensorPrimitives.MultiplyAdd(loss, -0.5, batch.Energies, loss);
        }

        double mean = losses.Average();
        double variance = losses.Average(loss => (loss - mean) * (loss - mean));
        return new ScoredProposal(proposal, mean - proposal.LogDeterminant, variance);
    }

    private sealed record ScoredProposal(GaussianProposal Proposal, double MeanLoss, double LossVariance);
}
