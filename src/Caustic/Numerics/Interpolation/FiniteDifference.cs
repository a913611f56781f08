using System.Runtime.CompilerServices;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Interpolation;

/// <summary>
/// Derivatives by differences of second order: at a point, with a step for each axis, or at every
/// node of a grid.
/// </summary>
internal static class FiniteDifference
{
    /// <summary>
    /// Empirical: a one-sided stencil replaces the central one once that one's second difference is
    /// this many times its own.
    /// </summary>
    private const double KinkRatio = 4;

    /// <summary>x − δ_k e_k and x + δ_k e_k for each axis k in turn.</summary>
    public static double[][] Neighbours(double[] x, Func<int, double> step)
    {
        var neighbours = new double[2 * x.Length][];
        for (int k = 0; k < x.Length; k++)
        {
            double[] below = [.. x];
            double[] above = [.. x];
            below[k] -= step(k);
            above[k] += step(k);
            neighbours[2 * k] = below;
            neighbours[2 * k + 1] = above;
        }
        return neighbours;
    }

    /// <summary>The central difference of three values a step apart; one-sided beside +∞.</summary>
    public static double Derivative(double below, double centre, double above, double step)
    {
        if (double.IsFinite(above - below)) return (above - below) / 2 / step;
        return (double.IsFinite(above) ? above - centre : centre - below) / step;
    }

    /// <summary>The gradient from the values at a point and at its <see cref="Neighbours"/>.</summary>
    public static double[] Gradient(double centre, double[] around, Func<int, double> step)
    {
        var gradient = new double[around.Length / 2];
        for (int k = 0; k < gradient.Length; k++)
            gradient[k] = Derivative(around[2 * k], centre, around[2 * k + 1], step(k));
        return gradient;
    }

    /// <summary>The gradient of a function at x, by central differences; one-sided beside +∞.</summary>
    public static double[] Gradient(double[] x, Func<int, double> step, Func<double[], double> function)
    {
        double[] around = Array.ConvertAll(Neighbours(x, step), neighbour => function(neighbour));
        return Gradient(function(x), around, step);
    }

    /// <summary>The Hessian at x, in C order: central differences of the gradient, made symmetric.</summary>
    public static double[] Hessian(double[] x, Func<int, double> step, Func<double[], double[]> gradient)
    {
        double[][] around = Array.ConvertAll(Neighbours(x, step), neighbour => gradient(neighbour));
        double Entry(int j, int k) => (around[2 * j + 1][k] - around[2 * j][k]) / (2 * step(j));

        int dimension = x.Length;
        var hessian = new double[dimension * dimension];
        for (int j = 0; j < dimension; j++)
        {
            for (int k = 0; k < dimension; k++) hessian[j * dimension + k] = (Entry(j, k) + Entry(k, j)) / 2;
        }
        return hessian;
    }

    /// <summary>
    /// The gradient of node values as [axis][node]. It takes the central stencil, or a one-sided one
    /// where that is far less curved, as beside a kink, an edge or an infinite value.
    /// </summary>
    /// <param name="grid">The nodes.</param>
    /// <param name="values">In C order.</param>
    /// <param name="periodOffsets">The rise of the values over one period of each periodic axis.</param>
    [MethodImpl(Simd.Hot)]
    public static double[][] Gradient(Grid grid, double[] values, double[] periodOffsets)
    {
        var gradient = new double[grid.Dimension][];
        Span<double> s = stackalloc double[5];
        for (int k = 0; k < gradient.Length; k++)
        {
            Axis axis = grid.Axes[k];
            gradient[k] = new double[values.Length];
            for (int node = 0; node < values.Length; node++)
            {
                ReadStencil(grid, values, periodOffsets[k], node, k, s);
                gradient[k][node] = SmoothestDifference(s[0], s[1], s[2], s[3], s[4]) / axis.Spacing;
            }
        }
        return gradient;
    }

    /// <summary>
    /// Fills a stencil with the values round a node along axis k. They are NaN beyond the end of an open axis, and
    /// rise by the offset with each period of a periodic one.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static void ReadStencil(
        Grid grid, double[] values, double periodOffset, int node, int k, Span<double> stencil)
    {
        int count = grid.Axes[k].Count;
        int stride = grid.Strides[k];
        int half = stencil.Length / 2;
        int index = grid.IndexAlong(node, k);
        if (index >= half && index + half < count)
        {
            for (int i = 0; i < stencil.Length; i++) stencil[i] = values[node + (i - half) * stride];
            return;
        }

        for (int i = 0; i < stencil.Length; i++)
        {
            int periods = (int)Math.Floor((double)(index + i - half) / count);
            stencil[i] = periods != 0 && !grid.Axes[k].Periodic
                ? double.NaN
                : values[node + (i - half - periods * count) * stride] + periods * periodOffset;
        }
    }

    /// <summary>The size of a difference, for choosing a stencil: +∞ if it is not finite.</summary>
    public static double Magnitude(double difference) =>
        double.IsFinite(difference) ? Math.Abs(difference) : double.PositiveInfinity;

    [MethodImpl(Simd.Inline)]
    private static double SmoothestDifference(
        double farLeft, double left, double centre, double right, double farRight)
    {
        if (!double.IsFinite(centre)) return double.NaN;

        double leftSecond = farLeft - 2 * left + centre;
        double centralSecond = left - 2 * centre + right;
        double rightSecond = centre - 2 * right + farRight;
        double leastOneSided = Math.Min(Magnitude(leftSecond), Magnitude(rightSecond));
        if (Magnitude(centralSecond) <= KinkRatio * leastOneSided) return Derivative(left, centre, right, 1);

        return Magnitude(leftSecond) <= Magnitude(rightSecond)
            ? centre - left + leftSecond / 2
            : right - centre - rightSecond / 2;
    }
}
