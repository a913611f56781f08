using System.Buffers;
using Caustic.Formulas;
using Caustic.Numerics;
using Caustic.Problems;

namespace Caustic.Classical.Coupled;

/// <summary>Decides whether segments enter the set where a formula is negative. It bounds the formula, so no wall is too thin.</summary>
internal sealed class Obstacle
{
    private readonly Tape tape;
    private readonly int dimension;

    public Obstacle(Expr formula, Domain domain)
    {
        dimension = domain.Dimension;
        double diagonal = Math.Sqrt(Enumerable.Range(0, dimension).Sum(k => domain.Length(k) * domain.Length(k)));
        Expr least = Algebra.Apply(Op.Min, Enclosure.Along(formula, 0.5), Algebra.Apply(Op.Min, formula, Enclosure.Along(formula, 1)));
        tape = Segments.TapeOf(new Enclosure(diagonal / 256).Of(formula).Low, least, dimension);
    }

    public static Obstacle? Of(Model model) => model.Obstacle is { } formula ? new Obstacle(formula, model.Domain) : null;

    /// <summary>Sets the cost of each segment that enters the obstacle to +∞.</summary>
    public void Block(Segments segments)
    {
        int[] halvings = ArrayPool<int>.Shared.Rent(segments.Count);
        Array.Clear(halvings);
        segments.Bisect(tape, new Judge(halvings));
        ArrayPool<int>.Shared.Return(halvings);
    }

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

    private readonly struct Judge(int[] halvings) : Segments.IJudge
    {
        /// <summary>A segment that runs so near the boundary that this many halvings leave it open counts as blocked.</summary>
        private const int MostHalvings = 400;

        /// <summary>A piece this short with no sample inside straddles a jump of the formula, such as a periodic seam.</summary>
        private const double LeastShare = 1e-12;

        public bool Settles(Segments.Piece piece, double bound, double leastSample, ref double cost)
        {
            if (!(leastSample < 0) && (bound >= 0 || piece.Share < LeastShare)) return true;
            if (!(leastSample < 0) && ++halvings[piece.Segment] < MostHalvings) return false;
            cost = double.PositiveInfinity;
            return true;
        }
    }
}
