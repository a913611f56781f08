using System.Numerics.Tensors;
using Caustic.Engines.Grids;
using Caustic.Numerics.Optimization;

namespace Caustic.Engines.Paths.LeastAction;

/// <summary>
/// Multistart minimisation of the mollified action: L-BFGS descents from many random controls and from the
/// <see cref="Guides"/>, each in a lane of one batch, until several agree on the least action and its neighbours are no
/// better. It keeps the best distinct minima from one width δ to the next. Where the plant is unstable, the descents
/// run under the <see cref="Feedback"/> of a <see cref="RiccatiSweep"/>.
/// </summary>
internal sealed class MultiStart : IDisposable
{
    private const int MaxRounds = 24;
    private const int MaxMinima = 16;

    // A descent goes in legs of so many evaluations, and the clock is read between legs.
    private const int EvaluationsPerLeg = 100;
    private const int ExploringLegs = 3;
    private const int GuidedLegs = 2;
    private const int PolishingLegs = 30;

    /// <summary>Empirical: the least action is confirmed once so many fresh starts have reached it.</summary>
    private const int AgreeingStarts = 3;

    /// <summary>Empirical: from this round on, it is enough that the terminal-cost seed has reached it.</summary>
    private const int FirstRoundTrustingSeed = 3;

    // Empirical: two actions agree within these multiples of the precision, of 1 + the action, and of what the best
    // descent was still gaining.
    private const double AgreementPerPrecision = 1e3;
    private const double RelativeAgreement = 1e-6;
    private const double AgreementPerUnfinished = 100;

    // Empirical: two paths are one if they are within this fraction of their length, and within this multiple of the
    // distance over which the action changes by the precision.
    private const double SamePathFraction = 0.01;
    private const double SamePathPrecisionFactor = 3;

    // Empirical: the terminal-cost seed descends from small controls, on very smooth data that outweigh the cost.
    private const double SeedSize = 0.01;
    private const double SeedWidth = 2;
    private const double SeedTerminalWeight = 1e9;

    /// <summary>Empirical: a descent's first step, as a fraction of Newton's for the cost h·½|q|².</summary>
    private const double FirstStepFraction = 0.1;

    /// <summary>
    /// The same under a guide, which is as steep as its well is narrow. A long step would leap to a far image of a
    /// periodic well, and a short one grows in the line search.
    /// </summary>
    private const double GuidedFirstStep = 1e-13;

    /// <summary>Empirical: so many images of one well, across periods and walls, may be worth a path.</summary>
    private const int MaxImages = 4;

    /// <summary>Keeps a first step finite at time 0.</summary>
    private const double MinStepLength = 1e-100;

    /// <summary>Empirical: so many of the best paths are each followed under feedback of their own.</summary>
    private const int MaxTracked = 4;

    /// <summary>Empirical: so many rounds of perturbations in a row must find nothing better.</summary>
    private const int QuietRounds = 2;

    // A path that falls without end is replayed in so many steps, and again with its controls so much larger.
    private const int ReplaySteps = 1024;
    private const double RayGrowth = 4;

    // Empirical: the best path is replayed with so many substeps in the finest width of H, within these limits.
    private const double ReplayStepsPerWidth = 4;
    private const int MinSubsteps = 3;
    private const int MaxSubsteps = 4096;

    private readonly PointTask task;
    private readonly double precision;
    private readonly ActionIntegrator integrator;
    private readonly RandomStarts randomStarts;
    private readonly DiscretePath resting;
    private readonly bool mayUseFeedback;

    private PathDiscretisation discretisation;
    private DiscretePath[]? guidedPaths;
    private double latestWidth = WidthSequence.FirstWidth;
    private bool needsFeedback;

    /// <param name="task">What is searched.</param>
    /// <param name="precision">How closely a descent finds its action.</param>
    /// <param name="mayUseFeedback">Whether the controls may be changed for better conditioned variables.</param>
    public MultiStart(PointTask task, double precision, bool mayUseFeedback = true)
    {
        this.task = task;
        this.precision = precision;
        this.mayUseFeedback = mayUseFeedback;
        discretisation = task.MollifiedPaths;
        integrator = new ActionIntegrator(discretisation);
        randomStarts = new RandomStarts(discretisation, integrator, task.Random);
        resting = discretisation.Resting;
    }

