using Caustic.Engines.Grids.SemiLagrangian.Trajectories;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// S as a semi-Lagrangian run leaves it. At a point the grid only says which way to go: the answer is the exact cost of
/// the path that it suggests, once that has been optimised. With noise, or for want of time, it is the grid's own.
/// </summary>
internal sealed class SemiLagrangianValue : IValueFunction
{
    /// <summary>
    /// Empirical: over more steps, BFGS on all the controls at once is too slow and too ill-conditioned. Its first
    /// guesses then come from a run with the second number.
    /// </summary>
    private const int MaxGuidingSteps = 128, FewGuidingSteps = 64;

    /// <summary>The fraction of the time that one run's paths may take. A round has three runs.</summary>
    private const double TimeShareOfPaths = 0.3;

    /// <summary>
    /// They leave a third of the time that is left for the minimum, and get this fraction of their share even so.
    /// </summary>
    private const double ShareOfTimeLeft = 2 / 3.0, MinFractionOfShare = 1 / 6.0;

    /// <summary>Empirical: the points at which the grid is judged, if time forces points to be read from it.</summary>
    private const int CalibrationPoints = 8;

    /// <summary>
    /// Empirical: a penalty this many times the run's makes a long way round cheaper than giving
    /// up.
    /// </summary>
    private const double StrictPenaltyFactor = 30;

    /// <summary>
    /// Empirical: a node cannot lead to the minimum if it stays this many tolerances above the least
    /// node after a descent of this many cells.
    /// </summary>
    private const double HopelessTolerances = 10, DescentCells = 2;

    /// <summary>
    /// Empirical: a minimum within this fraction of the box from a face may be held there by the
    /// face.
    /// </summary>
    private const double FaceInset = 1e-3;

    private readonly Job job;
    private readonly PilotRun pilot;
    private readonly BellmanRecursion recursion;
    private readonly GridValue grid;
    private readonly Budget pathBudget;
    private readonly Lazy<BellmanRecursion> guide, withStrictPenalty;
    private readonly Lazy<double> leastNodeValue, typicalGridError;
    private readonly Lazy<bool> mayKeepPathsAway;

    /// <param name="recursion">The run.</param>
    /// <param name="box">The nodes shown.</param>
    /// <param name="pilot">What sized it.</param>
    /// <param name="job">The request.</param>
    public SemiLagrangianValue(BellmanRecursion recursion, Grid box, PilotRun pilot, Job job)
    {
        this.job = job;
        this.pilot = pilot;
        this.recursion = recursion;
        grid = new GridValue(recursion, box, job.Workers);

        // A refined run is only begun if there is time for it, but the first must end whatever its points need.
        Budget budget = job.Budget;
        double share = TimeShareOfPaths * budget.MaxSeconds;
        double seconds = Math.Clamp(ShareOfTimeLeft * budget.SecondsLeft, MinFractionOfShare * share, share);
        pathBudget = budget.Restart(seconds);

        bool hasTooManySteps = recursion.EvenSteps > MaxGuidingSteps && !DifferentialDynamicProgramming.Suits(Dynamics);
        guide = new(() => hasTooManySteps ? grid.SolveInSteps(FewGuidingSteps) : recursion);
        withStrictPenalty = new(() =>
            new GridValue(guide.Value, box, job.Workers).SolveWithPenaltyTimes(StrictPenaltyFactor));
        leastNodeValue = new(() => grid.PenalisedNodeValues().Min());
        typicalGridError = new(TypicalGridError);
        mayKeepPathsAway = new(() => Reachability.MayKeepPathsAway(pilot.Motion, recursion.Grid));
    }

    /// <summary>Whether points are answered by paths, as long as there is time.</summary>
    public required bool OptimisesPoints { get; init; }

    private Model Model => job.Model;
    private CompiledDynamics Dynamics => recursion.Dynamics;

    /// <summary>
    /// What no run resolves in time, and what a steady problem has left if its pilot ran out of time.
    /// </summary>
    private double ErrorInTime => Dynamics.Epochs.UnresolvedError + (pilot.IsUnsettled ? double.PositiveInfinity : 0);

    public double[] NodeValues()
    {
        double[] values = grid.PenalisedNodeValues();
        return Model.Report.Field ? MarkUnreachable(values) : values;
    }

    public double[] MarkUnreachable(double[] values) =>
        [.. grid.MarkUnreachable(values)
            .Select((value, node) => double.IsFinite(value) ? value : Argued(value, grid.Box.Point(node)))];

