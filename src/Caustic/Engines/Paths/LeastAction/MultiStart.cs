using System.Numerics.Tensors;
using Caustic.Numerics.Optimization;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Paths.LeastAction;

/// <summary>
/// Multistart minimisation of the mollified action: L-BFGS descents from many random controls, each in a lane of one
/// batch, until several agree on the least action. It keeps the best distinct minima from one width δ to the next.
/// </summary>
internal sealed class MultiStart : IDisposable
{
    private const int MaxRounds = 24;
    private const int MaxMinima = 16;

    // A descent goes in legs of so many evaluations, and the clock is read between legs.
    private const int EvaluationsPerLeg = 100;
    private const int ExploringLegs = 3;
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

    /// <summary>Keeps that step finite at time 0.</summary>
    private const double MinStepLength = 1e-100;

    private readonly PathDiscretisation discretisation;
    private readonly double precision;
    private readonly Func<bool> isLate;
    private readonly ActionIntegrator integrator;
    private readonly RandomStarts randomStarts;

    /// <summary>The positions of the path that stays at its start.</summary>
    private readonly double[] restingPath;

    /// <param name="discretisation">With mollified dynamics.</param>
    /// <param name="random">For the starts.</param>
    /// <param name="precision">How closely a descent finds its action.</param>
    /// <param name="isLate">Throws if the job was cancelled, and says whether its time is up.</param>
    public MultiStart(PathDiscretisation discretisation, RandomStream random, double precision, Func<bool> isLate)
    {
        this.discretisation = discretisation;
        this.precision = precision;
        this.isLate = isLate;
        integrator = new ActionIntegrator(discretisation);
        randomStarts = new RandomStarts(discretisation, integrator, random);
        restingPath = [.. Enumerable.Repeat(discretisation.Start, discretisation.Steps + 1).SelectMany(x => x)];
    }

    /// <summary>Distinct paths, the best first. It is empty if no start had a finite action.</summary>
    public LocalMinimum[] Minima { get; private set; } = [];

    public LocalMinimum Best => Minima[0];

    /// <summary>Whether several independent starts led to the best action.</summary>
    public bool IsConfirmed { get; private set; } = true;

    /// <summary>Why the action has no minimum; null if it has one.</summary>
    public Estimate? Failure => Minima switch
    {
        [] => Estimate.None("undefined", "The action is not finite on any path that was tried."),
        [{ Action: double.NegativeInfinity }, ..] =>
            Estimate.None("unbounded", "The action has no lower bound, so S has fallen to −∞ by this time."),
        _ => null,
    };

    /// <summary>Descends from the minima so far, from the given controls, and from random ones.</summary>
    /// <param name="warmStarts">Controls that are likely to be good.</param>
    /// <param name="width">δ.</param>
    /// <param name="confirm">Whether to go on, in rounds, until the best action has been met several times.</param>
    public void Explore(double[][] warmStarts, double width, bool confirm)
    {
        double[][] terminalCostSeeds = confirm ? TerminalCostSeeds() : [];
        double seededAction = double.PositiveInfinity;
        var freshActions = new List<double>();
        for (int round = 0; round < MaxRounds; round++)
        {
            double[][] fresh = randomStarts.Fresh(width);
            double[][] known = ControlsOf(Minima);
            double[][] starts = round == 0
                ? [.. fresh, .. terminalCostSeeds, .. known, .. warmStarts]
                : [.. fresh, .. known, .. randomStarts.Perturbations(Best.Controls)];

            LocalMinimum[] ends = Descend(starts, width, ExploringLegs);
            freshActions.AddRange(ends.Take(fresh.Length).Select(path => path.Action));
            if (round == 0 && terminalCostSeeds.Length > 0) seededAction = ends[fresh.Length].Action;
            Minima = BestDistinct(ends);
            if (!confirm || Failure is not null) return;

            double agreeing = MaxAgreeingAction();
            bool freshStartsAgree = freshActions.Count(action => action <= agreeing) >= AgreeingStarts;
            bool seedAgrees = round >= FirstRoundTrustingSeed && seededAction <= agreeing;
            IsConfirmed = freshStartsAgree || seedAgrees;
            if (IsConfirmed || isLate()) return;
        }
    }

