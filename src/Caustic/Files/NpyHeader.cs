using System.Buffers.Binary;
using System.Globalization;
using System.Text;

namespace Caustic.Files;

/// <summary>
/// What comes before the items of an npy file: the magic string, two bytes of version, a length,
/// and a Python dictionary of type, order and shape.
/// </summary>
/// <param name="Type">The byte order and the type's code, such as "&lt;f8".</param>
/// <param name="IsFortranOrder">Whether the first axis varies fastest.</param>
/// <param name="Shape">Null if it cannot be read.</param>
internal sealed record NpyHeader(string Type, bool IsFortranOrder, int[]? Shape)
{
    private const int MaxLength = 1 << 16;
    private const int MaxAxes = 32;

    /// <summary>The items start at a multiple of this many bytes.</summary>
    private const int Alignment = 64;

    /// <summary>Writes version 1.0, for items in C order and in this machine's byte order.</summary>
    public static void Write(Stream stream, string typeCode, IReadOnlyList<int> shape)
    {
        char byteOrder = BitConverter.IsLittleEndian ? '<' : '>';
        string tuple = shape.Count == 1 ? $"({shape[0]},)" : $"({string.Join(", ", shape)})";
        string dictionary = $"{{'descr': '{byteOrder}{typeCode}', 'fortran_order': False, 'shape': {tuple}, }}";

        // Around the dictionary stand the magic string, the version, the length and a newline.
        int overhead = Npy.Magic.Length + 2 + 2 + 1;
        int total = (dictionary.Length + overhead + Alignment - 1) / Alignment * Alignment;
        byte[] text = Encoding.ASCII.GetBytes(dictionary.PadRight(total - overhead) + "\n");
        stream.Write([.. Npy.Magic, 1, 0, (byte)text.Length, (byte)(text.Length >> 8), .. text]);
    }

    /// <summary>Null if the stream is no npy file of version 1 to 3.</summary>
    public static NpyHeader? Read(Stream stream)
    {
        Span<byte> start = stackalloc byte[Npy.Magic.Length + 2];
        stream.ReadExactly(start);
        byte version = start[Npy.Magic.Length];
        if (!start.StartsWith(Npy.Magic) || version is < 1 or > 3) return null;

        Span<byte> lengthBytes = [0, 0, 0, 0];
        stream.ReadExactly(lengthBytes[..(version == 1 ? 2 : 4)]);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(lengthBytes);
        if (length > MaxLength) return null;

        var bytes = new byte[length];
        stream.ReadExactly(bytes);
        string dictionary = Encoding.Latin1.GetString(bytes);

        // The type of a record array is a list, not a string.
        string type = ValueOf(dictionary, "descr", openers: "'\"", closers: "'\"") ?? "records";
        bool isFortranOrder = dictionary.Contains("True", StringComparison.Ordinal);
        return new NpyHeader(type, isFortranOrder, ShapeOf(dictionary));
    }

    /// <summary>The text of a key's value, between the marks that open and close it.</summary>
    private static string? ValueOf(string dictionary, string key, string openers, string closers)
    {
        int keyStart = dictionary.IndexOf(key, StringComparison.Ordinal);
        int colon = keyStart < 0 ? -1 : dictionary.IndexOf(':', keyStart);
        if (colon < 0) return null;

        ReadOnlySpan<char> rest = dictionary.AsSpan(colon + 1).TrimStart();
        if (rest.IsEmpty || !openers.Contains(rest[0])) return null;

        int length = rest[1..].IndexOfAny(closers);
        return length < 0 ? null : rest.Slice(1, length).ToString();
    }

    private static int[]? ShapeOf(string dictionary)
    {
        if (ValueOf(dictionary, "shape", openers: "(", closers: ")") is not { } tuple) return null;

        var shape = new List<int>();
        foreach (string item in tuple.Split([',', ' '], StringSplitOptions.RemoveEmptyEntries))
        {
            // Python 2 ends a long integer with L.
            bool isWhole = int.TryParse(item.TrimEnd('L'), CultureInfo.InvariantCulture, out int length);
            if (!isWhole || length < 0) return null;
            shape.Add(length);
        }
        return shape.Count <= MaxAxes ? [.. shape] : null;
    }
}
