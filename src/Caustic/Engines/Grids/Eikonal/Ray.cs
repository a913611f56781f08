using System.Numerics.Tensors;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>A polyline from a point to an origin. No segment of it enters an obstacle.</summary>
/// <param name="Vertices">From the point to the origin.</param>
/// <param name="Cost">The integral of the slowness along it, plus S0 at its end.</param>
/// <param name="ResidualError">What the last doubling of the vertices gained, which bounds what more would.</param>
internal sealed record Ray(List<double[]> Vertices, double Cost, double ResidualError)
{
    /// <summary>The error that bending leaves in the gradient at its start.</summary>
    public double GradientError { get; init; }

    public double Length => Vertices.Zip(Vertices.Skip(1), Distance).Sum();

    public static double Distance(double[] a, double[] b) => TensorPrimitives.Distance<double>(a, b);

    /// <summary>The point a fraction of the way from a to b.</summary>
    public static double[] Between(double[] a, double[] b, double fraction) =>
        [.. a.Select((coordinate, k) => coordinate + fraction * (b[k] - coordinate))];
}
