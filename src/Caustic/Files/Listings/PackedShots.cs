using System.IO.Compression;

namespace Caustic.Files.Listings;

/// <summary>
/// The shots of a BitArray, as Qiskit Runtime's JSON encoder saves them: base 64 of a zlib stream of an npy array, with
/// one row of bytes for each shot and the most significant byte first.
/// </summary>
internal static class PackedShots
{
    /// <summary>The widest outcome, of 128 bits.</summary>
    private const int MaxBytesPerShot = 16;

    /// <summary>One entry for each outcome that occurs.</summary>
    public static List<CountsEntry> Read(string encoded, string path)
    {
        try
        {
            using var packed = new MemoryStream(Convert.FromBase64String(encoded));
            using var inflated = new ZLibStream(packed, CompressionMode.Decompress);
            using var stream = new BufferedStream(inflated);
            return Tally(stream, path);
        }
        catch (Exception fault) when (fault is FormatException or InvalidDataException or EndOfStreamException)
        {
            throw new ProblemException(null, "Its array of shots is damaged or cut off. Download it again.", path);
        }
    }

    private static List<CountsEntry> Tally(Stream stream, string path)
    {
        NpyHeader? header = NpyHeader.Read(stream);
        if (header is not { Type: "|u1", IsFortranOrder: false, Shape: [int shots, int width and <= MaxBytesPerShot] })
        {
            throw new ProblemException(null, "Its array is not one row of bytes for each shot of one circuit. "
                + "Save the register's get_counts() as JSON.", path);
        }
        if ((long)shots * Math.Max(1, width) > CountsFile.MaxBytes)
        {
            throw new ProblemException(null, $"Its shots would unpack to over {CountsFile.MaxBytes >> 20} MiB. "
                + "Save the register's get_counts() as JSON.", path);
        }

        var tally = new Dictionary<UInt128, long>();
        var row = new byte[width];
        for (int shot = 0; shot < shots; shot++)
        {
            stream.ReadExactly(row);
            UInt128 outcome = 0;
            foreach (byte part in row) outcome = outcome << 8 | part;
            tally[outcome] = tally.GetValueOrDefault(outcome) + 1;
        }
        return [.. tally.Select(entry => new CountsEntry($"0x{entry.Key:x}", entry.Value))];
    }
}
