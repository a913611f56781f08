namespace Caustic.Engines.Train.Cores;

/// <summary>
/// Two cores and the factor of their bond, as the matrix T[(x, α), (y, β)] = G[x, y]·Σ_γ A[α, x, γ]·B[γ, y, β]. It is
/// never formed: a sum of its rows takes 2nr² + n²r products in place of n²r².
/// </summary>
/// <param name="left">A, with a row for each α and x.</param>
/// <param name="factor">G.</param>
/// <param name="right">B, with a row for each γ and y.</param>
internal sealed class JoinedCores(DenseMatrix left, DenseMatrix factor, DenseMatrix right) : IImplicitMatrix
{
    public int Rows => left.Rows;
    public int Columns => factor.Columns * right.Columns;

    private int LeftRank => left.Rows / factor.Rows;
    private int MiddleRank => left.Columns;

    public DenseMatrix RowSums(DenseMatrix weights) =>
        Contracted(weights, left.Interleaved(LeftRank), factor.Transposed(), right.Interleaved(MiddleRank));

    public DenseMatrix ColumnSums(DenseMatrix weights)
    {
        DenseMatrix first = right.Reshaped(MiddleRank, Columns).Transposed();
        DenseMatrix last = left.Reshaped(LeftRank, left.Count / LeftRank).Transposed();
        return Contracted(weights, first, factor, last.Reshaped(factor.Rows * MiddleRank, LeftRank));
    }

    public DenseMatrix Transposed()
    {
        var identity = new DenseMatrix(Columns, Columns);
        for (int i = 0; i < Columns; i++) identity[i, i] = 1;
        return ColumnSums(identity);
    }

    /// <summary>Takes weights through one core node by node, across the bond, and through the other core.</summary>
    /// <param name="weights">A row for each sum, and a column for each node and outer index of the first core.</param>
    /// <param name="first">A block for each node, from the outer index to the inner.</param>
    /// <param name="across">A row for each node of the last core, and a column for each of the first.</param>
    /// <param name="last">A block for each node, from the inner index to the outer.</param>
    private static DenseMatrix Contracted(DenseMatrix weights, DenseMatrix first, DenseMatrix across, DenseMatrix last)
    {
        int sums = weights.Rows, from = across.Columns, to = across.Rows, inner = first.Columns;
        DenseMatrix byNode = weights.Reshaped(sums * from, weights.Columns / from).Interleaved(sums);
        DenseMatrix before = MatrixProduct.OfBlocks(byNode, first, blocks: from);
        DenseMatrix after = across * before.Reshaped(from, sums * inner);
        DenseMatrix result = MatrixProduct.OfBlocks(after.Reshaped(to * sums, inner), last, blocks: to);
        return result.Interleaved(to).Reshaped(sums, to * last.Columns);
    }
}
