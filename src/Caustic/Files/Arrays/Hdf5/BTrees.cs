using System.Numerics;

namespace Caustic.Files.Arrays.Hdf5;

/// <summary>Lists all that a B-tree holds. Nothing is ever looked up by its key.</summary>
internal static class BTrees
{
    private const int MaxDepth = 16;

    /// <summary>The signature, version and type that open a node of version 2, and the checksum that ends it.</summary>
    private const int NodePrefix = 6, NodeOverhead = 10;

    /// <summary>The children of the leaves of a tree of version 1, each with the key before it.</summary>
    public static List<(Block Key, long Child)> Version1(Container file, long root, int keyLength)
    {
        List<(Block, long)> leaves = [];
        void Visit(long address, int parentLevel)
        {
            Block front = file.Front(address).Expect("TREE"u8).Skip(1);
            int level = front.Byte();
            int count = front.UInt16();
            if (level >= parentLevel) throw new InvalidDataException();

            // The addresses of the two siblings come before the entries.
            long first = address + 8 + 2 * file.AddressSize;
            Block entries = file.At(first, (long)count * (keyLength + file.AddressSize));
            while (entries.Remaining > 0)
            {
                Block key = entries.Part(keyLength);
                if (level == 0) leaves.Add((key, entries.Address()));
                else Visit(entries.Address(), level);
            }
        }
        Visit(root, MaxDepth);
        return leaves;
    }

    /// <summary>The records of a tree of version 2.</summary>
    public static List<Block> Version2(Container file, long headerAddress)
    {
        Block header = file.Front(headerAddress).Expect("BTHD"u8).Skip(2);
        long nodeSize = header.UInt32();
        int recordSize = header.UInt16();
        int depth = header.UInt16();
        long root = header.Skip(2).Address();
        if (recordSize == 0 || depth > MaxDepth) throw new InvalidDataException();

        // A pointer to a child counts its records, and those of its whole subtree, in as few bytes as can hold them.
        long most = (nodeSize - NodeOverhead) / recordSize;
        int countSize = BytesToHold(most);
        var totalSizes = new int[depth + 1];
        int PointerSize(int level) => level == 0 ? 0 : file.AddressSize + countSize + totalSizes[level - 1];
        for (int level = 1; level <= depth; level++)
        {
            long inNode = (nodeSize - NodeOverhead - PointerSize(level)) / (recordSize + PointerSize(level));
            most = (inNode + 1) * most + inNode;
            totalSizes[level] = BytesToHold(most);
        }

        List<Block> records = [];
        void Visit(long address, long count, int level)
        {
            Block node = file.At(address, NodePrefix + count * recordSize + (count + 1) * PointerSize(level));
            node.Expect(level == 0 ? "BTLF"u8 : "BTIN"u8).Skip(2);
            for (long i = 0; i < count; i++) records.Add(node.Part(recordSize));
            while (node.Remaining > 0)
            {
                Block pointer = node.Part(PointerSize(level));
                Visit(pointer.Address(), pointer.Number(countSize), level - 1);
            }
        }
        if (root != Block.Undefined) Visit(root, header.UInt16(), depth);
        return records;
    }

    private static int BytesToHold(long number) => BitOperations.Log2((ulong)number) / 8 + 1;
}
