using MathNet.Numerics.LinearAlgebra.Double;

namespace Caustic.Numerics.LinearAlgebra;

/// <summary>A symmetric matrix that keeps only its entries that are not zero, so a diagonal or banded one costs O(d).</summary>
/// <param name="rows">Each row's entries, in the order of their axes.</param>
internal sealed class SymmetricMatrix((int Axis, double Size)[][] rows)
{
    /// <summary>The most entries of a matrix, its factor or its inverse: a full 2048 × 2048.</summary>
    public const int MostEntries = 1 << 22;

    public int Dimension => rows.Length;
    public bool IsDiagonal => Lower.All(entry => entry.Row == entry.Column);

    /// <summary>The entries on and below the diagonal, row by row.</summary>
    public IEnumerable<(int Row, int Column, double Size)> Lower =>
        rows.SelectMany((row, j) => row.TakeWhile(entry => entry.Axis <= j).Select(entry => (j, entry.Axis, entry.Size)));

    public double this[int j, int k] => rows[j].AsSpan().BinarySearch(new AtAxis(k)) is >= 0 and var at ? rows[j][at].Size : 0;

    public static implicit operator SymmetricMatrix(double[,] full)
    {
        int[] axes = [.. Enumerable.Range(0, full.GetLength(0))];
        return new(Array.ConvertAll(axes, j => axes.Where(k => full[j, k] != 0).Select(k => (k, full[j, k])).ToArray()));
    }

    public static SymmetricMatrix Diagonal(IEnumerable<double> sizes) =>
        new([.. sizes.Select((size, k) => size == 0 ? [] : new[] { (k, size) })]);

    /// <exception cref="InsufficientMemoryException">There are more than <see cref="MostEntries"/>.</exception>
    public static void RequireRoom(long entries)
    {
        if (entries > MostEntries) throw new InsufficientMemoryException($"A matrix may have at most {MostEntries} entries.");
    }

    /// <summary>A sparse vector with its zeros put in.</summary>
    public static double[] Full((int Axis, double Size)[] entries, int dimension)
    {
        var vector = new double[dimension];
        foreach (var (axis, size) in entries) vector[axis] = size;
        return vector;
    }

    public (int Axis, double Size)[] Row(int j) => rows[j];

    public SymmetricMatrix Times(double factor) => new(Array.ConvertAll(rows,
        row => row.Select(entry => entry with { Size = factor * entry.Size }).Where(entry => entry.Size != 0).ToArray()));

    public double[] Times(double[] vector) => Array.ConvertAll(rows, row => row.Sum(entry => entry.Size * vector[entry.Axis]));

    /// <summary>The rows and columns of these axes, which are in increasing order.</summary>
    public SymmetricMatrix On(int[] axes) => new(Array.ConvertAll(axes, j =>
        rows[j].Select(entry => entry with { Axis = Array.BinarySearch(axes, entry.Axis) }).Where(entry => entry.Axis >= 0).ToArray()));

    public double[,] ToArray()
    {
        var full = new double[Dimension, Dimension];
        foreach (var (j, k, size) in Lower) full[j, k] = full[k, j] = size;
        return full;
    }

