using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// A real symmetric or skew matrix that acts on one axis of an array. Fock states and rotors both have dense operators,
/// and at the few dozen states that a mode needs, a product costs about what an FFT does and allows any size.
/// </summary>
internal sealed class AxisMatrix
{
    private readonly double[] entries;
    private readonly int origin, rowStride;

    /// <summary>1 if the matrix is its own transpose, and −1 if it is skew.</summary>
    private readonly int symmetry;

    private AxisMatrix(int size, double[] entries, int origin, int rowStride, int symmetry) =>
        (Size, this.entries, this.origin, this.rowStride, this.symmetry) = (size, entries, origin, rowStride, symmetry);

    public int Size { get; }

    public double this[int row, int column] => entries[origin + row * rowStride + column];

    public static AxisMatrix Dense(int size, int symmetry, Func<int, int, double> entry) =>
        new(size, [.. Enumerable.Range(0, size * size).Select(i => entry(i / size, i % size))], 0, size, symmetry);

    /// <summary>The entry depends on (row − column) mod size. One strip holds every row, so it stays in the first cache.</summary>
    public static AxisMatrix Circulant(int size, int symmetry, Func<int, double> entry) =>
        new(size, [.. Enumerable.Range(0, 2 * size).Select(i => entry((2 * size - i) % size))], size, -1, symmetry);

    /// <summary>target += scale · matrix · source, along the axis whose neighbours lie <paramref name="stride"/> apart.</summary>
    public void Add(double scale, ReadOnlySpan<double> source, Span<double> target, int stride) =>
        Add(scale, source, target, stride, Simd.Width);

    public void Add(double scale, ReadOnlySpan<double> source, Span<double> target, int stride, int width)
    {
        int slab = Size * stride;
        if (source.Length != target.Length || source.Length % slab != 0) throw new ArgumentException("The array does not have this axis.");
        if (stride == 1)
        {
            // Lanes run along the axis itself: each line, as a row, times the transpose.
            Simd.Run(new Product(scale * symmetry, in source[0], Size, in entries[origin], rowStride, target, Size, Size), width);
            return;
        }
        for (int start = 0; start < source.Length; start += slab)
            Simd.Run(new Product(scale, in entries[origin], rowStride, in source[start], stride, target.Slice(start, slab), stride, Size),
                width);
    }

    /// <summary>target += scale · left · right, in tiles whose sums stay in registers.</summary>
    private readonly ref struct Product : IVectorKernel
    {
        private readonly ref readonly double left, right;
        private readonly ref double target;
        private readonly nint leftStride, rightStride, rows, columns, depth;
        private readonly double scale;

        public Product(double scale, ref readonly double left, int leftStride, ref readonly double right, int rightStride,
            Span<double> target, int columns, int depth)
        {
            this.left = ref left;
            this.right = ref right;
            this.target = ref target[0];
            (this.scale, this.leftStride, this.rightStride) = (scale, leftStride, rightStride);
            (rows, this.columns, this.depth) = (target.Length / columns, columns, depth);
        }

        private static ReadOnlySpan<double> LaneNumbers => [0, 1, 2, 3, 4, 5, 6, 7];

        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            nint row = 0;
            if (columns >= T.Count)
            {
                for (; row + 4 <= rows; row += 4)
                    for (nint column = 0; column < columns; column += 2 * T.Count) FourRows<T>(row, column);
                for (; row < rows; row++)
                    for (nint column = 0; column < columns; column += 4 * T.Count) OneRow<T>(row, column);
            }
            for (; row < rows; row++)
            {
                for (nint column = 0; column < columns; column++)
                {
                    double sum = 0;
                    for (nint k = 0; k < depth; k++) sum += At(in left, row * leftStride + k) * At(in right, k * rightStride + column);
                    Unsafe.Add(ref target, row * columns + column) += scale * sum;
                }
            }
        }

