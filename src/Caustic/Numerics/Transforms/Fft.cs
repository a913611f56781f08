using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Transforms;

/// <summary>
/// Fourier transforms of a power-of-two length, in place, with an independent line in each lane, so that no lane is ever
/// shuffled. The spectrum is left in bit-reversed order, which a convolution never needs to undo. Neither direction scales.
/// </summary>
internal sealed class Fft
{
    private static readonly ConcurrentDictionary<int, Fft> Plans = new();

    /// <summary>For each level of radix 4, and each j below a quarter of its span: w², w and w³ with w = exp(−2πij/span).</summary>
    private readonly Twiddle[][] twiddles;

    /// <summary>The span of the innermost level, 2 or 4, which needs no twiddles.</summary>
    private readonly int inner;

    private Fft(int length)
    {
        if (!BitOperations.IsPow2(length) || length < 2) throw new ArgumentException("The length must be a power of two.", nameof(length));
        var levels = new List<Twiddle[]>();
        for (inner = Length = length; inner > 4; inner /= 4)
            levels.Add([.. Enumerable.Range(0, inner / 4).SelectMany(j => new[] { 2 * j, j, 3 * j })
                .Select(power => new Twiddle(-2.0 * power / inner))]);
        twiddles = [.. levels];
    }

    public int Length { get; }

    public static Fft Of(int length) => Plans.GetOrAdd(length, n => new Fft(n));

    /// <summary>The slot that holds a harmonic, given from 0 to the length; and the other way round.</summary>
    public int Reversed(int index)
    {
        int reversed = 0;
        for (int bit = 1; bit < Length; bit *= 2, index /= 2) reversed = 2 * reversed + index % 2;
        return reversed;
    }

    /// <summary>X(m) = Σ x(j)·exp(−2πijm/n), on the elements that lie <paramref name="stride"/> apart.</summary>
    public void Forward<T>(ref ComplexLanes<T> line, nint stride) where T : struct, ILanes<T>
    {
        foreach (Twiddle[] level in twiddles) Split(ref line, stride, level);
        Innermost(ref line, stride, forward: true, ref Unsafe.NullRef<ComplexLanes<T>>(), inverse: false);
    }

    /// <summary>x(j) = Σ X(m)·exp(2πijm/n), from a bit-reversed spectrum.</summary>
    public void Inverse<T>(ref ComplexLanes<T> line, nint stride) where T : struct, ILanes<T>
    {
        Innermost(ref line, stride, forward: false, ref Unsafe.NullRef<ComplexLanes<T>>(), inverse: true);
        for (int level = twiddles.Length - 1; level >= 0; level--) Merge(ref line, stride, twiddles[level]);
    }

    /// <summary>Forward, times a contiguous symbol in bit-reversed order, and back; the three middle passes are one.</summary>
    public void Convolve<T>(ref ComplexLanes<T> line, nint stride, ref ComplexLanes<T> symbol) where T : struct, ILanes<T>
    {
        foreach (Twiddle[] level in twiddles) Split(ref line, stride, level);
        Innermost(ref line, stride, forward: true, ref symbol, inverse: true);
        for (int level = twiddles.Length - 1; level >= 0; level--) Merge(ref line, stride, twiddles[level]);
    }

