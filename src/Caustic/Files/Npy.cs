using System.Numerics;
using System.Runtime.InteropServices;
using Caustic.Solving;

namespace Caustic.Files;

/// <summary>NumPy's array format, versions 1 to 3: an <see cref="NpyHeader"/>, and then the items.</summary>
internal static class Npy
{
    private const int ItemsPerRead = 8192;
    private const int ItemsPerWrite = 1 << 20;

    /// <summary>The array as it is read, and one copy of it.</summary>
    private const int BytesPerValue = 2 * sizeof(double);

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

    /// <summary>Reads floats, integers or booleans of any width, order and endianness.</summary>
    public static NumericArray Read(Stream stream, string file)
    {
        try
        {
            NpyHeader header = NpyHeader.Read(stream)
                ?? throw Refusal(file, "It is not an npy file. Save the array with numpy.save.");
            return ReadArray(stream, header, file);
        }
        catch (EndOfStreamException)
        {
            throw Refusal(file, "The file is cut off: it ends before its array does. Save or copy it again.");
        }
    }

    private static NumericArray ReadArray(Stream stream, NpyHeader header, string file)
    {
        if (ItemType.Of(header.Type) is not { } type)
        {
            throw Refusal(file, $"Its items are of type '{TextFile.Excerpt(header.Type)}'. "
                + "Save real numbers, as with array.astype(float).");
        }
        if (header.Shape is not { } shape)
            throw Refusal(file, "Its header gives no shape that can be read. Save it again with numpy.save.");

        // A double, since the product of a damaged shape may overflow any integer.
        double count = shape.Aggregate(1.0, (product, length) => product * length);
        if (stream.CanSeek && stream.Length - stream.Position < count * type.Size) throw new EndOfStreamException();
        if (count > ArrayFile.MaxValues)
        {
            throw Refusal(file,
                $"It holds {count:G3} numbers, and the limit is {ArrayFile.MaxValues}. Sample it more coarsely.");
        }
        if (count == 0) throw Refusal(file, "The array is empty. Fill it.");
        Budget.RequireMemory(BytesPerValue * count, file, "Sample the array more coarsely.");

        double[] values = ReadItems(stream, (int)count, type);
        return new NumericArray(header.IsFortranOrder ? FromFortranOrder(values, shape) : values, shape);
    }

    private static ProblemException Refusal(string file, string reason) => new(null, reason, file);

    /// <summary>In pieces, since a span of bytes cannot pass 2 GiB.</summary>
    private static void WriteItems<T>(Stream stream, ReadOnlySpan<T> items) where T : struct
    {
        for (int first = 0; first < items.Length; first += ItemsPerWrite)
        {
            int length = Math.Min(ItemsPerWrite, items.Length - first);
            stream.Write(MemoryMarshal.AsBytes(items.Slice(first, length)));
        }
    }

    private static double[] ReadItems(Stream stream, int count, ItemType type)
    {
        int size = type.Size;
        var values = new double[count];
        var bytes = new byte[ItemsPerRead * size];
        for (int first = 0; first < count; first += ItemsPerRead)
        {
            int items = Math.Min(ItemsPerRead, count - first);
            stream.ReadExactly(bytes, 0, items * size);
            for (int i = 0; i < items; i++)
            {
                if (type.SwapsBytes) bytes.AsSpan(i * size, size).Reverse();
                values[first + i] = type.Decode(bytes, i * size);
            }
        }
        return values;
    }

    private static double[] FromFortranOrder(double[] values, int[] shape)
    {
        var reordered = new double[values.Length];
        for (int source = 0; source < values.Length; source++)
        {
            // The indices come off the source first axis first, which is the order in which C builds its offset.
            int rest = source;
            int target = 0;
            foreach (int length in shape)
            {
                target = target * length + rest % length;
                rest /= length;
            }
            reordered[target] = values[source];
        }
        return reordered;
    }

    /// <summary>An item's bytes, whether their order is foreign, and how to read one at an offset.</summary>
    private sealed record ItemType(int Size, bool SwapsBytes, Func<byte[], int, double> Decode)
    {
        /// <summary>Null unless the type is a real number, such as "&lt;f8" or "|b1".</summary>
        public static ItemType? Of(string type)
        {
            if (type is not ['<' or '>' or '|' or '=', ..] || DecoderOf(type[1..]) is not { } decode) return null;

            char foreignOrder = BitConverter.IsLittleEndian ? '>' : '<';
            return new ItemType(Size: type[2] - '0', SwapsBytes: type[0] == foreignOrder, decode);
        }

        private static Func<byte[], int, double>? DecoderOf(string code) => code switch
        {
            "f8" => BitConverter.ToDouble,
            "f4" => (bytes, at) => BitConverter.ToSingle(bytes, at),
            "f2" => (bytes, at) => (double)BitConverter.ToHalf(bytes, at),
            "i8" => (bytes, at) => BitConverter.ToInt64(bytes, at),
            "i4" => (bytes, at) => BitConverter.ToInt32(bytes, at),
            "i2" => (bytes, at) => BitConverter.ToInt16(bytes, at),
            "i1" => (bytes, at) => (sbyte)bytes[at],
            "u8" => (bytes, at) => BitConverter.ToUInt64(bytes, at),
            "u4" => (bytes, at) => BitConverter.ToUInt32(bytes, at),
            "u2" => (bytes, at) => BitConverter.ToUInt16(bytes, at),
            "u1" or "b1" => (bytes, at) => bytes[at],
            _ => null,
        };
    }
}
