using System.Numerics.Tensors;

namespace Caustic.Engines.Train.Cores;

/// <summary>
/// The highest peaks of a real, orthogonalised train, by a beam search from the left. A prefix is scored by the norm of
/// all that can follow it, and is extended only by the peaks along the next axis, so the beam holds distinct basins.
/// </summary>
internal static class PeakSearch
{
    private const int BeamWidth = 32;

    /// <summary>A prefix that is this far below the best, in ln u, is not followed.</summary>
    private const double MaxLogDeficit = 6;

    /// <summary>The node of each site, for each peak; the highest first.</summary>
    /// <param name="train">It is not changed.</param>
    /// <param name="isNextTo">Whether a site's node and the one after it are a spacing apart.</param>
    public static int[][] Of(TensorTrain train, Func<int, int, bool> isNextTo)
    {
        List<Prefix> beam = [new(null, 0, [1], 0)];
        for (int site = 0; site < train.Sites; site++)
        {
            int nodes = train.Nodes(site);
            var longer = new List<Prefix>();
            foreach (Prefix prefix in beam)
            {
                DenseMatrix rows = DenseMatrix.OfRow(prefix.Vector) * train.Wide(site);
                rows = rows.Reshaped(nodes, rows.Count / nodes);
                double[] norms =
                    [.. Enumerable.Range(0, nodes).Select(x => TensorPrimitives.Norm<double>(rows.Row(x)))];
                for (int x = 0; x < nodes; x++)
                {
                    double? before = x > 0 && isNextTo(site, x - 1) ? norms[x - 1] : null;
                    double? after = x + 1 < nodes && isNextTo(site, x) ? norms[x + 1] : null;
                    if (before >= norms[x] || after > norms[x] || norms[x] == 0) continue;

                    double score = prefix.Score + Math.Log(norms[x]) + RiseBetweenNodes(before, norms[x], after);
                    longer.Add(new Prefix(prefix, x, LogSums.Times(1 / norms[x], [.. rows.Row(x)]), score));
                }
            }
            if (longer.Count == 0) return [];

            double best = longer.Max(prefix => prefix.Score);
            IEnumerable<Prefix> kept = longer.Where(prefix => prefix.Score >= best - MaxLogDeficit);
            beam = [.. kept.OrderByDescending(prefix => prefix.Score).Take(BeamWidth)];
        }
        return [.. beam.Select(prefix => prefix.Nodes())];
    }

    /// <summary>How far the parabola through three logarithms rises above the middle one.</summary>
    private static double RiseBetweenNodes(double? before, double peak, double? after)
    {
        if (before is not > 0 || after is not > 0) return 0;
        double left = Math.Log(peak / before.Value), right = Math.Log(peak / after.Value);
        return left + right > 0 ? Math.Pow(left - right, 2) / (8 * (left + right)) : 0;
    }

    private sealed class Prefix(Prefix? parent, int node, double[] vector, double score)
    {
        public double[] Vector => vector;
        public double Score => score;
        private Prefix? Parent => parent;
        private int Node => node;

        public int[] Nodes()
        {
            var nodes = new Stack<int>();
            for (Prefix at = this; at.Parent is not null; at = at.Parent) nodes.Push(at.Node);
            return [.. nodes];
        }
    }
}
