using System.Numerics.Tensors;
using Caustic.Engines.Grids.Obstacles;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>What both schemes need to answer at a point.</summary>
internal static class Jets
{
    /// <summary>With more points than this, each is read from the grid and no path is optimised.</summary>
    public const int MostPolishedPoints = 256;

    public static Jet Unreachable(int dimension) =>
        new(double.PositiveInfinity, [.. Enumerable.Repeat(double.NaN, dimension)],
            [.. Enumerable.Repeat(double.NaN, dimension * dimension)]);

    /// <summary>Whether two gradients belong to different branches of S, and not to one that was found twice.</summary>
    public static bool AreApart(double[] a, double[] b, Job job) =>
        TensorPrimitives.Distance<double>(a, b)
            > Math.Min(job.GradientTolerance / 2, TensorPrimitives.Norm<double>(a) / 5 + job.GradientTolerance / 20);

    /// <summary>x − δ e_k and x + δ e_k for each axis k in turn.</summary>
    public static double[][] Neighbours(double[] x, Func<int, double> delta) =>
        [.. Enumerable.Range(0, 2 * x.Length).Select(n =>
            x.Select((at, k) => k == n / 2 ? at + (n % 2 * 2 - 1) * delta(k) : at).ToArray())];

    /// <summary>The gradient from the values at a point and at its <see cref="Neighbours"/>; one-sided beside +∞.</summary>
    public static double[] Differences(double centre, double[] around, Func<int, double> delta) => [.. around.Chunk(2).Select((pair, k) =>
        (double.IsFinite(pair[1] - pair[0]) ? (pair[1] - pair[0]) / 2
            : double.IsFinite(pair[1]) ? pair[1] - centre : centre - pair[0]) / delta(k))];

    /// <summary>The gradient from values at points, by differences that span no obstacle and so shrink in a narrow passage.</summary>
    public static double[] Gradient(double[] x, Func<int, double> delta, Obstacle? obstacle, Func<double[][], double[]> valuesAt)
    {
        double[][] around = Neighbours(x, delta);
        double[] values = valuesAt([x, .. around]);
        var segments = new Segments(x.Length);
        foreach (double[] near in around) segments.Add(x, near);
        obstacle?.Block(segments);
        double[] gradient = Differences(values[0], [.. around.Select((_, n) => values[n + 1] + segments.Costs[n])], delta);
        bool retry = obstacle is not null && !Array.TrueForAll(gradient, double.IsFinite) && delta(0) > 1e-7 * (1 + Math.Abs(x[0]));
        return retry && double.IsFinite(values[0]) ? Gradient(x, k => delta(k) / 8, obstacle, valuesAt) : gradient;
    }

    /// <summary>Second derivatives in C order, from differences of the gradient.</summary>
    public static double[] Hessian(double[] x, Func<int, double> delta, Func<double[], double[]> gradient)
    {
        double[][] around = Array.ConvertAll(Neighbours(x, delta), near => gradient(near));
        double Entry(int j, int k) => (around[2 * j + 1][k] - around[2 * j][k]) / (2 * delta(j));
        return [.. Enumerable.Range(0, x.Length * x.Length).Select(n =>
            (Entry(n / x.Length, n % x.Length) + Entry(n % x.Length, n / x.Length)) / 2)];
    }

    /// <summary>Whether S itself repeats along an axis, which it does not under a mean flow.</summary>
    public static bool Wraps(Model model, int k) => model.Domain.Boundaries[k] == Boundary.Periodic && model.PeriodOffsets[k] == 0;

    /// <summary>Whether a point lies within the box on every axis that does not wrap, by a share of its length.</summary>
    public static bool IsInBox(Model model, double[] x, double inset = -1e-12) => !x.Where((at, k) => !Wraps(model, k)
        && Math.Min(at - model.Domain.Lower[k], model.Domain.Upper[k] - at) < inset * model.Domain.Length(k)).Any();

    /// <summary>The image in the box of a point on the axes that wrap.</summary>
    public static double[] Wrapped(Model model, double[] x) => [.. x.Select((at, k) => Wraps(model, k)
        ? at - model.Domain.Length(k) * Math.Floor((at - model.Domain.Lower[k]) / model.Domain.Length(k))
        : at)];
}
