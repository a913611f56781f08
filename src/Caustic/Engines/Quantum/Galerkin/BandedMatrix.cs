using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Galerkin;

/// <summary>
/// A real square matrix that acts along one axis of an array. It is held in blocks of four rows, each without the zero
/// columns at its ends, so a diagonal or banded matrix costs little and a full one keeps the registers busy.
/// </summary>
internal sealed class BandedMatrix
{
    public const int BlockRows = 4;

    private readonly int size;
    private readonly int[] firstColumns;

    /// <summary>For each block, its columns in turn.</summary>
    private readonly double[][] blocks;

    /// <param name="size">A multiple of <see cref="BlockRows"/>.</param>
    /// <param name="entry">At a row and a column.</param>
    public BandedMatrix(int size, Func<int, int, double> entry)
    {
        this.size = size;
        firstColumns = new int[size / BlockRows];
        blocks = new double[size / BlockRows][];

        var full = new double[size * BlockRows];
        for (int block = 0; block < blocks.Length; block++)
        {
            for (int i = 0; i < full.Length; i++) full[i] = entry(block * BlockRows + i % BlockRows, i / BlockRows);

            int first = Math.Max(0, full.AsSpan().IndexOfAnyExcept(0.0)) / BlockRows;
            int end = (full.AsSpan().LastIndexOfAnyExcept(0.0) + BlockRows) / BlockRows;
            firstColumns[block] = first;
            blocks[block] = full[(first * BlockRows)..(end * BlockRows)];
        }
    }

    /// <summary>The entries that a product reads in an average row.</summary>
    public double Width => blocks.Sum(block => (double)block.Length) / size;

    /// <summary>Adds the product along an axis to the target.</summary>
    /// <param name="source">An array in C order.</param>
    /// <param name="target">Another of the same shape.</param>
    /// <param name="stride">Of the axis.</param>
    /// <param name="line">Room for one line, whose elements would otherwise crowd a few sets of the cache.</param>
    [MethodImpl(Simd.Hot)]
    public void AddProduct<T>(
        ReadOnlySpan<ComplexLanes<T>> source, Span<ComplexLanes<T>> target, int stride, Span<ComplexLanes<T>> line)
        where T : struct, ILanes<T>
    {
        for (int slab = 0; slab < source.Length; slab += size * stride)
        {
            for (int start = slab; start < slab + stride; start++)
            {
                for (int j = 0; j < size; j++) line[j] = source[start + j * stride];
                for (int block = 0; block < blocks.Length; block++)
                {
                    Span<ComplexLanes<T>> rows = target[(start + block * BlockRows * stride)..];
                    AddBlock(blocks[block], line[firstColumns[block]..], rows, stride);
                }
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private static void AddBlock<T>(double[] block, Span<ComplexLanes<T>> line, Span<ComplexLanes<T>> rows, int stride)
        where T : struct, ILanes<T>
    {
        T re0 = rows[0].Re, re1 = rows[stride].Re, re2 = rows[2 * stride].Re, re3 = rows[3 * stride].Re;
        T im0 = rows[0].Im, im1 = rows[stride].Im, im2 = rows[2 * stride].Im, im3 = rows[3 * stride].Im;

        ref double column = ref MemoryMarshal.GetArrayDataReference(block);
        foreach (ref ComplexLanes<T> element in line[..(block.Length / BlockRows)])
        {
            T re = element.Re, im = element.Im;
            T entry = T.All(column);
            re0 = T.MultiplyAdd(entry, re, re0);
            im0 = T.MultiplyAdd(entry, im, im0);
            entry = T.All(Unsafe.Add(ref column, 1));
            re1 = T.MultiplyAdd(entry, re, re1);
            im1 = T.MultiplyAdd(entry, im, im1);
            entry = T.All(Unsafe.Add(ref column, 2));
            re2 = T.MultiplyAdd(entry, re, re2);
            im2 = T.MultiplyAdd(entry, im, im2);
            entry = T.All(Unsafe.Add(ref column, 3));
            re3 = T.MultiplyAdd(entry, re, re3);
            im3 = T.MultiplyAdd(entry, im, im3);
            column = ref Unsafe.Add(ref column, BlockRows);
        }

        rows[0] = new(re0, im0);
        rows[stride] = new(re1, im1);
        rows[2 * stride] = new(re2, im2);
        rows[3 * stride] = new(re3, im3);
    }
}