    /// <summary>
    /// M = Σ weight·e eᵀ, by Cholesky's elimination with the largest pivot first. A singular M gives fewer terms,
    /// and one that is negative in some direction gives null.
    /// </summary>
    public List<(double Weight, (int Axis, double Size)[] Direction)>? Squares()
    {
        var squares = new List<(double Weight, (int Axis, double Size)[] Direction)>();
        double[] rest = [.. rows.Select((_, k) => this[k, k])], scales = Array.ConvertAll(rest, size => 1e-6 * Math.Sqrt(Math.Abs(size)));
        var touching = Array.ConvertAll(rows, _ => new List<(int Square, double Size)>());
        var (sum, done, entries) = (new SparseSum(Dimension), new bool[Dimension], 0L);
        (int Axis, double Size)[] Remainder(int j)
        {
            sum.Add(1, rows[j]);
            foreach (var (square, size) in touching[j]) sum.Add(-squares[square].Weight * size, squares[square].Direction);
            return Array.FindAll(sum.Take(), entry => !done[entry.Axis] && Math.Abs(entry.Size) > scales[j] * scales[entry.Axis]);
        }

        // What is left of a diagonal entry only falls, so a stale place in the queue is put right when its turn comes.
        var queue = new PriorityQueue<int, (double Negated, int Axis)>(rest.Select((size, k) => (k, (-size, k))));
        while (queue.TryDequeue(out int pivot, out var place))
        {
            double weight = rest[pivot];
            if (!(weight > scales[pivot] * scales[pivot])) continue;
            if (weight != -place.Negated)
            {
                queue.Enqueue(pivot, (-weight, pivot));
                continue;
            }
            (int Axis, double Size)[] direction =
                Array.ConvertAll(Remainder(pivot), entry => (entry.Axis, entry.Axis == pivot ? 1 : entry.Size / weight));
            RequireRoom(entries += direction.Length);
            foreach (var (axis, size) in direction)
            {
                rest[axis] -= weight * size * size;
                touching[axis].Add((squares.Count, size));
            }
            done[pivot] = true;
            squares.Add((weight, direction));
        }
        return Enumerable.Range(0, Dimension).All(k => done[k] || Remainder(k).Length == 0) ? squares : null;
    }

    /// <summary>The inverse of a positive matrix, one group of linked axes at a time.</summary>
    public SymmetricMatrix Inverse()
    {
        List<int[]> groups = Groups();
        RequireRoom(groups.Sum(axes => (long)axes.Length * axes.Length));
        var inverse = new (int Axis, double Size)[Dimension][];
        foreach (int[] axes in groups)
        {
            if (axes is [var only])
            {
                inverse[only] = [(only, 1 / this[only, only])];
                continue;
            }
            var block = DenseMatrix.OfArray(On(axes).ToArray()).Inverse();
            foreach (var (j, axis) in axes.Index())
                inverse[axis] = [.. axes.Select((other, k) => (other, Size: (block[j, k] + block[k, j]) / 2)).Where(e => e.Size != 0)];
        }
        return new(inverse);
    }

    private List<int[]> Groups()
    {
        var (groups, seen) = (new List<int[]>(), new HashSet<int>());
        foreach (int first in Enumerable.Range(0, Dimension).Where(seen.Add))
        {
            List<int> group = [first];
            for (int i = 0; i < group.Count; i++) group.AddRange(rows[group[i]].Select(entry => entry.Axis).Where(seen.Add));
            groups.Add([.. group.Order()]);
        }
        return groups;
    }

    private readonly struct AtAxis(int axis) : IComparable<(int Axis, double Size)>
    {
        public int CompareTo((int Axis, double Size) other) => axis - other.Axis;
    }
}

/// <summary>Adds up sparse vectors, at a cost in proportion to their entries.</summary>
internal sealed class SparseSum(int dimension)
{
    private readonly double[] sums = new double[dimension], largest = new double[dimension];
    private readonly List<int> axes = [];

    public void Add(double weight, (int Axis, double Size)[] vector)
    {
        foreach (var (axis, size) in vector)
        {
            double term = weight * size;
            if (term == 0) continue;
            if (largest[axis] == 0) axes.Add(axis);
            if (!(Math.Abs(term) <= largest[axis])) largest[axis] = Math.Abs(term);
            sums[axis] += term;
        }
    }

    /// <summary>The sum, without the entries that cancel up to rounding. The next sum starts from zero.</summary>
    public (int Axis, double Size)[] Take()
    {
        axes.Sort();
        var entries = new List<(int, double)>(axes.Count);
        foreach (int axis in axes)
        {
            if (!(Math.Abs(sums[axis]) < 1e-15 * largest[axis])) entries.Add((axis, sums[axis]));
            sums[axis] = largest[axis] = 0;
        }
        axes.Clear();
        return [.. entries];
    }
}
