using System.IO.Compression;
using Caustic.Numerics.Grids;

namespace Caustic.Files.Fields;

/// <summary>A field as NumPy arrays. Time is their first axis, if there are snapshots.</summary>
internal static class NumpyWriter
{
    /// <summary>A fixed date, so that the same answer is the same file.</summary>
    private static readonly DateTimeOffset EntryDate = new(2000, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>The values alone, as an npy file.</summary>
    public static void WriteValues(Stream stream, FieldHistory history) =>
        WriteAtNodes(stream, history, field => field.Items);

    /// <summary>The values, gradients, axes, times and errors, as an npz file.</summary>
    public static void WriteArchive(Stream stream, FieldHistory history)
    {
        using var archive = new ZipArchive(stream, ZipArchiveMode.Create, leaveOpen: true);
        Add(archive, "value", content => WriteValues(content, history));
        Add(archive, "gradient", content => WriteGradients(content, history));

        Grid grid = history.Grid;
        for (int k = 0; k < grid.Dimension; k++) AddVector(archive, $"x{k + 1}", grid.Axes[k].Coordinates());
        AddVector(archive, "times", Array.ConvertAll(history.Frames, frame => frame.Time));
        AddVector(archive, "error", Array.ConvertAll(history.Frames, frame => frame.Field.Error));
        AddVector(archive, "gradient_error", Array.ConvertAll(history.Frames, frame => frame.Field.GradientError));
        Add(archive, "node_error", content => WriteAtNodes(content, history, field => field.NodeErrorItems));
    }

    private static int[] TimeAxis(FieldHistory history) => history.HasTimeAxis ? [history.Frames.Length] : [];

    private static void WriteAtNodes(Stream stream, FieldHistory history, Func<Field, double[]> array)
    {
        int[] shape = [.. TimeAxis(history), .. history.Grid.Shape];
        Npy.Write(stream, shape, history.Frames.Select(frame => array(frame.Field)));
    }

    private static void WriteGradients(Stream stream, FieldHistory history)
    {
        int[] shape = [.. TimeAxis(history), history.Grid.Dimension, .. history.Grid.Shape];
        Npy.Write(stream, shape, history.Frames.SelectMany(frame => frame.Field.GradientItems));
    }

    private static void AddVector(ZipArchive archive, string name, double[] values) =>
        Add(archive, name, content => Npy.Write(content, [values.Length], values));

    private static void Add(ZipArchive archive, string name, Action<Stream> write)
    {
        ZipArchiveEntry entry = archive.CreateEntry($"{name}.npy", CompressionLevel.NoCompression);
        entry.LastWriteTime = EntryDate;
        using Stream content = entry.Open();
        write(content);
    }
}
