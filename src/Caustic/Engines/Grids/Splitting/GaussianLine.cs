using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The terms of a <see cref="GaussianSum"/> in one dimension, where they lie in one run and so are summed in vector
/// lanes: the weight of the node at a distance δ is exp(−(S + δ²/2a)/2ν), relative to the greatest.
/// </summary>
/// <param name="Lowest">The least S + δ²/2a.</param>
/// <param name="Weight">The sum of the weights.</param>
/// <param name="First">That of weight·δ.</param>
/// <param name="Second">That of weight·δ².</param>
internal readonly record struct GaussianLine(double Lowest, double Weight, double First, double Second)
{
    /// <summary>A kernel that wraps round more often than this is cheaper summed with its images.</summary>
    private const int MaxPeriods = 4;

    /// <summary>Exponents are clamped here, since the vector exponential is slow below −700.</summary>
    private const double MinExponent = -600;

    /// <summary>Null if the kernel is too wide, or no term is finite.</summary>
    /// <param name="nodes">What is summed.</param>
    /// <param name="centre">That of the Gaussian.</param>
    /// <param name="a">As in <see cref="GaussianSum"/>.</param>
    /// <param name="nu">ν.</param>
    /// <param name="cutoff">A term this far above the lowest has no weight.</param>
    [MethodImpl(Simd.Hot)]
    public static GaussianLine? Of(GaussianSum.Nodes nodes, double centre, double a, double nu, double cutoff)
    {
        Axis axis = nodes.Grid.Axes[0];
        double position = axis.Locate(axis.Wrap(centre));
        int nearest = (int)Math.Round(Math.Clamp(position, 0, axis.Cells));

        // No term matters that is dearer than the nearest node's by the cutoff.
        double toNearest = (position - nearest) * axis.Spacing;
        double rise = nodes.Values[axis.WrapIndex(nearest)] - nodes.Lowest;
        double reach = 1 + Math.Sqrt(toNearest * toNearest + 2 * a * (rise + cutoff)) / axis.Spacing;
        if (double.IsNaN(reach) || (axis.Periodic && 2 * reach > MaxPeriods * axis.Count)) return null;

        int first = (int)(axis.Periodic ? position - reach : Math.Clamp(position - reach, 0, nearest));
        int last = (int)(axis.Periodic ? position + reach : Math.Clamp(position + reach, nearest, axis.Cells));
        int count = last + 1 - first;
        double[] memory = ArrayPool<double>.Shared.Rent(2 * count);
        Span<double> deltas = memory.AsSpan(0, count);
        Span<double> terms = memory.AsSpan(count, count);

        double[] values = nodes.Values;
        double halfStiffness = 1 / (2 * a);
        double lowest = double.PositiveInfinity;
        for (int i = 0, node = axis.WrapIndex(first); i < count; i++, node = node + 1 == axis.Count ? 0 : node + 1)
        {
            double delta = (position - (first + i)) * axis.Spacing;
            double term = values[node] + halfStiffness * delta * delta;
            deltas[i] = delta;
            terms[i] = term;
            if (term < lowest) lowest = term;
        }

        GaussianLine? line = double.IsFinite(lowest) ? Summed(deltas, terms, lowest, nu) : null;
        ArrayPool<double>.Shared.Return(memory);
        return line;
    }

    /// <summary>The terms are overwritten.</summary>
    private static GaussianLine Summed(ReadOnlySpan<double> deltas, Span<double> terms, double lowest, double nu)
    {
        TensorPrimitives.Subtract(lowest, terms, terms);
        TensorPrimitives.Multiply(terms, 1 / (2 * nu), terms);
        TensorPrimitives.MaxNumber(terms, MinExponent, terms);
        TensorPrimitives.Exp(terms, terms);
        double weight = TensorPrimitives.Sum<double>(terms);

        TensorPrimitives.Multiply(terms, deltas, terms);
        return new(lowest, weight, TensorPrimitives.Sum<double>(terms), TensorPrimitives.Dot(terms, deltas));
    }
}
