namespace Caustic.Numerics.LinearAlgebra;

/// <summary>One term, Weight·e eᵀ, of a matrix that is written as a sum of squares.</summary>
internal readonly record struct WeightedSquare(double Weight, SparseEntry[] Direction);

/// <summary>
/// Cholesky's elimination of a sparse symmetric matrix, with the largest pivot first. It writes
/// M = Σ weight·e eᵀ, and accepts a singular M.
/// </summary>
internal sealed class PivotedCholesky
{
    /// <summary>Rounding: what is left of M_jk counts as zero below the square of this times √(M_jj M_kk).</summary>
    private const double RootTolerance = 1e-6;

    private readonly SymmetricMatrix matrix;
    private readonly List<WeightedSquare> squares = [];
    private readonly SparseSum sum;

    /// <summary>What the squares so far leave of each diagonal entry.</summary>
    private readonly double[] diagonal;

    /// <summary>What is left of entry jk counts as zero up to the product of items j and k.</summary>
    private readonly double[] tolerances;

    /// <summary>For each axis, the squares whose direction has a component along it.</summary>
    private readonly List<(int Square, double Component)>[] squaresOnAxis;
    private readonly bool[] isEliminated;
    private long entries;

    private PivotedCholesky(SymmetricMatrix matrix)
    {
        this.matrix = matrix;
        sum = new SparseSum(matrix.Dimension);
        diagonal = [.. Enumerable.Range(0, matrix.Dimension).Select(k => matrix[k, k])];
        tolerances = Array.ConvertAll(diagonal, entry => RootTolerance * Math.Sqrt(Math.Abs(entry)));
        squaresOnAxis = Array.ConvertAll(diagonal, _ => new List<(int, double)>());
        isEliminated = new bool[matrix.Dimension];
    }

    /// <summary>As many squares as the matrix's rank; null if it is negative in some direction.</summary>
    public static List<WeightedSquare>? Decompose(SymmetricMatrix matrix) => new PivotedCholesky(matrix).Run();

    private List<WeightedSquare>? Run()
    {
        var queue = new PriorityQueue<int, (double NegatedPivot, int Axis)>();
        for (int axis = 0; axis < diagonal.Length; axis++) queue.Enqueue(axis, (-diagonal[axis], axis));

        while (queue.TryDequeue(out int axis, out var priority))
        {
            double pivot = diagonal[axis];
            bool isPositive = pivot > tolerances[axis] * tolerances[axis];
            if (!isPositive) continue;

            // A diagonal entry only falls, so a stale place in the queue is put right when its turn comes.
            if (pivot == -priority.NegatedPivot) Eliminate(axis, pivot);
            else queue.Enqueue(axis, (-pivot, axis));
        }

        for (int axis = 0; axis < diagonal.Length; axis++)
        {
            if (!isEliminated[axis] && RemainderOfRow(axis).Length > 0) return null;
        }
        return squares;
    }

    private void Eliminate(int pivotAxis, double pivot)
    {
        SparseEntry[] direction = Array.ConvertAll(RemainderOfRow(pivotAxis),
            entry => entry with { Size = entry.Axis == pivotAxis ? 1 : entry.Size / pivot });
        entries += direction.Length;
        SymmetricMatrix.RequireRoom(entries);

        foreach (var (axis, component) in direction)
        {
            diagonal[axis] -= pivot * component * component;
            squaresOnAxis[axis].Add((squares.Count, component));
        }
        isEliminated[pivotAxis] = true;
        squares.Add(new WeightedSquare(pivot, direction));
    }

    /// <summary>What the squares so far leave of row j, on the axes that are not yet eliminated.</summary>
    private SparseEntry[] RemainderOfRow(int j)
    {
        sum.Add(1, matrix.Row(j));
        foreach (var (square, component) in squaresOnAxis[j])
            sum.Add(-squares[square].Weight * component, squares[square].Direction);

        return Array.FindAll(sum.Take(),
            entry => !isEliminated[entry.Axis] && Math.Abs(entry.Size) > tolerances[j] * tolerances[entry.Axis]);
    }
}
