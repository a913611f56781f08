using System.Buffers.Binary;
using System.IO.Compression;

namespace Caustic.Files.Arrays.Hdf5;

/// <summary>Undoes what a dataset's chunks went through: gzip, h5py's LZF, the shuffle and the checksum.</summary>
internal sealed class Filters
{
    private const int Deflate = 1, Shuffle = 2, Fletcher32 = 3, Lzf = 32000;
    private const int FirstNamedFilter = 256, ChecksumLength = 4;

    private readonly List<int> identifiers = [];
    private readonly int itemSize;
    private readonly int chunkBytes;

    public Filters(Container file, Block? message, int itemSize, int chunkBytes)
    {
        this.itemSize = itemSize;
        this.chunkBytes = chunkBytes;
        if (message is null) return;

        bool isVersion1 = message.Byte() == 1;
        int count = message.Byte();
        if (isVersion1) message.Skip(6);
        for (int n = 0; n < count; n++)
        {
            int identifier = message.UInt16();
            int nameLength = isVersion1 || identifier >= FirstNamedFilter ? message.UInt16() : 0;
            int values = message.Skip(2).UInt16();
            string name = TextFile.Excerpt(message.Text(nameLength));
            message.Skip(4 * (isVersion1 ? values + values % 2 : values));
            if (identifier is not (Deflate or Shuffle or Fletcher32 or Lzf))
                throw file.Unsupported($"the filter {identifier} {name}".TrimEnd());
            identifiers.Add(identifier);
        }
    }

    /// <summary>No stage is longer than the chunk with a checksum for each filter.</summary>
    private int MaxLength => chunkBytes + ChecksumLength * identifiers.Count;

    public byte[] Undo(byte[] bytes, long skipped)
    {
        for (int n = identifiers.Count - 1; n >= 0; n--)
        {
            if ((skipped >> n & 1) == 1) continue;
            bytes = identifiers[n] switch
            {
                Deflate => Inflated(bytes),
                Shuffle => Unshuffled(bytes),
                Fletcher32 => Verified(bytes),
                _ => FromLzf(bytes),
            };
        }
        return bytes.Length == chunkBytes ? bytes : throw new InvalidDataException();
    }

    private byte[] Inflated(byte[] bytes)
    {
        using var stream = new ZLibStream(new MemoryStream(bytes), CompressionMode.Decompress);
        var inflated = new byte[MaxLength];
        return inflated[..stream.ReadAtLeast(inflated, inflated.Length, throwOnEndOfStream: false)];
    }

    /// <summary>The first bytes of all the items come first, then their second bytes, and so on.</summary>
    private byte[] Unshuffled(byte[] bytes)
    {
        byte[] items = [.. bytes];
        int count = bytes.Length / itemSize;
        for (int place = 0; place < itemSize; place++)
        {
            for (int i = 0; i < count; i++) items[i * itemSize + place] = bytes[place * count + i];
        }
        return items;
    }

    /// <summary>Fletcher's two sums of big-endian 16-bit words, modulo 65535.</summary>
    private static byte[] Verified(byte[] bytes)
    {
        const int Modulus = ushort.MaxValue;
        if (bytes.Length < ChecksumLength) throw new InvalidDataException();
        byte[] data = bytes[..^ChecksumLength];
        int sum = 0, sumOfSums = 0;
        for (int i = 0; i < data.Length; i += 2)
        {
            sum = (sum + (data[i] << 8 | (i + 1 < data.Length ? data[i + 1] : 0))) % Modulus;
            sumOfSums = (sumOfSums + sum) % Modulus;
        }

        uint stored = BinaryPrimitives.ReadUInt32LittleEndian(bytes.AsSpan(data.Length));
        bool agrees = (ushort)stored % Modulus == sum && (stored >> 16) % Modulus == sumOfSums;
        return agrees ? data : throw new InvalidDataException();
    }

    /// <summary>A control byte's top three bits are 0 before a run of literals, and else a match's length.</summary>
    private byte[] FromLzf(byte[] bytes)
    {
        const int LongMatch = 7;
        var output = new byte[MaxLength];
        int read = 0, written = 0;
        byte Next() => read < bytes.Length ? bytes[read++] : throw new InvalidDataException();
        while (read < bytes.Length)
        {
            var (code, low) = Math.DivRem((int)Next(), 32);
            int length = code == 0 ? low + 1 : code + 2 + (code == LongMatch ? Next() : 0);
            int distance = code == 0 ? 0 : (low << 8) + Next() + 1;
            if (distance > written || length > output.Length - written) throw new InvalidDataException();
            for (int i = 0; i < length; i++, written++)
                output[written] = code == 0 ? Next() : output[written - distance];
        }
        return output[..written];
    }
}
