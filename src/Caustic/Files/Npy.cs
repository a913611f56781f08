using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using Caustic.Solving;

namespace Caustic.Files;

/// <summary>NumPy's array format, versions 1 to 3: a magic string, a Python dictionary of type, order and shape, and the items.</summary>
internal static class Npy
{
    private const int LongestHeader = 1 << 16, MostAxes = 32;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public static void Write(Stream stream, IReadOnlyList<int> shape, params IEnumerable<double[]> blocks)
    {
        WriteHeader(stream, "f8", shape);
        foreach (double[] block in blocks) WriteItems<double>(stream, block);
    }

    public static void Write(Stream stream, IReadOnlyList<int> shape, Complex[] values)
    {
        WriteHeader(stream, "c16", shape);
        WriteItems<Complex>(stream, values);
    }

    /// <summary>Reads floats, integers or booleans of any width, order and endianness.</summary>
    public static NumericArray Read(Stream stream, string file)
    {
        ProblemException Refusal(string reason) => new(null, reason, file);
        try
        {
            string header = ReadHeader(stream) ?? throw Refusal("It is not an npy file. Save the array with numpy.save.");
            string type = Entry(header, "descr", "'\"", "'\"") ?? "records";
            if (type is not [('<' or '>' or '|' or '=') and var order, .. var code] || Decoder(code) is not { } decode)
                throw Refusal($"Its items are of type '{TextFile.Excerpt(type)}'. Save real numbers, as with array.astype(float).");
            int[] shape = Shape(header) ?? throw Refusal("Its header gives no shape that can be read. Save it again with numpy.save.");
            double count = shape.Aggregate(1.0, (product, length) => product * length);
            int size = code[1] - '0';
            if (stream.CanSeek && stream.Length - stream.Position < count * size) throw new EndOfStreamException();
            if (count > ArrayFile.MostValues)
                throw Refusal($"It holds {count:G3} numbers, and the limit is {ArrayFile.MostValues}. Sample it more coarsely.");
            if (count == 0) throw Refusal("The array is empty. Fill it.");
            Budget.RequireMemory(16 * count, file, "Sample the array more coarsely.");

            double[] values = ReadItems(stream, (int)count, size, swap: order == (BitConverter.IsLittleEndian ? '>' : '<'), decode);
            return new NumericArray(header.Contains("True", StringComparison.Ordinal) ? FromFortranOrder(values, shape) : values, shape);
        }
        catch (EndOfStreamException)
        {
            throw Refusal("The file is cut off: it ends before its array does. Save or copy it again.");
        }
    }

    private static void WriteHeader(Stream stream, string code, IReadOnlyList<int> shape)
    {
        string header = $"{{'descr': '{(BitConverter.IsLittleEndian ? '<' : '>')}{code}', 'fortran_order': False, "
            + $"'shape': ({string.Join(", ", shape)}{(shape.Count == 1 ? "," : "")}), }}";

        // The items start at a multiple of 64 bytes.
        header = header.PadRight((header.Length + 11 + 63) / 64 * 64 - 11) + "\n";
        stream.Write([.. Magic, 1, 0, (byte)header.Length, (byte)(header.Length >> 8), .. Encoding.ASCII.GetBytes(header)]);
    }

    private static void WriteItems<T>(Stream stream, ReadOnlySpan<T> items) where T : struct
    {
        for (int at = 0; at < items.Length; at += 1 << 20)
            stream.Write(MemoryMarshal.AsBytes(items.Slice(at, Math.Min(1 << 20, items.Length - at))));
    }

    private static string? ReadHeader(Stream stream)
    {
        Span<byte> start = stackalloc byte[12];
        start.Clear();
        stream.ReadExactly(start[..8]);
        if (!start.StartsWith(Magic) || start[6] is < 1 or > 3) return null;
        stream.ReadExactly(start.Slice(8, start[6] == 1 ? 2 : 4));
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(start[8..]);
        if (length > LongestHeader) return null;
        var header = new byte[length];
        stream.ReadExactly(header);
        return Encoding.Latin1.GetString(header);
    }

    /// <summary>The text of a key's value, between the marks that open and close it.</summary>
    private static string? Entry(string header, string key, string open, string close)
    {
        int at = header.IndexOf(key, StringComparison.Ordinal);
        if (at < 0 || (at = header.IndexOf(':', at)) < 0 || header[(at + 1)..].TrimStart() is not [var first, .. var rest]
            || !open.Contains(first)) return null;
        return rest.AsSpan().IndexOfAny(close) is >= 0 and var end ? rest[..end] : null;
    }

    private static int[]? Shape(string header)
    {
        static int Length(string text) => int.TryParse(text.TrimEnd('L'), CultureInfo.InvariantCulture, out int length) ? length : -1;
        int[]? shape = Entry(header, "shape", "(", ")")?.Split([',', ' '], StringSplitOptions.RemoveEmptyEntries).Select(Length).ToArray();
        return shape is { Length: <= MostAxes } && Array.TrueForAll(shape, length => length >= 0) ? shape : null;
    }

    private static Func<byte[], int, double>? Decoder(string code) => code switch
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

    private static double[] ReadItems(Stream stream, int count, int size, bool swap, Func<byte[], int, double> decode)
    {
        const int Block = 8192;
        var (values, bytes) = (new double[count], new byte[Block * size]);
        for (int first = 0; first < count; first += Block)
        {
            int items = Math.Min(Block, count - first);
            stream.ReadExactly(bytes, 0, items * size);
            for (int i = 0; i < items; i++)
            {
                if (swap) bytes.AsSpan(i * size, size).Reverse();
                values[first + i] = decode(bytes, i * size);
            }
        }
        return values;
    }

    private static double[] FromFortranOrder(double[] values, int[] shape)
    {
        var reordered = new double[values.Length];
        for (int source = 0; source < values.Length; source++)
        {
            int rest = source, target = 0;
            foreach (int length in shape) (target, rest) = (target * length + rest % length, rest / length);
            reordered[target] = values[source];
        }
        return reordered;
    }
}
