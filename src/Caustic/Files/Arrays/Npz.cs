using System.IO.Compression;

namespace Caustic.Files.Arrays;

/// <summary>NumPy's archive: a zip file with one npy file for each array.</summary>
internal static class Npz
{
    private const string Suffix = ".npy";

    public static ReadOnlySpan<byte> Magic => [(byte)'P', (byte)'K', 3, 4];

    public static NumericArray Read(Stream stream, ArrayRequest request)
    {
        using var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
        NamedArray[] members =
        [
            .. from entry in archive.Entries
               where entry.FullName.EndsWith(Suffix, StringComparison.Ordinal)
               select new NamedArray(entry.FullName[..^Suffix.Length], () => Read(entry, request)),
        ];
        if (members.Length > 0) return NamedArray.Choose(members, request);

        throw request.Refusal("It is an archive with no NumPy array in it, such as xlsx. Save it as CSV or .npy.");
    }

    /// <exception cref="InvalidDataException">The entry is damaged.</exception>
    public static NumericArray Read(ZipArchiveEntry entry, ArrayRequest request)
    {
        using var checksummed = new Crc32Stream(entry.Open());
        NumericArray array = Npy.Read(checksummed, request, entry.Length);
        checksummed.CopyTo(Stream.Null);
        return checksummed.Checksum == entry.Crc32 ? array : throw new InvalidDataException();
    }
}
