using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// Cubic interpolation at a row of feet that lie one cell apart along the contiguous axis. They all
/// have the same weights, so the rows of their stencil are blended into one, and that is
/// interpolated along its length. The slice must be finite. It belongs to one thread.
/// </summary>
internal sealed class RowInterpolator
{
    /// <summary>A row shifted by more cells than this is wholly off the grid. It fits an int.</summary>
    private const double MaxShift = 1e9;

    private readonly Layout layout;
    private readonly int rowAxis;
    private readonly int vectorWidth;

    /// <summary>The offset and the weight of each of the stencil's 4^(d − 1) rows.</summary>
    private readonly int[] rowOffsets;
    private readonly double[] rowWeights;
    private readonly double[] blended;

    public RowInterpolator(Layout layout, int vectorWidth)
    {
        this.layout = layout;
        this.vectorWidth = vectorWidth;
        rowAxis = layout.Order[0];

        int rows = 1 << 2 * (layout.Order.Length - 1);
        rowOffsets = new int[rows];
        rowWeights = new double[rows];

        int paddedLength = layout.Grid.Axes[rowAxis].Count + Layout.Ghosts + 2 * Simd.MaxLanes;
        blended = new double[paddedLength];
        Values = new double[paddedLength];
    }

    /// <summary>The result of the latest <see cref="Run"/>, followed by scratch space.</summary>
    public double[] Values { get; }

    /// <summary>Sets the values to S plus a cost, on the row of feet that starts at a point.</summary>
    [MethodImpl(Simd.Hot)]
    public void Run(ValueSlice slice, ReadOnlySpan<double> firstFoot, double cost, int length)
    {
        int corner = ChooseRows(slice, firstFoot, ref cost);

        // Foot i lies in cell i + shift, which is on the grid for i from first up to end.
        Axis axis = layout.Grid.Axes[rowAxis];
        double position = axis.Locate(firstFoot[rowAxis]);
        double shift = Math.Abs(position) < MaxShift ? Math.Floor(position) : MaxShift;
        int first = (int)Math.Clamp(-shift, 0, length);
        int end = (int)Math.Clamp(axis.Cells - shift, first, length);

        Vector256<double> weights = ValueSlice.CubicWeights(position - shift);
        Simd.Run(new Kernel(this, slice, corner, (int)shift, weights, cost, first, end), vectorWidth);

        for (int i = 0; i < first; i++)
            Values[i] = BeyondEnd(slice, firstFoot[rowAxis] + i * axis.Spacing, corner, cost);
        for (int i = end; i < length; i++)
            Values[i] = BeyondEnd(slice, firstFoot[rowAxis] + i * axis.Spacing, corner, cost);
    }

    /// <summary>
    /// Builds the tensor product of the cubic weights across the row. Returns the offset of the
    /// lowest corner of the row's first cell, and adds to the cost what S rises beyond the grid.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    private int ChooseRows(ValueSlice slice, ReadOnlySpan<double> foot, ref double cost)
    {
        int rows = 1;
        int corner = 1;
        rowWeights[0] = 1;
        rowOffsets[0] = 0;
        foreach (int k in layout.Order.AsSpan(1))
        {
            var (cell, fraction) = layout.Locate(k, foot[k], slice.RisePerCell[k], ref cost);
            Vector256<double> weights = ValueSlice.CubicWeights(fraction);

            // Downward, since node 0 overwrites the rows so far.
            for (int node = 3; node >= 0; node--)
            {
                double weight = weights[node];
                int offset = (cell + node) * layout.Strides[k];
                for (int row = 0; row < rows; row++)
                {
                    rowWeights[node * rows + row] = weight * rowWeights[row];
                    rowOffsets[node * rows + row] = rowOffsets[row] + offset;
                }
            }
            rows *= 4;
            corner += (cell + 1) * layout.Strides[k];
        }
        return corner;
    }

    /// <summary>S plus the cost at one of the few feet that lie beyond an end of the blended row.</summary>
    [MethodImpl(Simd.Inline)]
    private double BeyondEnd(ValueSlice slice, double x, int corner, double cost)
    {
        var (cell, fraction) = layout.Locate(rowAxis, x, slice.RisePerCell[rowAxis], ref cost);
        double value = Vector256.Dot(ValueSlice.CubicWeights(fraction), Vector256.LoadUnsafe(ref blended[cell]));
        if (slice.CellMinima is { } minima) value = double.MaxNative(value, minima[corner + cell]);
        return cost + value;
    }

    /// <summary>
    /// Blends the rows, then interpolates along the blend for the feet from first up to end.
    /// </summary>
    private readonly struct Kernel(
        RowInterpolator owner, ValueSlice slice, int corner, int shift, Vector256<double> weights, double cost,
        int first, int end) : IVectorKernel
    {
        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            double[] rowWeights = owner.rowWeights;
            int[] rowOffsets = owner.rowOffsets;
            int length = owner.layout.Grid.Axes[owner.rowAxis].Count + Layout.Ghosts;
            ref double source = ref slice.Values[0];
            ref double blended = ref owner.blended[0];
            ref double values = ref owner.Values[0];

            // Two vectors at a time, so that two chains of additions overlap.
            for (int i = 0; i < length; i += 2 * T.Count)
            {
                T low = T.All(0);
                T high = low;
                for (int row = 0; row < rowWeights.Length; row++)
                {
                    T weight = T.All(rowWeights[row]);
                    int offset = rowOffsets[row] + i;
                    low = T.MultiplyAdd(weight, T.Load(in source, offset), low);
                    high = T.MultiplyAdd(weight, T.Load(in source, offset + T.Count), high);
                }
                T.Store(low, ref blended, i);
                T.Store(high, ref blended, i + T.Count);
            }

            T w0 = T.All(weights[0]), w1 = T.All(weights[1]), w2 = T.All(weights[2]), w3 = T.All(weights[3]);
            T added = T.All(cost);
            for (int i = first; i < end; i += T.Count)
            {
                int cell = i + shift;
                T lowerPair = T.MultiplyAdd(w0, T.Load(in blended, cell), w1 * T.Load(in blended, cell + 1));
                T upperPair = T.MultiplyAdd(w2, T.Load(in blended, cell + 2), w3 * T.Load(in blended, cell + 3));
                T value = lowerPair + upperPair;
                if (slice.CellMinima is { } minima) value = T.Max(value, T.Load(in minima[0], corner + cell));
                T.Store(value + added, ref values, i);
            }
        }
    }
}
