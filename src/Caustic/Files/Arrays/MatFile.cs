using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;

namespace Caustic.Files.Arrays;

/// <summary>
/// MATLAB's level 5 format, which <c>save -v6</c> and <c>-v7</c> write: a header, and then a tagged element for each
/// variable, perhaps compressed. A variable is itself made of elements: flags, dimensions, a name and the data.
/// </summary>
internal sealed class MatFile : IDisposable
{
    public const int HeaderLength = 128;

    private const int MaxMembers = 100_000, MaxDepth = 32, MaxDescriptionBytes = 1 << 20;

    /// <summary>The length of a tag, and what every element but a compressed one is padded to.</summary>
    private const int WordLength = 8;

    private const uint MatrixElement = 14, CompressedElement = 15;
    private const uint StructClass = 2, CharClass = 4, SparseClass = 5, DoubleClass = 6, UInt64Class = 15;
    private const uint OpaqueClass = 17, ClassMask = 0xFF, ComplexFlag = 0x800;

    /// <summary>By the type of an element. MATLAB stores a double in the narrowest type that holds it.</summary>
    private static readonly string[] ItemCodes =
        ["", "i1", "u1", "i2", "u2", "i4", "u4", "f4", "", "f8", "", "", "i8", "u8"];

    private readonly Stream file;
    private readonly ArrayRequest request;
    private readonly bool isBigEndian;
    private readonly List<NamedArray> members = [];

    /// <summary>Where the variable that is being read starts in the file.</summary>
    private long variableStart;

    /// <summary>Its contents, inflated if need be, and how many bytes of them have been taken.</summary>
    private Stream contents;
    private long position;

    private MatFile(Stream file, ArrayRequest request)
    {
        this.file = file;
        this.request = request;
        contents = file;
        isBigEndian = Take(HeaderLength)[^2] == 'M';
    }

    /// <summary>The header ends in a version and "MI", both as 16-bit numbers.</summary>
    public static bool IsLevel5(ReadOnlySpan<byte> start) => start.Length >= HeaderLength
        && start[(HeaderLength - 4)..HeaderLength] is [0, 1, (byte)'I', (byte)'M'] or [1, 0, (byte)'M', (byte)'I'];

    public static NumericArray Read(Stream stream, ArrayRequest request)
    {
        using var reader = new MatFile(stream, request);
        for (long start = HeaderLength; start < stream.Length;)
        {
            start = reader.Open(start);
            reader.List(parent: null, field: null, depth: 0);
        }
        return NamedArray.Choose(reader.members, request);
    }

    public void Dispose() => Close();

    /// <summary>Goes to the flags of the variable at an offset, and returns the offset of the next.</summary>
    private long Open(long start)
    {
        Close();
        variableStart = start;
        file.Position = start;
        Tag tag = ReadTag();
        long end = start + WordLength + tag.Length;
        if (end > file.Length) throw new EndOfStreamException();

        if (tag.Type == CompressedElement)
        {
            contents = new ZLibStream(file, CompressionMode.Decompress, leaveOpen: true);
            tag = ReadTag();
        }
        if (tag.Type != MatrixElement) throw new InvalidDataException();
        position = 0;
        return end;
    }

    private void Close()
    {
        if (contents != file) contents.Dispose();
        contents = file;
    }

    /// <summary>Adds the variable or field that starts here to the members.</summary>
    private void List(string? parent, string? field, int depth)
    {
        if (members.Count > MaxMembers || depth > MaxDepth)
            throw request.Refusal($"It passes the limit of {MaxMembers} arrays, nested {MaxDepth} deep. Save fewer.");

        uint flags = Word(Description(), 0);
        uint kind = flags & ClassMask;
        long[] shape = kind == OpaqueClass ? [] : Words(Description());
        string ownName = Encoding.UTF8.GetString(Description());
        string name = parent is null ? ownName : $"{parent}/{field}";

        // MATLAB keeps the state of its objects in a variable with no name.
        if (name == "") return;
        if (kind == StructClass && shape.All(length => length == 1))
        {
            ListFields(name, depth);
            return;
        }

        long start = variableStart, offset = position;
        members.Add(WhyUnusable(flags) is { } why
            ? NamedArray.Unusable(name, why, request) with { IsText = kind == CharClass }
            : new NamedArray(name, () => ReadNumbers(start, offset, shape)));
    }

