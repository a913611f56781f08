using System.Numerics.Tensors;

namespace Caustic.Engines.Grids;

/// <summary>
/// What the eikonal and semi-Lagrangian schemes share in polishing a point: the grid says which ways
/// a path may go, and the answer is the cost of the best of those paths, once optimised.
/// </summary>
internal static class Polishing
{
    /// <summary>With more points than this, each is read from the grid and no path is optimised.</summary>
    public const int MaxPoints = 256;

    /// <summary>The answer at a point that no path reaches.</summary>
    public static Jet Unreachable(int dimension)
    {
        double[] gradient = [.. Enumerable.Repeat(double.NaN, dimension)];
        double[] hessian = [.. Enumerable.Repeat(double.NaN, dimension * dimension)];
        return new Jet(double.PositiveInfinity, gradient, hessian);
    }

    /// <summary>Whether two gradients belong to different branches of S, and not to one found twice.</summary>
    public static bool AreDistinctBranches(double[] gradient, double[] other, double gradientTolerance)
    {
        // Empirical: half the tolerance tells branches apart. So does a fifth of a small gradient,
        // above a floor that keeps the noise in one that vanishes from counting.
        double absoluteGap = gradientTolerance / 2;
        double relativeGap = TensorPrimitives.Norm<double>(gradient) / 5 + gradientTolerance / 20;
        return TensorPrimitives.Distance<double>(gradient, other) > Math.Min(absoluteGap, relativeGap);
    }
}
