using System.Numerics.Tensors;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// Annealed importance sampling (Neal, 2001), for one thread. Each path is drawn from the mixture, and led to the
/// target through tempered laws by Hamiltonian Monte Carlo. Its weight is
/// <code>ln w = Σ (β[k] − β[k − 1])·ln(target / mixture), at the path before move k.</code>
/// Paths stay independent and their weights unbiased. With no stages it is plain importance sampling.
/// </summary>
/// <remarks>The constants are empirical. They decide how even the weights are, and enter no error.</remarks>
internal sealed class Annealer(PointTask task, GaussianProposal proposal) : IDisposable
{
    private const int LeapfrogSteps = 4;
    private const int MaxStages = 5000;

    /// <summary>The first leapfrog step is this times n^(−1/4), which is how it must fall in n variables.</summary>
    private const double FirstLeapfrogFactor = 0.5;

    // Each lane's step is drawn between these multiples of the stage's, so that no orbit keeps closing on itself.
    private const double MinJitter = 0.4;
    private const double MaxJitter = 1.6;

    // The leapfrog step is tuned towards this rate of acceptance. A stage's move is tried again below the minimum.
    private const double TargetAcceptance = 0.7;
    private const double MinAcceptance = 0.3;
    private const int MaxAttempts = 8;

    /// <summary>Fewer paths than this with any weight cannot show how the weights spread.</summary>
    private const int MinAlivePaths = 8;

    /// <summary>About the distance between the first and last deciles of a standard normal.</summary>
    private const double NormalInterdecileRange = 2.5;

    /// <summary>At a pace of 1.</summary>
    private const double MaxBetaIncrement = 0.5;

    public PathBatch Batch { get; } = new(task.ExactPaths, task.Nu, width: 0);

    /// <summary>The mixture's density where the paths now are.</summary>
    public MixtureDensity Density { get; private set; }

    private double[] ZBeforeMove => field ??= Rows.Make(proposal.Variables);

    /// <summary>The auxiliary momentum of Hamiltonian Monte Carlo, for a unit mass.</summary>
    private double[] Velocity => field ??= Rows.Make(proposal.Variables);

    /// <summary>
    /// Draws a batch and gives its log weights, without the proposal's determinant. The batch is left on its paths.
    /// </summary>
    public double[] Run(ProposalMixture mixture, IReadOnlyList<AnnealingStage> stages, RandomStream random)
    {
        double[] logRatios = Start(mixture, random, withGradient: stages.Count > 0 || task.Problem.MayJump);
        double[] logWeights = Rows.Make(1);
        double beta = 0;
        foreach (AnnealingStage stage in stages)
        {
            logWeights.Row(0).Add(stage.Beta - beta, logRatios);
            logRatios = Move(mixture, stage, random).LogRatios;
            beta = stage.Beta;
        }
        logWeights.Row(0).Add(1 - beta, logRatios);
        return logWeights;
    }

    /// <summary>Chooses stages on a batch of its own, each with a leapfrog step that is mostly accepted.</summary>
    /// <param name="mixture">The law at β = 0.</param>
    /// <param name="pace">The standard deviation that one stage adds to the log weights.</param>
    /// <param name="random">For the batch and its moves.</param>
    /// <returns>Null if the stages would be too many, or take too long.</returns>
    public List<AnnealingStage>? Plan(ProposalMixture mixture, double pace, RandomStream random)
    {
        var stages = new List<AnnealingStage>();
        double[] logRatios = Start(mixture, random, withGradient: true);
        double beta = 0;
        double leapfrogStep = FirstLeapfrogFactor * Math.Pow(proposal.Variables, -0.25);
        while (stages.Count < MaxStages && !task.IsLate())
        {
            double[] alive = [.. logRatios.Where(double.IsFinite).Order()];
            if (alive.Length < MinAlivePaths) return null;

            double interdecileRange = alive[alive.Length * 9 / 10] - alive[alive.Length / 10];
            beta += pace * Math.Min(MaxBetaIncrement, NormalInterdecileRange / interdecileRange);
            if (beta >= 1) return stages;

            for (int attempt = 0; attempt < MaxAttempts; attempt++)
            {
                MoveResult move = Move(mixture, new AnnealingStage(beta, leapfrogStep), random);
                logRatios = move.LogRatios;
                leapfrogStep *= Math.Exp(move.Acceptance - TargetAcceptance);
                if (move.Acceptance >= MinAcceptance) break;
            }
            stages.Add(new AnnealingStage(beta, leapfrogStep));
        }
        return null;
    }

    public void Dispose() => Batch.Dispose();

