using System.Runtime.CompilerServices;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Interpolation;

/// <summary>
/// Node values between the nodes: quintic along each axis where the six nearest values are smooth, and otherwise from the
/// smooth side of the kink. Beyond an end that is not periodic it goes on linearly. Such an axis needs six nodes.
/// From five dimensions up it is plainly cubic, which reads a tenth as many nodes.
/// </summary>
internal sealed class Interpolant(Grid grid, double[] values)
{
    private const int Width = 6;

    private bool IsCubic => grid.Dimension >= 5;

    /// <summary>The value at x. The gradient is filled in too.</summary>
    [MethodImpl(Simd.Hot)]
    [SkipLocalsInit]
    public double At(ReadOnlySpan<double> x, Span<double> gradient)
    {
        int d = grid.Dimension;
        Span<Stencil> stencils = stackalloc Stencil[d];
        for (int k = 0; k < d; k++) stencils[k].Place(grid.Axes[k], grid.Strides[k], x[k], IsCubic ? 4 : Width);
        double value = Reduce(stencils, 0, gradient);
        for (int k = 0; k < d; k++)
        {
            value += stencils[k].Beyond * gradient[k];
            gradient[k] /= grid.Axes[k].Spacing;
        }
        return value;
    }

    /// <summary>A cheap, multilinear value.</summary>
    public double Roughly(ReadOnlySpan<double> x) => Linear(x, 0, 0);

    [MethodImpl(Simd.Hot)]
    private double Linear(ReadOnlySpan<double> x, int k, int offset)
    {
        Axis axis = grid.Axes[k];
        double at = axis.Locate(x[k]);
        if (axis.Periodic) at -= axis.Count * Math.Floor(at / axis.Count);
        int cell = Math.Clamp((int)at, 0, axis.Cells - 1);
        int left = offset + cell * grid.Strides[k], right = cell + 1 == axis.Count ? offset : left + grid.Strides[k];
        var (a, b) = k == x.Length - 1 ? (values[left], values[right]) : (Linear(x, k + 1, left), Linear(x, k + 1, right));
        return a + (at - cell) * (b - a);
    }

    /// <summary>Interpolates along the first stencil's axis what the later ones give; slopes are per node.</summary>
    [MethodImpl(Simd.Hot)]
    [SkipLocalsInit]
    private double Reduce(ReadOnlySpan<Stencil> stencils, int offset, Span<double> slopes)
    {
        ref readonly Stencil stencil = ref stencils[0];
        int later = stencils.Length - 1;
        Unsafe.SkipInit(out Six<double> f);
        Span<double> across = later == 0 ? default : stackalloc double[Width * later];
        for (int i = 0; i < stencil.Count; i++)
        {
            int node = offset + stencil.Offsets[i];
            f[i] = later == 0 ? values[node] : Reduce(stencils[1..], node, across.Slice(i * later, later));
        }
        if (stencil.Count < Width) return Combine(f, across, stencil.Weights, stencil.Slopes, 0, stencil.Count, slopes);

        double d1 = f[0] - 2 * f[1] + f[2], d2 = f[1] - 2 * f[2] + f[3], d3 = f[2] - 2 * f[3] + f[4], d4 = f[3] - 2 * f[4] + f[5];
        double bend = double.MaxNative(double.MaxNative(Math.Abs(d1), Math.Abs(d2)), double.MaxNative(Math.Abs(d3), Math.Abs(d4)));
        double wiggle = Math.Max(Math.Abs(d1 - 2 * d2 + d3), Math.Abs(d2 - 2 * d3 + d4));

        // A kink makes a fourth difference at least a third of the largest second one; a wave of twelve nodes does not.
        if (wiggle < 0.3 * bend + 1e-14 * Math.Abs(f[2]) + 1e-300)
            return Combine(f, across, stencil.Weights, stencil.Slopes, 0, Width, slopes);

        var (first, count) = SmoothSide(f, d1, d2, d3, d4, stencil.Position);
        Six<double> weights = default, derivatives = default;
        Lagrange(stencil.Position - first, ((Span<double>)weights).Slice(first, count), ((Span<double>)derivatives).Slice(first, count));
        double value = Combine(f, across, weights, derivatives, first, count, slopes);

        // A minimum over feet would gather every undershoot, step after step, so only a dip that all six nodes show is allowed.
        int cell = Math.Min((int)stencil.Position, Width - 2), lower = f[cell + 1] < f[cell] ? cell + 1 : cell;
        double dip = double.MaxNumber(0, Math.Min(Math.Min(d1, d2), Math.Min(d3, d4))) / 8;
        if (value < f[lower] - dip)
        {
            (weights[lower], derivatives[lower]) = (1, 0);
            return Combine(f, across, weights, derivatives, lower, 1, slopes) - dip;
        }
        if (double.IsFinite(value)) return value;
        slopes[..(later + 1)].Clear();
        return double.PositiveInfinity;
    }

