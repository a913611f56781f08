using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Obstacles;

/// <summary>Decides whether segments enter the set where a formula is negative. It bounds the formula, so no wall is too thin.</summary>
internal sealed class Obstacle
{
    private readonly Tape tape;
    private readonly int dimension;

    public Obstacle(Expr formula, Domain domain)
    {
        dimension = domain.Dimension;
        double diagonal = Math.Sqrt(Enumerable.Range(0, dimension).Sum(k => domain.Length(k) * domain.Length(k)));
        Expr least = Algebra.Apply(Op.Min, SegmentEnclosure.Along(formula, 0.5), Algebra.Apply(Op.Min, formula, SegmentEnclosure.Along(formula, 1)));
        tape = Segments.TapeOf(new SegmentEnclosure(diagonal / 256).Of(formula).Low, least, dimension);
    }

    public static Obstacle? Of(Model model) => model.Obstacle is { } formula ? new Obstacle(formula, model.Domain) : null;

    /// <summary>For paths that stay between any reflecting walls. The formula is then not mirrored, which keeps its bounds tight.</summary>
    public static Obstacle? BetweenWalls(Model model)
    {
        Domain box = model.Domain;
        if (box.Obstacle is null) return null;
        var open = new Domain(box.Lower, box.Upper, [.. box.Boundaries.Select(kind => kind == Boundary.Reflecting ? Boundary.Open : kind)]);
        Expr formula = model.Reader.Read(box.Obstacle, Kind.X, "domain.obstacle");
        return new Obstacle(new Continuation(open, model.Sampler).Of(formula, key: null), box);
    }

    /// <summary>Sets the cost of each segment that enters the obstacle to +∞.</summary>
    public void Block(Segments segments) => segments.Bisect(tape, default(Judge));

    public bool Contains(double[] x) => tape.Evaluate([.. x, .. x])[1] < 0;

    /// <summary>For each node, bit k is set if the edge to the next node along axis k enters the obstacle.</summary>
    public byte[] CutEdges(Grid grid, Workers workers)
    {
        const int NodesPerTask = 1024;
        var cuts = new byte[grid.Count];
        workers.For((grid.Count - 1) / NodesPerTask + 1, () => new Segments(dimension), (task, edges) =>
        {
            int first = task * NodesPerTask, count = Math.Min(NodesPerTask, grid.Count - first);
            Span<double> from = stackalloc double[dimension], to = stackalloc double[dimension];
            edges.Clear();
            for (int node = first; node < first + count; node++)
            {
                for (int k = 0; k < dimension; k++) from[k] = to[k] = grid.Axes[k][grid.IndexAlong(node, k)];
                for (int k = 0; k < dimension; k++)
                {
                    to[k] = grid.Axes[k][grid.IndexAlong(node, k) + 1];
                    edges.Add(from, to);
                    to[k] = from[k];
                }
            }
            Block(edges);
            for (int edge = 0; edge < edges.Count; edge++)
                if (edges.Costs[edge] > 0) cuts[first + edge / dimension] |= (byte)(1 << edge % dimension);
        });
        return cuts;
    }

    /// <summary>A segment that runs so near the boundary that all its halvings leave it open counts as blocked.</summary>
    private readonly struct Judge : Segments.IJudge
    {
        /// <summary>A piece this short with no sample inside straddles a jump of the formula, such as a periodic seam.</summary>
        private const double LeastShare = 1e-12;

        public bool Settles(double share, double bound, double leastSample, bool last, ref double cost)
        {
            if (!(leastSample < 0) && (bound >= 0 || share < LeastShare)) return true;
            if (!(leastSample < 0) && !last) return false;
            cost = double.PositiveInfinity;
            return true;
        }
    }
}
