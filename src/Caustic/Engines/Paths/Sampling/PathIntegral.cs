using Caustic.Engines.Paths.LeastAction;

namespace Caustic.Engines.Paths.Sampling;

/// <summary>
/// The Feynman-Kac formula S = −2ν ln E[exp(−action / 2ν)], by importance sampling. It finds the paths of least action,
/// fits a <see cref="GaussianProposal"/> round the best, puts a <see cref="ProposalMixture"/> on its rivals, and leaves
/// the drawing to <see cref="ImportanceSampler"/>.
/// </summary>
/// <remarks>The constants are empirical.</remarks>
internal static class PathIntegral
{
    // The search and the fit see the data mollified over the least of these multiples of t, of ν, and of the distance
    // √(2νt) that noise covers. The samples themselves see the exact data.
    private const double WidthPerTime = 0.02;
    private const double WidthPerNu = 0.5;
    private const double WidthPerDiffusionLength = 0.2;

    /// <summary>How closely the search finds an action, in units of ν.</summary>
    private const double SearchPrecision = 1e-5;

    /// <summary>A rival's energy is within this of the least, plus √variables for its volume.</summary>
    private const double RivalEnergy = 12;

    // Rivals are too many to list if more than MaxRivals are within CrowdEnergy of the least.
    private const int MaxRivals = 12;
    private const double CrowdEnergy = 8;

    /// <summary>A basin gets scales of its own if it is this many times narrower or wider than the proposal.</summary>
    private const double MaxScaleMismatch = 3;

    /// <summary>The noise of a step resolves a detail if it spans fewer of its widths than this.</summary>
    private const double MaxNoisePerWidth = 1.5;

    /// <summary>With fewer controls, the mixture scales their two coarsest modes, and otherwise one.</summary>
    private const int ManyControls = 8;

    /// <summary>The sampler's own streams are numbered from 0, and the fit's is −1.</summary>
    private const int FreePathsStream = -2;

    public static PointEstimate Solve(PointTask task) =>
        task.Problem.IsGaussian ? Integrate(task) : IntegrateAndNormalise(task);

    /// <summary>
    /// The scheme's kernel exp(−hK/2ν) is normalised, and the least K is paid apart. For a K that is not quadratic the
    /// constant is not known, so the free paths' soft minimum is subtracted, and their least action is added.
    /// </summary>
    private static PointEstimate IntegrateAndNormalise(PointTask task)
    {
        // The two integrals divide the variance and the time between them.
        PointTask half = task with { TargetHalfWidth = task.TargetHalfWidth / Math.Sqrt(2) };
        PointTask free = half with { Problem = task.Problem.Free, Random = task.Random.Split(FreePathsStream) };
        double halfTime = (task.Job.Budget.Seconds + task.Deadline) / 2;

        PointEstimate whole = Integrate(half with { Deadline = halfTime });
        PointEstimate freeSoftMinimum = Integrate(free);
        PointEstimate freeMinimum = ActionMinimiser.Solve(free with { Grid = task.Grid.InSteps(1) }, []).Estimate;
        return whole.LinearCombination(1, -1, freeSoftMinimum).LinearCombination(1, 1, freeMinimum);
    }

