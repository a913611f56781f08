using System.Runtime.CompilerServices;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;
using static Caustic.Numerics.Interpolation.FiniteDifference;

namespace Caustic.Numerics.Interpolation;

/// <summary>
/// Tensor-product Lagrange interpolation with ENO stencils: quintic along each axis where the six
/// nearest values are smooth, and otherwise from the smooth side of the kink. Beyond an end that is
/// not periodic it goes on linearly. Such an axis needs six nodes. From five dimensions up it is
/// plainly cubic, which reads a tenth as many nodes.
/// </summary>
internal sealed class Interpolant(Grid grid, double[] values)
{
    private const int Width = 6;
    private const int CubicWidth = 4;
    private const int MinCubicDimension = 5;

    /// <summary>
    /// Theory: a kink makes a fourth difference at least a third of the largest second one. In a wave
    /// of twelve nodes the ratio is 4 sin²(π/12) = 0.27.
    /// </summary>
    private const double KinkRatio = 0.3;

    /// <summary>Rounding: the error of a fourth difference, relative to the values.</summary>
    private const double RelativeRounding = 1e-14;

    /// <summary>It lets values that are all zero count as smooth.</summary>
    private const double Tiny = 1e-300;

    /// <summary>Empirical: a kink is in a cell whose second differences are this many times its neighbours'.</summary>
    private const double KinkInCellRatio = 4;

    /// <summary>Empirical: an off-centre cubic is taken only if it is this many times smoother.</summary>
    private const double CentralBias = 2;

    /// <summary>The value at x. The gradient is filled in too.</summary>
    [MethodImpl(Simd.Hot)]
    [SkipLocalsInit]
    public double At(ReadOnlySpan<double> x, Span<double> gradient)
    {
        int dimension = grid.Dimension;
        int width = dimension >= MinCubicDimension ? CubicWidth : Width;
        Span<Stencil> stencils = stackalloc Stencil[dimension];
        for (int k = 0; k < dimension; k++) stencils[k].Place(grid.Axes[k], grid.Strides[k], x[k], width);

        double value = Reduce(stencils, 0, gradient);
        for (int k = 0; k < dimension; k++)
        {
            value += stencils[k].Beyond * gradient[k];
            gradient[k] /= grid.Axes[k].Spacing;
        }
        return value;
    }

    /// <summary>A cheap, multilinear value.</summary>
    public double Linear(ReadOnlySpan<double> x) => Multilinear.At(grid, values, x, extrapolates: true);

    /// <summary>Interpolates along the first stencil's axis what the later ones give.</summary>
    /// <param name="stencils">Those of the remaining axes.</param>
    /// <param name="offset">Where the slab that they span starts.</param>
    /// <param name="gradient">Takes the derivatives along those axes, per node.</param>
    [MethodImpl(Simd.Hot)]
    [SkipLocalsInit]
    private double Reduce(ReadOnlySpan<Stencil> stencils, int offset, Span<double> gradient)
    {
        ref readonly Stencil stencil = ref stencils[0];
        int laterAxes = stencils.Length - 1;
        Unsafe.SkipInit(out Six<double> f);
        Span<double> laterGradients = laterAxes == 0 ? default : stackalloc double[Width * laterAxes];
        for (int i = 0; i < stencil.Count; i++)
        {
            int node = offset + stencil.Offsets[i];
            if (laterAxes == 0)
                f[i] = values[node];
            else if (laterAxes > 1 || !TrySmoothRow(stencils[1], node, out f[i], out laterGradients[i]))
                f[i] = Reduce(stencils[1..], node, laterGradients.Slice(i * laterAxes, laterAxes));
        }
        if (stencil.Count < Width) return Combine(f, laterGradients, stencil.Basis, 0, stencil.Count, gradient);

        // The second differences at nodes 1 to 4.
        double d1 = f[0] - 2 * f[1] + f[2];
        double d2 = f[1] - 2 * f[2] + f[3];
        double d3 = f[2] - 2 * f[3] + f[4];
        double d4 = f[3] - 2 * f[4] + f[5];
        if (IsSmooth(d1, d2, d3, d4, f[2])) return Combine(f, laterGradients, stencil.Basis, 0, Width, gradient);

        var (first, count) = SmoothSide(f, d1, d2, d3, d4, stencil.Position);
        LagrangeBasis basis = default;
        basis.Set(stencil.Position, first, count);
        double value = Combine(f, laterGradients, basis, first, count, gradient);

        // A minimum over feet would gather every undershoot, step after step, so only a dip that all six
        // nodes show is allowed. A parabola sags below its chord by an eighth of its second difference.
        int cell = Math.Min((int)stencil.Position, Width - 2);
        int lowerNode = f[cell + 1] < f[cell] ? cell + 1 : cell;
        double allowedDip = double.MaxNumber(0, Math.Min(Math.Min(d1, d2), Math.Min(d3, d4))) / 8;
        if (value < f[lowerNode] - allowedDip)
        {
            basis.Weights[lowerNode] = 1;
            basis.Derivatives[lowerNode] = 0;
            return Combine(f, laterGradients, basis, lowerNode, 1, gradient) - allowedDip;
        }

        if (double.IsFinite(value)) return value;
        gradient[..(laterAxes + 1)].Clear();
        return double.PositiveInfinity;
    }

