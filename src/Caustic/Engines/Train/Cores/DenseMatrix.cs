using System.Numerics;
using System.Numerics.Tensors;

namespace Caustic.Engines.Train.Cores;

/// <summary>
/// A real or complex matrix, by rows, with its two parts in separate arrays. They run on past the last entry, so that
/// a product may read whole tiles.
/// </summary>
internal sealed class DenseMatrix(int rows, int columns, double[] real, double[]? imaginary) : IImplicitMatrix
{
    public DenseMatrix(int rows, int columns, bool isComplex = false)
        : this(rows, columns, Storage(rows * columns), isComplex ? Storage(rows * columns) : null)
    {
    }

    public int Rows => rows;
    public int Columns => columns;
    public int Count => rows * columns;
    public bool IsComplex => imaginary is not null;

    public double[] RealStorage => real;
    public double[]? ImaginaryStorage => imaginary;

    public Span<double> Real => real.AsSpan(0, Count);

    /// <summary>Empty for a real matrix.</summary>
    public Span<double> Imaginary => imaginary is null ? [] : imaginary.AsSpan(0, Count);

    public DenseMatrix RealPart => new(rows, columns, real, null);

    public double Norm =>
        Math.Sqrt(TensorPrimitives.SumOfSquares<double>(Real) + TensorPrimitives.SumOfSquares<double>(Imaginary));

    /// <summary>An entry of the real part.</summary>
    public ref double this[int row, int column] => ref real[row * columns + column];

    public static double[] Storage(int count) => new double[count + MatrixProduct.Overrun];

    public static DenseMatrix OfRow(ReadOnlySpan<double> entries)
    {
        var row = new DenseMatrix(1, entries.Length);
        entries.CopyTo(row.Real);
        return row;
    }

    public static DenseMatrix operator *(DenseMatrix left, DenseMatrix right)
    {
        var product = new DenseMatrix(left.Rows, right.Columns, left.IsComplex || right.IsComplex);
        MatrixProduct.Multiply(left, right, product);
        return product;
    }

    public Span<double> Row(int row) => real.AsSpan(row * columns, columns);

    public Span<double> ImaginaryRow(int row) => imaginary is null ? [] : imaginary.AsSpan(row * columns, columns);

    /// <summary>The same storage, in another shape that is no larger.</summary>
    public DenseMatrix Reshaped(int newRows, int newColumns) => new(newRows, newColumns, real, imaginary);

    public DenseMatrix Copy() => new(rows, columns, [.. real], imaginary is null ? null : [.. imaginary]);

    public DenseMatrix Transposed()
    {
        var transposed = new DenseMatrix(columns, rows, IsComplex);
        Transpose(real, transposed.RealStorage);
        if (imaginary is not null) Transpose(imaginary, transposed.ImaginaryStorage!);
        return transposed;
    }

    /// <summary>Of a stack of so many blocks, the first row of each, then the second of each, and so on.</summary>
    public DenseMatrix Interleaved(int blocks)
    {
        var interleaved = new DenseMatrix(rows, columns, IsComplex);
        int height = rows / blocks;
        for (int block = 0; block < blocks; block++)
        {
            for (int row = 0; row < height; row++)
            {
                int from = block * height + row, to = row * blocks + block;
                Row(from).CopyTo(interleaved.Row(to));
                if (IsComplex) ImaginaryRow(from).CopyTo(interleaved.ImaginaryRow(to));
            }
        }
        return interleaved;
    }

    public DenseMatrix RowSums(DenseMatrix weights) => weights * this;

    public DenseMatrix ColumnSums(DenseMatrix weights) => (this * weights.Transposed()).Transposed();

    /// <summary>It shares the real part's storage.</summary>
    public DenseMatrix Conjugated()
    {
        if (imaginary is null) return this;
        double[] negated = Storage(Count);
        TensorPrimitives.Negate<double>(Imaginary, negated);
        return new DenseMatrix(rows, columns, real, negated);
    }

    public DenseMatrix Times(Complex factor)
    {
        var product = new DenseMatrix(rows, columns, isComplex: true);
        TensorPrimitives.Multiply<double>(Real, factor.Real, product.Real);
        TensorPrimitives.Multiply<double>(Real, factor.Imaginary, product.Imaginary);
        if (imaginary is null) return product;

        TensorPrimitives.MultiplyAdd<double>(Imaginary, -factor.Imaginary, product.Real, product.Real);
        TensorPrimitives.MultiplyAdd<double>(Imaginary, factor.Real, product.Imaginary, product.Imaginary);
        return product;
    }

    public void Scale(double factor)
    {
        TensorPrimitives.Multiply<double>(Real, factor, Real);
        TensorPrimitives.Multiply<double>(Imaginary, factor, Imaginary);
    }

    private void Transpose(double[] source, double[] target)
    {
        for (int row = 0; row < rows; row++)
        {
            ReadOnlySpan<double> entries = source.AsSpan(row * columns, columns);
            for (int column = 0; column < entries.Length; column++) target[column * rows + row] = entries[column];
        }
    }
}