    /// <summary>The integral over the controls, divided by that of free Gaussian paths, whose cost is ½|q|².</summary>
    private static PointEstimate Integrate(PointTask task)
    {
        PathDiscretisation discretisation = task.MollifiedPaths;
        double width = MollifierWidth(task.Nu, discretisation.Time);

        // The gradient across a jump is taken by shifting the controls themselves.
        bool mayUseFeedback = !task.Problem.MayJump || task.Problem.Steering is null;
        using var search = new MultiStart(task, SearchPrecision * task.Nu, mayUseFeedback);
        if (discretisation.Dynamics.IsMollified)
        {
            for (double wider = WidthSequence.FirstWidth; wider > width; wider /= WidthSequence.Ratio)
                search.Explore([], wider, confirm: false);
        }
        search.Explore([], width, confirm: true);
        if (search.Failure is { } failure) return PointEstimate.None(task.Dimension, failure);

        // Paths that span a barrier in one step may pass it unseen.
        double finest = task.Problem.Details.FinestNear(task.Start);
        bool mayMissDetail = search.WidthsPerStep() > 1;
        double replayGap = mayMissDetail ? search.ReplayGap(width) : 0;

        task = task with { Feedback = search.Stabilise(search.Best) };
        bool mayHaveWells = task.Problem.GuideCount > 0;
        Basin[] basins = Basin.Of(search.Minima, task.MollifiedPaths, task.Nu, width, measure: mayHaveWells);
        double noisePerStep = Math.Sqrt(2 * task.Nu * discretisation.StepLength);
        return Sample(task, basins, width, mayHaveWells) with
        {
            UnseenError = replayGap,
            IsUnresolved = noisePerStep > MaxNoisePerWidth * finest,
        };
    }

    private static PointEstimate Sample(PointTask task, Basin[] basins, double width, bool hasVolumes)
    {
        // With more rivals than can be listed, as on a ring of minima, only annealing from the free paths reaches all.
        PathDiscretisation discretisation = task.MollifiedPaths;
        Basin heaviest = basins.MinBy(basin => basin.FreeEnergy)!;
        double margin = RivalEnergy + Math.Sqrt(discretisation.Variables);
        Basin[] rivals = Array.FindAll(basins,
            basin => basin.Energy < basins[0].Energy + margin || basin.FreeEnergy < heaviest.FreeEnergy + margin);
        bool isCrowded = rivals.Length > MaxRivals && rivals[MaxRivals].Energy < basins[0].Energy + CrowdEnergy;

        var origin = new double[discretisation.Variables];
        double freeDeviation = Math.Sqrt(2 * task.Nu / discretisation.StepLength);
        var unfitted = GaussianProposal.Around(isCrowded ? origin : heaviest.Input, discretisation, freeDeviation);
        GaussianProposal proposal = isCrowded ? unfitted : ProposalFit.Run(task, unfitted, width);

        List<double[]> centres = isCrowded || rivals.Length == 1
            ? [origin]
            : [origin, .. rivals.Select(basin => proposal.ToZ(basin.Input))];
        List<double> scales = [.. centres.Select(_ => 1.0)];
        int controls = discretisation.Dynamics.Controls;
        int scaledVariables = ScaledVariables(discretisation);
        if (hasVolumes && !isCrowded)
        {
            double freeScale = freeDeviation / proposal.LeadingDeviation(controls);
            void AddIfMismatched(double[] centre, double scale)
            {
                if (Math.Abs(Math.Log(scale)) < Math.Log(MaxScaleMismatch)) return;
                centres.Add(centre);
                scales.Add(scale);
                scaledVariables = controls;
            }

            foreach (Basin basin in rivals)
                AddIfMismatched(proposal.ToZ(basin.Input), freeScale * Math.Exp(basin.LogVolume / controls));

            // A narrow well may stand on a broad slope that has no minimum of its own.
            if (freeScale > 1) AddIfMismatched(origin, freeScale);
        }

        var broad = ProposalMixture.Broad([.. centres], scaledVariables, [.. scales]);
        return ImportanceSampler.Run(task, proposal, broad, proposal.LogDeterminant - unfitted.LogDeterminant);
    }

    private static double MollifierWidth(double nu, double time)
    {
        double diffusionLength = Math.Sqrt(2 * nu * time);
        return Math.Min(Math.Min(WidthPerTime * time, WidthPerNu * nu), WidthPerDiffusionLength * diffusionLength);
    }

    private static int ScaledVariables(PathDiscretisation discretisation)
    {
        int controls = discretisation.Dynamics.Controls;
        int modes = controls < ManyControls ? 2 : 1;
        return Math.Min(discretisation.Variables, modes * controls);
    }
}
