namespace Caustic.Files.Arrays.Hdf5;

/// <summary>An array in an HDF5 file, which holds it within its header, in one piece, or in chunks.</summary>
internal sealed class Dataset(Container file, ObjectHeader header, string name)
{
    private const int Compact = 0, Contiguous = 1, Chunked = 2;
    private const int MaxAxes = 32;

    private static readonly string[] MatlabNumbers =
        ["double", "single", "logical", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"];

    private readonly Lazy<Attributes> attributes = new(() => new Attributes(file, header));

    private string? MatlabClass => attributes.Value.Text("MATLAB_class");

    public bool IsText(bool isMatlab) =>
        Datatype.IsText(header.Required(MessageType.Datatype)) || (isMatlab && MatlabClass == "char");

    /// <summary>MATLAB lists the axes backwards, since its first varies fastest, and has no vectors.</summary>
    public NumericArray Read(bool isMatlab)
    {
        bool isOtherClass = isMatlab && MatlabClass is { } kind && !MatlabNumbers.Contains(kind);
        if (isOtherClass || Datatype.Number(header.Required(MessageType.Datatype)) is not { } type)
            throw file.Request.Refusal($"'{TextFile.Excerpt(name)}' is no array of real numbers. Save it as one.");
        if (header.Has(MessageType.ExternalFiles)) throw file.Unsupported("data in other files");

        var (shape, limits) = Dataspace();
        double[] values = file.Request.Allocate(attributes.Value.Has("MATLAB_empty") ? [0] : shape);
        int[] lengths = Array.ConvertAll(shape, length => (int)length);
        ReadItems(type, values, lengths, limits);
        Unpack(values);

        return isMatlab
            ? ColumnMajor.ToArray(values, [.. Enumerable.Reverse(lengths).Where(length => length != 1)])
            : new NumericArray(values, lengths);
    }

    /// <summary>The length of each axis, and what it may grow to.</summary>
    private (long[] Shape, long[] Limits) Dataspace()
    {
        const int NoElements = 2;
        Block message = header.Required(MessageType.Dataspace);
        int version = message.Byte();
        int rank = message.Byte();
        bool hasLimits = (message.Byte() & 1) != 0;
        if (message.Byte() == NoElements && version > 1) return ([0], [0]);
        if (version == 1) message.Skip(4);

        long[] Lengths() => [.. Enumerable.Range(0, rank).Select(_ => message.Length())];
        long[] shape = Lengths();
        long[] limits = hasLimits ? Lengths() : shape;
        bool Fits(long length, long limit) => length >= 0 && (length <= limit || limit == Block.Undefined);
        if (rank > MaxAxes || shape.Zip(limits, Fits).Contains(false)) throw new InvalidDataException();
        return (shape, limits);
    }

    private void ReadItems(ItemType type, double[] values, int[] shape, long[] limits)
    {
        Block layout = header.Required(MessageType.Layout);
        int version = layout.Byte();
        if (version is < 3 or > 5) throw file.Unsupported($"a data layout of version {version}");

        long bytes = (long)values.Length * type.Size;
        switch (layout.Byte())
        {
            case Compact:
                type.Convert(layout.Skip(2).Bytes(bytes), 0, values);
                break;
            case Contiguous:
                long address = layout.Address();
                if (layout.Length() != bytes) throw new InvalidDataException();
                if (address == Block.Undefined) Array.Fill(values, FillValue(type));
                else type.Read(file.Seek(address, bytes), values);
                break;
            case Chunked:
                Array.Fill(values, FillValue(type));
                ReadChunks(new ChunkIndex(file, layout, version, shape, limits), type, values, shape);
                break;
            default:
                throw file.Unsupported("a virtual dataset");
        }
    }

    private void ReadChunks(ChunkIndex index, ItemType type, double[] values, int[] shape)
    {
        if (index.ItemSize != type.Size) throw new InvalidDataException();
        var filters = new Filters(file, header.First(MessageType.Filters), type.Size, index.ChunkBytes);
        foreach (Chunk chunk in index.Chunks())
        {
            byte[] items = filters.Undo(file.Bytes(chunk.Address, chunk.Bytes), chunk.SkippedFilters);

            // A chunk at the array's edge is stored whole.
            void CopyRows(int k, int source, int target)
            {
                int start = chunk.Corner[k];
                int count = Math.Min(index.Shape[k], shape[k] - start);
                source *= index.Shape[k];
                target = target * shape[k] + start;
                if (k == shape.Length - 1) type.Convert(items, source * type.Size, values.AsSpan(target, count));
                else for (int i = 0; i < count; i++) CopyRows(k + 1, source + i, target + i);
            }
            CopyRows(0, 0, 0);
        }
    }

    /// <summary>The value of whatever was never written.</summary>
    private double FillValue(ItemType type)
    {
        const int IsDefinedFlag = 0x20;
        if (header.First(MessageType.FillValue) is not { } message) return 0;
        bool isDefined = message.Byte() < 3 ? message.Skip(2).Byte() != 0 : (message.Byte() & IsDefinedFlag) != 0;
        if (!isDefined || message.UInt32() != type.Size) return 0;

        Span<double> value = [0];
        type.Convert(message.Bytes(type.Size), 0, value);
        return value[0];
    }

    /// <summary>By netCDF's conventions, some value marks a missing one, and the rest may be scaled.</summary>
    private void Unpack(double[] values)
    {
        double? fill = attributes.Value.Number("_FillValue");
        double? missing = attributes.Value.Number("missing_value");
        double scale = attributes.Value.Number("scale_factor") ?? 1;
        double offset = attributes.Value.Number("add_offset") ?? 0;
        if ((fill, missing, scale, offset) is (null, null, 1, 0)) return;

        foreach (ref double value in values.AsSpan())
            value = value == fill || value == missing ? double.NaN : scale * value + offset;
    }
}
