using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// target += scale · left · right, in tiles whose sums stay in registers. Left is rows × depth and right is
/// depth × columns, each with a stride between its rows. The target's rows lie end to end.
/// </summary>
internal readonly ref struct MatrixProductKernel : IVectorKernel
{
    private readonly ref readonly double left, right;
    private readonly ref double target;
    private readonly nint leftStride, rightStride;
    private readonly nint rows, columns, depth;
    private readonly double scale;

    public MatrixProductKernel(
        double scale, ref readonly double left, int leftStride, ref readonly double right, int rightStride,
        Span<double> target, int columns, int depth)
    {
        this.scale = scale;
        this.left = ref left;
        this.leftStride = leftStride;
        this.right = ref right;
        this.rightStride = rightStride;
        this.target = ref target[0];
        this.columns = columns;
        this.depth = depth;
        rows = target.Length / columns;
    }

    private static ReadOnlySpan<double> LaneNumbers => [0, 1, 2, 3, 4, 5, 6, 7];

    [MethodImpl(Simd.Hot)]
    public void Run<T>() where T : struct, ILanes<T>
    {
        nint row = 0;
        if (columns >= T.Count)
        {
            for (; row + 4 <= rows; row += 4)
            {
                for (nint column = 0; column < columns; column += 2 * T.Count) FourRowsByTwoVectors<T>(row, column);
            }
            for (; row < rows; row++)
            {
                for (nint column = 0; column < columns; column += 4 * T.Count) OneRowByFourVectors<T>(row, column);
            }
        }

        // Rows are left only if they are shorter than a vector.
        for (; row < rows; row++)
        {
            for (nint column = 0; column < columns; column++)
            {
                double sum = 0;
                for (nint k = 0; k < depth; k++)
                    sum += At(in left, row * leftStride + k) * At(in right, k * rightStride + column);
                Unsafe.Add(ref target, row * columns + column) += scale * sum;
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private static ref readonly double At(ref readonly double start, nint offset) =>
        ref Unsafe.Add(ref Unsafe.AsRef(in start), offset);

    [MethodImpl(Simd.Hot)]
    private void FourRowsByTwoVectors<T>(nint row, nint column) where T : struct, ILanes<T>
    {
        nint column0 = Inside<T>(column);
        nint column1 = Inside<T>(column + T.Count);

        // Fields are copied to locals, so that the loop holds them in registers.
        nint leftStep = leftStride;
        nint rightStep = rightStride;
        nint end = depth;
        ref readonly double leftRows = ref At(in left, row * leftStep);
        ref readonly double rightRows = ref right;

        // The digits are the row and the vector within the tile.
        T sum00 = default, sum10 = default, sum20 = default, sum30 = default;
        T sum01 = default, sum11 = default, sum21 = default, sum31 = default;
        for (nint k = 0, line = 0; k < end; k++, line += rightStep)
        {
            T vector0 = T.Load(in rightRows, line + column0);
            T vector1 = T.Load(in rightRows, line + column1);

            T factor = T.All(At(in leftRows, k));
            sum00 = T.MultiplyAdd(factor, vector0, sum00);
            sum01 = T.MultiplyAdd(factor, vector1, sum01);
            factor = T.All(At(in leftRows, k + leftStep));
            sum10 = T.MultiplyAdd(factor, vector0, sum10);
            sum11 = T.MultiplyAdd(factor, vector1, sum11);
            factor = T.All(At(in leftRows, k + 2 * leftStep));
            sum20 = T.MultiplyAdd(factor, vector0, sum20);
            sum21 = T.MultiplyAdd(factor, vector1, sum21);
            factor = T.All(At(in leftRows, k + 3 * leftStep));
            sum30 = T.MultiplyAdd(factor, vector0, sum30);
            sum31 = T.MultiplyAdd(factor, vector1, sum31);
        }

        AddToTarget(row, column, sum00);
        AddToTarget(row + 1, column, sum10);
        AddToTarget(row + 2, column, sum20);
        AddToTarget(row + 3, column, sum30);
        AddToTarget(row, column + T.Count, sum01);
        AddToTarget(row + 1, column + T.Count, sum11);
        AddToTarget(row + 2, column + T.Count, sum21);
        AddToTarget(row + 3, column + T.Count, sum31);
    }

    [MethodImpl(Simd.Hot)]
    private void OneRowByFourVectors<T>(nint row, nint column) where T : struct, ILanes<T>
    {
        nint column0 = Inside<T>(column);
        nint column1 = Inside<T>(column + T.Count);
        nint column2 = Inside<T>(column + 2 * T.Count);
        nint column3 = Inside<T>(column + 3 * T.Count);

        nint rightStep = rightStride;
        nint end = depth;
        ref readonly double leftRow = ref At(in left, row * leftStride);
        ref readonly double rightRows = ref right;

        T sum0 = default, sum1 = default, sum2 = default, sum3 = default;
        for (nint k = 0, line = 0; k < end; k++, line += rightStep)
        {
            T factor = T.All(At(in leftRow, k));
            sum0 = T.MultiplyAdd(factor, T.Load(in rightRows, line + column0), sum0);
            sum1 = T.MultiplyAdd(factor, T.Load(in rightRows, line + column1), sum1);
            sum2 = T.MultiplyAdd(factor, T.Load(in rightRows, line + column2), sum2);
            sum3 = T.MultiplyAdd(factor, T.Load(in rightRows, line + column3), sum3);
        }

        AddToTarget(row, column, sum0);
        AddToTarget(row, column + T.Count, sum1);
        AddToTarget(row, column + 2 * T.Count, sum2);
        AddToTarget(row, column + 3 * T.Count, sum3);
    }

    /// <summary>A vector that would overhang the row is moved back into it.</summary>
    [MethodImpl(Simd.Inline)]
    private nint Inside<T>(nint column) where T : struct, ILanes<T> => Math.Min(column, columns - T.Count);

    /// <summary>Adds a vector of sums, leaving out the lanes that a moved vector shares with the one before.</summary>
    [MethodImpl(Simd.Inline)]
    private void AddToTarget<T>(nint row, nint column, T sums) where T : struct, ILanes<T>
    {
        nint moved = Inside<T>(column);
        nint at = row * columns + moved;
        T isNewLane = T.LessOrEqual(T.All(column - moved), T.Load(in LaneNumbers[0], 0));
        T weights = T.Select(isNewLane, T.All(scale), default);
        T.Store(T.MultiplyAdd(weights, sums, T.Load(in target, at)), ref target, at);
    }
}