    /// <summary>Follows the best few paths to the end of their descents, at a width that may be new.</summary>
    public void Polish(double width, int count)
    {
        if (Minima.Length == 0) return;
        Minima = BestDistinct(Descend(ControlsOf(Minima.Take(count)), width, PolishingLegs));
    }

    public void Dispose() => integrator.Dispose();

    private static double[][] ControlsOf(IEnumerable<LocalMinimum> paths) => [.. paths.Select(path => path.Controls)];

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
            if (!distinct.Exists(other => AreSamePath(path, other))) distinct.Add(path);
        }
        return [.. distinct];
    }

    private bool AreSamePath(LocalMinimum path, LocalMinimum other)
    {
        double distance = TensorPrimitives.Distance<double>(path.Positions, other.Positions);
        double length = TensorPrimitives.Distance<double>(path.Positions, restingPath);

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
        return end.Action > LBfgs.Bottomless ? [end.Controls] : [];
    }

    private LocalMinimum[] Descend(double[][] starts, double width, int maxLegs, double terminalWeight = 1)
    {
        double firstStep = FirstStepFraction / Math.Max(discretisation.StepLength, MinStepLength);
        LBfgs[] descents = Array.ConvertAll(starts, start => new LBfgs(start, firstStep, precision));
        var actionsAtLegStart = new double[starts.Length];
        for (int leg = 0; leg < maxLegs; leg++)
        {
            if (leg > 0 && isLate()) break;
            for (int evaluation = 0; evaluation < EvaluationsPerLeg; evaluation++)
            {
                LBfgs[] active = Array.FindAll(descents, descent => !descent.Done);
                if (active.Length == 0) break;

                // A descent has no action before its first evaluation.
                if (evaluation == 1) actionsAtLegStart = Array.ConvertAll(descents, descent => descent.Value);

                Integrate(Array.ConvertAll(active, descent => descent.Trial), width, terminalWeight);
                for (int lane = 0; lane < active.Length; lane++)
                    active[lane].Tell(integrator.Actions[lane], GradientOf(lane));
            }
        }

        Integrate(Array.ConvertAll(descents, descent => descent.Point), width, terminalWeight);
        return [.. descents.Select((descent, lane) => MinimumOf(descent, lane, actionsAtLegStart[lane]))];
    }

    /// <summary>The end of a descent, whose path the integrator holds in this lane.</summary>
    private LocalMinimum MinimumOf(LBfgs descent, int lane, double actionAtLegStart)
    {
        double[] positions = integrator.Positions.Lane(lane, 0, discretisation.Coordinates);
        double[] momenta = integrator.Momenta.Lane(lane, 0, discretisation.Coordinates);

        // The 0 stands in for the gradient of a part that has no controls.
        double largestDerivative = Math.Abs(TensorPrimitives.MaxMagnitude<double>([0, .. GradientOf(lane)]));
        return new LocalMinimum(descent.Point, descent.Value, positions, momenta)
        {
            GradientResidual = discretisation.Time == 0 ? 0 : largestDerivative / discretisation.StepLength,
            UnfinishedDecrease = descent.Done ? 0 : actionAtLegStart - descent.Value,
        };
    }

    private double[] GradientOf(int lane) => integrator.ControlGradient.Lane(lane, 0, discretisation.Variables);

    private void Integrate(double[][] controls, double width, double terminalWeight)
    {
        for (int lane = 0; lane < controls.Length; lane++) integrator.Controls.SetLane(lane, controls[lane]);
        integrator.Run(controls.Length, width, terminalWeight);
    }
}
