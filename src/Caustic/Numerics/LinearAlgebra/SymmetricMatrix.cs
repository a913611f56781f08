using MathNet.Numerics.LinearAlgebra.Double;

namespace Caustic.Numerics.LinearAlgebra;

internal readonly record struct MatrixEntry(int Row, int Column, double Size);

/// <summary>
/// A symmetric matrix that keeps only its entries that are not zero, so a diagonal or banded one costs O(d).
/// </summary>
/// <param name="rows">Each row's entries, in the order of their axes.</param>
internal sealed class SymmetricMatrix(SparseEntry[][] rows)
{
    /// <summary>The most entries of a matrix, its factor or its inverse: a full 2048 × 2048.</summary>
    public const int MaxEntries = 1 << 22;

    public int Dimension => rows.Length;
    public bool IsDiagonal => Lower.All(entry => entry.Row == entry.Column);

    /// <summary>The entries on and below the diagonal, row by row.</summary>
    public IEnumerable<MatrixEntry> Lower
    {
        get
        {
            for (int j = 0; j < rows.Length; j++)
            {
                foreach (SparseEntry entry in rows[j])
                {
                    if (entry.Axis > j) break;
                    yield return new MatrixEntry(j, entry.Axis, entry.Size);
                }
            }
        }
    }

    public double this[int j, int k]
    {
        get
        {
            int found = rows[j].AsSpan().BinarySearch(new AtAxis(k));
            return found >= 0 ? rows[j][found].Size : 0;
        }
    }

    public static implicit operator SymmetricMatrix(double[,] full)
    {
        int[] axes = [.. Enumerable.Range(0, full.GetLength(0))];
        SparseEntry[] RowOf(int j) => WithoutZeros(axes.Select(k => new SparseEntry(k, full[j, k])));
        return new SymmetricMatrix(Array.ConvertAll(axes, RowOf));
    }

    public static SymmetricMatrix Diagonal(IEnumerable<double> sizes) =>
        new([.. sizes.Select((size, k) => WithoutZeros([new SparseEntry(k, size)]))]);

    /// <exception cref="InsufficientMemoryException">There are more than <see cref="MaxEntries"/>.</exception>
    public static void RequireRoom(long entries)
    {
        if (entries > MaxEntries)
            throw new InsufficientMemoryException($"A matrix may have at most {MaxEntries} entries.");
    }

    public SparseEntry[] Row(int j) => rows[j];

    public SymmetricMatrix Times(double factor) =>
        new(Array.ConvertAll(rows, row => WithoutZeros(row.Scaled(factor))));

    public double[] Times(double[] vector) => Array.ConvertAll(rows, row => row.Dot(vector));

    /// <summary>The rows and columns of these axes, which are in increasing order.</summary>
    public SymmetricMatrix On(int[] axes)
    {
        SparseEntry Renumbered(SparseEntry entry) => entry with { Axis = Array.BinarySearch(axes, entry.Axis) };
        SparseEntry[] RowOf(int j) => [.. rows[j].Select(Renumbered).Where(entry => entry.Axis >= 0)];
        return new SymmetricMatrix(Array.ConvertAll(axes, RowOf));
    }

    public double[,] ToArray()
    {
        var full = new double[Dimension, Dimension];
        foreach (var (j, k, size) in Lower)
        {
            full[j, k] = size;
            full[k, j] = size;
        }
        return full;
    }

    /// <summary>
    /// M = Σ weight·e eᵀ. A singular M gives fewer terms, and one that is negative in some direction gives null.
    /// </summary>
    public List<WeightedSquare>? Squares() => PivotedCholesky.Decompose(this);

    /// <summary>The inverse of a positive matrix, one block of linked axes at a time.</summary>
    public SymmetricMatrix Inverse()
    {
        int[][] blocks = Blocks();
        RequireRoom(blocks.Sum(axes => (long)axes.Length * axes.Length));

        var inverse = new SparseEntry[Dimension][];
        foreach (int[] axes in blocks)
        {
            if (axes is [var only])
            {
                inverse[only] = [new SparseEntry(only, 1 / this[only, only])];
                continue;
            }

            // Rounding leaves the block's inverse not quite symmetric.
            var block = DenseMatrix.OfArray(On(axes).ToArray()).Inverse();
            foreach (var (j, row) in axes.Index())
            {
                var entries = axes.Select((column, k) => new SparseEntry(column, (block[j, k] + block[k, j]) / 2));
                inverse[row] = WithoutZeros(entries);
            }
        }
        return new SymmetricMatrix(inverse);
    }

    private static SparseEntry[] WithoutZeros(IEnumerable<SparseEntry> entries) =>
        [.. entries.Where(entry => entry.Size != 0)];

    /// <summary>The sets of axes that entries link, each in increasing order.</summary>
    private int[][] Blocks()
    {
        var linked = new DisjointSets(Dimension);
        foreach (MatrixEntry entry in Lower) linked.Merge(entry.Row, into: entry.Column);
        return [.. Enumerable.Range(0, Dimension).GroupBy(linked.Find).Select(block => block.ToArray())];
    }

    private readonly struct AtAxis(int axis) : IComparable<SparseEntry>
    {
        public int CompareTo(SparseEntry other) => axis - other.Axis;
    }
}
