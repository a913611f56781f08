using System.Text;

namespace Caustic.Files.Arrays.Hdf5;

/// <summary>Bytes of a file's structure, read from the front as little-endian fields.</summary>
internal sealed class Block(ReadOnlyMemory<byte> bytes, Container file)
{
    /// <summary>An address or a length with every bit set: nowhere, or unlimited.</summary>
    public const long Undefined = -1;

    private ReadOnlyMemory<byte> rest = bytes;

    public int Remaining => rest.Length;

    /// <summary>The bytes that are left, to be read apart from this block's own place.</summary>
    public Block Copy() => new(rest, file);

    public byte Byte() => Take(1).Span[0];

    public int UInt16() => (int)Number(2);

    public long UInt32() => Number(4);

    public long Address() => NumberOrUndefined(file.AddressSize);

    public long Length() => NumberOrUndefined(file.LengthSize);

    public long Number(int size) => size is >= 0 and <= sizeof(long) && Bits(size) is >= 0 and var number
        ? number
        : throw new InvalidDataException();

    public Block Part(long count) => new(Take(count), file);

    public byte[] Bytes(long count) => Take(count).ToArray();

    /// <summary>The text in so many bytes, up to its first NUL.</summary>
    public string Text(long count)
    {
        ReadOnlySpan<byte> text = Take(count).Span;
        int end = text.IndexOf((byte)0);
        return Encoding.UTF8.GetString(end < 0 ? text : text[..end]);
    }

    public Block Skip(long count)
    {
        Take(count);
        return this;
    }

    /// <summary>Passes the signature that most structures start with.</summary>
    public Block Expect(ReadOnlySpan<byte> signature) =>
        Take(signature.Length).Span.SequenceEqual(signature) ? this : throw new InvalidDataException();

    private long NumberOrUndefined(int size)
    {
        Block field = Part(size);
        return field.rest.Span.ContainsAnyExcept(byte.MaxValue) ? field.Number(size) : Undefined;
    }

    private long Bits(int size)
    {
        ReadOnlySpan<byte> digits = Take(size).Span;
        long bits = 0;
        for (int i = size - 1; i >= 0; i--) bits = bits << 8 | digits[i];
        return bits;
    }

    private ReadOnlyMemory<byte> Take(long count)
    {
        if (count < 0 || count > rest.Length) throw new InvalidDataException();
        ReadOnlyMemory<byte> taken = rest[..(int)count];
        rest = rest[(int)count..];
        return taken;
    }
}