    /// <summary>Most of the work: what <see cref="Reduce"/> does along the last axis, if that is smooth.</summary>
    [MethodImpl(Simd.Inline)]
    private bool TrySmoothRow(in Stencil stencil, int offset, out double value, out double derivative)
    {
        value = derivative = 0;
        if (stencil.Count < Width) return false;

        ref readonly Six<int> at = ref stencil.Offsets;
        double f0 = values[offset + at[0]], f1 = values[offset + at[1]], f2 = values[offset + at[2]];
        double f3 = values[offset + at[3]], f4 = values[offset + at[4]], f5 = values[offset + at[5]];
        if (!IsSmooth(f0 - 2 * f1 + f2, f1 - 2 * f2 + f3, f2 - 2 * f3 + f4, f3 - 2 * f4 + f5, f2)) return false;

        ref readonly Six<double> w = ref stencil.Basis.Weights;
        ref readonly Six<double> d = ref stencil.Basis.Derivatives;
        value = w[0] * f0 + w[1] * f1 + w[2] * f2 + w[3] * f3 + w[4] * f4 + w[5] * f5;
        derivative = d[0] * f0 + d[1] * f1 + d[2] * f2 + d[3] * f3 + d[4] * f4 + d[5] * f5;
        return true;
    }

    /// <summary>From the second differences at nodes 1 to 4, and one of the values. It is false for NaN.</summary>
    [MethodImpl(Simd.Inline)]
    private static bool IsSmooth(double d1, double d2, double d3, double d4, double value)
    {
        double largestSecond = double.MaxNative(
            double.MaxNative(Math.Abs(d1), Math.Abs(d2)), double.MaxNative(Math.Abs(d3), Math.Abs(d4)));
        double maxFourth = KinkRatio * largestSecond + RelativeRounding * Math.Abs(value) + Tiny;
        return Math.Abs(d1 - 2 * d2 + d3) < maxFourth && Math.Abs(d2 - 2 * d3 + d4) < maxFourth;
    }

    /// <summary>The value and the gradient from some of a stencil's nodes.</summary>
    [MethodImpl(Simd.Inline)]
    private static double Combine(in Six<double> f, ReadOnlySpan<double> laterGradients, in LagrangeBasis basis,
        int first, int count, Span<double> gradient)
    {
        double value = 0;
        double derivative = 0;
        for (int i = first; i < first + count; i++)
        {
            value += basis.Weights[i] * f[i];
            derivative += basis.Derivatives[i] * f[i];
        }
        gradient[0] = derivative;

        int laterAxes = laterGradients.Length / Width;
        for (int k = 0; k < laterAxes; k++)
        {
            double sum = 0;
            for (int i = first; i < first + count; i++) sum += basis.Weights[i] * laterGradients[i * laterAxes + k];
            gradient[k + 1] = sum;
        }
        return value;
    }

    /// <summary>The nodes to use when the six are not smooth, from their second differences.</summary>
    private static (int First, int Count) SmoothSide(
        in Six<double> f, double d1, double d2, double d3, double d4, double position)
    {
        bool inMiddleCell = position is >= 2 and <= 3;
        double kink = d2 + d3;
        if (inMiddleCell && double.IsFinite(kink) && Math.Abs(kink) > KinkInCellRatio * (Magnitude(d1) + Magnitude(d4)))
        {
            // Of the two sides' parabolas, a concave kink follows the lower and a convex one the upper.
            double s = position - 2;
            double t = 1 - s;
            double fromLeft = f[2] + s * (f[2] - f[1] + (s + 1) * d1 / 2);
            double fromRight = f[3] + t * (f[3] - f[4] + (t + 1) * d4 / 2);
            bool isConcave = kink < 0;
            bool leftIsLower = fromLeft < fromRight;
            return (leftIsLower == isConcave ? 0 : 3, 3);
        }

        // Otherwise the cubic with the least third difference, of those that span the point.
        double left = CentralBias * Magnitude(d2 - d1);
        double middle = Magnitude(d3 - d2);
        double right = CentralBias * Magnitude(d4 - d3);
        double least = Math.Min(middle, Math.Min(left, right));
        if (inMiddleCell && double.IsFinite(least))
        {
            if (middle == least) return (1, CubicWidth);
            return (left == least ? 0 : 2, CubicWidth);
        }
        if (position < 2 && double.IsFinite(left)) return (0, CubicWidth);
        if (position > 3 && double.IsFinite(right)) return (2, CubicWidth);

        // Every cubic touches +∞, which leaves the point's own node or cell.
        int nearest = (int)Math.Round(position);
        if (Math.Abs(position - nearest) < Multilinear.FaceTolerance) return (nearest, 1);
        return (Math.Min((int)position, Width - 2), 2);
    }

