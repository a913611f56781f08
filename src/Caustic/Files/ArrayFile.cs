using Caustic.Files.Csv;
using Caustic.Models;

namespace Caustic.Files;

/// <summary>Reads an array from an npy or a CSV file.</summary>
internal static class ArrayFile
{
    public const int MaxValues = 1 << 30;
    public const long MaxCsvBytes = 256 << 20;

    private static ReadOnlySpan<byte> ZipMagic => [(byte)'P', (byte)'K', 3, 4];

    /// <param name="path">The file.</param>
    /// <param name="labels">What is known of a table's first row and column.</param>
    /// <param name="doubts">Gains a warning for whatever could have been read in another way.</param>
    public static NumericArray Read(string path, CsvLabels labels = default, List<Warning>? doubts = null)
    {
        if (TryReadNpy(path) is { } array) return array;

        CsvTable table = ReadCsv(path, labels, dimension: null);
        NumericArray values = table.ToArray();
        doubts?.AddRange(table.Doubts);
        return values;
    }

    /// <summary>A row for each point.</summary>
    public static double[][] ReadPoints(
        string path, int dimension, CsvLabels labels = default, List<Warning>? doubts = null)
    {
        double[] coordinates = ReadCoordinates(path, dimension, labels, doubts);
        RequireFewPoints(coordinates.Length / dimension, path);
        return [.. coordinates.Chunk(dimension)];
    }

    private static double[] ReadCoordinates(string path, int dimension, CsvLabels labels, List<Warning>? doubts)
    {
        if (TryReadNpy(path) is not { } array)
        {
            CsvTable table = ReadCsv(path, labels, dimension);
            RequireFewPoints(table.Rows, path);
            double[] coordinates = table.ToCoordinates(dimension);
            doubts?.AddRange(table.Doubts);
            return coordinates;
        }

        bool holdsPoints = array.Shape switch
        {
            [int length] => dimension == 1 || length == dimension,
            [_, int columns] => columns == dimension,
            _ => false,
        };
        if (holdsPoints) return array.Items;

        string reason = $"Its shape is ({string.Join(", ", array.Shape)}). "
            + $"Give a row for each point, and {dimension} columns.";
        throw new ProblemException(null, reason, path);
    }

    private static void RequireFewPoints(int count, string path)
    {
        if (count <= Model.MaxPoints) return;
        string reason = $"It holds more than the limit of {Model.MaxPoints} points. Write a field instead.";
        throw new ProblemException(null, reason, path);
    }

    /// <summary>Null if neither its name nor its first bytes say that it is an npy file.</summary>
    private static NumericArray? TryReadNpy(string path) => TextFile.Open(path, stream =>
    {
        if (!stream.CanSeek) throw new ProblemException(null, "It is a pipe or a device. Name a file.", path);

        Span<byte> buffer = stackalloc byte[Npy.Magic.Length];
        int length = stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
        ReadOnlySpan<byte> start = buffer[..length];
        stream.Position = 0;

        if (start.StartsWith(ZipMagic))
        {
            throw new ProblemException(
                null, "It is an archive, such as npz or xlsx. Save the one array as .npy or as CSV.", path);
        }
        bool isNpy = start.SequenceEqual(Npy.Magic) || path.EndsWith(".npy", StringComparison.OrdinalIgnoreCase);
        return isNpy ? Npy.Read(stream, path) : null;
    });

    private static CsvTable ReadCsv(string path, CsvLabels labels, int? dimension) =>
        CsvTable.Parse(TextFile.Read(path, MaxCsvBytes), path, labels, dimension);
}
