using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Train.Cores;

/// <summary>
/// Arithmetic on the rows of a real or complex matrix. They are short, so a library's checks would cost as much.
/// </summary>
internal static class RowOperations
{
    private static int Lanes => Vector<double>.Count;

    /// <summary>Σ a·conj(b), of two rows.</summary>
    [MethodImpl(Simd.Hot)]
    public static Complex Dot(DenseMatrix matrix, int a, int b)
    {
        double real = Dot(matrix.Row(a), matrix.Row(b));
        if (!matrix.IsComplex) return real;

        real += Dot(matrix.ImaginaryRow(a), matrix.ImaginaryRow(b));
        return new(real, Dot(matrix.ImaginaryRow(a), matrix.Row(b)) - Dot(matrix.Row(a), matrix.ImaginaryRow(b)));
    }

    /// <summary>target += factor·source.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Add(DenseMatrix matrix, int target, Complex factor, int source)
    {
        Add(matrix.Row(target), factor.Real, matrix.Row(source));
        if (!matrix.IsComplex) return;

        Add(matrix.Row(target), -factor.Imaginary, matrix.ImaginaryRow(source));
        Add(matrix.ImaginaryRow(target), factor.Real, matrix.ImaginaryRow(source));
        Add(matrix.ImaginaryRow(target), factor.Imaginary, matrix.Row(source));
    }

    /// <summary>A row of one matrix becomes a multiple of a row of another, or of the same.</summary>
    public static void Assign(DenseMatrix target, int targetRow, double factor, DenseMatrix source, int sourceRow)
    {
        TensorPrimitives.Multiply(source.Row(sourceRow), factor, target.Row(targetRow));
        TensorPrimitives.Multiply(source.ImaginaryRow(sourceRow), factor, target.ImaginaryRow(targetRow));
    }

    /// <summary>(a, b) ← (a·cos − b·sin, a·sin + b·cos).</summary>
    [MethodImpl(Simd.Hot)]
    public static void Rotate(Span<double> a, Span<double> b, double cos, double sin)
    {
        Span<Vector<double>> first = Vectors(a), second = Vectors(b);
        for (int i = 0; i < first.Length; i++)
            (first[i], second[i]) = (cos * first[i] - sin * second[i], sin * first[i] + cos * second[i]);
        for (int i = first.Length * Lanes; i < a.Length; i++)
            (a[i], b[i]) = (cos * a[i] - sin * b[i], sin * a[i] + cos * b[i]);
    }

    [MethodImpl(Simd.Inline)]
    private static Span<Vector<double>> Vectors(Span<double> row) => MemoryMarshal.Cast<double, Vector<double>>(row);

    [MethodImpl(Simd.Hot)]
    private static double Dot(Span<double> a, Span<double> b)
    {
        // Two sums, so that each addition need not wait for the last.
        Span<Vector<double>> first = Vectors(a), second = Vectors(b);
        Vector<double> even = default, odd = default;
        int pairs = first.Length / 2;
        for (int i = 0; i < 2 * pairs; i += 2)
        {
            even = Vector.MultiplyAddEstimate(first[i], second[i], even);
            odd = Vector.MultiplyAddEstimate(first[i + 1], second[i + 1], odd);
        }
        double sum = Vector.Sum(even + odd);
        for (int i = 2 * pairs * Lanes; i < a.Length; i++) sum += a[i] * b[i];
        return sum;
    }

    [MethodImpl(Simd.Hot)]
    private static void Add(Span<double> target, double factor, Span<double> source)
    {
        Span<Vector<double>> sums = Vectors(target), terms = Vectors(source);
        var factors = new Vector<double>(factor);
        for (int i = 0; i < sums.Length; i++) sums[i] = Vector.MultiplyAddEstimate(factors, terms[i], sums[i]);
        for (int i = sums.Length * Lanes; i < target.Length; i++) target[i] += factor * source[i];
    }
}
