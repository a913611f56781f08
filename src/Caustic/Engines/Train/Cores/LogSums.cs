using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Train.Cores;

/// <summary>Sums of positive numbers that are held as logarithms, since at a small ν they span any range.</summary>
internal static class LogSums
{
    /// <summary>Far below rounding, and far enough above underflow that products of a few stay quick.</summary>
    public const double Floor = -80;

    public static double[] Plus(double[] a, double[] b)
    {
        var sum = new double[a.Length];
        TensorPrimitives.Add<double>(a, b, sum);
        return sum;
    }

    public static double[] Times(double factor, double[] a)
    {
        var product = new double[a.Length];
        TensorPrimitives.Multiply<double>(a, factor, product);
        return product;
    }

    /// <summary>For each column j, ln Σ_i exp(logs[i, j] + rowLogs[i]).</summary>
    public static double[] OverRows(DenseMatrix logs, double[] rowLogs)
    {
        double[] sums = new double[Simd.RoundUp(logs.Columns)];
        Simd.Run(new ColumnSums(logs, rowLogs, sums));
        return sums[..logs.Columns];
    }

    /// <summary>Overwrites each entry with exp(entry + rowLogs[i] + columnLogs[j]), which must be moderate.</summary>
    public static DenseMatrix Exponentiate(DenseMatrix logs, double[] rowLogs, double[] columnLogs)
    {
        for (int i = 0; i < logs.Rows; i++)
        {
            Span<double> row = logs.Row(i);
            for (int j = 0; j < row.Length; j++) row[j] += rowLogs[i] + columnLogs[j];
        }
        TensorPrimitives.Clamp(logs.Real, Floor, -Floor, logs.Real);
        TensorPrimitives.Exp<double>(logs.Real, logs.Real);
        return logs;
    }

    private readonly struct ColumnSums(DenseMatrix logs, double[] rowLogs, double[] sums) : IVectorKernel
    {
        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            ref double entries = ref logs.RealStorage[0];
            int rows = logs.Rows, columns = logs.Columns;
            for (int j = 0; j < columns; j += T.Count)
            {
                T top = T.All(double.MinValue);
                for (int i = 0; i < rows; i++)
                    top = T.Max(top, T.Load(in entries, i * columns + j) + T.All(rowLogs[i]));

                T sum = T.All(0);
                for (int i = 0; i < rows; i++)
                {
                    T below = T.Load(in entries, i * columns + j) + T.All(rowLogs[i]) - top;

                    // Most of a narrow kernel adds nothing.
                    if (T.Bits(T.LessOrEqual(T.All(Floor / 2), below)) != 0) sum += T.Exp(T.Max(below, T.All(Floor)));
                }
                T.Store(top + T.Log(sum), ref sums[0], j);
            }
        }
    }
}
