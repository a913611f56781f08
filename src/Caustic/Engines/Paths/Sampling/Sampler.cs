using System.Collections.Concurrent;
using Caustic.Engines.Paths.LeastAction;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// S = −2ν ln E[exp(−action/2ν)] over random paths. It finds the best paths, fits a guide around them, and draws from it until
/// the error is small enough, with as much annealing as it takes to keep the weights even.
/// </summary>
internal sealed class Sampler : IDisposable
{
    private const int PilotBatches = 4, ExactBatches = 4, LeastBatches = 12, WorkBetweenChecks = 20_000, MostRivals = 12;

    /// <summary>Below these efficiencies annealing is begun, or made finer.</summary>
    private const double PlainEfficiency = 0.03, AnnealedEfficiency = 0.1;

    /// <summary>Below either of these the weights have collapsed.</summary>
    private const double LeastEfficiency = 0.005, LeastEffective = 100;

    private readonly PointTask question;
    private readonly GaussianProposal guide;
    private readonly ConcurrentBag<Annealer> idle = [];
    private readonly int d;
    private readonly double nu;
    private long nextStream;

    private Sampler(PointTask question, GaussianProposal guide) =>
        (this.question, this.guide, d, nu) = (question, guide, question.Start.Length, question.Job.Nu);

    public static PointEstimate Solve(PointTask question)
    {
        if (question.Problem.IsGaussian) return Integrate(question);

        // The scheme's kernel is normalised, and K_min is paid apart: so the free paths' soft minimum gives way to their least action.
        question = question with { Noise = question.Noise / Math.Sqrt(2) };
        PointTask free = question with { Problem = question.Problem.Free.Value, Draws = question.Draws.Split(-2) };
        PointEstimate whole = Integrate(question with { Deadline = (question.Job.Budget.Seconds + question.Deadline) / 2 });
        return whole.Mixed(1, -1, Integrate(free)).Mixed(1, 1, ActionMinimiser.Solve(free with { Steps = 1 }, []));
    }

    public void Dispose()
    {
        foreach (Annealer annealer in idle) annealer.Dispose();
    }

    private static PointEstimate Integrate(PointTask question)
    {
        PathDiscretisation journey = question.SoftJourney;
        double nu = question.Job.Nu, width = Math.Min(Math.Min(0.02 * journey.Time, nu / 2), 0.2 * Math.Sqrt(2 * nu * journey.Time));
        using var search = new MultiStart(journey, question.Draws, 1e-5 * nu, question.IsLate);
        for (double wide = MultiStart.FirstWidth; journey.Dynamics.IsSoft && wide > width; wide /= MultiStart.Narrowing)
            search.Explore(search.Found.Select(path => path.Controls), wide, confirm: false);
        search.Explore(search.Found.Select(path => path.Controls), width, confirm: true);
        if (question.Hopeless(search) is { } hopeless) return hopeless;

        // With more rival paths than can be listed, as on a ring of minima, only annealing from the free paths reaches them all.
        double ceiling = search.Found[0].Action + 2 * nu * (12 + Math.Sqrt(journey.Variables));
        LocalBest[] rivals = Array.FindAll(search.Found, path => path.Action < ceiling);
        bool crowded = rivals.Length > MostRivals && rivals[MostRivals].Action < rivals[0].Action + 2 * nu * 8;
        double[] origin = new double[journey.Variables];
        GaussianProposal guide = GaussianProposal.Around(crowded ? origin : rivals[0].Controls, journey, Math.Sqrt(2 * nu / journey.StepLength));
        double plainDeterminant = guide.LogDeterminant;
        using (var fit = new ProposalFit(question, width)) guide = crowded ? guide : fit.Fit(guide);

        double[][] centres = crowded || rivals.Length == 1 ? [origin] : [origin, .. rivals.Select(path => guide.NoiseOf(path.Controls))];
        int m = journey.Dynamics.Controls;
        using var sampler = new Sampler(question, guide);
        ProposalMixture mixture = sampler.Adapt(ProposalMixture.Broad(centres, Math.Min(journey.Variables, m < 8 ? 2 * m : m)));
        return sampler.Sample(mixture, guide.LogDeterminant - plainDeterminant);
    }

    private ProposalMixture Adapt(ProposalMixture broad)
    {
        var pilot = Draw(PilotBatches * (1 + broad.Centres.Length / 2), (annealer, draws) =>
            (Logs: annealer.Run(broad, [], draws), annealer.Shares));
        ProposalMixture adapted = broad.Adapted([.. pilot.SelectMany(batch => batch.Logs)],
            [.. broad.Components.Select((_, c) => pilot.SelectMany(batch => batch.Shares.Row(c).ToArray()).ToArray())]);

        // Mirroring doubles the variance of what is even in z, which is all that a radial problem of one step has.
        return adapted with { Mirrored = adapted.LoneVariance < (question.Steps > 1 ? 1 : 1e-5) };
    }