    /// <summary>Distinct paths, the best first. It is empty if no start had a finite action.</summary>
    public LocalMinimum[] Minima { get; private set; } = [];

    public LocalMinimum Best => Minima[0];

    /// <summary>Whether several random starts or a guide led to the best action, or it is proved the least.</summary>
    public bool IsConfirmed { get; private set; } = true;

    /// <summary>Why the action has no minimum; null if it has one.</summary>
    public Estimate? Failure => Minima switch
    {
        [{ Action: double.NegativeInfinity }, ..] => Failures.Unbounded,
        _ when task.IsOutOfTime() => Failures.OutOfTime,
        [] => Failures.NoFinitePath,
        _ => null,
    };

    /// <summary>
    /// Descends from the minima so far, from the given paths, from the guides and from random controls.
    /// </summary>
    /// <param name="warmStarts">Paths that are likely to be good, at any number of steps.</param>
    /// <param name="width">δ.</param>
    /// <param name="confirm">Whether to go on, in rounds, until the best action has been met several times.</param>
    public void Explore(DiscretePath[] warmStarts, double width, bool confirm)
    {
        bool isConvex = task.Problem.IsConvex;
        Stabilise(resting);
        guidedPaths ??= FollowGuides();
        DiscretePath[] known = [.. Minima, .. warmStarts];
        double[][] seeds = confirm && !isConvex ? TerminalCostSeeds() : [];
        double[][] fresh = randomStarts.Fresh(width);
        if (isConvex && !discretisation.Dynamics.IsMollified) fresh = fresh[..AgreeingStarts];
        double[][] guided = InputsAt(width, guidedPaths, Guides.Width);
        double[][] starts = [.. fresh, .. seeds, .. guided, .. InputsAt(width, known, latestWidth)];
        latestWidth = width;

        LocalMinimum[] ends = Descend(starts, width, ExploringLegs);
        List<double> freshActions = [.. ends.Take(fresh.Length).Select(path => path.Action)];
        double LeastOf(int first, int count) =>
            ends.Skip(first).Take(count).Select(path => path.Action).Append(double.PositiveInfinity).Min();
        double seededAction = LeastOf(fresh.Length, seeds.Length);
        double guidedAction = LeastOf(fresh.Length + seeds.Length, guided.Length);
        Minima = BestDistinct(ends);
        if (confirm && !isConvex && Failure is null) Include(randomStarts.Far(width, Best.Action), width);

        // Feedback about the start says nothing of where the paths go.
        if (Failure is null && !needsFeedback) Stabilise(Best);
        if (needsFeedback) Track([.. Minima.Take(MaxTracked), .. known.Take(MaxTracked)], width, ExploringLegs);
        if (!confirm || isConvex) return;

        int quietRounds = Minima.Length == 1 ? QuietRounds : 0;
        for (int round = 0; round < MaxRounds && Failure is null; round++)
        {
            double agreeing = MaxAgreeingAction();
            bool freshStartsAgree = freshActions.Count(action => action <= agreeing) >= AgreeingStarts;
            bool seedAgrees = round >= FirstRoundTrustingSeed && seededAction <= agreeing;

            // The pieces of a step ripple the action, so no two descents agree. The replay measures that ripple.
            IsConfirmed = freshStartsAgree || seedAgrees || guidedAction <= agreeing || task.Pieces > 0;
            if ((IsConfirmed && quietRounds >= QuietRounds) || task.IsLate()) return;

            double leastBefore = Best.Action;
            if (needsFeedback) Stabilise(Best);
            fresh = IsConfirmed ? [] : randomStarts.Fresh(width);
            double[][] perturbed = randomStarts.Perturbations(discretisation.InputFor(Best));
            ends = Include([.. fresh, .. InputsFor(Minima), .. perturbed], width);
            freshActions.AddRange(ends.Take(fresh.Length).Select(path => path.Action));
            quietRounds = leastBefore <= MaxAgreeingAction() ? quietRounds + 1 : 0;
        }
    }

