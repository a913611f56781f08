namespace Caustic.Numerics.LinearAlgebra;

/// <summary>One entry of a sparse vector, which is an array of those that are not zero, by rising axis.</summary>
internal readonly record struct SparseEntry(int Axis, double Size);

/// <summary>Operations on a vector that keeps only its entries that are not zero.</summary>
internal static class SparseVector
{
    /// <summary>The vector with its zeros put in.</summary>
    public static double[] ToDense(this SparseEntry[] vector, int dimension)
    {
        var dense = new double[dimension];
        foreach (SparseEntry entry in vector) dense[entry.Axis] = entry.Size;
        return dense;
    }

    public static SparseEntry[] Scaled(this SparseEntry[] vector, double factor) =>
        Array.ConvertAll(vector, entry => entry with { Size = factor * entry.Size });

    public static double Dot(this SparseEntry[] vector, ReadOnlySpan<double> dense)
    {
        double sum = 0;
        foreach (SparseEntry entry in vector) sum += entry.Size * dense[entry.Axis];
        return sum;
    }
}
