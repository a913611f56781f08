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
        int columns = shape[axis];
        int stride = 1;
        foreach (int side in shape.AsSpan(axis + 1)) stride *= side;
        int slabs = values.Length / (columns * stride);

        var result = new double[checked(slabs * rows * stride)];
        for (int i = 0; i < rows; i++)
        {
            double[] weights = row(i);
            for (int slab = 0; slab < slabs; slab++)
            {
                ReadOnlySpan<double> source = values.AsSpan(slab * columns * stride, columns * stride);
                Span<double> target = result.AsSpan((slab * rows + i) * stride, stride);
                if (stride == 1)
                {
                    target[0] = TensorPrimitives.Dot(source, weights);
                    continue;
                }
                for (int j = 0; j < columns; j++)
                {
                    if (weights[j] == 0) continue;
                    TensorPrimitives.MultiplyAdd(source.Slice(j * stride, stride), weights[j], target, target);
                }
            }
        }
        shape[axis] = rows;
        return result;
    }
}
