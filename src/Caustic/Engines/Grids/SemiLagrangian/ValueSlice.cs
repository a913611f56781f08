using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>S at one time. Between nodes it is cubic, linear beside an obstacle or +∞, and +∞ in a cell that an obstacle cuts.</summary>
internal sealed class ValueSlice(Layout layout)
{
    /// <summary>It has room for a whole vector to be read at any node.</summary>
    public double[] Values { get; } = new double[layout.Size + 2 * Simd.MaxLanes];

    /// <summary>If set, the least corner of each cell, below which no value is read.</summary>
    public double[]? Least { get; private set; }

    /// <summary>The steepest rise from node to node along each open axis. S goes on so beyond the grid, which lures no path out.</summary>
    public double[] Slopes { get; } = new double[layout.Order.Length];

    public bool IsFinite { get; private set; }

    /// <summary>Lagrange's weights of the nodes −1, 0, 1 and 2 at s.</summary>
    [MethodImpl(Simd.Inline)]
    public static Vector256<double> Cubic(double s) =>
        ((Vector256.Create(-1 / 6.0, 0.5, -0.5, 1 / 6.0) * s + Vector256.Create(0.5, -1, 0.5, 0)) * s
            + Vector256.Create(-1 / 3.0, -0.5, 1, -1 / 6.0)) * s + Vector256.Create(0, 1.0, 0, 0);

    /// <summary>Prepares the level for reading, once its nodes are set.</summary>
    /// <param name="limited">Whether to stop a cubic from dipping beside a convex kink, since later minima would spread the dip.</param>
    public void Seal(bool limited)
    {
        IsFinite = double.IsFinite(TensorPrimitives.Sum<double>(Values));
        foreach (int k in layout.Order) FillGhosts(k);
        foreach (int k in layout.Order)
            if (layout.Boundaries[k] == Boundary.Open) Slopes[k] = Steepest(k);
        if (!limited) return;
        Least = [.. Values];
        foreach (int stride in layout.Strides)
            for (int first = 0; first < layout.Size - stride; first += 1024)
                Lower(first, Math.Min(1024, layout.Size - stride - first), stride);
    }

    /// <summary>S at each of a walker's positions.</summary>
    [MethodImpl(Simd.Hot)]
    public void Read(TrajectoryBatch walker, Span<double> values)
    {
        int d = layout.Order.Length, corner = 0, across = layout.Strides[layout.Order[Math.Min(1, d - 1)]];
        Span<int> offsets = stackalloc int[values.Length];
        Span<double> shares = stackalloc double[values.Length * d];
        values.Clear();
        for (int n = 0; n < d; n++)
        {
            int k = layout.Order[n], stride = layout.Strides[k], cells = layout.Grid.Axes[k].Cells;
            double lower = layout.Grid.Axes[k].Lower, scale = 1 / layout.Grid.Axes[k].Spacing;
            ReadOnlySpan<double> x = walker.X(k)[..values.Length];
            for (int i = 0; i < x.Length; i++)
            {
                double at = (x[i] - lower) * scale;
                int cell = double.ConvertToIntegerNative<int>(at);
                if (at >= 0 && at < cells) shares[i * d + n] = at - cell;
                else (cell, shares[i * d + n]) = layout.Locate(k, x[i], Slopes[k], ref values[i]);
                offsets[i] += cell * stride;
            }
            corner += stride;
        }
        (Layout.Cell[]? kinds, double[]? least) = (layout.Cells, Least);
        for (int i = 0; i < values.Length; i++)
        {
            ReadOnlySpan<double> share = shares.Slice(i * d, d);
            int offset = offsets[i];
            Layout.Cell kind = kinds is null ? Layout.Cell.Clear : kinds[offset + corner];

            // Four neighbours along the contiguous axis, each interpolated along all the others.
            Vector256<double> row = d == 1 ? Vector256.LoadUnsafe(ref Values[offset])
                : d == 2 ? Plane(offset, across, Cubic(share[1])) : Space(offset, share, Cubic(share[1]));
            double value = Vector256.Dot(Cubic(share[0]), row);
            if (kind != Layout.Cell.Clear || !double.IsFinite(value))
                value = kind == Layout.Cell.Cut ? double.PositiveInfinity : Linear(offset + corner, share);
            values[i] += least is null ? value : double.MaxNative(value, least[offset + corner]);
        }
    }

