using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// S at one time. Between nodes it is Lagrange's cubic along each axis, multilinear beside an
/// obstacle or +∞, and +∞ in a cell that an obstacle cuts.
/// </summary>
/// <remarks>
/// Its vectors are 256 bits wide on every machine, because one holds the four nodes of a cubic
/// stencil, and not a batch of points. The feet are scattered, so a batch would need gathers.
/// </remarks>
internal sealed class ValueSlice(Layout layout)
{
    /// <summary>The values at the nodes. There is room for a whole vector to be read at any node.</summary>
    public double[] Values { get; } = new double[layout.Size + 2 * Simd.MaxLanes];

    /// <summary>
    /// The limiter, if there is one: each cell's least corner, below which no value is read.
    /// </summary>
    public double[]? CellMinima { get; private set; }

    /// <summary>
    /// The steepest rise from node to node along each open axis. S goes on rising so beyond the
    /// grid, so that no path gains by leaving it.
    /// </summary>
    public double[] RisePerCell { get; } = new double[layout.Order.Length];

    public bool IsFinite { get; private set; }

    /// <summary>Lagrange's weights of the nodes −1, 0, 1 and 2 at s.</summary>
    [MethodImpl(Simd.Inline)]
    public static Vector256<double> CubicWeights(double s)
    {
        Vector256<double> cubic = Vector256.Create(-1 / 6.0, 0.5, -0.5, 1 / 6.0);
        Vector256<double> quadratic = Vector256.Create(0.5, -1, 0.5, 0);
        Vector256<double> linear = Vector256.Create(-1 / 3.0, -0.5, 1, -1 / 6.0);
        Vector256<double> constant = Vector256.Create(0, 1.0, 0, 0);
        return ((cubic * s + quadratic) * s + linear) * s + constant;
    }

    /// <summary>Prepares the slice for interpolation, once its nodes are set.</summary>
    /// <param name="limited">
    /// Whether to stop a cubic from dipping beside a convex kink, since later minima would spread the dip.
    /// </param>
    public void Seal(bool limited)
    {
        IsFinite = double.IsFinite(TensorPrimitives.Sum<double>(Values));
        foreach (int k in layout.Order) FillGhosts(k);
        foreach (int k in layout.Order)
        {
            if (layout.Boundaries[k] == Boundary.Open) RisePerCell[k] = SteepestRise(k);
        }
        if (limited) CellMinima = FindCellMinima();
    }

    /// <summary>S at the positions of the first paths of a batch.</summary>
    [MethodImpl(Simd.Hot)]
    public void Interpolate(TrajectoryBatch batch, Span<double> values)
    {
        int dimension = layout.Order.Length;
        Span<int> stencils = stackalloc int[values.Length];
        Span<double> allFractions = stackalloc double[values.Length * dimension];
        Locate(batch, stencils, allFractions, rises: values);

        int stencilToCorner = 0;
        foreach (int stride in layout.Strides) stencilToCorner += stride;
        int rowStride = layout.StridesInOrder[Math.Min(1, dimension - 1)];
        Layout.Cell[]? kinds = layout.Cells;
        double[]? minima = CellMinima;

        for (int i = 0; i < values.Length; i++)
        {
            ReadOnlySpan<double> fractions = allFractions.Slice(i * dimension, dimension);
            int stencil = stencils[i];
            int corner = stencil + stencilToCorner;
            Layout.Cell kind = kinds is null ? Layout.Cell.Clear : kinds[corner];

            // Four neighbours along the contiguous axis, each interpolated along all the others.
            Vector256<double> row = dimension switch
            {
                1 => Vector256.LoadUnsafe(ref Values[stencil]),
                2 => BlendRows(stencil, rowStride, CubicWeights(fractions[1])),
                _ => BlendPlanes(stencil, fractions, CubicWeights(fractions[1])),
            };
            double value = Vector256.Dot(CubicWeights(fractions[0]), row);

            if (kind != Layout.Cell.Clear || !double.IsFinite(value))
            {
                value = kind == Layout.Cell.Cut
                    ? double.PositiveInfinity
                    : Multilinear.InCell(Values, corner, layout.StridesInOrder, fractions);
            }
            values[i] += minima is null ? value : double.MaxNative(value, minima[corner]);
        }
    }

