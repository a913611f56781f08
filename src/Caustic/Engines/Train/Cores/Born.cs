using System.Numerics.Tensors;

namespace Caustic.Engines.Train.Cores;

/// <summary>The distribution u²/Σu² over the nodes of a real, orthogonalised train.</summary>
internal static class Born
{
    /// <summary>The nodes of one exact draw: each site's is drawn given those before it.</summary>
    public static int[] Draw(TensorTrain train, Random random)
    {
        var nodes = new int[train.Sites];
        DenseMatrix prefix = DenseMatrix.OfRow([1]);
        for (int site = 0; site < nodes.Length; site++)
        {
            DenseMatrix rows = (prefix * train.Wide(site)).Reshaped(train.Nodes(site), train.Cores[site].Columns);
            double left = random.NextDouble() * TensorPrimitives.SumOfSquares<double>(rows.Real);
            int node = 0;
            while (node + 1 < rows.Rows && (left -= TensorPrimitives.SumOfSquares<double>(rows.Row(node))) > 0) node++;

            nodes[site] = node;
            prefix = DenseMatrix.OfRow(rows.Row(node));
            prefix.Scale(1 / prefix.Norm);
        }
        return nodes;
    }

    /// <summary>For each site, the chances of its nodes (rows) with the next site's; the last has one column.</summary>
    public static IEnumerable<DenseMatrix> Pairs(TensorTrain train)
    {
        // The sites before this one are an isometry times this factor.
        DenseMatrix factor = DenseMatrix.OfRow([1]);
        for (int site = 0; site < train.Sites; site++)
        {
            int nodes = train.Nodes(site);
            bool isLast = site + 1 == train.Sites;
            DenseMatrix own = (factor * train.Wide(site)).Reshaped(factor.Rows * nodes, train.Cores[site].Columns);
            DenseMatrix joined = isLast ? own : own * train.Wide(site + 1);

            var chances = new DenseMatrix(nodes, isLast ? 1 : train.Nodes(site + 1));
            int rank = joined.Columns / chances.Columns;
            for (int row = 0; row < joined.Rows; row++)
            {
                ReadOnlySpan<double> entries = joined.Row(row);
                for (int y = 0; y < chances.Columns; y++)
                    chances[row % nodes, y] += TensorPrimitives.SumOfSquares(entries.Slice(y * rank, rank));
            }
            yield return chances;
            factor = Factorisations.Lq(own.Transposed()).Lower.Transposed();
        }
    }

    /// <summary>The squared cosine between two trains.</summary>
    public static double Fidelity(TensorTrain first, TensorTrain second)
    {
        DenseMatrix overlap = DenseMatrix.OfRow([1]);
        for (int site = 0; site < first.Sites; site++)
        {
            DenseMatrix core = first.Cores[site];
            overlap = core.Transposed() * (overlap * second.Wide(site)).Reshaped(core.Rows, second.Cores[site].Columns);
        }
        return Math.Min(1, overlap[0, 0] * overlap[0, 0]);
    }
}
