using Caustic.Numerics.Grids;

namespace Caustic.Numerics.Interpolation;

internal static class FiniteDifference
{
    /// <summary>
    /// The gradient of node values as [axis][node], to second order. It takes the centred stencil, or a one-sided one
    /// where that is far less curved, as beside a kink, an edge or an infinite value.
    /// </summary>
    /// <param name="grid">The nodes.</param>
    /// <param name="values">In C order.</param>
    /// <param name="jumps">The rise of the values over one period of each periodic axis.</param>
    public static double[][] Gradient(Grid grid, double[] values, double[] jumps)
    {
        var gradient = new double[grid.Dimension][];
        for (int k = 0; k < gradient.Length; k++)
        {
            Axis axis = grid.Axes[k];
            gradient[k] = new double[values.Length];
            for (int node = 0; node < values.Length; node++)
            {
                int index = grid.IndexAlong(node, k);
                double At(int offset)
                {
                    int turns = (int)Math.Floor((double)(index + offset) / axis.Count);
                    return turns != 0 && !axis.Periodic ? double.NaN
                        : values[node + (offset - turns * axis.Count) * grid.Strides[k]] + turns * jumps[k];
                }
                gradient[k][node] = Slope(At(-2), At(-1), At(0), At(1), At(2)) / axis.Spacing;
            }
        }
        return gradient;
    }

    private static double Slope(double a, double b, double c, double d, double e)
    {
        static double Size(double bend) => double.IsFinite(bend) ? Math.Abs(bend) : double.PositiveInfinity;
        double left = a - 2 * b + c, right = c - 2 * d + e;
        if (!double.IsFinite(c)) return double.NaN;
        if (Size(b - 2 * c + d) <= 4 * Math.Min(Size(left), Size(right)))
            return double.IsFinite(d - b) ? (d - b) / 2 : double.IsFinite(d) ? d - c : c - b;
        return Size(left) <= Size(right) ? c - b + left / 2 : d - c - right / 2;
    }
}
