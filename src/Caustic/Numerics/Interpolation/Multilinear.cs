using System.Numerics;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Interpolation;

/// <summary>
/// Multilinear interpolation: f(x) = Σ f(corner) Π_k (1 − |x_k − corner_k| / h_k) over the corners
/// of the cell that holds x. A cell that touches +∞ is +∞, except on its finite faces.
/// </summary>
internal static class Multilinear
{
    /// <summary>Rounding: a point within this fraction of a cell from a face lies on that face.</summary>
    public const double FaceTolerance = 1e-9;

    /// <summary>Rounding: a position within this fraction of a cell from a node is meant to be that node.</summary>
    public const double NodeTolerance = 1e-11;

    /// <summary>A position counted in nodes, made whole if only rounding keeps it from that.</summary>
    [MethodImpl(Simd.Inline)]
    public static double Snapped(double position)
    {
        double nearest = Math.Round(position);
        return Math.Abs(position - nearest) < NodeTolerance ? nearest : position;
    }

    [MethodImpl(Simd.Inline)]
    public static Vector<double> Snapped(Vector<double> positions)
    {
        Vector<double> nearest = Vector.Round(positions);
        Vector<long> isNear = Vector.LessThan(Vector.Abs(positions - nearest), Vector.Create(NodeTolerance));
        return Vector.ConditionalSelect(isNear, nearest, positions);
    }

    /// <summary>The interpolant of values on a grid, or one of its derivatives.</summary>
    /// <param name="grid">The nodes.</param>
    /// <param name="values">In C order.</param>
    /// <param name="x">The point.</param>
    /// <param name="extrapolates">
    /// Whether it goes on linearly beyond an end that is not periodic. Otherwise it keeps the edge's value.
    /// </param>
    /// <param name="derivedAxes">Bit k is set to differentiate once along axis k.</param>
    public static double At(
        Grid grid, double[] values, ReadOnlySpan<double> x, bool extrapolates, int derivedAxes = 0) =>
        new Samples(grid, values, extrapolates, derivedAxes).Interpolate(x, 0, 0);

    /// <summary>The interpolant in a cell that has been located already, in an array of any layout.</summary>
    /// <param name="values">The array.</param>
    /// <param name="corner">The index of the cell's lowest corner.</param>
    /// <param name="strides">The distance in the array to the next node along each axis.</param>
    /// <param name="fractions">How far across the cell the point lies along each axis, from 0 to 1.</param>
    public static double InCell(
        double[] values, int corner, ReadOnlySpan<int> strides, ReadOnlySpan<double> fractions)
    {
        if (fractions.IsEmpty) return values[corner];

        int axis = fractions.Length - 1;
        double fraction = fractions[axis];
        ReadOnlySpan<double> others = fractions[..axis];

        // A face that has no weight is not read, since it may be +∞.
        bool onLowerFace = fraction < FaceTolerance;
        bool onUpperFace = fraction > 1 - FaceTolerance;
        double lower = onUpperFace ? 0 : InCell(values, corner, strides, others);
        double upper = onLowerFace ? 0 : InCell(values, corner + strides[axis], strides, others);
        return (1 - fraction) * lower + fraction * upper;
    }

    /// <summary>The weight at x of the node at a position. It is 0 from one cell away.</summary>
    public static double Weight(Grid grid, ReadOnlySpan<double> node, ReadOnlySpan<double> x)
    {
        double weight = 1;
        for (int k = 0; k < node.Length; k++)
            weight *= Math.Max(0, 1 - Math.Abs(node[k] - x[k]) / grid.Axes[k].Spacing);
        return weight;
    }

    private readonly struct Samples(Grid grid, double[] values, bool extrapolates, int derivedAxes)
    {
        /// <summary>Interpolates along axis k what the later axes give, in the slab at an offset.</summary>
        [MethodImpl(Simd.Hot)]
        public double Interpolate(ReadOnlySpan<double> x, int k, int offset)
        {
            Axis axis = grid.Axes[k];
            double position = Snapped(axis.Locate(x[k]));
            if (axis.Periodic) position -= axis.Count * Math.Floor(position / axis.Count);
            int cell = Math.Clamp((int)position, 0, axis.Cells - 1);
            double fraction = extrapolates ? position - cell : Math.Clamp(position - cell, 0, 1);

            int lowerNode = offset + cell * grid.Strides[k];
            int upperNode = cell + 1 == axis.Count ? offset : lowerNode + grid.Strides[k];
            bool isLastAxis = k == x.Length - 1;
            double lower = isLastAxis ? values[lowerNode] : Interpolate(x, k + 1, lowerNode);
            double upper = isLastAxis ? values[upperNode] : Interpolate(x, k + 1, upperNode);

            bool isFinite = double.IsFinite(lower + upper);
            if ((derivedAxes >> k & 1) == 1)
            {
                bool isClamped = fraction != position - cell;
                return isFinite && !isClamped ? (upper - lower) / axis.Spacing : 0;
            }

            if (isFinite) return lower + fraction * (upper - lower);
            if (Math.Abs(fraction) < FaceTolerance) return lower;
            return Math.Abs(fraction - 1) < FaceTolerance ? upper : double.PositiveInfinity;
        }
    }
}