    public double[] SettleEdge(Grid nodes, double[] values) =>
        Dynamics is { HasTarget: true, Diffusion: null } && mayKeepPathsAway.Value
            ? ReachEdge.Settle(grid, nodes, values, job)
            : values;

    public double ValueAt(double[] x) => Argued(grid.ValueAt(x), x);

    public double[] GradientAt(double[] x) => grid.Gradient(x);

    public Jet At(double[] x, bool hessian)
    {
        if (!OptimisesPoints) return JetFromGrid(x, hessian, furtherError: 0);
        if (pathBudget.IsSpent) return JetFromGrid(x, hessian, typicalGridError.Value);

        List<OptimisedPath> paths = PathsFrom(x, pathBudget);
        if (paths.Count == 0) return JetFromGrid(x, hessian, furtherError: 0);

        OptimisedPath best = paths[0];
        if (!double.IsFinite(best.Cost)) return WithoutValue(best.Cost, x);

        var gradients = new PathGradients(grid, NewOptimiser(pathBudget));
        double[] gradient = gradients.AtStart(best, out double[] disagreements);
        return new Jet(best.Cost, gradient, hessian ? gradients.HessianAtStart(best) : [])
        {
            ResidualError = ErrorOf(best),
            DerivativeResiduals = [.. gradient.Select(_ => best.GradientError)],
            ReadingErrors = [0, .. disagreements],
            Rival = RivalOf(paths, gradient, gradients),
        };
    }

    public Minimum? DescendFrom(double[] start)
    {
        // Beside an obstacle many nodes are lower than their neighbours, though far above the least.
        if (Dynamics.HasObstacle)
        {
            double value = grid.PenalisedValueAt(start);
            if (IsFarAboveLeast(start, value)) return new Minimum(value, start);
        }
        if (Dynamics.Diffusion is not null) return null;

        // A minimum on a source lies at the tip of the penalty's cone, which a search nears only slowly.
        double[] from = Array.Find(Model.Sources, source => IsWithinOneCell(source, start)) ?? start;
        if (guide.Value.Trace([from])[0] is not { } traced) return null;

        Budget budget =
            job.Budget.Until(Math.Max(job.Budget.MaxSeconds, job.Budget.Seconds + pathBudget.MaxSeconds / 8));
        var search = new BranchSearch(guide.Value, grid.Box, job, budget);
        Minimum? atRest = MinimumAtEndOf(traced, NewOptimiser(budget));
        IEnumerable<ControlSequence> guesses = search.TowardsWells(from, freeStart: true);
        if (atRest is null) guesses = guesses.Prepend(traced);

        if (search.FromAnywhere(guesses) is not [var path, ..] || atRest?.Value <= path.Cost) return atRest;
        return new Minimum(Argued(path.Cost, path.Sequence.Start),
            Model.Wrapped(path.Sequence.Start))
        { ResidualError = ErrorOf(path) };
    }

    public Trajectory? PathFrom(double[] x)
    {
        // The path that gave the value is found again, which the clock must not prevent unless all time is gone.
        Budget budget = job.Budget.Until((1 + TimeShareOfPaths) * job.Budget.MaxSeconds);
        OptimisedPath? optimised = OptimisesPoints && !budget.IsSpent ? PathsFrom(x, budget).FirstOrDefault() : null;
        if (!double.IsFinite(optimised?.Cost ?? ValueAt(x))) return null;

        ControlSequence? sequence = optimised?.Sequence ?? recursion.Trace([x])[0];
        return sequence is null ? null : TrajectoryReadOut.Of(sequence, optimised, grid, NewOptimiser(budget));
    }

    private TrajectoryOptimiser NewOptimiser(Budget budget) => new(recursion.Settings, job, budget);

    /// <summary>The optimised paths from a point, best first.</summary>
    private List<OptimisedPath> PathsFrom(double[] x, Budget budget)
    {
        List<OptimisedPath> paths = new BranchSearch(guide.Value, grid.Box, job, budget).From(x);

        // A path that gives up on the target may only have found the penalty cheaper than a long way round.
        bool gaveUp = Dynamics.HasTarget && paths is [var best, ..] && !double.IsFinite(best.Cost);
        return gaveUp ? new BranchSearch(withStrictPenalty.Value, grid.Box, job, budget).From(x) : paths;
    }

