using Caustic.Engines.Grids.SemiLagrangian.Trajectories;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// Decides which nodes of a field can reach the target. Interpolation blurs that edge by a cell or so, but a real path
/// either arrives or does not. So each node beside the edge follows the feedback, and a near miss is optimised as a
/// point's would be. Where a node changes sides, its neighbours are tried in turn.
/// </summary>
internal sealed class ReachEdge
{
    /// <summary>Empirical: the feedback misses by less than so many cells where the best path arrives.</summary>
    private const double DoubtfulCells = 0.25;

    /// <summary>A miss counts as none while it is cheap against the tolerance, so that is divided by this.</summary>
    private const double ToleranceDivisor = 100;

    /// <summary>Near misses are optimised for this fraction of max_seconds, and paths traced for twice that.</summary>
    private const double TimeFraction = 0.1;

    private readonly GridValue grid;
    private readonly Grid nodes;
    private readonly double[] values;
    private readonly Job job;
    private readonly Budget budget;
    private readonly HashSet<int> tried = [];

    private ReachEdge(GridValue grid, Grid nodes, double[] values, Job job)
    {
        this.grid = grid;
        this.nodes = nodes;
        this.values = values;
        this.job = job with { Options = job.Options with { Tolerance = job.Tolerance / ToleranceDivisor } };
        budget = job.Budget.Restart(TimeFraction * job.Budget.MaxSeconds);
    }

    /// <param name="grid">The run.</param>
    /// <param name="nodes">The field's.</param>
    /// <param name="values">With +∞ where the grid takes the target to be missed. They are left as they are.</param>
    /// <param name="job">The request.</param>
    public static double[] Settle(GridValue grid, Grid nodes, double[] values, Job job)
    {
        var edge = new ReachEdge(grid, nodes, [.. values], job);
        IEnumerable<int> candidates = Enumerable.Range(0, nodes.Count);
        while (candidates.Where(edge.IsOnEdge).Where(edge.tried.Add).ToArray() is [_, ..] doubtful)
            candidates = [.. edge.Decide(doubtful).SelectMany(edge.NeighboursOf)];
        return edge.values;
    }

    private bool IsOnEdge(int node)
    {
        bool isOut = double.IsPositiveInfinity(values[node]);
        for (int k = 0; k < nodes.Dimension; k++)
        {
            var (below, above) = Lattice.Neighbours(nodes, node, k, nodes.Axes[k].Periodic);
            if (double.IsPositiveInfinity(values[below]) != isOut) return true;
            if (double.IsPositiveInfinity(values[above]) != isOut) return true;
        }
        return false;
    }

    private IEnumerable<int> NeighboursOf(int node) => nodes.Axes
        .Select((axis, k) => Lattice.Neighbours(nodes, node, k, axis.Periodic))
        .SelectMany(pair => new[] { pair.Below, pair.Above });

    /// <returns>The nodes that changed sides.</returns>
    private int[] Decide(int[] doubtful)
    {
        bool[] wasFinite = Array.ConvertAll(doubtful, node => double.IsFinite(values[node]));
        int[][] batches = [.. doubtful.Chunk(TrajectoryBatch.Lanes)];
        BellmanRecursion recursion = grid.Recursion;
        job.Workers.For(batches.Length, b =>
        {
            if (budget.Seconds > 2 * budget.MaxSeconds && b > 0) return;

            var optimiser = new TrajectoryOptimiser(recursion.Settings, job, budget);
            double[][] points = Array.ConvertAll(batches[b], nodes.Point);
            double[] penalised = recursion.ValuesAt(points, recursion.Steps);
            foreach (var (i, path) in recursion.Trace(points).Index())
            {
                // An obstacle or a wall of the cost has an edge that is exact already.
                if (path is null || !double.IsFinite(penalised[i])) continue;

                int node = batches[b][i];
                bool isFinite = double.IsFinite(values[node]);
                if (Arrives(path, isFinite, optimiser) is not { } arrives || arrives == isFinite) continue;
                values[node] = arrives ? penalised[i] : double.PositiveInfinity;
            }
        });
        return [.. doubtful.Where((node, i) => double.IsFinite(values[node]) != wasFinite[i])];
    }

    /// <summary>Null if paths do not settle it, so that the grid's word stands.</summary>
    private bool? Arrives(ControlSequence path, bool isFinite, TrajectoryOptimiser optimiser)
    {
        if (!double.IsFinite(path.Cost(optimiser.Batch))) return null;
        if (!optimiser.Target.Misses(path)) return true;

        double cell = grid.Box.Axes.Max(axis => axis.Spacing);
        bool isHopeless = !isFinite && path.Miss(optimiser.Batch) > DoubtfulCells * cell;
        if (isHopeless || budget.IsSpent) return null;

        double cost = optimiser.Target.Enforce(optimiser.Optimise(path)).Cost;
        return double.IsNaN(cost) ? null : double.IsFinite(cost);
    }
}
