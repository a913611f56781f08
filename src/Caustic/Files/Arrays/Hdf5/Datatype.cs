namespace Caustic.Files.Arrays.Hdf5;

/// <summary>Reads a datatype message.</summary>
internal static class Datatype
{
    private const int Integer = 0, Float = 1, String = 3, BitField = 4, Enumeration = 8, VariableLength = 9;
    private const int ClassMask = 0x0F, BigEndianFlag = 0x01, SignedFlag = 0x08, VaxFlag = 0x40;

    public static bool IsText(Block message)
    {
        int kind = message.Byte() & ClassMask;
        return kind == String || (kind == VariableLength && (message.Byte() & ClassMask) == 1);
    }

    /// <summary>Null unless it is a plain integer or an IEEE float. A boolean is an enumeration of integers.</summary>
    public static ItemType? Number(Block message, bool mayBeEnumeration = true)
    {
        int kind = message.Byte() & ClassMask;
        long flags = message.Number(3);
        long size = message.UInt32();
        if (kind == Enumeration && mayBeEnumeration) return Number(message, mayBeEnumeration: false);
        if (kind is not (Integer or Float or BitField)) return null;

        bool usesEveryBit = message.UInt16() == 0 && message.UInt16() == 8 * size;
        if (!usesEveryBit) return null;

        bool isBigEndian = (flags & BigEndianFlag) != 0;
        if (kind != Float) return ItemType.Of($"{((flags & SignedFlag) != 0 ? 'i' : 'u')}{size}", isBigEndian);

        int mantissaBits = message.Skip(3).Byte();
        bool isIeee = (flags & VaxFlag) == 0 && (size, mantissaBits) is (2, 10) or (4, 23) or (8, 52);
        return isIeee ? ItemType.Of($"f{size}", isBigEndian) : null;
    }
}
