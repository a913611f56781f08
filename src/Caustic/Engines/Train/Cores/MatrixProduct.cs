using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Train.Cores;

/// <summary>
/// C = A·B for matrices of up to a few thousand rows, in tiles of four rows by three vectors that stay in registers.
/// </summary>
internal static class MatrixProduct
{
    /// <summary>A tile may read this far past the end of B. What it makes of those entries is never stored.</summary>
    public const int Overrun = TileVectors * Simd.MaxLanes;

    private const int TileRows = 4, TileVectors = 3;

    public static void Multiply(DenseMatrix left, DenseMatrix right, DenseMatrix product) =>
        Multiply(left, right, product, blocks: 1, Simd.Width);

    /// <summary>B and C are stacks of so many blocks of rows, and A multiplies each block.</summary>
    public static void Multiply(DenseMatrix left, DenseMatrix right, DenseMatrix product, int blocks, int width) =>
        Multiply(left, right, product, new Shape(blocks, left.Rows, left.Columns, right.Columns, LeftStride: 0), width);

    /// <summary>A is such a stack too, and each of its blocks multiplies B's.</summary>
    public static DenseMatrix OfBlocks(DenseMatrix left, DenseMatrix right, int blocks)
    {
        var product = new DenseMatrix(left.Rows, right.Columns, left.IsComplex || right.IsComplex);
        var shape = new Shape(blocks, left.Rows / blocks, left.Columns, right.Columns, left.Count / blocks);
        Multiply(left, right, product, shape, Simd.Width);
        return product;
    }

    private static void Multiply(DenseMatrix left, DenseMatrix right, DenseMatrix product, Shape shape, int width)
    {
        bool fits = right.Rows == shape.Blocks * shape.Inner && product.Rows == shape.Blocks * shape.Rows
            && product.Columns == right.Columns && right.RealStorage.Length >= right.Count + Overrun;
        if (!fits) throw new ArgumentException("The shapes do not fit.", nameof(right));

        void Add(double[]? a, double[]? b, double[]? c, double sign, bool overwrites)
        {
            if (a is not null && b is not null) Simd.Run(new Kernel(a, b, c!, shape, sign, overwrites), width);
        }

        Add(left.RealStorage, right.RealStorage, product.RealStorage, 1, overwrites: true);
        Add(left.ImaginaryStorage, right.ImaginaryStorage, product.RealStorage, -1, overwrites: false);
        Add(left.RealStorage, right.ImaginaryStorage, product.ImaginaryStorage, 1, overwrites: true);
        Add(left.ImaginaryStorage, right.RealStorage, product.ImaginaryStorage, 1, overwrites: !right.IsComplex);
    }

    private readonly record struct Shape(int Blocks, int Rows, int Inner, int Columns, int LeftStride);

    private readonly struct Kernel(double[] a, double[] b, double[] c, Shape shape, double sign, bool overwrites)
        : IVectorKernel
    {
        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            Span<double> tile = stackalloc double[TileRows * Overrun];
            int tileColumns = TileVectors * T.Count;
            for (int block = 0; block < shape.Blocks; block++)
            {
                for (int column = 0; column < shape.Columns; column += tileColumns)
                {
                    ref double panel = ref b[block * shape.Inner * shape.Columns + column];
                    int columns = Math.Min(tileColumns, shape.Columns - column);
                    for (int row = 0; row < shape.Rows; row += TileRows)
                    {
                        Tile<T>(block * shape.LeftStride, row, ref panel, ref tile[0]);
                        for (int i = 0; i < Math.Min(TileRows, shape.Rows - row); i++)
                        {
                            int first = (block * shape.Rows + row + i) * shape.Columns + column;
                            Store<T>(ref tile[i * tileColumns], c.AsSpan(first, columns));
                        }
                    }
                }
            }
        }

        [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
        private void Tile<T>(int start, int row, ref double panel, ref double tile) where T : struct, ILanes<T>
        {
            // Past the last row, that row is computed again.
            int inner = shape.Inner, last = shape.Rows - 1;
            ref double a0 = ref a[start + row * inner];
            ref double a1 = ref a[start + Math.Min(row + 1, last) * inner];
            ref double a2 = ref a[start + Math.Min(row + 2, last) * inner];
            ref double a3 = ref a[start + Math.Min(row + 3, last) * inner];

            T c00 = T.All(0), c01 = c00, c02 = c00, c10 = c00, c11 = c00, c12 = c00;
            T c20 = c00, c21 = c00, c22 = c00, c30 = c00, c31 = c00, c32 = c00;
            nint lanes = T.Count, stride = shape.Columns;
            for (nint k = 0, at = 0; k < inner; k++, at += stride)
            {
                T b0 = T.Load(in panel, at), b1 = T.Load(in panel, at + lanes), b2 = T.Load(in panel, at + 2 * lanes);
                T factor = T.All(Unsafe.Add(ref a0, k));
                c00 = T.MultiplyAdd(factor, b0, c00);
                c01 = T.MultiplyAdd(factor, b1, c01);
                c02 = T.MultiplyAdd(factor, b2, c02);
                factor = T.All(Unsafe.Add(ref a1, k));
                c10 = T.MultiplyAdd(factor, b0, c10);
                c11 = T.MultiplyAdd(factor, b1, c11);
                c12 = T.MultiplyAdd(factor, b2, c12);
                factor = T.All(Unsafe.Add(ref a2, k));
                c20 = T.MultiplyAdd(factor, b0, c20);
                c21 = T.MultiplyAdd(factor, b1, c21);
                c22 = T.MultiplyAdd(factor, b2, c22);
                factor = T.All(Unsafe.Add(ref a3, k));
                c30 = T.MultiplyAdd(factor, b0, c30);
                c31 = T.MultiplyAdd(factor, b1, c31);
                c32 = T.MultiplyAdd(factor, b2, c32);
            }
            Spill(c00, c01, c02, ref tile, 0);
            Spill(c10, c11, c12, ref tile, 1);
            Spill(c20, c21, c22, ref tile, 2);
            Spill(c30, c31, c32, ref tile, 3);
        }

        [MethodImpl(Simd.Inline)]
        private static void Spill<T>(T first, T second, T third, ref double tile, int row) where T : struct, ILanes<T>
        {
            T.Store(first, ref tile, row * TileVectors * T.Count);
            T.Store(second, ref tile, (row * TileVectors + 1) * T.Count);
            T.Store(third, ref tile, (row * TileVectors + 2) * T.Count);
        }

        [MethodImpl(Simd.Inline)]
        private void Store<T>(ref double sums, Span<double> target) where T : struct, ILanes<T>
        {
            int j = 0;
            for (; j + T.Count <= target.Length; j += T.Count)
            {
                T before = overwrites ? T.All(0) : T.Load(in target[0], j);
                T.Store(T.MultiplyAdd(T.All(sign), T.Load(in sums, j), before), ref target[0], j);
            }
            for (; j < target.Length; j++) target[j] = (overwrites ? 0 : target[j]) + sign * Unsafe.Add(ref sums, j);
        }
    }
}
