using Caustic.Engines.Grids.SemiLagrangian.Trajectories;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// S as a semi-Lagrangian run leaves it. At a point the grid only says which way to go: the answer is
/// the exact cost of the path that it suggests, once that has been optimised. With noise, or with
/// very many points or steps, the answer is the grid's own.
/// </summary>
internal sealed class SemiLagrangianValue : IValueFunction
{
    /// <summary>
    /// Empirical: over more steps, a search for all the controls at once is too slow and too
    /// ill-conditioned.
    /// </summary>
    private const int MaxOptimisedSteps = 128;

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
    private readonly BellmanRecursion recursion;
    private readonly GridValue grid;
    private readonly Lazy<BellmanRecursion> withStrictPenalty;
    private readonly Lazy<double> leastNodeValue;

    /// <param name="recursion">The run.</param>
    /// <param name="box">The nodes shown.</param>
    /// <param name="job">The request.</param>
    public SemiLagrangianValue(BellmanRecursion recursion, Grid box, Job job)
    {
        this.job = job;
        this.recursion = recursion;
        grid = new GridValue(recursion, box, job.Workers);
        withStrictPenalty = new(() => grid.SolveWithPenaltyTimes(StrictPenaltyFactor));
        leastNodeValue = new(() => grid.PenalisedNodeValues().Min());
    }

    private Model Model => job.Model;
    private CompiledDynamics Dynamics => recursion.Dynamics;
    private bool CanOptimise => Dynamics.Diffusion is null && recursion.Steps <= MaxOptimisedSteps;
    private bool OptimisesPoints => CanOptimise && Model.Points.Length <= Polishing.MaxPoints;

    public double[] NodeValues()
    {
        double[] values = grid.PenalisedNodeValues();
        return Model.Report.Field ? MarkUnreachable(values) : values;
    }

    public double[] MarkUnreachable(double[] values) => grid.MarkUnreachable(values);

    public double ValueAt(double[] x) => grid.ValueAt(x);

    public double[] GradientAt(double[] x) => grid.Gradient(x);

    public Jet At(double[] x, bool hessian)
    {
        List<OptimisedPath> paths = PathsFrom(x);
        if (paths.Count == 0) return JetFromGrid(x, hessian);

        OptimisedPath best = paths[0];
        if (!double.IsFinite(best.Cost)) return Polishing.Unreachable(x.Length);

        var gradients = new PathGradients(grid, NewOptimiser());
        double[] gradient = gradients.AtStart(best);
        return new Jet(best.Cost, gradient, hessian ? gradients.HessianAtStart(best) : [])
        {
            ResidualError = best.ResidualError,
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
        if (!CanOptimise) return null;

        // A minimum on a source lies at the tip of the penalty's cone, which a search nears only slowly.
        double[] from = Array.Find(Model.Sources, source => IsWithinOneCell(source, start)) ?? start;
        if (recursion.Trace([from])[0] is not { } traced) return null;

        TrajectoryOptimiser optimiser = NewOptimiser();
        if (MinimumAtEndOf(traced, optimiser) is { } minimum) return minimum;

        OptimisedPath path = optimiser.Optimise(traced, recursion.Steps, freeStart: true);
        path = optimiser.Refine(path, freeStart: true);
        return new Minimum(path.Cost, Model.Wrapped(path.Sequence.Start)) { ResidualError = path.ResidualError };
    }

    public Trajectory? PathFrom(double[] x)
    {
        OptimisedPath? optimised = PathsFrom(x).FirstOrDefault();
        if (!double.IsFinite(optimised?.Cost ?? ValueAt(x))) return null;

        ControlSequence? sequence = optimised?.Sequence ?? recursion.Trace([x])[0];
        return sequence is null ? null : TrajectoryReadOut.Of(sequence, optimised, grid, NewOptimiser());
    }

    private TrajectoryOptimiser NewOptimiser() => new(recursion.Settings, job);

    /// <summary>
    /// The optimised paths from a point, best first; none if the point is to be read from the grid.
    /// </summary>
    private List<OptimisedPath> PathsFrom(double[] x)
    {
        if (!OptimisesPoints) return [];
        List<OptimisedPath> paths = BranchSearch.Run(x, recursion, grid.Box, job);

        // A path that gives up on the target may only have found the penalty cheaper than a long way round.
        bool gaveUp = Dynamics.HasTarget && paths is [{ Cost: double.PositiveInfinity }, ..];
        return gaveUp ? BranchSearch.Run(x, withStrictPenalty.Value, grid.Box, job) : paths;
    }

    private Jet JetFromGrid(double[] x, bool hessian)
    {
        double value = ValueAt(x);
        if (!double.IsFinite(value)) return Polishing.Unreachable(x.Length);

        double[] secondDerivatives = hessian ? FiniteDifference.Hessian(x, grid.Spacing, grid.Gradient) : [];
        return new Jet(value, grid.Gradient(x), secondDerivatives);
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
