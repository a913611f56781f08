using Caustic.Numerics.Interpolation;

namespace Caustic.Engines.Grids.Obstacles;

/// <summary>Finite differences that span no obstacle, and so shrink in a narrow passage.</summary>
internal static class ClearDifference
{
    /// <summary>The steps are divided by this while both sides of some axis are blocked.</summary>
    private const double ShrinkFactor = 8;

    /// <summary>Rounding: a difference over less than this fraction of 1 + |x| keeps too few digits.</summary>
    private const double MinRelativeStep = 1e-7;

    /// <summary>The gradient at x of a function that is evaluated at several points at once.</summary>
    public static double[] Gradient(
        double[] x, Func<int, double> step, Obstacle? obstacle, Func<double[][], double[]> valuesAt)
    {
        double[][] neighbours = FiniteDifference.Neighbours(x, step);
        double[] values = valuesAt([x, .. neighbours]);
        double centre = values[0];
        double[] around = values[1..];

        // A segment costs 0, or +∞ if it is blocked, which makes that difference one-sided.
        var segments = new Segments(x.Length);
        foreach (double[] neighbour in neighbours) segments.Add(x, neighbour);
        obstacle?.Block(segments);
        for (int n = 0; n < neighbours.Length; n++) around[n] += segments.Costs[n];

        double[] gradient = FiniteDifference.Gradient(centre, around, step);
        bool isBlocked = obstacle is not null && !Array.TrueForAll(gradient, double.IsFinite);
        bool canShrink = step(0) > MinRelativeStep * (1 + Math.Abs(x[0]));
        return isBlocked && canShrink && double.IsFinite(centre)
            ? Gradient(x, k => step(k) / ShrinkFactor, obstacle, valuesAt)
            : gradient;
    }
}
