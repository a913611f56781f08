namespace Caustic.Files.Arrays;

/// <summary>How a real number is stored: its bytes, whether their order is foreign, and how to read one.</summary>
internal sealed record ItemType(int Size, bool SwapsBytes, Func<byte[], int, double> Decode)
{
    private const int ItemsPerRead = 8192;

    /// <summary>From NumPy's name for it, such as "&lt;f8" or "|b1"; null unless it is a real number.</summary>
    public static ItemType? Of(string type)
    {
        if (type is not ['<' or '>' or '|' or '=', ..] || DecoderOf(type[1..]) is not { } decode) return null;

        char foreignOrder = BitConverter.IsLittleEndian ? '>' : '<';
        return new ItemType(Size: type[2] - '0', SwapsBytes: type[0] == foreignOrder, decode);
    }

    public static ItemType? Of(string code, bool isBigEndian) => Of((isBigEndian ? ">" : "<") + code);

    /// <summary>Fills the values with the stream's next items.</summary>
    public void Read(Stream stream, Span<double> values)
    {
        var bytes = new byte[Math.Min(ItemsPerRead, values.Length) * Size];
        for (int first = 0; first < values.Length; first += ItemsPerRead)
        {
            Span<double> block = values.Slice(first, Math.Min(ItemsPerRead, values.Length - first));
            stream.ReadExactly(bytes, 0, block.Length * Size);
            Convert(bytes, 0, block);
        }
    }

    /// <summary>Fills the values with the items from an offset on. Foreign bytes are swapped in place.</summary>
    public void Convert(byte[] bytes, int offset, Span<double> values)
    {
        for (int i = 0; i < values.Length; i++, offset += Size)
        {
            if (SwapsBytes) bytes.AsSpan(offset, Size).Reverse();
            values[i] = Decode(bytes, offset);
        }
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
