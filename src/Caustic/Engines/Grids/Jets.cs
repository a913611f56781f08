using Caustic.Engines.Grids.Obstacles;
using Caustic.Models;
using Caustic.Numerics.Interpolation;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>Forwarders. Call what they call.</summary>
internal static class Jets
{
    public const int MostPolishedPoints = Polishing.MaxPoints;

    public static Jet Unreachable(int dimension) => Polishing.Unreachable(dimension);

    public static bool AreApart(double[] a, double[] b, Job job) =>
        Polishing.AreDistinctBranches(a, b, job.GradientTolerance);

    public static double[][] Neighbours(double[] x, Func<int, double> delta) => FiniteDifference.Neighbours(x, delta);

    public static double[] Differences(double centre, double[] around, Func<int, double> delta) =>
        FiniteDifference.Gradient(centre, around, delta);

    public static double[] Gradient(
        double[] x, Func<int, double> delta, Obstacle? obstacle, Func<double[][], double[]> valuesAt) =>
        ClearDifference.Gradient(x, delta, obstacle, valuesAt);

    public static double[] Hessian(double[] x, Func<int, double> delta, Func<double[], double[]> gradient) =>
        FiniteDifference.Hessian(x, delta, gradient);

    public static bool Wraps(Model model, int k) => model.Wraps(k);

    public static bool IsInBox(Model model, double[] x, double inset = -1e-12) => model.IsInBox(x, inset);

    public static double[] Wrapped(Model model, double[] x) => model.Wrapped(x);
}
