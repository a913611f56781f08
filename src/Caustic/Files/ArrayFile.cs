using Caustic.Models;

namespace Caustic.Files;

/// <summary>Reads an array from an npy or a CSV file.</summary>
internal static class ArrayFile
{
    public const int MostValues = 1 << 30;
    public const long MostCsvBytes = 256 << 20;

    public static NumericArray Read(string path) => ReadNpy(path) ?? ReadCsv(path, int.MaxValue).ToArray();

    /// <summary>A row for each point.</summary>
    public static double[][] ReadPoints(string path, int dimension)
    {
        NumericArray? array = ReadNpy(path);
        bool fits = array?.Shape switch
        {
            null => true,
            [var length] => dimension == 1 || length == dimension,
            var shape => shape is [_, var columns] && columns == dimension,
        };
        if (!fits)
        {
            throw new ProblemException(null, $"Its shape is ({string.Join(", ", array!.Shape)}). "
                + $"Give a row for each point, and {dimension} columns.", path);
        }
        double[] coordinates = array?.Items ?? ReadCsv(path, Model.MaxPoints).ToCoordinates(dimension);
        return coordinates.Length / dimension <= Model.MaxPoints ? [.. coordinates.Chunk(dimension)] : throw TooManyPoints(path);
    }

    private static ProblemException TooManyPoints(string path) =>
        new(null, $"It holds more than the limit of {Model.MaxPoints} points. Write a field instead.", path);

    /// <summary>Null if neither its name nor its first bytes say that it is one.</summary>
    private static NumericArray? ReadNpy(string path) => TextFile.Open(path, stream =>
    {
        if (!stream.CanSeek) throw new ProblemException(null, "It is a pipe or a device. Name a file.", path);
        Span<byte> start = stackalloc byte[Npy.Magic.Length];
        start = start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        stream.Position = 0;
        if (start is [(byte)'P', (byte)'K', 3, 4, ..])
            throw new ProblemException(null, "It is an archive, such as npz or xlsx. Save the one array as .npy or as CSV.", path);
        return start.SequenceEqual(Npy.Magic) || path.EndsWith(".npy", StringComparison.OrdinalIgnoreCase) ? Npy.Read(stream, path) : null;
    });

    private static CsvTable ReadCsv(string path, int mostRows)
    {
        var table = new CsvTable(TextFile.Read(path, MostCsvBytes), path);
        return table.Rows <= mostRows ? table : throw TooManyPoints(path);
    }
}