    /// <summary>The values at the nodes of a part of the grid, in C order.</summary>
    public double[] On(Grid part)
    {
        var values = new double[part.Count];
        int length = part.Axes[^1].Count, stride = layout.Strides[^1];
        int[] skipped = [.. layout.Grid.Axes.Select((axis, k) => 1 + (int)Math.Round(axis.Locate(part.Axes[k].Lower)))];
        for (int first = 0; first < values.Length; first += length)
        {
            int offset = 0;
            for (int k = 0; k < skipped.Length; k++) offset += (part.IndexAlong(first, k) + skipped[k]) * layout.Strides[k];
            for (int i = 0; i < length; i++) values[first + i] = Values[offset + i * stride];
        }
        return values;
    }

    [MethodImpl(Simd.Hot)]
    private Vector256<double> Space(int offset, ReadOnlySpan<double> share, Vector256<double> second)
    {
        int stride = layout.Strides[layout.Order[share.Length - 1]], inner = layout.Strides[layout.Order[1]];
        Vector256<double> w = Cubic(share[^1]);
        return share.Length == 3
            ? w[0] * Plane(offset, inner, second) + w[1] * Plane(offset + stride, inner, second)
                + w[2] * Plane(offset + 2 * stride, inner, second) + w[3] * Plane(offset + 3 * stride, inner, second)
            : w[0] * Space(offset, share[..^1], second) + w[1] * Space(offset + stride, share[..^1], second)
                + w[2] * Space(offset + 2 * stride, share[..^1], second) + w[3] * Space(offset + 3 * stride, share[..^1], second);
    }

    [MethodImpl(Simd.Inline)]
    private Vector256<double> Plane(int offset, int stride, Vector256<double> w)
    {
        ref double first = ref Values[offset];
        return w[0] * Vector256.LoadUnsafe(ref first) + w[1] * Vector256.LoadUnsafe(ref first, (nuint)stride)
            + (w[2] * Vector256.LoadUnsafe(ref first, (nuint)(2 * stride)) + w[3] * Vector256.LoadUnsafe(ref first, (nuint)(3 * stride)));
    }

    private double Linear(int offset, ReadOnlySpan<double> share)
    {
        if (share.IsEmpty) return Values[offset];
        double s = share[^1];
        double low = s > 1 - 1e-9 ? 0 : Linear(offset, share[..^1]);
        double high = s < 1e-9 ? 0 : Linear(offset + layout.Strides[layout.Order[share.Length - 1]], share[..^1]);
        return (1 - s) * low + s * high;
    }

    [MethodImpl(Simd.Hot)]
    private void FillGhosts(int k)
    {
        int count = layout.Grid.Axes[k].Count, s = layout.Strides[k];
        (double[] v, double jump, Boundary boundary) = (Values, layout.Jumps[k], layout.Boundaries[k]);
        for (int slab = 0; slab < layout.Size; slab += (count + Layout.Ghosts) * s)
        {
            for (int first = slab + s; first < slab + 2 * s; first++)
            {
                int last = first + (count - 1) * s;
                (v[first - s], v[last + s]) = boundary switch
                {
                    Boundary.Periodic => (v[last] - jump, v[first] + jump),
                    Boundary.Reflecting => (v[first + s], v[last - s]),
                    _ => (3 * (v[first] - v[first + s]) + v[first + 2 * s], 3 * (v[last] - v[last - s]) + v[last - 2 * s]),
                };
                v[last + 2 * s] = boundary == Boundary.Periodic ? v[first + s] + jump : v[last + s];
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private double Steepest(int k)
    {
        int count = layout.Grid.Axes[k].Count, stride = layout.Strides[k];
        double steepest = 0;
        for (int slab = 0; slab < layout.Size; slab += (count + Layout.Ghosts) * stride)
        {
            // Every seventh edge is enough for a scale.
            for (int node = slab + stride + slab % 7; node < slab + count * stride; node += count < 64 && stride == 1 ? 3 : 7)
            {
                double rise = Math.Abs(Values[node + stride] - Values[node]);
                if (rise > steepest && rise < double.PositiveInfinity) steepest = rise;
            }
        }
        return steepest;
    }

    private void Lower(int first, int count, int stride)
    {
        Span<double> next = stackalloc double[count], least = Least.AsSpan(first, count);
        Least.AsSpan(first + stride, count).CopyTo(next);
        TensorPrimitives.MinNumber(least, next, least);
    }
}