    [MethodImpl(Simd.Hot)]
    private void Split<T>(ref ComplexLanes<T> line, nint stride, Twiddle[] level) where T : struct, ILanes<T>
    {
        nint quarter = level.Length / 3, gap = quarter * stride, end = Length * stride;
        for (nint block = 0; block < end; block += 4 * gap)
        {
            ref Twiddle w = ref level[0];
            for (nint at = block; at < block + gap; at += stride, w = ref Unsafe.Add(ref w, 3))
            {
                ref ComplexLanes<T> p = ref Unsafe.Add(ref line, at), q = ref Unsafe.Add(ref p, gap);
                ref ComplexLanes<T> r = ref Unsafe.Add(ref q, gap), s = ref Unsafe.Add(ref r, gap);
                var (a, b, c, d) = (p, q, r, s);
                Butterfly(ref a, ref b, ref c, ref d);
                p = a;
                q = w.Times(b);
                r = Unsafe.Add(ref w, 1).Times(c);
                s = Unsafe.Add(ref w, 2).Times(d);
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Merge<T>(ref ComplexLanes<T> line, nint stride, Twiddle[] level) where T : struct, ILanes<T>
    {
        nint quarter = level.Length / 3, gap = quarter * stride, end = Length * stride;
        for (nint block = 0; block < end; block += 4 * gap)
        {
            ref Twiddle w = ref level[0];
            for (nint at = block; at < block + gap; at += stride, w = ref Unsafe.Add(ref w, 3))
            {
                ref ComplexLanes<T> p = ref Unsafe.Add(ref line, at), q = ref Unsafe.Add(ref p, gap);
                ref ComplexLanes<T> r = ref Unsafe.Add(ref q, gap), s = ref Unsafe.Add(ref r, gap);
                var (a, b, c, d) = (p, w.Undo(q), Unsafe.Add(ref w, 1).Undo(r), Unsafe.Add(ref w, 2).Undo(s));
                InverseButterfly(ref a, ref b, ref c, ref d);
                (p, q, r, s) = (a, b, c, d);
            }
        }
    }

    /// <summary>The last forward level and the first inverse one; with both, the symbol goes between them.</summary>
    [MethodImpl(Simd.Hot)]
    private void Innermost<T>(ref ComplexLanes<T> line, nint stride, bool forward, ref ComplexLanes<T> symbol, bool inverse)
        where T : struct, ILanes<T>
    {
        nint length = Length;
        if (inner == 2)
        {
            for (nint j = 0; j < length; j += 2)
            {
                ref ComplexLanes<T> p = ref Unsafe.Add(ref line, j * stride), q = ref Unsafe.Add(ref p, stride);
                var (a, b) = (p + q, p - q);
                if (forward && inverse)
                {
                    (a, b) = (a * Unsafe.Add(ref symbol, j), b * Unsafe.Add(ref symbol, j + 1));
                    (a, b) = (a + b, a - b);
                }
                (p, q) = (a, b);
            }
            return;
        }
        for (nint j = 0; j < length; j += 4)
        {
            ref ComplexLanes<T> p = ref Unsafe.Add(ref line, j * stride), q = ref Unsafe.Add(ref p, stride);
            ref ComplexLanes<T> r = ref Unsafe.Add(ref q, stride), s = ref Unsafe.Add(ref r, stride);
            var (a, b, c, d) = (p, q, r, s);
            if (forward) Butterfly(ref a, ref b, ref c, ref d);
            if (forward && inverse)
            {
                (a, b) = (a * Unsafe.Add(ref symbol, j), b * Unsafe.Add(ref symbol, j + 1));
                (c, d) = (c * Unsafe.Add(ref symbol, j + 2), d * Unsafe.Add(ref symbol, j + 3));
            }
            if (inverse) InverseButterfly(ref a, ref b, ref c, ref d);
            (p, q, r, s) = (a, b, c, d);
        }
    }

    /// <summary>The transform of length 4, leaving harmonics 0, 2, 1, 3.</summary>
    [MethodImpl(Simd.Inline)]
    private static void Butterfly<T>(ref ComplexLanes<T> a, ref ComplexLanes<T> b, ref ComplexLanes<T> c, ref ComplexLanes<T> d)
        where T : struct, ILanes<T>
    {
        var (even, odd, evenGap, oddGap) = (a + c, b + d, a - c, b - d);
        a = even + odd;
        b = even - odd;
        c = new(evenGap.Re + oddGap.Im, evenGap.Im - oddGap.Re);
        d = new(evenGap.Re - oddGap.Im, evenGap.Im + oddGap.Re);
    }

    [MethodImpl(Simd.Inline)]
    private static void InverseButterfly<T>(ref ComplexLanes<T> a, ref ComplexLanes<T> b, ref ComplexLanes<T> c, ref ComplexLanes<T> d)
        where T : struct, ILanes<T>
    {
        var (even, odd, sum, gap) = (a + b, a - b, c + d, c - d);
        a = even + sum;
        c = even - sum;
        b = new(odd.Re - gap.Im, odd.Im + gap.Re);
        d = new(odd.Re + gap.Im, odd.Im - gap.Re);
    }

    /// <summary>exp(iπ·halfTurns). Keeping the sine with both signs makes a product two multiplies and two fused adds.</summary>
    private readonly struct Twiddle(double halfTurns)
    {
        private readonly double cos = double.CosPi(halfTurns), sin = double.SinPi(halfTurns), minusSin = -double.SinPi(halfTurns);

        [MethodImpl(Simd.Inline)]
        public ComplexLanes<T> Times<T>(ComplexLanes<T> z) where T : struct, ILanes<T> => Turn(z, T.All(cos), T.All(sin), T.All(minusSin));

        [MethodImpl(Simd.Inline)]
        public ComplexLanes<T> Undo<T>(ComplexLanes<T> z) where T : struct, ILanes<T> => Turn(z, T.All(cos), T.All(minusSin), T.All(sin));

        [MethodImpl(Simd.Inline)]
        private static ComplexLanes<T> Turn<T>(ComplexLanes<T> z, T cos, T sin, T minusSin) where T : struct, ILanes<T> =>
            new(T.MultiplyAdd(z.Im, minusSin, z.Re * cos), T.MultiplyAdd(z.Re, sin, z.Im * cos));
    }
}
