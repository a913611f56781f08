using Caustic.Numerics.Interpolation;

namespace Caustic.Numerics.Optimization;

/// <summary>
/// Compass search: move to the lowest of the points x ± h e_k, or shrink h if none is lower. It needs
/// no smoothness, so it finds the tip of a cone. It can stall on a kink that runs across the axes.
/// </summary>
internal static class CompassSearch
{
    /// <summary>The search ends when the step has shrunk to this fraction of the first.</summary>
    private const double FinestFraction = 1e-10;

    private const double ShrinkFactor = 4;
    private const int MaxIterations = 1000;

    /// <summary>A local minimum among the allowed points; the start if no step from it is lower.</summary>
    public static double[] Minimise(
        Func<double[], double> function, Func<double[], bool> isAllowed, double[] start, double step)
    {
        double finest = FinestFraction * step;
        double[] best = start;
        double least = function(start);
        for (int iteration = 0; iteration < MaxIterations && step > finest; iteration++)
        {
            bool hasMoved = false;
            foreach (double[] trial in FiniteDifference.Neighbours(best, _ => step))
            {
                double value = function(trial);
                if (value < least && isAllowed(trial))
                {
                    best = trial;
                    least = value;
                    hasMoved = true;
                }
            }
            if (!hasMoved) step /= ShrinkFactor;
        }
        return best;
    }
}
