namespace Caustic.Files.Arrays.Hdf5;

/// <summary>An HDF5 file's superblock, and its bytes by address.</summary>
internal sealed class Container
{
    /// <summary>The superblock is at 0, or behind a user's block of this length times a power of two.</summary>
    private const int FirstUserBlock = 512;

    /// <summary>More than any structure has before its part of variable length.</summary>
    private const int FrontLength = 160;

    /// <summary>
    /// A damaged file may point in circles. A sound one is read about once, so reading stops at this many times its
    /// length, and an allowance for the fronts that overlap in a small one.
    /// </summary>
    private const long MaxPasses = 16, ExtraBytes = 1 << 20;

    private readonly Stream stream;
    private readonly long origin;
    private readonly long fileLength;
    private long allowance;

    public Container(Stream stream, ArrayRequest request)
    {
        this.stream = stream;
        Request = request;
        origin = FindSuperblock(stream) ?? throw new InvalidDataException();
        fileLength = stream.Length - origin;
        allowance = MaxPasses * fileLength + ExtraBytes;

        Block block = Front(0).Expect(Signature);
        int version = block.Byte();
        if (version > 3) throw Unsupported($"a superblock of version {version}");
        if (version < 2) block.Skip(4);
        AddressSize = block.Byte();
        LengthSize = block.Byte();
        if (AddressSize is not (2 or 4 or 8) || LengthSize is not (2 or 4 or 8)) throw new InvalidDataException();

        // Flags and sizes of trees come first, and then the addresses of the base, the end and other parts.
        block.Skip(version switch
        {
            0 => 9 + 5 * AddressSize,
            1 => 13 + 5 * AddressSize,
            _ => 1 + 3 * AddressSize,
        });
        RootAddress = block.Address();
    }

    public ArrayRequest Request { get; }
    public int AddressSize { get; }
    public int LengthSize { get; }
    public long RootAddress { get; }

    private static ReadOnlySpan<byte> Signature => [0x89, (byte)'H', (byte)'D', (byte)'F', 13, 10, 26, 10];

    /// <summary>Its offset; null if the stream is no HDF5 file.</summary>
    public static long? FindSuperblock(Stream stream)
    {
        Span<byte> found = stackalloc byte[Signature.Length];
        for (long at = 0; at + found.Length <= stream.Length; at = Math.Max(FirstUserBlock, 2 * at))
        {
            stream.Position = at;
            stream.ReadExactly(found);
            if (found.SequenceEqual(Signature)) return at;
        }
        return null;
    }

    /// <summary>The start of a structure whose length is not yet known.</summary>
    public Block Front(long address) => At(address, Math.Clamp(fileLength - address, 1, FrontLength));

    public Block At(long address, long length) => new(Bytes(address, length), this);

    public byte[] Bytes(long address, long length)
    {
        Stream source = Seek(address, length);
        if (length > Array.MaxLength) throw Unsupported("a piece of over 2 GiB");

        var bytes = new byte[length];
        source.ReadExactly(bytes);
        return bytes;
    }

    /// <summary>The stream, at the first of so many bytes.</summary>
    public Stream Seek(long address, long length)
    {
        if (address < 0 || length < 0) throw new InvalidDataException();
        if (address > fileLength || length > fileLength - address) throw new EndOfStreamException();

        allowance -= Math.Max(length, 1);
        if (allowance < 0) throw new InvalidDataException();
        stream.Position = origin + address;
        return stream;
    }

    public ProblemException Unsupported(string what) => Request.Refusal(
        $"It uses {what}, which is not read. Save the array again, plainly or with gzip, or as .npy.");
}