    /// <summary>The values at the nodes of a part of the grid, in C order.</summary>
    public double[] On(Grid part)
    {
        // Where the part begins along each axis, counting the ghost below.
        var firstIndex = new int[part.Dimension];
        for (int k = 0; k < firstIndex.Length; k++)
            firstIndex[k] = 1 + (int)Math.Round(layout.Grid.Axes[k].Locate(part.Axes[k].Lower));

        var values = new double[part.Count];
        int length = part.Axes[^1].Count;
        int stride = layout.Strides[^1];
        for (int first = 0; first < values.Length; first += length)
        {
            int offset = 0;
            for (int k = 0; k < firstIndex.Length; k++)
                offset += (part.IndexAlong(first, k) + firstIndex[k]) * layout.Strides[k];
            for (int i = 0; i < length; i++) values[first + i] = Values[offset + i * stride];
        }
        return values;
    }

    /// <param name="batch">The positions.</param>
    /// <param name="stencils">Zero on entry. The offset of the lowest node of each stencil.</param>
    /// <param name="fractions">The way through each cell, as [lane][axis in the layout's order].</param>
    /// <param name="rises">What must be added to S at a position beyond the grid.</param>
    [MethodImpl(Simd.Hot)]
    private void Locate(TrajectoryBatch batch, Span<int> stencils, Span<double> fractions, Span<double> rises)
    {
        int dimension = layout.Order.Length;
        rises.Clear();
        for (int n = 0; n < dimension; n++)
        {
            int k = layout.Order[n];
            int stride = layout.Strides[k];
            int cells = layout.Grid.Axes[k].Cells;
            double lower = layout.Grid.Axes[k].Lower;
            double cellsPerLength = 1 / layout.Grid.Axes[k].Spacing;

            ReadOnlySpan<double> x = batch.X(k)[..rises.Length];
            for (int i = 0; i < x.Length; i++)
            {
                double position = (x[i] - lower) * cellsPerLength;
                int cell = double.ConvertToIntegerNative<int>(position);
                if (position >= 0 && position < cells) fractions[i * dimension + n] = position - cell;
                else (cell, fractions[i * dimension + n]) = layout.Locate(k, x[i], RisePerCell[k], ref rises[i]);
                stencils[i] += cell * stride;
            }
        }
    }

    /// <summary>Interpolates along every axis but the first, from the outermost inward.</summary>
    [MethodImpl(Simd.Hot)]
    private Vector256<double> BlendPlanes(int offset, ReadOnlySpan<double> fractions, Vector256<double> rowWeights)
    {
        int stride = layout.StridesInOrder[fractions.Length - 1];
        Vector256<double> weights = CubicWeights(fractions[^1]);
        if (fractions.Length == 3)
        {
            int rowStride = layout.StridesInOrder[1];
            return weights[0] * BlendRows(offset, rowStride, rowWeights)
                + weights[1] * BlendRows(offset + stride, rowStride, rowWeights)
                + weights[2] * BlendRows(offset + 2 * stride, rowStride, rowWeights)
                + weights[3] * BlendRows(offset + 3 * stride, rowStride, rowWeights);
        }

        ReadOnlySpan<double> inner = fractions[..^1];
        return weights[0] * BlendPlanes(offset, inner, rowWeights)
            + weights[1] * BlendPlanes(offset + stride, inner, rowWeights)
            + weights[2] * BlendPlanes(offset + 2 * stride, inner, rowWeights)
            + weights[3] * BlendPlanes(offset + 3 * stride, inner, rowWeights);
    }

