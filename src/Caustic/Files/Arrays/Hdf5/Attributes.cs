namespace Caustic.Files.Arrays.Hdf5;

/// <summary>The attributes of an object, as far as they are a word or a single number.</summary>
internal sealed class Attributes
{
    private const int IdentifierLength = 8;

    /// <summary>The datatype is null if it is kept elsewhere.</summary>
    private readonly Dictionary<string, (Block? Type, Block Data)> byName = [];

    public Attributes(Container file, ObjectHeader header)
    {
        IEnumerable<Block> inHeap = FractalHeap.Messages(
            file, header.First(MessageType.AttributeInfo), orderSize: 2, record => record.Part(IdentifierLength));
        foreach (Block message in header.All(MessageType.Attribute).Concat(inHeap))
        {
            int version = message.Byte();
            bool isTypeShared = (message.Byte() & 1) != 0 && version > 1;
            int Padded(int length) => version == 1 ? (length + 7) / 8 * 8 : length;
            int nameLength = Padded(message.UInt16());
            int typeLength = Padded(message.UInt16());
            int spaceLength = Padded(message.UInt16());

            string name = message.Skip(version > 2 ? 1 : 0).Text(nameLength);
            Block type = message.Part(typeLength);
            byName[name] = (isTypeShared ? null : type, message.Skip(spaceLength));
        }
    }

    public bool Has(string name) => byName.ContainsKey(name);

    public string? Text(string name) =>
        byName.TryGetValue(name, out var attribute) ? attribute.Data.Copy().Text(attribute.Data.Remaining) : null;

    public double? Number(string name)
    {
        if (byName.GetValueOrDefault(name) is not ({ } datatype, var data)) return null;
        if (Datatype.Number(datatype.Copy()) is not { } type || data.Remaining < type.Size) return null;

        Span<double> value = [0];
        type.Convert(data.Copy().Bytes(type.Size), 0, value);
        return value[0];
    }
}
