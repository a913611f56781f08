using System.Numerics;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Train.Cores;

/// <summary>The LQ and singular value decompositions of matrices that have a few dozen rows.</summary>
internal static class Factorisations
{
    /// <summary>From rounding: a row of which only this fraction is new depends on those before it.</summary>
    private const double DependentFraction = 1e-15;

    /// <summary>A row that keeps this much of its squared length needs no second pass.</summary>
    private const double SafeFraction = 0.25;

    /// <summary>From rounding: rows at this cosine are orthogonal.</summary>
    private const double OrthogonalCosine = 1e-14;

    private const int MaxSweeps = 30;

    /// <summary>
    /// A = L·Q, by Gram-Schmidt with a second pass. Q has orthonormal rows, one for each independent row of A, and
    /// takes over A's storage.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static (DenseMatrix Lower, DenseMatrix Basis) Lq(DenseMatrix matrix)
    {
        var upper = new DenseMatrix(matrix.Rows, matrix.Rows, matrix.IsComplex);
        int rank = 0;
        for (int row = 0; row < matrix.Rows; row++)
        {
            double before = RowOperations.Dot(matrix, row, row).Real;
            double after = ProjectOut(matrix, row, rank, upper);
            if (after < SafeFraction * before) after = ProjectOut(matrix, row, rank, upper);
            if (rank == matrix.Columns || after <= DependentFraction * DependentFraction * before) continue;

            upper[rank, row] = Math.Sqrt(after);
            RowOperations.Assign(matrix, rank, 1 / Math.Sqrt(after), matrix, row);
            rank++;
        }

        // A matrix of zeros keeps one row, so that no shape is empty.
        rank = Math.Max(1, rank);
        return (upper.Reshaped(rank, matrix.Rows).Transposed(), matrix.Reshaped(rank, matrix.Columns));
    }

    /// <summary>
    /// The squared singular values, largest first, and the right singular vectors as rows: Hestenes' one-sided Jacobi
    /// method. It overwrites the matrix. Rows with less than the negligible squared length are left as they fall.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static (double[] Squares, DenseMatrix Vectors) Svd(DenseMatrix matrix, double negligible)
    {
        var squares = new double[matrix.Rows];
        bool hasRotated = true;
        for (int sweep = 0; ; sweep++)
        {
            for (int row = 0; row < squares.Length; row++) squares[row] = RowOperations.Dot(matrix, row, row).Real;
            if (!hasRotated || sweep == MaxSweeps) break;

            hasRotated = false;
            for (int a = 0; a < squares.Length; a++)
            {
                for (int b = a + 1; b < squares.Length; b++)
                {
                    if (Math.Min(squares[a], squares[b]) > negligible) hasRotated |= Rotate(matrix, a, b, squares);
                }
            }
        }

        int[] order = [.. Enumerable.Range(0, squares.Length).OrderByDescending(row => squares[row])];
        var vectors = new DenseMatrix(matrix.Rows, matrix.Columns, matrix.IsComplex);
        for (int i = 0; i < order.Length && squares[order[i]] > 0; i++)
            RowOperations.Assign(vectors, i, 1 / Math.Sqrt(squares[order[i]]), matrix, order[i]);
        return (Array.ConvertAll(order, row => squares[row]), vectors);
    }

    /// <summary>Takes the first rows out of another, and gives the squared length that is left.</summary>
    [MethodImpl(Simd.Hot)]
    private static double ProjectOut(DenseMatrix matrix, int row, int rank, DenseMatrix coefficients)
    {
        for (int earlier = 0; earlier < rank; earlier++)
        {
            Complex overlap = RowOperations.Dot(matrix, row, earlier);
            RowOperations.Add(matrix, row, -overlap, earlier);
            coefficients[earlier, row] += overlap.Real;
            if (matrix.IsComplex) coefficients.ImaginaryRow(earlier)[row] += overlap.Imaginary;
        }
        return RowOperations.Dot(matrix, row, row).Real;
    }

    /// <summary>Makes two rows orthogonal; false if they were.</summary>
    [MethodImpl(Simd.Hot)]
    private static bool Rotate(DenseMatrix matrix, int a, int b, double[] squares)
    {
        Complex product = RowOperations.Dot(matrix, a, b);
        double squaredOverlap = product.Real * product.Real + product.Imaginary * product.Imaginary;
        if (squaredOverlap <= OrthogonalCosine * OrthogonalCosine * squares[a] * squares[b]) return false;

        double overlap = product.Real;
        if (matrix.IsComplex)
        {
            // A phase on one row makes the overlap real.
            overlap = Math.Sqrt(squaredOverlap);
            Complex phase = product / overlap;
            RowOperations.Rotate(matrix.Row(b), matrix.ImaginaryRow(b), phase.Real, phase.Imaginary);
        }

        double cotangent = (squares[b] - squares[a]) / (2 * overlap);
        double tan = Math.CopySign(1, cotangent) / (Math.Abs(cotangent) + Math.Sqrt(1 + cotangent * cotangent));
        double cos = 1 / Math.Sqrt(1 + tan * tan);
        RowOperations.Rotate(matrix.Row(a), matrix.Row(b), cos, cos * tan);
        if (matrix.IsComplex) RowOperations.Rotate(matrix.ImaginaryRow(a), matrix.ImaginaryRow(b), cos, cos * tan);
        squares[a] -= tan * overlap;
        squares[b] += tan * overlap;
        return true;
    }
}