    /// <summary>Follows the best few paths to the end of their descents, at a width that may be new.</summary>
    public void Polish(double width, int count)
    {
        if (Failure is not null) return;

        DiscretePath[] best = [.. Minima.Take(needsFeedback ? MaxTracked : count)];
        Minima = [];
        if (needsFeedback) Track(best, width, PolishingLegs);
        else Include(InputsAt(width, best, latestWidth), width, PolishingLegs);
        latestWidth = width;
    }

    /// <summary>Puts the search under feedback about a path, if that needs any, and gives the feedback.</summary>
    public Feedback? Stabilise(DiscretePath path)
    {
        Feedback? feedback = mayUseFeedback ? RiccatiSweep.About(discretisation, path) : null;
        discretisation = discretisation with { Feedback = feedback };
        integrator.Feedback = feedback;
        needsFeedback |= feedback is not null;
        return feedback;
    }

    /// <summary>The best path's longest step, in widths of the finest detail of H.</summary>
    public double WidthsPerStep()
    {
        double[][] nodes = [.. Best.Positions.Chunk(task.Dimension)];
        double longest = nodes.Zip(nodes.Skip(1), (a, b) => TensorPrimitives.Distance<double>(a, b)).Max();
        return longest / task.Problem.Details.FinestNear(task.Start);
    }

    /// <summary>As in <see cref="PointEstimate.UnseenError"/>.</summary>
    public double ReplayGap(double width)
    {
        // Open controls cannot be replayed on an unstable plant.
        if (!task.Problem.Details.MayExist || (needsFeedback && discretisation.Dynamics.IsCoupled)) return 0;

        double resolving = ReplayStepsPerWidth * WidthsPerStep();
        int substeps = (int)Math.Clamp(resolving, Math.Max(MinSubsteps, ReplaySteps / task.Steps), MaxSubsteps);
        if (task.Pieces > 0)
        {
            int pieces = Math.Max(substeps, MinSubsteps * task.Pieces + 1);
            using var finer = new ActionIntegrator(discretisation with { Pieces = pieces });
            finer.Controls.SetLane(0, discretisation.InputFor(Best));
            finer.Run(1, width);
            return finer.Actions[0] - Best.Action;
        }

        // The end moves a little, which a wall would magnify, so S0 is followed along its tangent.
        var (cost, end) = Replay.Run(discretisation, Best.Controls, substeps, width);
        double[] oldEnd = Best.Positions[^task.Dimension..];
        double change = Best.Momenta[^task.Dimension..].Select((slope, k) => slope * (end[k] - oldEnd[k])).Sum();
        return cost + Replay.TerminalCost(discretisation.Dynamics, oldEnd, width) + change - Best.Action;
    }

    public void Dispose() => integrator.Dispose();

    private double[][] InputsFor(DiscretePath[] paths) => Array.ConvertAll(paths, discretisation.InputFor);

    /// <summary>
    /// Inputs for paths that were found at another width. On a kink of H the velocity is a function of q/δ, and is
    /// flat where that is large. So each path is tried with its controls scaled as well.
    /// </summary>
    private double[][] InputsAt(double width, DiscretePath[] paths, double formerWidth)
    {
        if (width == formerWidth || !discretisation.Dynamics.HasMollifiedVelocity || !task.Problem.ControlIsMomentum)
            return InputsFor(paths);

        DiscretePath Scaled(DiscretePath path) =>
            path with { Controls = Array.ConvertAll(path.Controls, q => q * width / formerWidth) };
        return InputsFor([.. paths, .. paths.Select(Scaled)]);
    }

    /// <summary>Adds the ends of some descents to the minima, which are at the same width.</summary>
    private LocalMinimum[] Include(double[][] starts, double width, int maxLegs = ExploringLegs)
    {
        LocalMinimum[] ends = Descend(starts, width, maxLegs);
        Minima = BestDistinct([.. ends, .. Minima]);
        return ends;
    }

