namespace Caustic.Files.Arrays.Hdf5;

/// <summary>The kinds of message that are read.</summary>
internal enum MessageType
{
    Dataspace = 0x01,
    LinkInfo = 0x02,
    Datatype = 0x03,
    FillValue = 0x05,
    Link = 0x06,
    ExternalFiles = 0x07,
    Layout = 0x08,
    Filters = 0x0B,
    Attribute = 0x0C,
    Continuation = 0x10,
    SymbolTable = 0x11,
    AttributeInfo = 0x15,
}

/// <summary>The messages that describe a group or a dataset, in version 1 or 2 of the header.</summary>
internal sealed class ObjectHeader
{
    private const int ChecksumLength = 4, SignatureLength = 4;

    // The flags of a header of version 2, and that of a message which is kept elsewhere.
    private const int SizeWidthMask = 0x03, HasCreationOrder = 0x04, HasPhaseChange = 0x10, HasTimes = 0x20;
    private const int IsShared = 0x02;

    private readonly Container file;
    private readonly List<(MessageType Type, int Flags, Block Data)> messages = [];

    public ObjectHeader(Container file, long address)
    {
        this.file = file;
        Block front = file.Front(address);
        int frontLength = front.Remaining;
        bool isVersion1 = front.Copy().Byte() == 1;
        int flags = isVersion1 ? 0 : front.Expect("OHDR"u8).Skip(1).Byte();
        if ((flags & HasTimes) != 0) front.Skip(16);
        if ((flags & HasPhaseChange) != 0) front.Skip(4);
        long length = isVersion1 ? front.Skip(8).UInt32() : front.Number(1 << (flags & SizeWidthMask));
        if (isVersion1) front.Skip(4);

        int orderLength = (flags & HasCreationOrder) != 0 ? 2 : 0;
        int paddingLength = isVersion1 ? 3 : orderLength;
        var blocks = new Queue<Block>([file.At(address + frontLength - front.Remaining, length)]);
        while (blocks.TryDequeue(out Block? block))
        {
            int typeLength = isVersion1 ? 2 : 1;
            while (block.Remaining >= typeLength + 3 + paddingLength)
            {
                var type = (MessageType)block.Number(typeLength);
                int size = block.UInt16();
                int messageFlags = block.Byte();
                Block data = block.Skip(paddingLength).Part(size);
                if (type == MessageType.Continuation) blocks.Enqueue(Continuation(data, isVersion1));
                else messages.Add((type, messageFlags, data));
            }
        }
    }

    public bool Has(MessageType type) => messages.Exists(message => message.Type == type);

    public Block? First(MessageType type) => All(type).FirstOrDefault();

    public Block Required(MessageType type) => First(type) ?? throw new InvalidDataException();

    public IEnumerable<Block> All(MessageType type) =>
        from message in messages
        where message.Type == type
        select (message.Flags & IsShared) == 0 ? message.Data.Copy() : Shared(type, message.Data.Copy());

    private Block Continuation(Block pointer, bool isVersion1)
    {
        Block block = file.At(pointer.Address(), pointer.Length());
        if (isVersion1) return block;

        int length = block.Remaining - SignatureLength - ChecksumLength;
        return block.Expect("OCHK"u8).Part(length);
    }

    /// <summary>A named datatype has a header of its own, to which its datasets point.</summary>
    private Block Shared(MessageType type, Block pointer)
    {
        const int InAnotherHeader = 2;
        int version = pointer.Byte();
        int place = pointer.Byte();
        if (version == 1 || (version > 2 && place != InAnotherHeader)) throw file.Unsupported("shared messages");

        return new ObjectHeader(file, pointer.Address()).messages
            .Find(message => message.Type == type && (message.Flags & IsShared) == 0).Data
            ?? throw new InvalidDataException();
    }
}
