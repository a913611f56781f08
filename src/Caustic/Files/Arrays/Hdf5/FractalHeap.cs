namespace Caustic.Files.Arrays.Hdf5;

/// <summary>
/// Where an object with many links or attributes keeps them. Its space is a table of blocks, whose rows double in
/// size after the second. A block that is too large to hold objects is such a table again.
/// </summary>
internal sealed class FractalHeap
{
    /// <summary>These bits of an identifier are 0 if its object is in the table.</summary>
    private const int KindMask = 0x30;

    private readonly Container file;
    private readonly int width;
    private readonly long firstBlockSize;
    private readonly long maxDirectSize;
    private readonly int offsetSize;
    private readonly long root;
    private readonly bool isRootDirect;

    private FractalHeap(Container file, long address)
    {
        this.file = file;
        Block header = file.Front(address).Expect("FRHP"u8).Skip(3);
        if (header.UInt16() != 0) throw file.Unsupported("compressed groups");

        // Flags, a limit, and then the heap's statistics.
        header.Skip(5 + 10 * file.LengthSize + 2 * file.AddressSize);
        width = header.UInt16();
        firstBlockSize = header.Length();
        maxDirectSize = header.Length();
        offsetSize = (header.UInt16() + 7) / 8;
        root = header.Skip(2).Address();
        isRootDirect = header.UInt16() == 0;
        if (width == 0 || firstBlockSize <= 0 || maxDirectSize < firstBlockSize) throw new InvalidDataException();
    }

    /// <summary>The messages that a message of link or attribute information points to.</summary>
    /// <param name="file">The file.</param>
    /// <param name="information">That message; null if the object has none.</param>
    /// <param name="orderSize">The bytes of its greatest creation order, if it has one.</param>
    /// <param name="identifierIn">Where a record of the index by name has the message's identifier.</param>
    public static IEnumerable<Block> Messages(
        Container file, Block? information, int orderSize, Func<Block, Block> identifierIn)
    {
        if (information is null) return [];
        bool hasOrder = (information.Skip(1).Byte() & 1) != 0;
        long address = information.Skip(hasOrder ? orderSize : 0).Address();
        if (address == Block.Undefined) return [];

        var heap = new FractalHeap(file, address);
        return BTrees.Version2(file, information.Address()).Select(identifierIn).Select(heap.Find).OfType<Block>();
    }

    /// <summary>Null for an object of many kilobytes, which is no link and no attribute that matters.</summary>
    private Block? Find(Block identifier)
    {
        if ((identifier.Byte() & KindMask) != 0) return null;
        long offset = identifier.Number(offsetSize);
        long length = identifier.Number(identifier.Remaining);

        long block = root;
        for (bool isDirect = isRootDirect; !isDirect;)
        {
            long size = firstBlockSize;
            int row = 0;
            for (; offset / size >= width; row++)
            {
                offset -= size * width;
                if (row > 0) size = size < long.MaxValue / 2 ? 2 * size : throw new InvalidDataException();
            }

            file.Front(block).Expect("FHIB"u8);
            long entries = block + 5 + file.AddressSize + offsetSize;
            block = file.Front(entries + (row * width + offset / size) * file.AddressSize).Address();
            offset %= size;
            isDirect = size <= maxDirectSize;
        }
        return file.At(block + offset, length);
    }
}
