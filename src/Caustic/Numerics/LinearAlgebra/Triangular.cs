using System.Numerics.Tensors;

namespace Caustic.Numerics.LinearAlgebra;

/// <summary>
/// Cholesky factors, stored by rows. A fit makes thousands of tiny ones and expects some to fail,
/// so none throws.
/// </summary>
internal static class Triangular
{
    /// <summary>A square matrix of zeros.</summary>
    public static double[][] Square(int size) => [.. Enumerable.Range(0, size).Select(_ => new double[size])];

    /// <summary>The lower L with L Lᵀ = matrix; null if a pivot is not above the least allowed.</summary>
    public static double[][]? Factor(int size, Func<int, int, double> matrix, double leastPivot)
    {
        double[][] lower = Square(size);
        double Remainder(int i, int j) =>
            matrix(i, j) - TensorPrimitives.Dot<double>(lower[i].AsSpan(0, j), lower[j].AsSpan(0, j));

        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < i; j++) lower[i][j] = Remainder(i, j) / lower[j][j];

            double pivot = Remainder(i, i);
            if (!double.IsFinite(pivot) || pivot <= leastPivot) return null;
            lower[i][i] = Math.Sqrt(pivot);
        }
        return lower;
    }

    /// <summary>rows ← L⁻¹ rows, by forward substitution.</summary>
    public static void Solve(double[][] lower, double[][] rows)
    {
        for (int i = 0; i < rows.Length; i++)
        {
            for (int j = 0; j < i; j++)
                TensorPrimitives.MultiplyAdd<double>(rows[j], -lower[i][j], rows[i], rows[i]);
            TensorPrimitives.Divide<double>(rows[i], lower[i][i], rows[i]);
        }
    }

    /// <summary>rows ← L⁻ᵀ rows, by back substitution.</summary>
    public static void SolveTransposed(double[][] lower, double[][] rows)
    {
        for (int i = rows.Length - 1; i >= 0; i--)
        {
            for (int j = i + 1; j < rows.Length; j++)
                TensorPrimitives.MultiplyAdd<double>(rows[j], -lower[j][i], rows[i], rows[i]);
            TensorPrimitives.Divide<double>(rows[i], lower[i][i], rows[i]);
        }
    }
}