    private double[] Start(ProposalMixture mixture, RandomStream random, bool withGradient)
    {
        mixture.Draw(random, Batch.Z);
        double[] logRatios = Evaluate(mixture, withGradient);
        for (int lane = 0; lane < Rows.Lanes; lane++) task.RequireRealAction(Batch.Integrator, lane);
        return logRatios;
    }

    /// <summary>Follows the paths of the present z, and gives ln(target / mixture) in each lane.</summary>
    private double[] Evaluate(ProposalMixture mixture, bool withGradient = true)
    {
        Batch.Run(proposal, withGradient);
        Density = mixture.Density(Batch.Z);

        double[] logDensity = Density.Log;
        double[] logRatios = Rows.Make(1);
        for (int lane = 0; lane < Rows.Lanes; lane++)
        {
            double logRatio = -Batch.Energies[lane] - logDensity[lane];
            logRatios[lane] = double.IsFinite(logRatio) ? logRatio : double.NegativeInfinity;
        }
        return logRatios;
    }

    /// <summary>One move of Hamiltonian Monte Carlo in each lane, which leaves the stage's law as it is.</summary>
    private MoveResult Move(ProposalMixture mixture, AnnealingStage stage, RandomStream random)
    {
        task.ThrowIfCancelled();
        double[] steps = Rows.Make(1);
        for (int lane = 0; lane < Rows.Lanes; lane++)
            steps[lane] = stage.LeapfrogStep * random.Uniform(MinJitter, MaxJitter);
        random.FillNormal(Velocity);
        Batch.Z.CopyTo(ZBeforeMove, 0);

        double[] energyBefore = TotalEnergies(stage.Beta);
        Leapfrog(mixture, stage.Beta, steps);
        double[] energyAfter = TotalEnergies(stage.Beta);

        // Metropolis's test. A path that begins or ends at a wall stays where it was.
        int accepted = 0;
        for (int lane = 0; lane < Rows.Lanes; lane++)
        {
            double decrease = energyBefore[lane] - energyAfter[lane];
            bool isAccepted = Math.Log(random.NextDouble()) < decrease && double.IsFinite(decrease);
            if (isAccepted) accepted++;
            else Batch.Z.SetLane(lane, ZBeforeMove.Lane(lane, 0, proposal.Variables));
        }

        double alive = Math.Max(1, energyBefore.Count(double.IsFinite));
        return new MoveResult(Evaluate(mixture), accepted / alive);
    }

    private void Leapfrog(ProposalMixture mixture, double beta, double[] steps)
    {
        double[] z = Batch.Z;
        Kick(mixture, beta, steps, fraction: 0.5);
        for (int leap = 1; leap <= LeapfrogSteps; leap++)
        {
            for (int i = 0; i < proposal.Variables; i++)
                TensorPrimitives.MultiplyAdd<double>(Velocity.Row(i), steps, z.Row(i), z.Row(i));
            Evaluate(mixture);
            Kick(mixture, beta, steps, fraction: leap == LeapfrogSteps ? 0.5 : 1);
        }
    }

    /// <summary>Applies the force −∇(β·energy − (1 − β)·ln mixture) for a fraction of each lane's step.</summary>
    private void Kick(ProposalMixture mixture, double beta, double[] steps, double fraction)
    {
        Batch.PullBackGradient(proposal);
        double[] force = Batch.Gradient;
        TensorPrimitives.Multiply<double>(force, -fraction * beta, force);
        mixture.AddGradient(Batch.Z, Density, -fraction * (1 - beta), force);
        for (int i = 0; i < proposal.Variables; i++)
            TensorPrimitives.MultiplyAdd<double>(force.Row(i), steps, Velocity.Row(i), Velocity.Row(i));
    }

    /// <summary>½|velocity|² + β·energy − (1 − β)·ln mixture, which the leapfrog nearly conserves.</summary>
    private double[] TotalEnergies(double beta)
    {
        double[] total = Rows.Make(1);
        for (int i = 0; i < proposal.Variables; i++)
            TensorPrimitives.MultiplyAdd<double>(Velocity.Row(i), Velocity.Row(i), total, total);

        double[] logDensity = Density.Log;
        for (int lane = 0; lane < Rows.Lanes; lane++)
            total[lane] = total[lane] / 2 + beta * Batch.Energies[lane] - (1 - beta) * logDensity[lane];
        return total;
    }

    /// <param name="LogRatios">ln(target / mixture) in each lane, after the move.</param>
    /// <param name="Acceptance">The fraction of the living paths that moved.</param>
    private readonly record struct MoveResult(double[] LogRatios, double Acceptance);
}
