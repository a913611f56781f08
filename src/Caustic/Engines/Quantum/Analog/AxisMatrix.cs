using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// A real symmetric or skew matrix that acts on one axis of an array. Fock states and rotors both have dense
/// operators. At the few dozen states that a mode needs, a product costs about what an FFT does, and allows
/// any size.
/// </summary>
internal sealed class AxisMatrix
{
    /// <summary>The factor by which transposing changes a matrix.</summary>
    public const int Symmetric = 1, Skew = -1;

    private readonly double[] entries;
    private readonly int origin;
    private readonly int rowStride;
    private readonly int symmetry;

    private AxisMatrix(int size, double[] entries, int origin, int rowStride, int symmetry)
    {
        Size = size;
        this.entries = entries;
        this.origin = origin;
        this.rowStride = rowStride;
        this.symmetry = symmetry;
    }

    public int Size { get; }

    public double this[int row, int column] => entries[origin + row * rowStride + column];

    public static AxisMatrix Dense(int size, int symmetry, Func<int, int, double> entry)
    {
        double[] entries = [.. Enumerable.Range(0, size * size).Select(i => entry(i / size, i % size))];
        return new AxisMatrix(size, entries, origin: 0, rowStride: size, symmetry);
    }

    /// <summary>
    /// The entry depends on (row − column) mod size. Every row is a window on one strip of twice that size,
    /// which stays in the first cache.
    /// </summary>
    public static AxisMatrix Circulant(int size, int symmetry, Func<int, double> entry)
    {
        double[] strip = [.. Enumerable.Range(0, 2 * size).Select(i => entry((2 * size - i) % size))];
        return new AxisMatrix(size, strip, origin: size, rowStride: -1, symmetry);
    }

    /// <summary>target += scale · matrix · source, along the axis whose neighbours lie a stride apart.</summary>
    public void Add(double scale, ReadOnlySpan<double> source, Span<double> target, int stride) =>
        Add(scale, source, target, stride, Simd.Width);

    /// <summary>The same, with vectors of a given width in bits.</summary>
    public void Add(double scale, ReadOnlySpan<double> source, Span<double> target, int stride, int width)
    {
        int slab = Size * stride;
        if (source.Length != target.Length || source.Length % slab != 0)
            throw new ArgumentException("The array does not have this axis.");

        if (stride == 1)
        {
            // Lanes run along the axis itself: each line, as a row, times the transpose.
            var linesByTranspose = new MatrixProductKernel(
                scale * symmetry, in source[0], Size, in entries[origin], rowStride,
                target, columns: Size, depth: Size);
            Simd.Run(linesByTranspose, width);
            return;
        }

        for (int start = 0; start < source.Length; start += slab)
        {
            var matrixBySlab = new MatrixProductKernel(
                scale, in entries[origin], rowStride, in source[start], stride,
                target.Slice(start, slab), columns: stride, depth: Size);
            Simd.Run(matrixBySlab, width);
        }
    }
}
