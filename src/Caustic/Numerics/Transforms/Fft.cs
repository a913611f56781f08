using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Transforms;

/// <summary>
/// The radix-4 Cooley-Tukey transform of a power-of-two length, in place: forward by decimation in
/// frequency, and back by decimation in time. Each lane holds an independent line, so no lane is ever
/// shuffled. The spectrum is left in bit-reversed order, which a convolution never needs to undo.
/// Neither direction scales.
/// </summary>
internal sealed class Fft
{
    private static readonly ConcurrentDictionary<int, Fft> Plans = new();

    /// <summary>For each level, and each j below a quarter of its span: w², w, w³ with w = exp(−2πij/span).</summary>
    private readonly Twiddle[][] twiddles;

    /// <summary>The span of the innermost level, 2 or 4, which needs no twiddles.</summary>
    private readonly int innermostSpan;

    private Fft(int length)
    {
        if (!BitOperations.IsPow2(length) || length < 2)
            throw new ArgumentException("The length must be a power of two.", nameof(length));

        var levels = new List<Twiddle[]>();
        int span = length;
        for (; span > 4; span /= 4) levels.Add(TwiddlesOf(span));
        Length = length;
        twiddles = [.. levels];
        innermostSpan = span;
    }

    public int Length { get; }

    public static Fft Of(int length) => Plans.GetOrAdd(length, n => new Fft(n));

