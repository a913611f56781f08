using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Train.Cores;

/// <summary>
/// Cuts a matrix to a low rank, by the randomised SVD of Halko, Martinsson and Tropp (SIAM Review 53, 2011): T's rows
/// are spanned by a few random sums of them, and only T's part in that span is decomposed.
/// </summary>
/// <param name="Accuracy">
/// Each cut drops a tail of at most this relative 2-norm, unless the rank is at its limit.
/// </param>
/// <param name="MaxRank">That limit.</param>
internal sealed record Truncation(double Accuracy, int MaxRank)
{
    /// <summary>Empirical: the sums beyond the expected rank, and how many must prove to be spare.</summary>
    private const int ExtraSums = 6, SpareSums = 3;

    /// <summary>A direction this far below the tail, in its square, is not worth an exact singular value.</summary>
    private const double NegligibleShare = 1e-8;

    private static readonly Lock PoolLock = new();
    private static double[] normalPool = [];

    /// <summary>T ≈ Left·Right, where Left has orthonormal columns.</summary>
    public Cut Apply(IImplicitMatrix matrix, int expectedRank)
    {
        int fullRank = Math.Min(matrix.Rows, matrix.Columns);
        int mostSums = Math.Min(fullRank + SpareSums, MaxRank + MaxRank / 4 + ExtraSums);
        for (int sums = expectedRank + expectedRank / 4 + ExtraSums; ; sums += sums / 2)
        {
            sums = Math.Min(sums, mostSums);
            if (sums >= matrix.Columns) return Exactly(matrix.Transposed());

            DenseMatrix span = Factorisations.Lq(matrix.RowSums(Gaussian(sums, matrix.Rows))).Basis;
            Cut cut = Exactly(matrix.ColumnSums(span.Conjugated()));
            if (cut.Rank + SpareSums <= sums || sums == mostSums) return cut with { Right = cut.Right * span };
        }
    }

    /// <summary>The same numbers in every run, so that no answer depends on a seed or on threads.</summary>
    private static DenseMatrix Gaussian(int rows, int columns)
    {
        lock (PoolLock)
        {
            if (normalPool.Length < rows * columns)
            {
                var random = new RandomStream(0);
                normalPool = new double[2 * rows * columns];
                for (int i = 0; i < normalPool.Length; i++) normalPool[i] = random.Normal();
            }
            return new DenseMatrix(rows, columns, normalPool, null);
        }
    }

    /// <summary>The best cut of a tall matrix, from its transpose, which is overwritten.</summary>
    private Cut Exactly(DenseMatrix transposed)
    {
        var (lower, basis) = Factorisations.Lq(transposed);
        DenseMatrix upper = lower.Transposed();
        double total = Math.Pow(lower.Norm, 2);
        double allowed = Accuracy * Accuracy * total;
        var (squares, vectors) = Factorisations.Svd(lower, NegligibleShare * allowed);

        int rank = squares.Length;
        int most = Math.Min(MaxRank, basis.Rows);
        double tail = 0;
        while (rank > 1 && (rank > most || tail + squares[rank - 1] <= allowed)) tail += squares[--rank];

        DenseMatrix kept = vectors.Reshaped(rank, vectors.Columns);
        double excess = rank == MaxRank && tail > allowed ? Math.Sqrt(tail / total) : 0;
        return new Cut((kept * basis).Transposed(), kept.Conjugated() * upper, excess);
    }

    /// <param name="Left">It has orthonormal columns.</param>
    /// <param name="Right">It carries the norm.</param>
    /// <param name="Excess">The relative tail, if the limit on the rank made it larger than the accuracy; or 0.</param>
    internal sealed record Cut(DenseMatrix Left, DenseMatrix Right, double Excess)
    {
        public int Rank => Left.Columns;
    }
}