    /// <summary>The same for paths taken one by one, with the feedback fitted anew before each leg.</summary>
    private void Track(DiscretePath[] paths, double width, int maxLegs)
    {
        foreach (DiscretePath first in paths)
        {
            LocalMinimum? latest = null;
            for (int leg = 0; leg < maxLegs && (leg == 0 || !task.IsLate()); leg++)
            {
                Stabilise(latest ?? first);
                LocalMinimum end = Descend(InputsFor([latest ?? first]), width, maxLegs: 1)[0];
                double gain = (latest?.Action ?? double.PositiveInfinity) - end.Action;
                if (!(gain < 0)) latest = end;
                if (!double.IsFinite(end.Action) || gain <= AgreementPerPrecision * precision) break;
            }
            Minima = BestDistinct([latest!, .. Minima]);
        }
    }

    private DiscretePath[] FollowGuides()
    {
        if (task.Problem.Guided is not { } guided) return [];

        using var follower = new ActionIntegrator(discretisation with { Dynamics = guided, Pieces = 0 });
        int guides = task.Problem.GuideCount;
        double[][] starts = randomStarts.ForGuides(guides, SeedSize);
        LocalMinimum[] ends = Descend(follower, starts, Guides.Width, GuidedLegs, terminalWeight: 1, GuidedFirstStep);

        IEnumerable<LocalMinimum> NearestImages(int guide) =>
            BestDistinct([.. ends.Where((path, i) => i % guides == guide && double.IsFinite(path.Action))])
                .Take(MaxImages);
        return [.. Enumerable.Range(0, guides).SelectMany(NearestImages).DistinctBy(path => path.Action)];
    }

    /// <summary>
    /// The argument for "unbounded": a real path, under the exact formulas, costs less than any number that matters,
    /// and a larger one costs less still. Coarse steps, or a penalty that S0 outgrows, can also fall without end.
    /// </summary>
    private bool IsBottomless(LocalMinimum path)
    {
        double ActionOf(double scale)
        {
            double[] controls = Array.ConvertAll(path.Controls, q => scale * q);
            int substeps = discretisation.Dynamics.NeedsSteps ? Math.Max(MinSubsteps, ReplaySteps / task.Steps) : 1;
            var (cost, end) = Replay.Run(task.ExactPaths, controls, substeps, width: 0);
            return cost + Replay.TerminalCost(task.Problem.Exact, end, width: 0);
        }

        // Where the data bound S below, only rounding at vast controls can have given such an action.
        if (ConstantDataBounds.IsBoundedBelow(task.Job)) return false;

        double action = ActionOf(1);
        return action < -Math.Sqrt(-LBfgs.Bottomless) && (double.IsInfinity(action) || ActionOf(RayGrowth) < action);
    }

    private double MaxAgreeingAction() =>
        Best.Action
        + AgreementPerPrecision * precision
        + RelativeAgreement * (1 + Math.Abs(Best.Action))
        + AgreementPerUnfinished * Best.UnfinishedDecrease;

    private LocalMinimum[] BestDistinct(LocalMinimum[] paths)
    {
        IEnumerable<LocalMinimum> feasible = paths.Where(path => path.Action < double.PositiveInfinity);
        var distinct = new List<LocalMinimum>();
        foreach (LocalMinimum path in feasible.OrderBy(path => path.Action))
        {
            if (distinct.Count == MaxMinima) break;
            if (double.IsNegativeInfinity(path.Action))
            {
                if (IsBottomless(path)) return [path];
            }
            else if (!distinct.Exists(other => AreSamePath(path, other)))
            {
                distinct.Add(path);
            }
        }
        return [.. distinct];
    }

    private bool AreSamePath(LocalMinimum path, LocalMinimum other)
    {
        double distance = TensorPrimitives.Distance<double>(path.Positions, other.Positions);
        double length = TensorPrimitives.Distance<double>(path.Positions, resting.Positions);

        // An action of |Δx|²/t changes by the precision over √(precision·t), at each of the nodes.
        double resolution = Math.Sqrt(precision * discretisation.Time * discretisation.Steps);
        return distance <= SamePathFraction * length + SamePathPrecisionFactor * resolution;
    }