    /// <summary>The weighted sum of four rows of four nodes.</summary>
    [MethodImpl(Simd.Inline)]
    private Vector256<double> BlendRows(int offset, int stride, Vector256<double> weights)
    {
        ref double first = ref Values[offset];
        Vector256<double> lowerPair = weights[0] * Vector256.LoadUnsafe(ref first)
            + weights[1] * Vector256.LoadUnsafe(ref first, (nuint)stride);
        Vector256<double> upperPair = weights[2] * Vector256.LoadUnsafe(ref first, (nuint)(2 * stride))
            + weights[3] * Vector256.LoadUnsafe(ref first, (nuint)(3 * stride));
        return lowerPair + upperPair;
    }

    /// <summary>Continues S along an axis: by its period, by its mirror image, or by a parabola.</summary>
    [MethodImpl(Simd.Hot)]
    private void FillGhosts(int k)
    {
        int count = layout.Grid.Axes[k].Count;
        int stride = layout.Strides[k];
        double periodOffset = layout.PeriodOffsets[k];
        Boundary boundary = layout.Boundaries[k];
        double[] v = Values;

        for (int slab = 0; slab < layout.Size; slab += (count + Layout.Ghosts) * stride)
        {
            for (int first = slab + stride; first < slab + 2 * stride; first++)
            {
                int last = first + (count - 1) * stride;
                (v[first - stride], v[last + stride]) = boundary switch
                {
                    Boundary.Periodic => (v[last] - periodOffset, v[first] + periodOffset),
                    Boundary.Reflecting => (v[first + stride], v[last - stride]),
                    _ => (Extrapolated(v, first, stride), Extrapolated(v, last, -stride)),
                };

                // Only a periodic axis has a cell beyond its last node, whose stencil needs the second ghost.
                v[last + 2 * stride] = boundary == Boundary.Periodic
                    ? v[first + stride] + periodOffset
                    : v[last + stride];
            }
        }
    }

    /// <summary>The parabola through the three nodes at an end, one node beyond that end.</summary>
    [MethodImpl(Simd.Inline)]
    private static double Extrapolated(double[] values, int end, int inward) =>
        3 * (values[end] - values[end + inward]) + values[end + 2 * inward];

    [MethodImpl(Simd.Hot)]
    private double SteepestRise(int k)
    {
        int count = layout.Grid.Axes[k].Count;
        int stride = layout.Strides[k];

        // Empirical: every seventh edge is enough for a scale, or every third along a short row.
        const int Sparse = 7, Dense = 3, ShortRow = 64;
        int skip = count < ShortRow && stride == 1 ? Dense : Sparse;

        double steepest = 0;
        for (int slab = 0; slab < layout.Size; slab += (count + Layout.Ghosts) * stride)
        {
            for (int node = slab + stride + slab % Sparse; node < slab + count * stride; node += skip)
            {
                double rise = Math.Abs(Values[node + stride] - Values[node]);
                if (rise > steepest && rise < double.PositiveInfinity) steepest = rise;
            }
        }
        return steepest;
    }

    /// <summary>Takes the lesser of each node and its upper neighbour, along each axis in turn.</summary>
    private double[] FindCellMinima()
    {
        // The two ranges overlap, so the neighbours are copied out a chunk at a time.
        const int Chunk = 1024;
        Span<double> neighbours = stackalloc double[Chunk];

        double[] minima = [.. Values];
        foreach (int stride in layout.Strides)
        {
            for (int first = 0; first < layout.Size - stride; first += Chunk)
            {
                int count = Math.Min(Chunk, layout.Size - stride - first);
                Span<double> own = minima.AsSpan(first, count);
                minima.AsSpan(first + stride, count).CopyTo(neighbours);
                TensorPrimitives.MinNumber(own, neighbours[..count], own);
            }
        }
        return minima;
    }
}
