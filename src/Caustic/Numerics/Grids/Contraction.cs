using System.Numerics.Tensors;

namespace Caustic.Numerics.Grids;

/// <summary>Applies a matrix along one axis of an array in C order.</summary>
internal static class Contraction
{
    /// <param name="values">The array.</param>
    /// <param name="shape">Its shape, which is updated to the result's.</param>
    /// <param name="axis">It is replaced by its products with the rows.</param>
    /// <param name="rows">How many there are.</param>
    /// <param name="row">Gives each once, so the matrix need never be held whole.</param>
    public static double[] Along(double[] values, int[] shape, int axis, int rows, Func<int, double[]> row)
    {
        int size = shape[axis], inner = 1;
        foreach (int side in shape.AsSpan(axis + 1)) inner *= side;
        int outer = values.Length / (size * inner);
        var result = new double[checked(outer * rows * inner)];
        for (int i = 0; i < rows; i++)
        {
            double[] weights = row(i);
            for (int slab = 0; slab < outer; slab++)
            {
                ReadOnlySpan<double> source = values.AsSpan(slab * size * inner, size * inner);
                Span<double> target = result.AsSpan((slab * rows + i) * inner, inner);
                if (inner == 1) target[0] = TensorPrimitives.Dot(source, weights);
                for (int j = 0; inner > 1 && j < size; j++)
                    if (weights[j] != 0) TensorPrimitives.MultiplyAdd(source.Slice(j * inner, inner), weights[j], target, target);
            }
        }
        shape[axis] = rows;
        return result;
    }
}
