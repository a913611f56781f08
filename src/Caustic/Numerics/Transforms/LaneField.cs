using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Transforms;

/// <summary>
/// One complex field in each lane, on a grid whose sides are powers of two. A row is a line along the
/// last axis. Each axis is padded by one element, or the lines that cross it would all fall into the
/// same few sets of the cache.
/// </summary>
internal sealed unsafe class LaneField<T> : IDisposable where T : struct, ILanes<T>
{
    private const int CacheLineBytes = 64;

    private readonly Fft[] ffts;
    private readonly nint[] strides;

    /// <summary>For each axis, where its lines start, in C order of the other axes.</summary>
    private readonly nint[][] starts;
    private void* memory;

    /// <summary>The contents are undefined at first.</summary>
    public LaneField(int[] shape)
    {
        ffts = Array.ConvertAll(shape, Fft.Of);
        strides = new nint[shape.Length];
        nint size = 1;
        for (int k = shape.Length - 1; k >= 0; k--)
        {
            strides[k] = size;
            size = size * shape[k] + 1;
        }
        starts = [.. Enumerable.Range(0, shape.Length).Select(LineStarts)];
        memory = NativeMemory.AlignedAlloc((nuint)(size * Unsafe.SizeOf<ComplexLanes<T>>()), CacheLineBytes);
    }

    public int Rows => starts[^1].Length;
    public int RowLength => ffts[^1].Length;

    /// <summary>Node row·RowLength + j, in C order, is element j.</summary>
    public Span<ComplexLanes<T>> Row(int row) => MemoryMarshal.CreateSpan(ref At(starts[^1][row]), RowLength);

    /// <summary>The first elements as plain storage, for a table that needs no padding.</summary>
    public Span<ComplexLanes<T>> Flat => MemoryMarshal.CreateSpan(ref At(0), Rows * RowLength);

    /// <summary>Transforms one axis. Slot j along it then holds the harmonic <see cref="Fft.Reversed"/>(j).</summary>
    public void Forward(int axis)
    {
        foreach (nint start in starts[axis]) ffts[axis].Forward(ref At(start), strides[axis]);
    }

    public void Inverse(int axis)
    {
        foreach (nint start in starts[axis]) ffts[axis].Inverse(ref At(start), strides[axis]);
    }

    /// <summary>
    /// Transforms the first axis, multiplies and transforms back. In the symbol, that axis varies fastest.
    /// </summary>
    public void Convolve(Span<ComplexLanes<T>> symbol)
    {
        Fft fft = ffts[0];
        for (int line = 0; line < starts[0].Length; line++)
            fft.Convolve(ref At(starts[0][line]), strides[0], ref symbol.Slice(line * fft.Length, fft.Length)[0]);
    }

    public void Dispose()
    {
        NativeMemory.AlignedFree(memory);
        memory = null;
    }

    private nint[] LineStarts(int axis)
    {
        List<nint> offsets = [0];
        for (int other = 0; other < ffts.Length; other++)
        {
            if (other == axis) continue;
            List<nint> longer = [];
            foreach (nint offset in offsets)
            {
                for (int j = 0; j < ffts[other].Length; j++) longer.Add(offset + j * strides[other]);
            }
            offsets = longer;
        }
        return [.. offsets];
    }

    private ref ComplexLanes<T> At(nint offset) => ref Unsafe.Add(ref Unsafe.AsRef<ComplexLanes<T>>(memory), offset);
}