        [MethodImpl(Simd.Inline)]
        private static ref readonly double At(ref readonly double start, nint offset) => ref Unsafe.Add(ref Unsafe.AsRef(in start), offset);

        [MethodImpl(Simd.Hot)]
        private void FourRows<T>(nint row, nint column) where T : struct, ILanes<T>
        {
            nint first = Inside<T>(column), second = Inside<T>(column + T.Count), down = leftStride, next = rightStride;
            ref readonly double a = ref At(in left, row * down);
            ref readonly double b = ref right;
            T s0 = default, s1 = default, s2 = default, s3 = default, t0 = default, t1 = default, t2 = default, t3 = default;
            for (nint k = 0, end = depth, line = 0; k < end; k++, line += next)
            {
                T u = T.Load(in b, line + first), v = T.Load(in b, line + second), factor = T.All(At(in a, k));
                s0 = T.MultiplyAdd(factor, u, s0);
                t0 = T.MultiplyAdd(factor, v, t0);
                factor = T.All(At(in a, k + down));
                s1 = T.MultiplyAdd(factor, u, s1);
                t1 = T.MultiplyAdd(factor, v, t1);
                factor = T.All(At(in a, k + 2 * down));
                s2 = T.MultiplyAdd(factor, u, s2);
                t2 = T.MultiplyAdd(factor, v, t2);
                factor = T.All(At(in a, k + 3 * down));
                s3 = T.MultiplyAdd(factor, u, s3);
                t3 = T.MultiplyAdd(factor, v, t3);
            }
            Finish(row, column, s0);
            Finish(row + 1, column, s1);
            Finish(row + 2, column, s2);
            Finish(row + 3, column, s3);
            Finish(row, column + T.Count, t0);
            Finish(row + 1, column + T.Count, t1);
            Finish(row + 2, column + T.Count, t2);
            Finish(row + 3, column + T.Count, t3);
        }

        [MethodImpl(Simd.Hot)]
        private void OneRow<T>(nint row, nint column) where T : struct, ILanes<T>
        {
            nint c0 = Inside<T>(column), c1 = Inside<T>(column + T.Count), c2 = Inside<T>(column + 2 * T.Count);
            nint c3 = Inside<T>(column + 3 * T.Count), next = rightStride;
            ref readonly double a = ref At(in left, row * leftStride);
            ref readonly double b = ref right;
            T s0 = default, s1 = default, s2 = default, s3 = default;
            for (nint k = 0, end = depth, line = 0; k < end; k++, line += next)
            {
                T factor = T.All(At(in a, k));
                s0 = T.MultiplyAdd(factor, T.Load(in b, line + c0), s0);
                s1 = T.MultiplyAdd(factor, T.Load(in b, line + c1), s1);
                s2 = T.MultiplyAdd(factor, T.Load(in b, line + c2), s2);
                s3 = T.MultiplyAdd(factor, T.Load(in b, line + c3), s3);
            }
            Finish(row, column, s0);
            Finish(row, column + T.Count, s1);
            Finish(row, column + 2 * T.Count, s2);
            Finish(row, column + 3 * T.Count, s3);
        }

        /// <summary>A vector that would overhang the row is moved back into it.</summary>
        [MethodImpl(Simd.Inline)]
        private nint Inside<T>(nint column) where T : struct, ILanes<T> => Math.Min(column, columns - T.Count);

        /// <summary>Adds a vector of sums, leaving out the lanes that a moved vector shares with the one before.</summary>
        [MethodImpl(Simd.Inline)]
        private void Finish<T>(nint row, nint column, T sums) where T : struct, ILanes<T>
        {
            nint moved = Inside<T>(column), at = row * columns + moved;
            T weights = T.Select(T.LessOrEqual(T.All(column - moved), T.Load(in LaneNumbers[0], 0)), T.All(scale), default);
            T.Store(T.MultiplyAdd(weights, sums, T.Load(in target, at)), ref target, at);
        }
    }
}
