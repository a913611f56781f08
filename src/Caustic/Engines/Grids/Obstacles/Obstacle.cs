using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Obstacles;

/// <summary>
/// Decides whether segments enter the set where a formula is negative. It bounds the formula along
/// them by interval arithmetic, so no wall is too thin.
/// </summary>
internal sealed class Obstacle
{
    /// <summary>Empirical: what cannot be bounded is sampled on pieces this fraction of the box's diagonal.</summary>
    private const double SampledFraction = 1.0 / 256;

    /// <summary>Rounding: a point that is inside by less than this fraction of the diagonal is on the edge.</summary>
    private const double EdgeFraction = 1e-12;

    private const int NodesPerTask = 1024;

    /// <summary>A lower bound of the formula on a segment, and the least of its ends and its middle.</summary>
    private readonly Tape tape;
    private readonly int dimension;
    private readonly double edgeWidth;

    /// <summary>A level set of the obstacle, and its gradient.</summary>
    private readonly Lazy<Tape> level;
    private readonly Lazy<WallMap?> map;

    public Obstacle(Expr formula, Domain domain)
    {
        dimension = domain.Dimension;
        double diagonal = Math.Sqrt(Enumerable.Range(0, dimension).Sum(k => domain.Length(k) * domain.Length(k)));
        Expr lowerBound = new SegmentEnclosure(SampledFraction * diagonal).Of(formula).Low;
        Expr leastEnd = Algebra.Apply(Op.Min, formula, Segments.Along(formula, 1));
        Expr leastSample = Algebra.Apply(Op.Min, Segments.Along(formula, 0.5), leastEnd);
        tape = Segments.TapeOf(lowerBound, leastSample, dimension);
        Formula = formula;
        map = new(() => WallMap.Of(formula, dimension));
        edgeWidth = EdgeFraction * diagonal;
        level = new(() =>
        {
            Expr levelSet = Shapes.LevelSet(formula);
            return new Tape([levelSet, .. levelSet.Gradient(Kind.X, dimension)], Expr.Vector(Kind.X, dimension));
        });
    }

    public Expr Formula { get; }

    /// <summary>Null unless it is a map and no more.</summary>
    public WallMap? Map => map.Value;

    public static Obstacle? Of(Model model) =>
        model.Obstacle is { } formula ? new Obstacle(formula, model.Domain) : null;

    /// <summary>
    /// For paths that stay between any reflecting walls. The formula is then not mirrored, which keeps its
    /// bounds tight.
    /// </summary>
    public static Obstacle? BetweenWalls(Model model) =>
        model.ObstacleBetweenWalls is { } formula ? new Obstacle(formula, model.Domain) : null;

    /// <summary>Sets the cost of each segment that enters the obstacle to +∞.</summary>
    public void Block(Segments segments) => segments.Bisect(tape, default(BlockingRule));

    public bool Contains(double[] x) => tape.Evaluate([.. x, .. x])[1] < 0;

    /// <summary>A point that is on the edge to rounding, moved just clear of it; any other as it is.</summary>
    public double[] OffEdge(double[] x)
    {
        double[] outputs = level.Value.Evaluate(x);
        double slope = TensorPrimitives.Norm<double>(outputs.AsSpan(1));
        bool isOnEdge = Math.Abs(outputs[0]) <= edgeWidth * slope;
        if (!isOnEdge) return x;

        // In a corner the normal of one side leads along the other, so the diagonals are tried after it.
        double[] Moved(int corner)
        {
            double Direction(int k) => corner < 0 ? outputs[1 + k] / slope : 2 * (corner >> k & 1) - 1;
            return [.. x.Select((coordinate, k) => coordinate + 2 * edgeWidth * Direction(k))];
        }

        IEnumerable<int> ways = Enumerable.Range(-1, 1 + (1 << dimension)).Skip(slope > 0 ? 0 : 1);
        IEnumerable<double[]> outside = ways.Select(Moved).Where(moved => !Contains(moved));
        bool IsClear(double[] moved) => level.Value.Evaluate(moved)[0] > edgeWidth * slope / 2;
        return outside.FirstOrDefault(IsClear) ?? outside.FirstOrDefault(x);
    }

    /// <summary>For each node, bit k is set if the edge to the next node along axis k enters the obstacle.</summary>
    public byte[] CutEdges(Grid grid, Workers workers)
    {
        var (cuts, undecided) = Map?.CutEdges(grid) ?? (new byte[grid.Count], [.. Enumerable.Range(0, grid.Count)]);
        int tasks = (undecided.Length + NodesPerTask - 1) / NodesPerTask;
        workers.For(tasks, () => new Segments(dimension), (task, edges) =>
        {
            int first = task * NodesPerTask;
            ReadOnlySpan<int> nodes = undecided.AsSpan(first, Math.Min(NodesPerTask, undecided.Length - first));
            SetEdges(edges, grid, nodes);
            Block(edges);
            for (int edge = 0; edge < edges.Count; edge++)
            {
                if (edges.Costs[edge] > 0) cuts[nodes[edge / dimension]] |= (byte)(1 << (edge % dimension));
            }
        });
        return cuts;
    }

    /// <summary>The edges that go up from each of some nodes, axis by axis.</summary>
    private void SetEdges(Segments edges, Grid grid, ReadOnlySpan<int> nodes)
    {
        Span<double> from = stackalloc double[dimension];
        Span<double> to = stackalloc double[dimension];
        edges.Clear();
        foreach (int node in nodes)
        {
            for (int k = 0; k < dimension; k++)
            {
                from[k] = grid.Axes[k][grid.IndexAlong(node, k)];
                to[k] = from[k];
            }
            for (int k = 0; k < dimension; k++)
            {
                to[k] = grid.Axes[k][grid.IndexAlong(node, k) + 1];
                edges.Add(from, to);
                to[k] = from[k];
            }
        }
    }

    /// <summary>A segment so near the boundary that all its halvings leave it undecided counts as blocked.</summary>
    private readonly struct BlockingRule : Segments.IBisectionRule
    {
        /// <summary>
        /// Rounding: a piece this short with no sample inside straddles a jump of the formula, such as a
        /// periodic seam.
        /// </summary>
        private const double MinFraction = 1e-12;

        public bool Settles(double fraction, double lowerBound, double leastSample, bool mustSettle, ref double cost)
        {
            bool hasSampleInside = leastSample < 0;
            if (!hasSampleInside)
            {
                if (lowerBound >= 0 || fraction < MinFraction) return true;
                if (!mustSettle) return false;
            }
            cost = double.PositiveInfinity;
            return true;
        }
    }
}