    /// <summary>
    /// Controls that reach low values of S0 at any cost, or none if S0 has no bottom. They find a well whose pull on
    /// the start is too faint to matter.
    /// </summary>
    private double[][] TerminalCostSeeds()
    {
        double[] start = randomStarts.Draw(SeedSize, isCurved: false);
        LocalMinimum end = Descend([start], SeedWidth, maxLegs: 1, SeedTerminalWeight)[0];
        return double.IsFinite(end.Action) ? InputsFor([end]) : [];
    }

    private LocalMinimum[] Descend(double[][] starts, double width, int maxLegs, double terminalWeight = 1) =>
        Descend(integrator, starts, width, maxLegs, terminalWeight);

    private LocalMinimum[] Descend(
        ActionIntegrator paths, double[][] starts, double width, int maxLegs, double terminalWeight,
        double firstStepFraction = FirstStepFraction)
    {
        double firstStep = firstStepFraction / Math.Max(discretisation.StepLength, MinStepLength);
        LBfgs[] descents = Array.ConvertAll(starts, start => new LBfgs(start, firstStep, precision));
        var actionsAtLegStart = new double[starts.Length];
        int[] all = [.. Enumerable.Range(0, starts.Length)];

        // Descents take the guides in turn, if there are any.
        void Integrate(int[] chosen, Func<LBfgs, double[]> input, Action<int, int> read)
        {
            foreach (int[] batch in chosen.Chunk(Rows.Lanes))
            {
                for (int lane = 0; lane < batch.Length; lane++)
                {
                    paths.Controls.SetLane(lane, input(descents[batch[lane]]));
                    paths.GuideChoices[lane] = batch[lane] % Math.Max(1, task.Problem.GuideCount);
                }
                paths.Run(batch.Length, width, terminalWeight);
                for (int lane = 0; lane < batch.Length; lane++) read(batch[lane], lane);
            }
        }
        double[] GradientOf(int lane) => paths.ControlGradient.Lane(lane, 0, discretisation.Variables);

        for (int evaluation = 0; evaluation < maxLegs * EvaluationsPerLeg; evaluation++)
        {
            int[] active = Array.FindAll(all, i => !descents[i].Done);
            bool startsLeg = evaluation > 0 && evaluation % EvaluationsPerLeg == 0;
            if (active.Length == 0 || (startsLeg && task.IsLate()) || task.IsOutOfTime()) break;

            // A descent has no action before its first evaluation.
            if (evaluation % EvaluationsPerLeg == 1) actionsAtLegStart = Array.ConvertAll(descents, d => d.Value);
            Integrate(active, descent => descent.Trial,
                (i, lane) => descents[i].Tell(paths.Actions[lane], GradientOf(lane)));
        }

        var ends = new LocalMinimum[starts.Length];
        Integrate(all, descent => descent.Point,
            (i, lane) => ends[i] = MinimumOf(descents[i], paths.PathIn(lane), GradientOf(lane), actionsAtLegStart[i]));
        return ends;
    }

    private LocalMinimum MinimumOf(LBfgs descent, DiscretePath path, double[] gradient, double actionAtLegStart)
    {
        // On a kink of H the derivative is the momentum's error times 1/δ, so that error is read off directly.
        bool mayBeOnKink = task.Problem.ControlIsMomentum && discretisation.Dynamics.HasMollifiedVelocity;
        double residual = 0;
        for (int i = 0; i < gradient.Length && discretisation.Time > 0; i++)
        {
            double error = Math.Abs(gradient[i]) / discretisation.StepLength;
            if (mayBeOnKink)
            {
                double momentum = (path.Momenta[i] + path.Momenta[i + task.Dimension]) / 2;
                error = Math.Min(error, Math.Abs(path.Controls[i] - momentum));
            }
            residual = Math.Max(residual, error);
        }
        return new LocalMinimum(path.Controls, descent.Value, path.Positions, path.Momenta)
        {
            GradientResidual = residual,
            UnfinishedDecrease = descent.Done ? 0 : actionAtLegStart - descent.Value,
        };
    }
}
