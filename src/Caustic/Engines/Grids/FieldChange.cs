using System.Numerics.Tensors;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Solving;
using MathNet.Numerics.Statistics;

namespace Caustic.Engines.Grids;

/// <summary>How S over the box changes from an answer to a run that checks it.</summary>
/// <param name="Mean">Over the nodes where both are finite; +∞ if the two disagree on where that is.</param>
/// <param name="Median">The typical change.</param>
internal readonly record struct FieldChange(double Mean, double Median)
{
    /// <summary>
    /// So many nodes stand for a field in its median, and for a written one where no nodes are shared.
    /// </summary>
    private const int SampledNodes = 256;

    /// <summary>So many do where the median is all that is needed, since each costs a point.</summary>
    private const int MedianNodes = 24;

    /// <summary>
    /// Empirical: two runs disagree on where S is finite if they do at this fraction of the nodes, away from the edge
    /// of that set, which any two grids place a little differently.
    /// </summary>
    private const double MaxDisputedFraction = 0.01;

    /// <summary>The change in the field that is written on some nodes.</summary>
    public static FieldChange OfField(GridRun answer, GridRun other, Grid fieldBox, Workers workers)
    {
        FieldChange change = AtSharedNodes(answer, other) ?? AtNodesOfEach(answer, other, workers);
        if (fieldBox.Shape.SequenceEqual(answer.Box.Shape)) return change;

        // Other nodes may lie on kinks, or be read less accurately than the run's own.
        var (ours, theirs) = (ReaderOn(fieldBox, answer), ReaderOn(fieldBox, other));
        FieldChange there = Sampled(fieldBox.Count, 2 * SampledNodes, node => ours(node) - theirs(node), workers);
        return change with { Mean = Math.Max(change.Mean, there.Mean) };
    }

    /// <summary>The change where no field is written, which is only roughly needed.</summary>
    public static FieldChange Roughly(GridRun answer, GridRun other, Workers workers)
    {
        double ChangeAt(int node) => other.Values[node] - answer.Function.ValueAt(other.Nodes.Point(node));
        return AtSharedNodes(answer, other) ?? Sampled(other.Values.Length, MedianNodes, ChangeAt, workers);
    }

    /// <summary>A run's S by the nodes of another grid: its own node values if it has those nodes.</summary>
    public static Func<int, double> ReaderOn(Grid grid, GridRun run)
    {
        if (!Lattice.Nests(grid, run.Nodes)) return node => run.Function.ValueAt(grid.Point(node));
        double[] values = Lattice.Restrict(run.Values, run.Nodes, grid);
        return node => values[node];
    }

    private static FieldChange? AtSharedNodes(GridRun answer, GridRun other)
    {
        Grid shared = other.Nodes.Count <= answer.Nodes.Count ? other.Nodes : answer.Nodes;
        if (!Lattice.Nests(shared, answer.Nodes) || !Lattice.Nests(shared, other.Nodes)) return null;

        double[] ours = Lattice.Restrict(answer.Values, answer.Nodes, shared);
        double[] theirs = Lattice.Restrict(other.Values, other.Nodes, shared);
        double median = Sampled(shared.Count, SampledNodes, node => ours[node] - theirs[node], Workers.Single).Median;
        bool isDisputed = DisputedNodes(shared, ours, theirs) > MaxDisputedFraction * shared.Count;
        return new(isDisputed ? double.PositiveInfinity : ReferenceComparison.MeanDistance(ours, theirs), median);
    }

    /// <summary>
    /// A point may be more accurate than a node, so each run's nodes are held against the other's points in turn.
    /// </summary>
    private static FieldChange AtNodesOfEach(GridRun answer, GridRun other, Workers workers)
    {
        double ChangeAt(int i)
        {
            var (nodeRun, pointRun) = i % 2 == 0 ? (answer, other) : (other, answer);
            int node = GridRun.ScatteredNode(i / 2, nodeRun.Values.Length);
            return nodeRun.Values[node] - pointRun.Function.ValueAt(nodeRun.Nodes.Point(node));
        }
        return Sampled(2 * SampledNodes, 2 * SampledNodes, ChangeAt, workers);
    }

    /// <summary>From every one of some nodes, or from a scatter of them if they are more than the samples.</summary>
    private static FieldChange Sampled(int nodes, int maxSamples, Func<int, double> changeAt, Workers workers)
    {
        var changes = new double[Math.Min(nodes, maxSamples)];
        int NodeOf(int i) => nodes <= maxSamples ? i : GridRun.ScatteredNode(i, nodes);
        workers.For(changes.Length, i => changes[i] = Math.Abs(changeAt(NodeOf(i))));

        double[] finite = Array.FindAll(changes, double.IsFinite);
        if (finite.Length == 0) return default;
        return new(finite.Average(), ArrayStatistics.OrderStatisticInplace(finite, finite.Length / 2 + 1));
    }

    /// <summary>The nodes at which just one run is finite, and whose neighbours are all like that too.</summary>
    private static int DisputedNodes(Grid grid, double[] ours, double[] theirs)
    {
        bool Differs(int node) => double.IsFinite(ours[node]) != double.IsFinite(theirs[node]);

        if (double.IsFinite(TensorPrimitives.Sum(ours) + TensorPrimitives.Sum(theirs))) return 0;
        int count = 0;
        for (int node = 0; node < ours.Length; node++)
        {
            bool isDisputed = Differs(node);
            for (int k = 0; k < grid.Dimension && isDisputed; k++)
            {
                var (below, above) = Lattice.Neighbours(grid, node, k, wraps: false);
                isDisputed = Differs(below) && Differs(above);
            }
            if (isDisputed) count++;
        }
        return count;
    }
}
