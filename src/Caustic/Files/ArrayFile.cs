using Caustic.Files.Arrays;
using Caustic.Files.Arrays.Hdf5;
using Caustic.Files.Csv;
using Caustic.Files.Maps;
using Caustic.Models;

namespace Caustic.Files;

/// <summary>Reads an array from a file. A binary format is told by its first bytes, and a map by its name.</summary>
internal static class ArrayFile
{
    public const int MaxValues = 1 << 30;
    public const long MaxCsvBytes = 256 << 20;
    public const string CutOff = "The file is cut off: it ends before its array does. Save or copy it again.";

    private static readonly string[] MapExtensions = [".yaml", ".yml", ".map"];

    /// <param name="path">The file.</param>
    /// <param name="labels">What is known of a table's first row and column.</param>
    /// <param name="doubts">Gains a warning for whatever could have been read in another way.</param>
    public static NumericArray Read(string path, CsvLabels labels = default, List<Warning>? doubts = null) =>
        Read(new ArrayRequest(path) { Labels = labels, Doubts = doubts ?? [] }).Samples;

    /// <summary>A map comes with its cells and its corners.</summary>
    public static SampledData Read(ArrayRequest request)
    {
        if (TryReadBinary(request) is { } array) return new SampledData(array);
        if (IsMap(request.Path))
        {
            return ExtensionOf(request.Path) == ".map"
                ? MovingAiMap.Parse(TextFile.Read(request.Path, MaxCsvBytes), request)
                : RosMap.Parse(TextFile.Read(request.Path, RosMap.MaxBytes), request);
        }

        CsvTable table = ReadCsv(request, dimension: null);
        NumericArray values = table.ToArray();
        request.Doubts.AddRange(table.Doubts);
        return new SampledData(values);
    }

    public static bool IsMap(string path) => MapExtensions.Contains(ExtensionOf(path));

    public static double[][] ReadPoints(
        string path, int dimension, CsvLabels labels = default, List<Warning>? doubts = null) =>
        ReadPoints(new ArrayRequest(path) { Labels = labels, Doubts = doubts ?? [] }, dimension);

    /// <summary>A row for each point.</summary>
    public static double[][] ReadPoints(ArrayRequest request, int dimension)
    {
        double[] coordinates = ReadCoordinates(request, dimension);
        RequireFewPoints(coordinates.Length / dimension, request);
        return [.. coordinates.Chunk(dimension)];
    }

    public static Picture ReadPicture(ArrayRequest request) => TextFile.Open(request.Path, stream =>
        Decoding(stream, request, start => Picture.Read(stream, start, request))
        ?? throw request.Refusal("It is no PGM or PNG picture. Save it as one."));

    /// <summary>Null if the stream is in none of the binary formats.</summary>
    public static NumericArray? TryReadBinary(Stream stream, ArrayRequest request) => Decoding(stream, request, start =>
    {
        bool isNpy = start.AsSpan().StartsWith(Npy.Magic);
        if (start.AsSpan().StartsWith(Npz.Magic)) return Npz.Read(stream, request);
        if (!isNpy && MatFile.IsLevel5(start)) return MatFile.Read(stream, request);
        if (!isNpy && Hdf5File.Is(stream)) return Hdf5File.Read(stream, request);

        Picture? picture = Picture.Read(stream, start, request);
        if (picture is null && !isNpy) RequireText(start, request);
        if (request.Name is not null) throw request.Refusal("It holds one array, which has no name. Leave name out.");

        stream.Position = 0;
        return isNpy ? Npy.Read(stream, request, stream.Length) : picture?.ToArray(request);
    });

    private static NumericArray? TryReadBinary(ArrayRequest request) =>
        TextFile.Open(request.Path, stream => TryReadBinary(stream, request));

    /// <summary>Gives a decoder the stream's first bytes, and turns the faults that it finds into refusals.</summary>
    private static T Decoding<T>(Stream stream, ArrayRequest request, Func<byte[], T> decode)
    {
        if (!stream.CanSeek) throw request.Refusal("It is a pipe or a device. Name a file.");
        var start = new byte[MatFile.HeaderLength];
        int length = stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        stream.Position = 0;
        try
        {
            return decode(start[..length]);
        }
        catch (EndOfStreamException)
        {
            throw request.Refusal(CutOff);
        }
        catch (InvalidDataException)
        {
            string kind = start.AsSpan().StartsWith(Npz.Magic) ? "archive" : "file";
            throw request.Refusal($"The {kind} is damaged or cut off. Save or copy it again.");
        }
    }

    /// <summary>Refuses, for what it is, a file that would only make a puzzling table.</summary>
    private static void RequireText(byte[] start, ArrayRequest request)
    {
        string? reason = ExtensionOf(request.Path) switch
        {
            _ when start.AsSpan().StartsWith("version https://git-lfs"u8) =>
                "It is a pointer of Git LFS, and not the file itself. Run git lfs pull.",
            ".npy" => "It is not an npy file. Save the array with numpy.save.",
            ".npz" => "It is not an npz file. Save the arrays with numpy.savez.",
            ".mat" when start.Contains((byte)0) || start.AsSpan().StartsWith("# Created by Octave"u8) =>
                "It is no MAT-file of version 6, 7 or 7.3. Save it with -v7.",
            ".h5" or ".hdf5" or ".nc" => "It is no HDF5 or netCDF-4 file. Save the array as one, or as .npy.",
            ".png" or ".pgm" or ".jpg" or ".jpeg" or ".bmp" or ".gif" or ".tif" or ".tiff" =>
                "It is no PGM or PNG picture. Save it as one.",
            _ => null,
        };
        if (reason is not null) throw request.Refusal(reason);
    }

    private static string ExtensionOf(string path) => Path.GetExtension(path).ToLowerInvariant();

    private static double[] ReadCoordinates(ArrayRequest request, int dimension)
    {
        if (TryReadBinary(request) is not { } array)
        {
            CsvTable table = ReadCsv(request, dimension);
            RequireFewPoints(table.Rows, request);
            double[] coordinates = table.ToCoordinates(dimension);
            request.Doubts.AddRange(table.Doubts);
            return coordinates;
        }

        bool holdsPoints = array.Shape.Where(length => length != 1).ToArray() switch
        {
            [] => dimension == 1,
            [_] => dimension == 1 || array.Shape[^1] == dimension,
            [_, int columns] => columns == dimension,
            _ => false,
        };
        if (holdsPoints) return array.Items;

        throw request.Refusal(
            $"Its shape is ({string.Join(", ", array.Shape)}). Give a row for each point, and {dimension} columns.");
    }

    private static void RequireFewPoints(int count, ArrayRequest request)
    {
        if (count > Model.MaxPoints)
            throw request.Refusal($"It holds more than the limit of {Model.MaxPoints} points. Write a field instead.");
    }

    private static CsvTable ReadCsv(ArrayRequest request, int? dimension) =>
        CsvTable.Parse(TextFile.Read(request.Path, MaxCsvBytes), request.Path, request.Labels, dimension);
}
