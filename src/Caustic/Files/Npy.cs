using System.Numerics;
using System.Runtime.InteropServices;
using Caustic.Files.Arrays;

namespace Caustic.Files;

/// <summary>NumPy's array format, versions 1 to 3: an <see cref="NpyHeader"/>, and then the items.</summary>
internal static class Npy
{
    private const int ItemsPerWrite = 1 << 20;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <summary>The blocks follow each other, and together fill the shape in C order.</summary>
    public static void Write(Stream stream, IReadOnlyList<int> shape, params IEnumerable<double[]> blocks)
    {
        NpyHeader.Write(stream, "f8", shape);
        foreach (double[] block in blocks) WriteItems<double>(stream, block);
    }

    public static void Write(Stream stream, IReadOnlyList<int> shape, Complex[] values)
    {
        NpyHeader.Write(stream, "c16", shape);
        WriteItems<Complex>(stream, values);
    }

    public static NumericArray Read(Stream stream, string file)
    {
        var request = new ArrayRequest(file);
        try
        {
            return Read(stream, request, stream.CanSeek ? stream.Length : long.MaxValue);
        }
        catch (EndOfStreamException)
        {
            throw request.Refusal(ArrayFile.CutOff);
        }
    }

    /// <summary>Reads floats, integers or booleans of any width, order and endianness, from so many bytes.</summary>
    public static NumericArray Read(Stream stream, ArrayRequest request, long length)
    {
        NpyHeader header = NpyHeader.Read(stream)
            ?? throw request.Refusal("It is not an npy file. Save the array with numpy.save.");
        if (ItemType.Of(header.Type) is not { } type)
        {
            throw request.Refusal($"Its items are of type '{TextFile.Excerpt(header.Type)}'. "
                + "Save real numbers, as with array.astype(float).");
        }
        if (header.Shape is not { } shape)
            throw request.Refusal("Its header gives no shape that can be read. Save it again with numpy.save.");
        if (shape.Aggregate((double)type.Size, (bytes, count) => bytes * count) > length)
            throw new EndOfStreamException();

        double[] values = request.Allocate(shape.Select(count => (long)count));
        type.Read(stream, values);
        return header.IsFortranOrder ? ColumnMajor.ToArray(values, shape) : new NumericArray(values, shape);
    }

    /// <summary>In pieces, since a span of bytes cannot pass 2 GiB.</summary>
    private static void WriteItems<T>(Stream stream, ReadOnlySpan<T> items) where T : struct
    {
        for (int first = 0; first < items.Length; first += ItemsPerWrite)
        {
            int length = Math.Min(ItemsPerWrite, items.Length - first);
            stream.Write(MemoryMarshal.AsBytes(items.Slice(first, length)));
        }
    }
}