    private double ErrorOf(OptimisedPath path)
    {
        double error = path.ResidualError + ErrorInTime + Dynamics.Details.UnresolvedByPaths(grid.Box);
        if (!path.IsCutShort) return error;

        // An unfinished search is trusted only as far as the grid bears it out.
        return error + PointErrors.Distance(path.Cost, grid.PenalisedValueAt(path.Sequence.Start));
    }

    /// <summary>The value, but NaN for a +∞ that nothing in the problem can account for.</summary>
    private double Argued(double value, double[] x)
    {
        if (!double.IsPositiveInfinity(value) || mayKeepPathsAway.Value) return value;

        bool isWalledOff = Dynamics.Obstacle is { } obstacle
            && (obstacle.Contains(x) || pilot.Walls.Value.IsClosedOff(x));
        return isWalledOff ? value : double.NaN;
    }

    private Jet WithoutValue(double value, double[] x) => double.IsPositiveInfinity(Argued(value, x))
        ? Polishing.Unreachable(Model.Dimension)
        : Jet.Failed(Model.Dimension, "no_path_found",
            "No path of finite cost was found from this point, though nothing shows that there is none.");

    private Jet JetFromGrid(double[] x, bool hessian, double furtherError)
    {
        double value = ValueAt(x);
        if (!double.IsFinite(value)) return WithoutValue(value, x);

        double[] secondDerivatives = hessian ? FiniteDifference.Hessian(x, grid.Spacing, grid.Gradient) : [];
        return new Jet(value, grid.Gradient(x), secondDerivatives)
        {
            ResidualError = furtherError + ErrorInTime + Dynamics.Details.UnresolvedOn(grid.Box),
        };
    }

    /// <summary>
    /// The most that the grid differs from the cost of its own paths, at a scatter of the report's points.
    /// </summary>
    private double TypicalGridError()
    {
        int stride = Model.Points.Length / CalibrationPoints + 1;
        double[][] points = [.. Model.Points.Where((_, i) => i % stride == 0)];
        double[] values = recursion.ValuesAt(points, recursion.Steps);
        TrajectoryBatch batch = recursion.Settings.NewBatch();

        IEnumerable<double> gaps = recursion.Trace(points).Zip(values, (path, value) => path?.Cost(batch) - value ?? 0);
        return gaps.Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max();
    }

    /// <summary>
    /// The second best path, if both may be the best within the tolerance and it is another branch
    /// of S.
    /// </summary>
    private (double Gap, double[] Gradient)? RivalOf(
        List<OptimisedPath> paths, double[] bestGradient, PathGradients gradients)
    {
        if (paths is not [var best, var second, ..]) return null;

        double gap = second.Cost - best.Cost;
        bool isClose = gap <= 2 * job.Tolerance;
        if (!isClose) return null;

        double[] gradient = gradients.AtStart(second);
        return Polishing.AreDistinctBranches(bestGradient, gradient, job.GradientTolerance) ? (gap, gradient) : null;
    }

    private bool IsFarAboveLeast(double[] x, double value)
    {
        double dropPerCell = grid.Gradient(x).Select((derivative, k) => Math.Abs(derivative) * grid.Spacing(k)).Sum();
        return value - DescentCells * dropPerCell > leastNodeValue.Value + HopelessTolerances * job.Tolerance;
    }

    private bool IsWithinOneCell(double[] a, double[] b) =>
        Enumerable.Range(0, a.Length).All(k => Math.Abs(a[k] - b[k]) <= grid.Spacing(k));

    /// <summary>
    /// If paths may stop and moving gains nothing, S is as low where a path ends, and there the search
    /// has few unknowns. Null if that does not hold, or leads to a face of the box.
    /// </summary>
    private Minimum? MinimumAtEndOf(ControlSequence sequence, TrajectoryOptimiser optimiser)
    {
        if (Dynamics.System.PriceOfTime is not >= 0) return null;

        double[] end = Model.Wrapped(sequence.Positions(optimiser.Batch)[^1]);
        if (!Model.IsInBox(end)) return null;

        var atRest = new ControlSequence(end, Intervals: [], Time: 0, Substeps: 1);
        OptimisedPath lowest = optimiser.Optimise(atRest, freeStart: true);
        double[] location = lowest.Sequence.Start;
        return Model.IsInBox(location, FaceInset) ? new Minimum(lowest.Cost, Model.Wrapped(location)) : null;
    }
}
