using System.Numerics;

namespace Caustic.Files.Arrays.Hdf5;

/// <summary>The two kinds of array that index chunks. Each lists the elements that exist, with their numbers.</summary>
internal static class EntryArrays
{
    private const int ChecksumLength = 4, MaxPageBits = 30;

    /// <summary>A long array is cut into pages, and a bitmap tells which have been written.</summary>
    public static IEnumerable<(long Number, Block Data)> Fixed(Container file, long headerAddress)
    {
        Block header = file.Front(headerAddress).Expect("FAHD"u8).Skip(2);
        int size = header.Byte();
        int pageBits = header.Byte();
        long count = header.Length();
        long block = header.Address();
        if (block == Block.Undefined) return [];
        if (size == 0 || pageBits > MaxPageBits || count is < 0 or > int.MaxValue) throw new InvalidDataException();

        file.Front(block).Expect("FADB"u8);
        long start = block + PrefixLength(file);
        long perPage = 1L << pageBits;
        if (count <= perPage) return Elements(file.At(start, count * size), size, first: 0);

        int pages = (int)((count - 1) / perPage + 1);
        byte[] bitmap = file.Bytes(start, (pages - 1) / 8 + 1);
        long firstPage = start + bitmap.Length + ChecksumLength;
        Block Page(int page) => file.At(
            firstPage + page * (perPage * size + ChecksumLength), Math.Min(perPage, count - page * perPage) * size);
        return Enumerable.Range(0, pages)
            .Where(page => (bitmap[page / 8] & 0x80 >> page % 8) != 0)
            .SelectMany(page => Elements(Page(page), size, first: page * perPage));
    }

    /// <summary>
    /// The index block holds the first elements. Level u then has 2^⌊u/2⌋ data blocks, each 2^⌈u/2⌉ times as long as
    /// the first. The index block points to those of the first levels, and to a secondary block for each later one.
    /// </summary>
    public static IEnumerable<(long Number, Block Data)> Extensible(Container file, long headerAddress)
    {
        Block header = file.Front(headerAddress).Expect("EAHD"u8).Skip(2);
        int size = header.Byte();
        int offsetSize = (header.Byte() + 7) / 8;
        int inIndex = header.Byte();
        int shortest = header.Byte();
        int directLevels = 2 * BitOperations.Log2(header.Byte());
        int pageBits = header.Byte();
        long count = header.Skip(4 * file.LengthSize).Length();
        long index = header.Skip(file.LengthSize).Address();
        if (index == Block.Undefined) yield break;
        if (size == 0 || shortest == 0 || pageBits > MaxPageBits || count > int.MaxValue)
            throw new InvalidDataException();

        file.Front(index).Expect("EAIB"u8);
        long pointer = index + PrefixLength(file);
        foreach (var element in Elements(file.At(pointer, inIndex * size), size, first: 0)) yield return element;
        pointer += inIndex * size;

        long first = inIndex;
        for (int level = 0; first < count; level++)
        {
            int blocks = 1 << level / 2;
            long length = (long)shortest << (level + 1) / 2;
            if (length > 1L << pageBits) throw file.Unsupported("a growing array of very many chunks");

            bool isDirect = level < directLevels;
            long secondary = isDirect ? 0 : file.Front(pointer).Address();
            long pointers = isDirect ? pointer : secondary + PrefixLength(file) + offsetSize;
            pointer += (isDirect ? blocks : 1) * file.AddressSize;
            for (int n = 0; n < blocks; n++, first += length)
            {
                if (secondary == Block.Undefined) continue;
                long block = file.At(pointers + n * file.AddressSize, file.AddressSize).Address();
                if (block == Block.Undefined) continue;

                Block data = file.At(block, PrefixLength(file) + offsetSize + length * size).Expect("EADB"u8);
                foreach (var element in Elements(data.Skip(data.Remaining - length * size), size, first))
                    yield return element;
            }
        }
    }

    /// <summary>A signature, a version, a client, and the address of the header.</summary>
    private static int PrefixLength(Container file) => 6 + file.AddressSize;

    private static IEnumerable<(long, Block)> Elements(Block block, int size, long first)
    {
        while (block.Remaining > 0) yield return (first++, block.Part(size));
    }
}
