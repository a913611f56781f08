using System.Runtime.CompilerServices;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Interpolation;

/// <summary>
/// <see cref="Multilinear"/> interpolation at a block of points, in two or three dimensions. The points are located one
/// axis at a time, in loops whose turns do not wait for each other.
/// </summary>
internal static class MultilinearBlock
{
    /// <summary>Whether <see cref="At"/> takes a grid.</summary>
    public static bool Suits(Grid grid) =>
        grid.Dimension is 2 or 3 && Array.TrueForAll(grid.Axes, axis => !axis.Periodic);

    /// <param name="grid">The nodes.</param>
    /// <param name="values">In C order.</param>
    /// <param name="coordinates">Coordinate k of point i is at starts[k] + i.</param>
    /// <param name="starts">One for each axis.</param>
    /// <param name="results">One for each point. Beyond an end the interpolant keeps the edge's value.</param>
    [MethodImpl(Simd.Hot)]
    public static void At(
        Grid grid, double[] values, ReadOnlySpan<double> coordinates, ReadOnlySpan<int> starts, Span<double> results)
    {
        int count = results.Length, dimension = grid.Dimension;
        Span<int> corners = stackalloc int[count];
        Span<double> fractions = stackalloc double[dimension * count];
        for (int k = 0; k < dimension; k++)
        {
            ReadOnlySpan<double> along = coordinates.Slice(starts[k], count);
            Locate(grid.Axes[k], grid.Strides[k], along, corners, fractions.Slice(k * count, count));
        }

        int row = grid.Strides[^2], slab = grid.Strides[0];
        ReadOnlySpan<double> acrossRows = fractions.Slice((dimension - 2) * count, count);
        ReadOnlySpan<double> alongRow = fractions[^count..];
        Span<double> x = stackalloc double[dimension];
        for (int i = 0; i < count; i++)
        {
            double value = Bilinear(values, corners[i], row, acrossRows[i], alongRow[i]);
            if (dimension == 3)
                value += fractions[i] * (Bilinear(values, corners[i] + slab, row, acrossRows[i], alongRow[i]) - value);
            if (!double.IsFinite(value))
            {
                // A cell that touches +∞ may still be finite on a face.
                for (int k = 0; k < dimension; k++) x[k] = coordinates[starts[k] + i];
                value = Multilinear.At(grid, values, x, extrapolates: false);
            }
            results[i] = value;
        }
    }

    [MethodImpl(Simd.Hot)]
    private static void Locate(Axis axis, int stride, ReadOnlySpan<double> x, Span<int> corners, Span<double> fractions)
    {
        double cells = axis.Cells;
        uint lastCell = (uint)axis.Cells - 1;
        for (int i = 0; i < x.Length; i++)
        {
            double position = Multilinear.Snapped(axis.Locate(x[i]));
            position = position < 0 ? 0 : position > cells ? cells : position;

            // A NaN gets some cell, and stays in the fraction.
            int cell = (int)Math.Min((uint)double.ConvertToIntegerNative<int>(position), lastCell);
            corners[i] += cell * stride;
            fractions[i] = position - cell;
        }
    }

    [MethodImpl(Simd.Inline)]
    private static double Bilinear(double[] values, int corner, int row, double acrossRows, double alongRow)
    {
        double lower = values[corner] + alongRow * (values[corner + 1] - values[corner]);
        double upper = values[corner + row] + alongRow * (values[corner + row + 1] - values[corner + row]);
        return lower + acrossRows * (upper - lower);
    }
}
