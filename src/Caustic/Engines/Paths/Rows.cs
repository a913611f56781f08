using System.Runtime.CompilerServices;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Paths;

/// <summary>
/// Paths are followed in batches. An array of rows holds a row for each variable, and in each row a lane for each path.
/// </summary>
internal static class Rows
{
    public const int Lanes = Evaluator.Block;

    public static double[] Make(int rows) => new double[checked(rows * Lanes)];

    public static Span<double> Row(this double[] rows, int row, int count = 1) =>
        rows.AsSpan(row * Lanes, count * Lanes);

    /// <summary>A copy of one path's numbers.</summary>
    public static double[] Lane(this double[] rows, int lane, int firstRow, int count)
    {
        var values = new double[count];
        for (int i = 0; i < count; i++) values[i] = rows[(firstRow + i) * Lanes + lane];
        return values;
    }

    public static void SetLane(this double[] rows, int lane, ReadOnlySpan<double> values)
    {
        for (int i = 0; i < values.Length; i++) rows[i * Lanes + lane] = values[i];
    }

    /// <summary>target += scale·source. The target's length is a whole number of vectors.</summary>
    public static void Add(this Span<double> target, double scale, ReadOnlySpan<double> source) =>
        Simd.Run(new AddKernel(target, scale, source));

    private readonly ref struct AddKernel(Span<double> target, double scale, ReadOnlySpan<double> source)
        : IVectorKernel
    {
        private readonly Span<double> target = target;
        private readonly ReadOnlySpan<double> source = source[..target.Length];

        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            T factor = T.All(scale);
            for (int i = 0; i + T.Count <= target.Length; i += T.Count)
            {
                T sum = T.MultiplyAdd(factor, T.Load(in source[0], i), T.Load(in target[0], i));
                T.Store(sum, ref target[0], i);
            }
        }
    }
}
