using System.Numerics.Tensors;

namespace Caustic.Numerics.LinearAlgebra;

/// <summary>The modified Gram-Schmidt process: v ← v − (v·e)e for each basis vector e in turn.</summary>
internal static class GramSchmidt
{
    /// <summary>Makes a vector orthogonal to an orthonormal basis, in place.</summary>
    /// <returns>The norm of what is left.</returns>
    public static double Orthogonalise(double[] vector, List<double[]> basis) =>
        Orthogonalise(vector, basis, vector.Length);

    /// <summary>
    /// The same, where inner products and the norm take only the first <paramref name="dimension"/>
    /// components. The others are carried along, as the right side of a linear condition is.
    /// </summary>
    public static double Orthogonalise(double[] vector, List<double[]> basis, int dimension)
    {
        ReadOnlySpan<double> measured = vector.AsSpan(0, dimension);
        foreach (double[] unit in basis)
        {
            double projection = TensorPrimitives.Dot(unit.AsSpan(0, dimension), measured);
            TensorPrimitives.MultiplyAdd(unit, -projection, vector, vector);
        }
        return TensorPrimitives.Norm(measured);
    }
}
