using Caustic.Solving;

namespace Caustic.Files.Arrays.Hdf5;

/// <summary>Where a chunk is stored, a bit for each filter that it skipped, and the index of its first item.</summary>
internal readonly record struct Chunk(long Address, long Bytes, long SkippedFilters, int[] Corner);

/// <summary>The chunks of a dataset, from any of the six kinds of index that its layout may name.</summary>
internal sealed class ChunkIndex
{
    private const int BTree1 = 0, SingleChunk = 1, Implicit = 2, FixedArray = 3, ExtensibleArray = 4, BTree2 = 5;
    private const int EdgesAreUnfiltered = 0x01, SingleIsFiltered = 0x02;
    private const int MaskSize = 4, OffsetSize = 8;

    /// <summary>A chunk as it is stored, and two stages of its filters.</summary>
    private const int CopiesOfChunk = 3;

    private readonly Container file;
    private readonly Block parameters;
    private readonly int[] arrayShape;
    private readonly long[] limits;
    private readonly int flags;
    private readonly int kind;
    private readonly long firstTree;

    public ChunkIndex(Container file, Block layout, int version, int[] arrayShape, long[] limits)
    {
        this.file = file;
        this.arrayShape = arrayShape;
        this.limits = limits;
        flags = version == 3 ? 0 : layout.Byte();
        if (layout.Byte() != Rank + 1 || Rank == 0) throw new InvalidDataException();
        if (version == 3) firstTree = layout.Address();

        // The item's size counts as a last axis.
        int lengthSize = version == 3 ? 4 : layout.Byte();
        long[] lengths = [.. Enumerable.Range(0, Rank + 1).Select(_ => layout.Number(lengthSize))];
        double bytes = lengths.Aggregate(1.0, (product, length) => product * length);
        if (bytes == 0) throw new InvalidDataException();
        if (bytes > Math.Min(int.MaxValue / 2, (double)file.Request.MaxValues * sizeof(double)))
            throw file.Unsupported("chunks of over 1 GiB");
        Budget.RequireMemory(CopiesOfChunk * bytes, file.Request.Path, "Save the array in smaller chunks.");

        Shape = Array.ConvertAll(lengths[..^1], length => (int)length);
        ItemSize = (int)lengths[^1];
        ChunkBytes = (int)bytes;
        kind = version == 3 ? BTree1 : layout.Byte();
        parameters = layout;
    }

    public int[] Shape { get; }
    public int ItemSize { get; }
    public int ChunkBytes { get; }

    private int Rank => arrayShape.Length;

    /// <summary>Those that were written, and are within the array.</summary>
    public IEnumerable<Chunk> Chunks()
    {
        foreach ((Entry entry, long[] place) in Entries())
        {
            if (entry.Address == Block.Undefined || place.Where((index, k) => index >= CountAlong(k)).Any()) continue;

            int[] corner = [.. place.Select((index, k) => (int)index * Shape[k])];
            bool isAtEdge = corner.Where((start, k) => Shape[k] > arrayShape[k] - start).Any();
            bool skipsAll = isAtEdge && (flags & EdgesAreUnfiltered) != 0;
            yield return new Chunk(entry.Address, entry.Bytes, skipsAll ? ~0L : entry.SkippedFilters, corner);
        }
    }

    private long CountAlong(int k) => (arrayShape[k] - 1) / Shape[k] + 1;

    /// <summary>Each entry with its place, which counts chunks along each axis.</summary>
    private IEnumerable<(Entry Entry, long[] Place)> Entries()
    {
        bool isFiltered = kind == SingleChunk && (flags & SingleIsFiltered) != 0;
        long bytes = isFiltered ? parameters.Length() : ChunkBytes;
        long skipped = isFiltered ? parameters.UInt32() : 0;
        long address = kind switch
        {
            BTree1 => firstTree,
            SingleChunk or Implicit => parameters.Address(),
            FixedArray => parameters.Skip(1).Address(),
            ExtensibleArray => parameters.Skip(5).Address(),
            BTree2 => parameters.Skip(6).Address(),
            _ => throw file.Unsupported($"a chunk index of type {kind}"),
        };
        if (address == Block.Undefined) return [];

        return kind switch
        {
            BTree1 => BTrees.Version1(file, address, 2 * MaskSize + OffsetSize * (Rank + 1)).Select(FromKey),
            BTree2 => BTrees.Version2(file, address).Select(FromRecord),
            SingleChunk => [(new Entry(address, bytes, skipped), new long[Rank])],
            Implicit => InOrder(FollowingEachOther(address)),
            FixedArray => InOrder(EntryArrays.Fixed(file, address).Select(Numbered)),
            _ => InOrder(EntryArrays.Extensible(file, address).Select(Numbered)),
        };
    }

    private (Entry, long[]) FromKey((Block Key, long Child) leaf)
    {
        var entry = new Entry(leaf.Child, leaf.Key.UInt32(), leaf.Key.UInt32());
        return (entry, Array.ConvertAll(Shape, length => leaf.Key.Number(OffsetSize) / length));
    }

    private (Entry, long[]) FromRecord(Block record) =>
        (Parse(record.Part(record.Remaining - OffsetSize * Rank)),
            Array.ConvertAll(Shape, _ => record.Number(OffsetSize)));

    private (long, Entry) Numbered((long Number, Block Data) element) => (element.Number, Parse(element.Data));

    /// <summary>An address, and with filters also a length and a mask.</summary>
    private Entry Parse(Block entry)
    {
        long address = entry.Address();
        if (entry.Remaining == 0 || address == Block.Undefined) return new Entry(address, ChunkBytes, 0);
        return new Entry(address, entry.Number(entry.Remaining - MaskSize), entry.UInt32());
    }

    private IEnumerable<(long, Entry)> FollowingEachOther(long first)
    {
        double count = Enumerable.Range(0, Rank).Aggregate(1.0, (product, k) => product * CapacityAlong(k));
        file.Seek(first, (long)(count * ChunkBytes));
        for (long n = 0; n < count; n++) yield return (n, new Entry(first + n * ChunkBytes, ChunkBytes, 0));
    }

    private long CapacityAlong(int k) => limits[k] == Block.Undefined ? long.MaxValue : (limits[k] - 1) / Shape[k] + 1;

    /// <summary>Chunks are numbered in C order over all that the array may grow to, an unlimited axis first.</summary>
    private IEnumerable<(Entry, long[])> InOrder(IEnumerable<(long Number, Entry Entry)> entries)
    {
        int[] fastestFirst = [.. Enumerable.Range(0, Rank).Reverse().OrderBy(k => limits[k] == Block.Undefined)];
        foreach ((long number, Entry entry) in entries)
        {
            var place = new long[Rank];
            long rest = number;
            foreach (int k in fastestFirst) (rest, place[k]) = Math.DivRem(rest, CapacityAlong(k));
            if (rest == 0) yield return (entry, place);
        }
    }

    private readonly record struct Entry(long Address, long Bytes, long SkippedFilters);
}