    private static string? WhyUnusable(uint flags) => (flags & ClassMask) switch
    {
        SparseClass => "is sparse. Save full( ) of it.",
        < DoubleClass or > UInt64Class => "is no array of numbers. Save its numbers as a variable of their own.",
        _ => (flags & ComplexFlag) != 0 ? "is complex. Save real( ) of it." : null,
    };

    private void ListFields(string name, int depth)
    {
        uint width = Word(Description(), 0);
        byte[] names = Description();
        if (names.Length == 0) return;
        if (width == 0 || width > names.Length) throw new InvalidDataException();

        foreach (byte[] padded in names.Chunk((int)width))
        {
            Tag tag = ReadTag();
            long end = position + tag.Length;
            if (tag.Type != MatrixElement) throw new InvalidDataException();
            if (tag.Length > 0) List(name, Encoding.UTF8.GetString(padded).Split('\0')[0], depth + 1);
            SkipTo(end);
        }
    }

    /// <summary>MATLAB has no vectors or plain numbers, so axes of length 1 mean nothing.</summary>
    private NumericArray ReadNumbers(long start, long offset, long[] shape)
    {
        Open(start);
        SkipTo(offset);
        Tag tag = ReadTag();
        ItemType type = ItemType.Of(ItemCodes.ElementAtOrDefault((int)tag.Type) ?? "", isBigEndian)
            ?? throw new InvalidDataException();
        if (shape.Aggregate((double)type.Size, (bytes, length) => bytes * length) != tag.Length)
            throw new InvalidDataException();

        double[] values = request.Allocate(shape);
        if (tag.Inline is { } inline) type.Convert(inline, 0, values);
        else type.Read(contents, values);

        // The checksum is at the end of the compressed stream.
        if (contents != file) contents.CopyTo(Stream.Null);
        return ColumnMajor.ToArray(values, [.. shape.Where(length => length != 1).Select(length => (int)length)]);
    }

    /// <summary>The data of an element that describes a variable, and so is short.</summary>
    private byte[] Description()
    {
        Tag tag = ReadTag();
        if (tag.Inline is { } inline) return inline;
        if (tag.Length > MaxDescriptionBytes) throw new InvalidDataException();

        int length = (int)tag.Length;
        return Take((length + WordLength - 1) / WordLength * WordLength)[..length];
    }

    /// <summary>An element of up to four bytes has its length beside its type, and its data within the tag.</summary>
    private Tag ReadTag()
    {
        byte[] tag = Take(WordLength);
        uint first = Word(tag, 0);
        uint shortLength = first >> 16;
        if (shortLength == 0) return new Tag(first, Word(tag, 1), Inline: null);
        if (shortLength > sizeof(uint)) throw new InvalidDataException();
        return new Tag(first & 0xFFFF, shortLength, tag.AsSpan(sizeof(uint), (int)shortLength).ToArray());
    }

    private long[] Words(byte[] bytes) =>
        [.. Enumerable.Range(0, bytes.Length / sizeof(uint)).Select(index => Word(bytes, index))];

    private uint Word(byte[] bytes, int index)
    {
        if (bytes.Length < (index + 1) * sizeof(uint)) throw new InvalidDataException();
        ReadOnlySpan<byte> word = bytes.AsSpan(index * sizeof(uint));
        return isBigEndian ? BinaryPrimitives.ReadUInt32BigEndian(word) : BinaryPrimitives.ReadUInt32LittleEndian(word);
    }

    private byte[] Take(int count)
    {
        var bytes = new byte[count];
        contents.ReadExactly(bytes);
        position += count;
        return bytes;
    }

    private void SkipTo(long target)
    {
        const int BlockLength = 1 << 16;
        if (target < position) throw new InvalidDataException();
        while (position < target) Take((int)Math.Min(BlockLength, target - position));
    }

    private sealed record Tag(uint Type, long Length, byte[]? Inline);
}
