using System.Text;

namespace Caustic.Files.Arrays.Hdf5;

/// <summary>
/// The datasets of an HDF5 file, which netCDF-4 files and those of MATLAB's <c>save -v7.3</c> are too. It follows the
/// HDF Group's file format specification as far as arrays of numbers need, and never opens another file.
/// </summary>
internal sealed class Hdf5File
{
    private const int MaxObjects = 100_000, MaxDepth = 32;

    /// <summary>No name is read beyond so many bytes.</summary>
    private const int MaxNameLength = 1024;

    private readonly Container file;
    private readonly bool isMatlab;
    private readonly List<NamedArray> members = [];
    private readonly HashSet<long> groups = [];

    private Hdf5File(Stream stream, ArrayRequest request)
    {
        file = new Container(stream, request);
        var start = new byte["MATLAB".Length];
        stream.Position = 0;
        stream.ReadExactly(start);
        isMatlab = Encoding.Latin1.GetString(start) == "MATLAB";
    }

    public static bool Is(Stream stream) => Container.FindSuperblock(stream) is not null;

    public static NumericArray Read(Stream stream, ArrayRequest request)
    {
        var reader = new Hdf5File(stream, request);
        reader.List("", reader.file.RootAddress, depth: 0);
        return NamedArray.Choose(reader.members, request);
    }

    private void List(string path, long address, int depth)
    {
        if (members.Count + groups.Count > MaxObjects || depth > MaxDepth)
        {
            throw file.Request.Refusal(
                $"It passes the limit of {MaxObjects} objects, nested {MaxDepth} deep. Save fewer.");
        }

        var header = new ObjectHeader(file, address);
        if (header.Has(MessageType.Layout))
        {
            var dataset = new Dataset(file, header, path);
            members.Add(new NamedArray(path, () => dataset.Read(isMatlab)) { IsText = dataset.IsText(isMatlab) });
        }
        else if (isMatlab && new Attributes(file, header).Has("MATLAB_sparse"))
        {
            members.Add(NamedArray.Unusable(path, "is sparse. Save full( ) of it.", file.Request));
        }
        else if (groups.Add(address))
        {
            // MATLAB keeps the contents of cells and objects under names such as #refs#.
            foreach (Link link in Links(header).Where(link => !isMatlab || !link.Name.StartsWith('#')))
            {
                string name = depth == 0 ? link.Name : $"{path}/{link.Name}";
                if (link.Target is { } target) List(name, target, depth + 1);
                else members.Add(NamedArray.Unusable(name, "is a link. Name what it leads to.", file.Request));
            }
        }
    }

    private IEnumerable<Link> Links(ObjectHeader group)
    {
        if (group.First(MessageType.SymbolTable) is { } table) return Symbols(table);

        // A record of the index holds the hash of a name, and then the identifier.
        IEnumerable<Block> inHeap =
            FractalHeap.Messages(file, group.First(MessageType.LinkInfo), orderSize: 8, record => record.Skip(4));
        return group.All(MessageType.Link).Concat(inHeap).Select(ParseLink)
            .OrderBy(link => link.Name, StringComparer.Ordinal);
    }

    private static Link ParseLink(Block message)
    {
        const int LengthWidthMask = 0x03, HasCreationOrder = 0x04, HasKind = 0x08, HasCharacterSet = 0x10;
        int flags = message.Skip(1).Byte();
        bool isHard = (flags & HasKind) == 0 || message.Byte() == 0;
        if ((flags & HasCreationOrder) != 0) message.Skip(8);
        if ((flags & HasCharacterSet) != 0) message.Skip(1);

        string name = message.Text(message.Number(1 << (flags & LengthWidthMask)));
        return new Link(name, isHard ? message.Address() : null);
    }

    /// <summary>A group of the older kind: a tree of nodes of symbols, whose names are in a local heap.</summary>
    private IEnumerable<Link> Symbols(Block table)
    {
        const int NodePrefix = 8, ScratchLength = 20, SoftLink = 2;
        long tree = table.Address();
        Block heap = file.Front(table.Address()).Expect("HEAP"u8).Skip(4);
        long namesLength = heap.Length();
        Block names = file.At(heap.Skip(file.LengthSize).Address(), namesLength);

        int entryLength = 2 * file.AddressSize + 4 + ScratchLength;
        foreach ((_, long node) in BTrees.Version1(file, tree, file.LengthSize))
        {
            int count = file.Front(node).Expect("SNOD"u8).Skip(2).UInt16();
            Block entries = file.At(node + NodePrefix, count * entryLength);
            while (entries.Remaining > 0)
            {
                Block entry = entries.Part(entryLength);
                Block name = names.Copy().Skip(entry.Address());
                long target = entry.Address();
                bool isHard = entry.UInt32() != SoftLink;
                yield return new Link(name.Text(Math.Min(name.Remaining, MaxNameLength)), isHard ? target : null);
            }
        }
    }

    /// <summary>A link by path, or to another file, has no target.</summary>
    private sealed record Link(string Name, long? Target);
}
