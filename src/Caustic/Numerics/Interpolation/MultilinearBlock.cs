using System.Numerics;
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
        Span<double> corners = stackalloc double[count];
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
            int corner = double.ConvertToIntegerNative<int>(corners[i]);
            double value = Bilinear(values, corner, row, acrossRows[i], alongRow[i]);
            if (dimension == 3)
                value += fractions[i] * (Bilinear(values, corner + slab, row, acrossRows[i], alongRow[i]) - value);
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
    private static void Locate(
        Axis axis, double stride, ReadOnlySpan<double> x, Span<double> corners, Span<double> fractions)
    {
        // A NaN gets the first cell, and stays in the fraction.
        double cells = axis.Cells;
        int i = 0;
        for (; i + Vector<double>.Count <= x.Length; i += Vector<double>.Count)
        {
            Vector<double> positions = (Vector.Create(x[i..]) - Vector.Create(axis.Lower)) / axis.Spacing;
            positions = Vector.Clamp(Multilinear.Snapped(positions), Vector<double>.Zero, Vector.Create(cells));
            Vector<double> known = positions & Vector.Equals<double>(positions, positions);
            Vector<double> cell = Vector.MinNative(Vector.Floor(known), Vector.Create(cells - 1));
            (Vector.Create<double>(corners[i..]) + cell * stride).CopyTo(corners[i..]);
            (positions - cell).CopyTo(fractions[i..]);
        }
        for (; i < x.Length; i++)
        {
            double position = Math.Clamp(Multilinear.Snapped(axis.Locate(x[i])), 0, cells);
            double cell = position > 0 ? Math.Min(Math.Floor(position), cells - 1) : 0;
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