    /// <summary>The slot that holds a harmonic, given from 0 to the length; and the other way round.</summary>
    public int Reversed(int index)
    {
        int reversed = 0;
        for (int bit = 1; bit < Length; bit *= 2)
        {
            reversed = 2 * reversed + index % 2;
            index /= 2;
        }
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

    /// <summary>
    /// Forward, times a contiguous symbol in bit-reversed order, and back. The three middle passes are one.
    /// </summary>
    public void Convolve<T>(ref ComplexLanes<T> line, nint stride, ref ComplexLanes<T> symbol)
        where T : struct, ILanes<T>
    {
        foreach (Twiddle[] level in twiddles) Split(ref line, stride, level);
        Innermost(ref line, stride, forward: true, ref symbol, inverse: true);
        for (int level = twiddles.Length - 1; level >= 0; level--) Merge(ref line, stride, twiddles[level]);
    }

    private static Twiddle[] TwiddlesOf(int span)
    {
        Twiddle Power(int exponent) => new(halfTurns: -2.0 * exponent / span);

        var level = new List<Twiddle>();
        for (int j = 0; j < span / 4; j++) level.AddRange([Power(2 * j), Power(j), Power(3 * j)]);
        return [.. level];
    }

    /// <summary>One forward level: each block becomes four transforms of a quarter of its span.</summary>
    [MethodImpl(Simd.Hot)]
    private void Split<T>(ref ComplexLanes<T> line, nint stride, Twiddle[] level) where T : struct, ILanes<T>
    {
        nint quarterSpan = level.Length / 3;
        nint gap = quarterSpan * stride;
        nint end = Length * stride;
        for (nint block = 0; block < end; block += 4 * gap)
        {
            ref Twiddle w = ref level[0];
            for (nint at = block; at < block + gap; at += stride, w = ref Unsafe.Add(ref w, 3))
            {
                ref ComplexLanes<T> p = ref Unsafe.Add(ref line, at);
                ref ComplexLanes<T> q = ref Unsafe.Add(ref p, gap);
                ref ComplexLanes<T> r = ref Unsafe.Add(ref q, gap);
                ref ComplexLanes<T> s = ref Unsafe.Add(ref r, gap);

                var (a, b, c, d) = (p, q, r, s);
                Butterfly(ref a, ref b, ref c, ref d);
                p = a;
                q = w.Times(b);
                r = Unsafe.Add(ref w, 1).Times(c);
                s = Unsafe.Add(ref w, 2).Times(d);
            }
        }
    }

    /// <summary>Undoes <see cref="Split"/>, up to a factor of 4.</summary>
    [MethodImpl(Simd.Hot)]
    private void Merge<T>(ref ComplexLanes<T> line, nint stride, Twiddle[] level) where T : struct, ILanes<T>
    {
        nint quarterSpan = level.Length / 3;
        nint gap = quarterSpan * stride;
        nint end = Length * stride;
        for (nint block = 0; block < end; block += 4 * gap)
        {
            ref Twiddle w = ref level[0];
            for (nint at = block; at < block + gap; at += stride, w = ref Unsafe.Add(ref w, 3))
            {
                ref ComplexLanes<T> p = ref Unsafe.Add(ref line, at);
                ref ComplexLanes<T> q = ref Unsafe.Add(ref p, gap);
                ref ComplexLanes<T> r = ref Unsafe.Add(ref q, gap);
                ref ComplexLanes<T> s = ref Unsafe.Add(ref r, gap);

                ComplexLanes<T> a = p;
                ComplexLanes<T> b = w.Undo(q);
                ComplexLanes<T> c = Unsafe.Add(ref w, 1).Undo(r);
                ComplexLanes<T> d = Unsafe.Add(ref w, 2).Undo(s);
                InverseButterfly(ref a, ref b, ref c, ref d);
                (p, q, r, s) = (a, b, c, d);
            }
        }
    }

    /// <summary>The last forward level and the first inverse one; with both, the symbol goes between them.</summary>
    [MethodImpl(Simd.Hot)]
    private void Innermost<T>(
        ref ComplexLanes<T> line, nint stride, bool forward, ref ComplexLanes<T> symbol, bool inverse)
        where T : struct, ILanes<T>
    {
        nint length = Length;
        if (innermostSpan == 2)
        {
            for (nint j = 0; j < length; j += 2)
            {
                ref ComplexLanes<T> p = ref Unsafe.Add(ref line, j * stride);
                ref ComplexLanes<T> q = ref Unsafe.Add(ref p, stride);
                var (a, b) = (p + q, p - q);
                if (forward && inverse)
                {
                    a *= Unsafe.Add(ref symbol, j);
                    b *= Unsafe.Add(ref symbol, j + 1);
                    (a, b) = (a + b, a - b);
                }
                (p, q) = (a, b);
            }
            return;
        }

        for (nint j = 0; j < length; j += 4)
        {
            ref ComplexLanes<T> p = ref Unsafe.Add(ref line, j * stride);
            ref ComplexLanes<T> q = ref Unsafe.Add(ref p, stride);
            ref ComplexLanes<T> r = ref Unsafe.Add(ref q, stride);
            ref ComplexLanes<T> s = ref Unsafe.Add(ref r, stride);

            var (a, b, c, d) = (p, q, r, s);
            if (forward) Butterfly(ref a, ref b, ref c, ref d);
            if (forward && inverse)
            {
                a *= Unsafe.Add(ref symbol, j);
                b *= Unsafe.Add(ref symbol, j + 1);
                c *= Unsafe.Add(ref symbol, j + 2);
                d *= Unsafe.Add(ref symbol, j + 3);
            }
            if (inverse) InverseButterfly(ref a, ref b, ref c, ref d);
            (p, q, r, s) = (a, b, c, d);
        }
    }

    /// <summary>The transform of length 4, leaving harmonics 0, 2, 1, 3.</summary>
    [MethodImpl(Simd.Inline)]
    private static void Butterfly<T>(
        ref ComplexLanes<T> a, ref ComplexLanes<T> b, ref ComplexLanes<T> c, ref ComplexLanes<T> d)
        where T : struct, ILanes<T>
    {
        ComplexLanes<T> evenSum = a + c;
        ComplexLanes<T> oddSum = b + d;
        ComplexLanes<T> evenGap = a - c;
        ComplexLanes<T> oddGap = b - d;
        a = evenSum + oddSum;
        b = evenSum - oddSum;
        c = new(evenGap.Re + oddGap.Im, evenGap.Im - oddGap.Re);
        d = new(evenGap.Re - oddGap.Im, evenGap.Im + oddGap.Re);
    }

    [MethodImpl(Simd.Inline)]
    private static void InverseButterfly<T>(
        ref ComplexLanes<T> a, ref ComplexLanes<T> b, ref ComplexLanes<T> c, ref ComplexLanes<T> d)
        where T : struct, ILanes<T>
    {
        ComplexLanes<T> evenSum = a + b;
        ComplexLanes<T> evenGap = a - b;
        ComplexLanes<T> oddSum = c + d;
        ComplexLanes<T> oddGap = c - d;
        a = evenSum + oddSum;
        c = evenSum - oddSum;
        b = new(evenGap.Re - oddGap.Im, evenGap.Im + oddGap.Re);
        d = new(evenGap.Re + oddGap.Im, evenGap.Im - oddGap.Re);
    }

    /// <summary>
    /// exp(iπ·halfTurns). Keeping the sine with both signs makes a product two multiplies and two fused adds.
    /// </summary>
    private readonly struct Twiddle(double halfTurns)
    {
        private readonly double cos = double.CosPi(halfTurns);
        private readonly double sin = double.SinPi(halfTurns);
        private readonly double minusSin = -double.SinPi(halfTurns);

        [MethodImpl(Simd.Inline)]
        public ComplexLanes<T> Times<T>(ComplexLanes<T> z) where T : struct, ILanes<T> =>
            Rotate(z, T.All(cos), T.All(sin), T.All(minusSin));

        /// <summary>z times the conjugate.</summary>
        [MethodImpl(Simd.Inline)]
        public ComplexLanes<T> Undo<T>(ComplexLanes<T> z) where T : struct, ILanes<T> =>
            Rotate(z, T.All(cos), T.All(minusSin), T.All(sin));

        [MethodImpl(Simd.Inline)]
        private static ComplexLanes<T> Rotate<T>(ComplexLanes<T> z, T cos, T sin, T minusSin)
            where T : struct, ILanes<T> =>
            new(T.MultiplyAdd(z.Im, minusSin, z.Re * cos), T.MultiplyAdd(z.Re, sin, z.Im * cos));
    }
}