    private PointEstimate Sample(ProposalMixture mixture, double logVolume)
    {
        var (tally, stages, pace) = (new WeightedSums(), new List<AnnealingStage>(), 1.0);
        for (int count = mixture.LoneVariance < 1e-12 ? ExactBatches : LeastBatches; ;)
        {
            foreach (BatchSums sums in Draw(count, (annealer, draws) => Sum(annealer.Run(mixture, stages, draws), annealer.Batch.Walker)))
                tally.Add(sums);
            if (tally.Alive >= LeastEffective && tally.Efficiency < (stages.Count == 0 ? PlainEfficiency : AnnealedEfficiency) && pace > 0)
            {
                if (Plan(mixture, pace /= 2) is { } plan)
                {
                    (tally, stages, count) = (new WeightedSums(), plan, LeastBatches);
                    continue;
                }
                pace = 0;
            }

            // The more uneven the weights, the more effective samples it takes before their scatter can be trusted.
            PointEstimate finding = Read(tally, logVolume) with { Stages = stages.Count };
            double trusted = 2 * LeastEffective / Math.Sqrt(tally.Efficiency);
            double need = Math.Max(trusted / tally.EffectiveSamples, Math.Pow(Shortfall(finding), 2));
            if (need <= 1 || question.IsLate() || (tally.Alive == 0 && tally.Batches > 2000)) return Checked(finding, tally);
            int most = Math.Min(2 * tally.Batches, Math.Max(4, WorkBetweenChecks / guide.Mean.Length / (1 + 6 * stages.Count)));
            count = (int)Math.Clamp(Math.Ceiling(tally.Batches * (1.1 * need - 1)), 2, most);
        }
    }

    /// <summary>Planning costs about one batch, so it shows whether there is time to follow the plan.</summary>
    private List<AnnealingStage>? Plan(ProposalMixture mixture, double pace)
    {
        double started = question.Job.Budget.Seconds;
        List<AnnealingStage>? plan = Draw(1, (annealer, draws) => annealer.Plan(mixture, pace, draws))[0];
        double needed = (question.Job.Budget.Seconds - started) * LeastBatches / question.Workers.Threads;
        return question.Job.Budget.Seconds + needed < question.Deadline ? plan : null;
    }

    private double Shortfall(PointEstimate finding) =>
        finding.HalfWidth.Select((noise, i) => noise / (i == 0 ? question.Noise : question.GradientNoise)).Where(double.IsFinite)
            .DefaultIfEmpty().Max();

    /// <summary>Each batch has its own stream, and results keep their order, so the threads make no difference.</summary>
    private T[] Draw<T>(int count, Func<Annealer, RandomStream, T> work)
    {
        var results = new T[count];
        question.Workers.For(count, b =>
        {
            Annealer annealer = idle.TryTake(out Annealer? spare) ? spare : new Annealer(question, guide);
            results[b] = work(annealer, question.Draws.Split(nextStream + b));
            idle.Add(annealer);
        });
        nextStream += count;
        return results;
    }

    private BatchSums Sum(double[] logWeights, ActionIntegrator walker) => question.Job.Model.Report.Trajectories
        ? BatchSums.Of(logWeights, Gradients(walker), walker.Positions, walker.Momenta)
        : BatchSums.Of(logWeights, Gradients(walker));

    /// <summary>
    /// ∇S is the mean slope of the action by the start, unless the data jump. Then the controls are shifted along with the
    /// start, so that the path's end stays where it is; or, if V jumps, all of it after the first step.
    /// </summary>
    private Memory<double> Gradients(ActionIntegrator walker)
    {
        ControlProblem problem = question.Problem;
        if (!problem.MayJump) return walker.Momenta.AsMemory(0, d * Rows.Lanes);
        double[] gradients = walker.Momenta[..(d * Rows.Lanes)];
        if (problem.Steering is not { } steering)
        {
            Array.Fill(gradients, double.NaN);
            return gradients;
        }
        int shifted = problem.HamiltonianMayJump ? 1 : question.Steps, m = problem.Soft.Controls;
        double span = shifted * question.Job.Model.Time / question.Steps;
        for (int k = 0; k < d; k++)
            for (int n = 0; n < shifted; n++)
                foreach (var (control, weight) in steering[k]) gradients.Row(k).Add(weight / span, walker.Slopes.Row(n * m + control));
        return gradients;
    }

    private PointEstimate Read(WeightedSums tally, double logVolume)
    {
        // The second factor is Student's correction, to first order.
        double z = Draws.HalfWidth(question.Job.Confidence);
        z *= 1 + (z * z + 1) / (4.0 * (tally.Batches - 2));
        double[] Means(int first, int count) => [.. Enumerable.Range(first, count).Select(tally.Mean)];
        double[] values = [-2 * nu * (tally.LogMeanWeight + logVolume), .. Means(0, d)];
        int nodes = question.Job.Model.Report.Trajectories ? (question.Steps + 1) * d : 0;
        return new PointEstimate(values)
        {
            HalfWidth = [2 * nu * z * tally.LogError, .. Enumerable.Range(0, d).Select(k => z * tally.MeanError(k))],
            ResidualError = Array.ConvertAll(values, value => 1e-12 * (1 + nu) + 1e-13 * Math.Abs(value)),
            Samples = (long)tally.Batches * Rows.Lanes,
            EffectiveSamples = tally.EffectiveSamples,
            Positions = Means(d, nodes),
            Momenta = Means(d + nodes, nodes),
        };
    }

    private static PointEstimate Checked(PointEstimate finding, WeightedSums tally)
    {
        if (tally.EffectiveSamples >= LeastEffective && tally.Efficiency >= LeastEfficiency) return finding;
        string reason = $"The weights have collapsed: {finding.Samples} paths count as {tally.EffectiveSamples:F0}. Raise max_seconds.";
        return finding with { Failure = Estimate.None("collapsed", reason) };
    }
}
