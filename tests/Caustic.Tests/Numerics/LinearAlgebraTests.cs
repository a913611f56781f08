using Caustic.Numerics;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Tests.Numerics;

public class LinearAlgebraTests
{
    /// <summary>L Lᵀ for L = [2, 0, 0; 6, 1, 0; −8, 5, 3].</summary>
    private static readonly double[,] Positive = { { 4, 12, -16 }, { 12, 37, -43 }, { -16, -43, 98 } };

    private static void AssertNear(IEnumerable<double> expected, IEnumerable<double> found) =>
        Assert.Equal(expected, found, (a, b) => Math.Abs(a - b) < 1e-11);

    [Fact]
    public void A_Cholesky_factor_is_the_known_one() =>
        AssertNear([2, 0, 0, 6, 1, 0, -8, 5, 3],
            Triangular.Factor(3, (i, j) => Positive[i, j], 0).SelectMany(row => row));

    [Fact]
    public void A_pivot_that_is_too_small_or_undefined_gives_no_factor()
    {
        Assert.Null(Triangular.Factor(3, (i, j) => Positive[i, j], leastPivot: 1));
        Assert.Null(Triangular.Factor(2, (_, _) => 1, 0));
        Assert.Null(Triangular.Factor(2, (_, _) => double.NaN, 0));
    }

    [Fact]
    public void Two_triangular_solves_invert_the_matrix()
    {
        double[][] lower = Triangular.Factor(3, (i, j) => Positive[i, j], 0);

        // The matrix times the columns (1, 2, 3) and (1, 0, 0).
        double[][] rows = [[-20, 4], [-43, 12], [192, -16]];
        Triangular.Solve(lower, rows);
        Triangular.SolveTransposed(lower, rows);
        AssertNear([1, 1, 2, 0, 3, 0], rows.SelectMany(row => row));
    }

    [Fact]
    public void A_sparse_inverse_undoes_its_matrix()
    {
        SymmetricMatrix matrix = new double[,] { { 2, 0, 1 }, { 0, 5, 0 }, { 1, 0, 3 } };
        AssertNear([1, -2, 3], matrix.Inverse().Times(matrix.Times([1, -2, 3])));
    }

    [Fact]
    public void Gram_Schmidt_leaves_the_orthogonal_part_and_carries_a_right_side_along()
    {
        double[] vector = [3, 4, 12];
        Assert.Equal(5, GramSchmidt.Orthogonalise(vector, [[0, 0, 1]]));
        Assert.Equal([3, 4, 0], vector);

        // Given x = 2, the condition x + 3y = 8 becomes 3y = 6.
        double[] condition = [1, 3, 8];
        Assert.Equal(3, GramSchmidt.Orthogonalise(condition, [[1, 0, 2]], dimension: 2));
        Assert.Equal([0, 3, 6], condition);
    }

    [Fact]
    public void A_merged_set_keeps_the_root_of_the_one_that_it_joins()
    {
        var sets = new DisjointSets(5);
        sets.Merge(0, into: 1);
        sets.Merge(2, into: 3);
        sets.Merge(0, into: 2);
        Assert.Equal([3, 3, 3, 3, 4], Enumerable.Range(0, 5).Select(sets.Find));
    }
}