    [InlineArray(Width)]
    private struct Six<T>
    {
        private T first;
    }

    /// <summary>The weights of a stencil's nodes in the value at a position, and in the derivative.</summary>
    private struct LagrangeBasis
    {
        public Six<double> Weights;
        public Six<double> Derivatives;

        /// <summary>Sets those of the quintic through all the nodes: Π (s − j) / Π (i − j), over j ≠ i.</summary>
        [MethodImpl(Simd.Inline)]
        public void SetQuintic(double s)
        {
            // The nodes are taken in three pairs, each with its product and that product's derivative.
            double low = s * (s - 1), middle = (s - 2) * (s - 3), high = (s - 4) * (s - 5);
            double lowSlope = 2 * s - 1, middleSlope = 2 * s - 5, highSlope = 2 * s - 9;
            SetPair(0, s, middle * high, middleSlope * high + middle * highSlope, -1.0 / 120, 1.0 / 24);
            SetPair(2, s, low * high, lowSlope * high + low * highSlope, -1.0 / 12, 1.0 / 12);
            SetPair(4, s, low * middle, lowSlope * middle + low * middleSlope, -1.0 / 24, 1.0 / 120);
        }

        [MethodImpl(Simd.Inline)]
        private void SetPair(int i, double s, double others, double othersSlope, double scale, double nextScale)
        {
            Weights[i] = scale * (s - (i + 1)) * others;
            Derivatives[i] = scale * (others + (s - (i + 1)) * othersSlope);
            Weights[i + 1] = nextScale * (s - i) * others;
            Derivatives[i + 1] = nextScale * (others + (s - i) * othersSlope);
        }

        /// <summary>Sets those of the polynomial through a run of the nodes.</summary>
        [MethodImpl(Simd.Inline)]
        public void Set(double position, int first, int count)
        {
            ReadOnlySpan<double> inverseFactorials = [1, 1, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120];
            Span<double> weights = ((Span<double>)Weights).Slice(first, count);
            Span<double> derivatives = ((Span<double>)Derivatives).Slice(first, count);
            double s = position - first;

            // Node i gets Π (s − j) / i! over the nodes j before it,
            double product = 1;
            double derivative = 0;
            for (int i = 0; i < weights.Length; i++)
            {
                weights[i] = product * inverseFactorials[i];
                derivatives[i] = derivative * inverseFactorials[i];
                derivative = derivative * (s - i) + product;
                product *= s - i;
            }

            // and then Π (j − s) / (count − 1 − i)! over those after it.
            product = 1;
            derivative = 0;
            for (int i = weights.Length - 1; i >= 0; i--)
            {
                double scale = inverseFactorials[weights.Length - 1 - i];
                derivatives[i] = (derivatives[i] * product + weights[i] * derivative) * scale;
                weights[i] = weights[i] * product * scale;
                derivative = derivative * (i - s) - product;
                product *= i - s;
            }
        }
    }

    /// <summary>The nodes round a point along one axis.</summary>
    private struct Stencil
    {
        public int Count;
        public Six<int> Offsets;
        public LagrangeBasis Basis;

        /// <summary>Where the point lies among the nodes.</summary>
        public double Position;

        /// <summary>How many nodes beyond the axis's end the point lies.</summary>
        public double Beyond;

        [MethodImpl(Simd.Hot)]
        public void Place(Axis axis, int stride, double x, int count)
        {
            double at = double.IsFinite(x) ? axis.Locate(x) : 0;

            // A search may try a place so far out that rounding defeats the wrap.
            bool wraps = axis.Periodic && (at < 0 || at >= axis.Count);
            double inside = Math.Clamp(wraps ? Axis.Wrap(at, 0, axis.Count) : at, 0, axis.Cells);
            int centred = (int)inside + 1 - count / 2;
            int first = axis.Periodic ? centred : Math.Clamp(centred, 0, axis.Count - count);
            Count = count;
            Position = inside - first;
            Beyond = axis.Periodic ? 0 : at - inside;

            int node = (uint)first < axis.Count ? first : (first + 2 * axis.Count) % axis.Count;
            for (int i = 0; i < Width; i++)
            {
                Offsets[i] = node * stride;
                node = node + 1 == axis.Count ? 0 : node + 1;
            }
            if (count == Width) Basis.SetQuintic(Position);
            else Basis.Set(Position, 0, count);
        }
    }
}