    [MethodImpl(Simd.Inline)]
    private static double Combine(in Six<double> f, ReadOnlySpan<double> across, in Six<double> weights, in Six<double> derivatives,
        int first, int count, Span<double> slopes)
    {
        double value = 0, slope = 0;
        for (int i = first; i < first + count; i++) (value, slope) = (value + weights[i] * f[i], slope + derivatives[i] * f[i]);
        slopes[0] = slope;
        int later = across.Length / Width;
        for (int k = 0; k < later; k++)
        {
            double sum = 0;
            for (int i = first; i < first + count; i++) sum += weights[i] * across[i * later + k];
            slopes[k + 1] = sum;
        }
        return value;
    }

    /// <summary>The nodes to use when the six are not smooth, from their second differences.</summary>
    private static (int First, int Count) SmoothSide(in Six<double> f, double d1, double d2, double d3, double d4, double position)
    {
        static double Size(double difference) => double.IsFinite(difference) ? Math.Abs(difference) : double.PositiveInfinity;
        if (position is >= 2 and <= 3 && double.IsFinite(d2 + d3) && Math.Abs(d2 + d3) > 4 * (Size(d1) + Size(d4)))
        {
            // The kink is in this cell: the lower of the two sides' parabolas if it is concave, and the upper if it is convex.
            double s = position - 2, t = 1 - s;
            double fromLeft = f[2] + s * (f[2] - f[1] + (s + 1) * d1 / 2), fromRight = f[3] + t * (f[3] - f[4] + (t + 1) * d4 / 2);
            return (fromLeft < fromRight == d2 + d3 < 0 ? 0 : 3, 3);
        }
        double left = 2 * Size(d2 - d1), middle = Size(d3 - d2), right = 2 * Size(d4 - d3), least = Math.Min(middle, Math.Min(left, right));
        if (double.IsFinite(least) && position is >= 2 and <= 3) return (middle == least ? 1 : left == least ? 0 : 2, 4);
        if (position is < 2 or > 3 && double.IsFinite(position < 2 ? left : right)) return (position < 2 ? 0 : 2, 4);
        int nearest = (int)Math.Round(position);
        return Math.Abs(position - nearest) < 1e-9 ? (nearest, 1) : (Math.Min((int)position, Width - 2), 2);
    }

    /// <summary>The weights of nodes 0, 1, … for the value at a position, and for the derivative.</summary>
    [MethodImpl(Simd.Inline)]
    private static void Lagrange(double position, Span<double> weights, Span<double> derivatives)
    {
        ReadOnlySpan<double> overFactorial = [1, 1, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120];
        double product = 1, slope = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            (weights[i], derivatives[i]) = (product * overFactorial[i], slope * overFactorial[i]);
            (product, slope) = (product * (position - i), slope * (position - i) + product);
        }
        (product, slope) = (1, 0);
        for (int i = weights.Length - 1; i >= 0; i--)
        {
            double scale = overFactorial[weights.Length - 1 - i];
            (weights[i], derivatives[i]) = (weights[i] * product * scale, (derivatives[i] * product + weights[i] * slope) * scale);
            (product, slope) = (product * (i - position), slope * (i - position) - product);
        }
    }

    [InlineArray(Width)]
    private struct Six<T>
    {
        private T first;
    }

    private struct Stencil
    {
        public int Count;
        public Six<int> Offsets;
        public Six<double> Weights, Slopes;

        /// <summary>Where the point lies among the nodes, and how many nodes beyond the axis's end.</summary>
        public double Position, Beyond;

        [MethodImpl(Simd.Hot)]
        public void Place(Axis axis, int stride, double x, int count)
        {
            double at = double.IsFinite(x) ? axis.Locate(x) : 0;
            double inside = axis.Periodic ? at - axis.Count * Math.Floor(at / axis.Count) : Math.Clamp(at, 0, axis.Cells);
            int centred = (int)inside + 1 - count / 2, first = axis.Periodic ? centred : Math.Clamp(centred, 0, axis.Count - count);
            (Count, Position, Beyond) = (count, inside - first, axis.Periodic ? 0 : at - inside);
            for (int i = 0, node = (first + 2 * axis.Count) % axis.Count; i < Width; i++, node = node + 1 == axis.Count ? 0 : node + 1)
                Offsets[i] = node * stride;
            Lagrange(Position, Weights[..count], Slopes[..count]);
        }
    }
}
