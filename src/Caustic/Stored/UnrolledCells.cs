using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Stored;

/// <summary>
/// The polynomial of a <see cref="LimitedQuadratic"/> in one cell, folded one axis after another, and written out for
/// two, three and four dimensions. It is NaN in any other, and not finite in a cell with a corner that has no value.
/// </summary>
/// <param name="records">The interpolant's. A cell is named by the record of its lowest corner.</param>
/// <param name="strides">For each axis, the distance between its nodes' records.</param>
internal readonly struct UnrolledCells(double[] records, int[] strides)
{
    [MethodImpl(Simd.Inline)]
    public double Value(int record, ReadOnlySpan<double> fractions) => strides.Length switch
    {
        2 => InTwo(record, fractions),
        3 => InThree(record, fractions),
        4 => InFour(record, fractions),
        _ => double.NaN,
    };

    /// <summary>The derivative by the fraction along axis k.</summary>
    [MethodImpl(Simd.Inline)]
    public double Slope(int record, ReadOnlySpan<double> fractions, int k) => strides.Length switch
    {
        2 => SlopeInTwo(record, fractions, k),
        3 => SlopeInThree(record, fractions, k),
        4 => SlopeInFour(record, fractions, k),
        _ => double.NaN,
    };

    [MethodImpl(Simd.Hot)]
    private double InTwo(int record, ReadOnlySpan<double> f)
    {
        Blend first = new(f[0], 0), second = new(f[1], 1);
        return Square(ref records[record], strides[0], strides[1], first, second)
            .Finish(first.Own + second.Own);
    }

    [MethodImpl(Simd.Hot)]
    private double InThree(int record, ReadOnlySpan<double> f)
    {
        Blend first = new(f[0], 0), second = new(f[1], 1), third = new(f[2], 2);
        int row = strides[1], column = strides[2];
        Sample low = Square(ref records[record], row, column, second, third);
        Sample high = Square(ref records[record + strides[0]], row, column, second, third);
        return first.Between(low, high).Finish(first.Own + second.Own + third.Own);
    }

    [MethodImpl(Simd.Hot)]
    private double InFour(int record, ReadOnlySpan<double> f)
    {
        Blend first = new(f[0], 0), second = new(f[1], 1), third = new(f[2], 2), fourth = new(f[3], 3);
        int plane = strides[1], row = strides[2], column = strides[3];
        int above = record + strides[0];
        Sample low = second.Between(
            Square(ref records[record], row, column, third, fourth),
            Square(ref records[record + plane], row, column, third, fourth));
        Sample high = second.Between(
            Square(ref records[above], row, column, third, fourth),
            Square(ref records[above + plane], row, column, third, fourth));
        return first.Between(low, high).Finish(first.Own + second.Own + third.Own + fourth.Own);
    }

    /// <summary>Like the next two, it folds the cell's two faces across k over the other axes.</summary>
    [MethodImpl(Simd.Hot)]
    private double SlopeInTwo(int record, ReadOnlySpan<double> f, int k)
    {
        Blend across = new(f[k], k), along = new(f[1 - k], 1 - k);
        int face = strides[k], column = strides[1 - k];
        ref double corner = ref records[record];
        Sample low = along.Between(Sample.At(ref corner, 0), Sample.At(ref corner, column));
        Sample high = along.Between(Sample.At(ref corner, face), Sample.At(ref corner, face + column));
        return across.Slope(low, high, along.Own);
    }

    [MethodImpl(Simd.Hot)]
    private double SlopeInThree(int record, ReadOnlySpan<double> f, int k)
    {
        int i = (k + 1) % 3, j = (k + 2) % 3;
        Blend across = new(f[k], k), first = new(f[i], i), second = new(f[j], j);
        int row = strides[i], column = strides[j];
        Sample low = Square(ref records[record], row, column, first, second);
        Sample high = Square(ref records[record + strides[k]], row, column, first, second);
        return across.Slope(low, high, first.Own + second.Own);
    }

    [MethodImpl(Simd.Hot)]
    private double SlopeInFour(int record, ReadOnlySpan<double> f, int k)
    {
        int h = (k + 1) % 4, i = (k + 2) % 4, j = (k + 3) % 4;
        Blend across = new(f[k], k), first = new(f[h], h), second = new(f[i], i), third = new(f[j], j);
        int plane = strides[h], row = strides[i], column = strides[j];
        int above = record + strides[k];
        Sample low = first.Between(
            Square(ref records[record], row, column, second, third),
            Square(ref records[record + plane], row, column, second, third));
        Sample high = first.Between(
            Square(ref records[above], row, column, second, third),
            Square(ref records[above + plane], row, column, second, third));
        return across.Slope(low, high, first.Own + second.Own + third.Own);
    }

    /// <summary>Folds four records over two axes.</summary>
    [MethodImpl(Simd.Inline)]
    private static Sample Square(ref double corner, int row, int column, in Blend across, in Blend along) =>
        across.Between(
            along.Between(Sample.At(ref corner, 0), Sample.At(ref corner, column)),
            along.Between(Sample.At(ref corner, row), Sample.At(ref corner, row + column)));
}
