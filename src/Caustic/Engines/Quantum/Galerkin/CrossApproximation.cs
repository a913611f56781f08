using System.Numerics.Tensors;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>
/// Writes an array as a sum of products of one vector for each axis. Gaussian elimination with complete pivoting
/// separates the first axis from the others, and those are then separated in turn.
/// </summary>
internal static class CrossApproximation
{
    /// <summary>From rounding: what is left out, relative to the largest entry.</summary>
    private const double Negligible = 1e-12;

    /// <param name="values">In C order. They are overwritten.</param>
    /// <param name="shape">Of the array.</param>
    public static List<double[][]> Of(double[] values, int[] shape) =>
        Separate(values, shape, Negligible * Math.Abs(TensorPrimitives.MaxMagnitude(values)));

    private static List<double[][]> Separate(double[] values, int[] shape, double negligible)
    {
        if (shape.Length == 1) return [[values]];

        var products = new List<double[][]>();
        int rowLength = values.Length / shape[0];
        for (int rank = 0; rank < Math.Min(shape[0], rowLength); rank++)
        {
            int pivot = TensorPrimitives.IndexOfMaxMagnitude(values);
            if (Math.Abs(values[pivot]) <= negligible) break;

            double[] row = values.AsSpan(pivot - pivot % rowLength, rowLength).ToArray();
            var column = new double[shape[0]];
            for (int i = 0; i < column.Length; i++)
            {
                Span<double> residual = values.AsSpan(i * rowLength, rowLength);
                column[i] = residual[pivot % rowLength] / row[pivot % rowLength];
                TensorPrimitives.MultiplyAdd(row, -column[i], residual, residual);
            }
            foreach (double[][] rest in Separate(row, shape[1..], negligible)) products.Add([column, .. rest]);
        }
        return products;
    }
}
