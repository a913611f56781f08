using System.Numerics.Tensors;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>A tempered law, mixture^(1 − Beta)·target^Beta, and the leapfrog step that suits it.</summary>
internal readonly record struct AnnealingStage(double Beta, double Step);

/// <summary>
/// Neal's annealed importance sampling, for one thread: each path is drawn from the mixture, and led to the target through
/// tempered laws by Hamiltonian Monte Carlo. Paths stay independent and their weights unbiased. With no stages it is plain
/// importance sampling.
/// </summary>
internal sealed class Annealer(PointTask question, GaussianProposal guide) : IDisposable
{
    private const int Leaps = 4, MostStages = 5000;

    public PathBatch Batch { get; } = new(question.ExactJourney, question.Job.Nu, width: 0);

    /// <summary>Rows of each component's share of the density, where the paths now are.</summary>
    public double[] Shares { get; private set; } = [];

    private double[] logDensity = [];
    private double[] Saved => field ??= Rows.Make(guide.Mean.Length);
    private double[] Velocity => field ??= Rows.Make(guide.Mean.Length);

    /// <summary>Draws a batch and gives its log weights, without the guide's determinant. The walker is left on its paths.</summary>
    public double[] Run(ProposalMixture mixture, IReadOnlyList<AnnealingStage> stages, RandomStream draws)
    {
        double[] logWeights = Rows.Make(1), ratios = Start(mixture, draws, slopes: stages.Count > 0 || question.Problem.MayJump);
        double beta = 0;
        foreach (AnnealingStage stage in stages)
        {
            logWeights.Row(0).Add(stage.Beta - beta, ratios);
            (ratios, _) = Move(mixture, stage, draws);
            beta = stage.Beta;
        }
        logWeights.Row(0).Add(1 - beta, ratios);
        return logWeights;
    }

    /// <summary>Stages at which the log weights spread by the same pace, each with a step that is mostly accepted.</summary>
    /// <returns>Null if they would be too many, or take too long.</returns>
    public List<AnnealingStage>? Plan(ProposalMixture mixture, double pace, RandomStream draws)
    {
        var stages = new List<AnnealingStage>();
        double[] ratios = Start(mixture, draws, slopes: true);
        for (double beta = 0, step = 0.5 * Math.Pow(guide.Mean.Length, -0.25); stages.Count < MostStages && !question.IsLate();)
        {
            double[] alive = [.. ratios.Where(double.IsFinite).Order()];
            if (alive.Length < 8) return null;
            beta += pace * Math.Min(0.5, 2.5 / (alive[alive.Length * 9 / 10] - alive[alive.Length / 10]));
            if (beta >= 1) return stages;
            double accepted = 0;
            for (int attempt = 0; attempt < 8 && accepted < 0.3; attempt++, step *= Math.Exp(accepted - 0.7))
                (ratios, accepted) = Move(mixture, new AnnealingStage(beta, step), draws);
            stages.Add(new AnnealingStage(beta, step));
        }
        return null;
    }

    public void Dispose() => Batch.Dispose();

    private double[] Start(ProposalMixture mixture, RandomStream draws, bool slopes)
    {
        mixture.Draw(draws, Batch.Noise);
        double[] ratios = Evaluate(mixture, slopes);
        for (int lane = 0; lane < Rows.Lanes; lane++) question.RequireNumber(Batch.Walker, lane);
        return ratios;
    }

    /// <summary>ln(target / mixture) in each lane.</summary>
    private double[] Evaluate(ProposalMixture mixture, bool slopes = true)
    {
        Batch.Run(guide, slopes);
        (logDensity, Shares) = mixture.Density(Batch.Noise);
        double[] ratios = Rows.Make(1);
        for (int lane = 0; lane < Rows.Lanes; lane++)
        {
            double ratio = -Batch.Energies[lane] - logDensity[lane];
            ratios[lane] = double.IsFinite(ratio) ? ratio : double.NegativeInfinity;
        }
        return ratios;
    }

    private (double[] Ratios, double Accepted) Move(ProposalMixture mixture, AnnealingStage stage, RandomStream draws)
    {
        question.Job.Budget.Cancellation.ThrowIfCancellationRequested();
        double[] noise = Batch.Noise, steps = [.. Enumerable.Range(0, Rows.Lanes).Select(_ => stage.Step * draws.Uniform(0.4, 1.6))];
        noise.CopyTo(Saved, 0);
        draws.FillNormal(Velocity);
        double[] before = TotalEnergies(stage.Beta);
        for (int leap = 0; leap <= Leaps; leap++)
        {
            Kick(mixture, stage.Beta, steps, leap is 0 or Leaps ? 0.5 : 1);
            if (leap == Leaps) break;
            for (int i = 0; i < guide.Mean.Length; i++)
                TensorPrimitives.MultiplyAdd<double>(Velocity.Row(i), steps, noise.Row(i), noise.Row(i));
            Evaluate(mixture);
        }
        double[] after = TotalEnergies(stage.Beta);
        int accepted = 0;
        for (int lane = 0; lane < Rows.Lanes; lane++)
        {
            if (Math.Log(draws.NextDouble()) < before[lane] - after[lane] && double.IsFinite(before[lane] - after[lane])) accepted++;
            else noise.SetLane(lane, Saved.Lane(lane, 0, guide.Mean.Length));
        }
        return (Evaluate(mixture), accepted / Math.Max(1.0, before.Count(double.IsFinite)));
    }

    private void Kick(ProposalMixture mixture, double beta, double[] steps, double share)
    {
        Batch.PullBack(guide);
        double[] force = Batch.Slopes;
        TensorPrimitives.Multiply<double>(force, -share * beta, force);
        mixture.AddSlopes(Batch.Noise, Shares, -share * (1 - beta), force);
        for (int i = 0; i < guide.Mean.Length; i++)
            TensorPrimitives.MultiplyAdd<double>(force.Row(i), steps, Velocity.Row(i), Velocity.Row(i));
    }

    private double[] TotalEnergies(double beta)
    {
        double[] total = Rows.Make(1);
        for (int i = 0; i < guide.Mean.Length; i++) TensorPrimitives.MultiplyAdd<double>(Velocity.Row(i), Velocity.Row(i), total, total);
        for (int lane = 0; lane < Rows.Lanes; lane++)
            total[lane] = total[lane] / 2 + beta * Batch.Energies[lane] - (1 - beta) * logDensity[lane];
        return total;
    }
}
