using System.Numerics.Tensors;

namespace Caustic.Numerics.LinearAlgebra;

/// <summary>Cholesky factors, stored by rows. A fit makes thousands of tiny ones and expects some to fail, so none throws.</summary>
internal static class Triangular
{
    public static double[][] Square(int size) => [.. Enumerable.Range(0, size).Select(_ => new double[size])];

    /// <summary>The lower L with L Lᵀ = matrix; null if a pivot is not above the least allowed.</summary>
    public static double[][]? Factor(int size, Func<int, int, double> matrix, double leastPivot)
    {
        double[][] lower = Square(size);
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                double rest = matrix(i, j) - TensorPrimitives.Dot<double>(lower[i].AsSpan(0, j), lower[j].AsSpan(0, j));
                if (j == i && !(rest > leastPivot && double.IsFinite(rest))) return null;
                lower[i][j] = j == i ? Math.Sqrt(rest) : rest / lower[j][j];
            }
        }
        return lower;
    }

    /// <summary>rows ← L⁻¹ rows.</summary>
    public static void Solve(double[][] lower, double[][] rows)
    {
        for (int i = 0; i < rows.Length; i++)
        {
            for (int j = 0; j < i; j++) TensorPrimitives.MultiplyAdd<double>(rows[j], -lower[i][j], rows[i], rows[i]);
            TensorPrimitives.Divide<double>(rows[i], lower[i][i], rows[i]);
        }
    }

    /// <summary>rows ← L⁻ᵀ rows.</summary>
    public static void SolveTransposed(double[][] lower, double[][] rows)
    {
        for (int i = rows.Length - 1; i >= 0; i--)
        {
            for (int j = i + 1; j < rows.Length; j++) TensorPrimitives.MultiplyAdd<double>(rows[j], -lower[j][i], rows[i], rows[i]);
            TensorPrimitives.Divide<double>(rows[i], lower[i][i], rows[i]);
        }
    }
}
