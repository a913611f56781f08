using System.Collections.Concurrent;
using System.Numerics;
using System.Numerics.Tensors;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// The characteristic function φ(k) = E[exp(−i k·hv)] of a kernel that is not Gaussian. The transform
/// is taken one axis at a time, and each partial one is kept, so a whole grid of wavenumbers costs
/// little more than a line of them for each node of the rule.
/// </summary>
internal sealed class KernelSymbol
{
    private readonly Lazy<KernelRule> rule;
    private readonly Lazy<PartialTransform> untransformed;

    /// <param name="makeRule">Called when the symbol is first sampled, which it may never be.</param>
    public KernelSymbol(Func<KernelRule> makeRule)
    {
        rule = new(makeRule);
        untransformed = new(() => new PartialTransform(rule.Value.Weights, new double[rule.Value.Weights.Length]));
    }

    public Complex At(ReadOnlySpan<double> wavenumbers)
    {
        PartialTransform partial = untransformed.Value;
        for (int axis = 0; axis < wavenumbers.Length; axis++)
            partial = partial.Next.GetOrAdd(wavenumbers[axis], TransformOneAxis, (partial, rule.Value.Shifts[axis]));

        return new Complex(partial.Re[0], partial.Im[0]);
    }

    /// <summary>Sums over the slowest axis that is left, against exp(−i·wavenumber·shift).</summary>
    private static PartialTransform TransformOneAxis(
        double wavenumber, (PartialTransform Weights, double[] Shifts) from)
    {
        int remaining = from.Weights.Re.Length / from.Shifts.Length;
        if (remaining == 1) return TransformLastAxis(wavenumber, from.Weights, from.Shifts);

        var re = new double[remaining];
        var im = new double[remaining];
        for (int j = 0; j < from.Shifts.Length; j++)
        {
            var (sin, cos) = Math.SinCos(wavenumber * from.Shifts[j]);
            ReadOnlySpan<double> sliceRe = from.Weights.Re.AsSpan(j * remaining, remaining);
            ReadOnlySpan<double> sliceIm = from.Weights.Im.AsSpan(j * remaining, remaining);
            for (int i = 0; i < remaining; i++)
            {
                double a = sliceRe[i], b = sliceIm[i];
                re[i] = re[i] + a * cos + b * sin;
                im[i] = im[i] + b * cos - a * sin;
            }
        }

        return new PartialTransform(re, im);
    }

    /// <summary>The same where each slice is one number, so that the lanes run along the axis itself.</summary>
    private static PartialTransform TransformLastAxis(double wavenumber, PartialTransform weights, double[] shifts)
    {
        const int Piece = 512;
        Span<double> angles = stackalloc double[Piece], sines = stackalloc double[Piece];
        Span<double> cosines = stackalloc double[Piece];
        double re = 0, im = 0;
        for (int first = 0; first < shifts.Length; first += Piece)
        {
            int count = Math.Min(Piece, shifts.Length - first);
            TensorPrimitives.Multiply(shifts.AsSpan(first, count), wavenumber, angles);
            TensorPrimitives.Sin<double>(angles[..count], sines);
            TensorPrimitives.Cos<double>(angles[..count], cosines);

            ReadOnlySpan<double> a = weights.Re.AsSpan(first, count), b = weights.Im.AsSpan(first, count);
            re += TensorPrimitives.Dot(a, cosines[..count]) + TensorPrimitives.Dot(b, sines[..count]);
            im += TensorPrimitives.Dot(b, cosines[..count]) - TensorPrimitives.Dot(a, sines[..count]);
        }
        return new PartialTransform([re], [im]);
    }

    /// <summary>The weights, transformed along the first few axes.</summary>
    private sealed record PartialTransform(double[] Re, double[] Im)
    {
        /// <summary>The transforms along one axis more, by the wavenumber on that axis.</summary>
        public ConcurrentDictionary<double, PartialTransform> Next =>
            LazyInitializer.EnsureInitialized(ref field, () => new());
    }
}
