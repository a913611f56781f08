using System.IO.Compression;
using Caustic.Numerics.Grids;

namespace Caustic.Files.Fields;

/// <summary>A field as NumPy arrays. Their first axes are the sources and time, if there are such.</summary>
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
        history.MakeGradientsAndErrors();
        using var archive = new ZipArchive(stream, ZipArchiveMode.Create, leaveOpen: true);
        Add(archive, "value", content => WriteValues(content, history));
        Add(archive, "gradient", content => WriteVectors(content, history, field => field.GradientItems));

        Grid grid = history.Grid;
        for (int k = 0; k < grid.Dimension; k++) AddVector(archive, $"x{k + 1}", grid.Axes[k].Coordinates());
        IEnumerable<FieldFrame> ofOneSource = history.Frames.Where(frame => frame.Source is null or 0);
        AddVector(archive, "times", [.. ofOneSource.Select(frame => frame.Time)]);

        int[] shape = history.Sources > 0 ? history.LeadingShape : [history.Frames.Length];
        void AddFigures(string name, Func<Field, double> figure) => Add(archive, name,
            content => Npy.Write(content, shape, Array.ConvertAll(history.Frames, frame => figure(frame.Field))));
        AddFigures("error", field => field.Error);
        AddFigures("gradient_error", field => field.GradientError);
        Add(archive, "node_error", content => WriteAtNodes(content, history, field => field.NodeErrorItems));
        if (history.Frames.All(frame => frame.Field.OriginItems is not null))
            Add(archive, "origin", content => WriteVectors(content, history, field => field.OriginItems!.Value));
    }

    private static void WriteAtNodes(Stream stream, FieldHistory history, Func<Field, double[]> array)
    {
        int[] shape = [.. history.LeadingShape, .. history.Grid.Shape];
        Npy.Write(stream, shape, history.Frames.Select(frame => array(frame.Field)));
    }

    private static void WriteVectors(Stream stream, FieldHistory history, Func<Field, double[][]> components)
    {
        int[] shape = [.. history.LeadingShape, history.Grid.Dimension, .. history.Grid.Shape];
        Npy.Write(stream, shape, history.Frames.SelectMany(frame => components(frame.Field)));
    }

    private static void AddVector(ZipArchive archive, string name, double[] values) =>
        Add(archive, name, content => Npy.Write(content, [values.Length], values));

    public static void Add(ZipArchive archive, string name, Action<Stream> write) =>
        AddFile(archive, $"{name}.npy", write);

    public static void AddFile(ZipArchive archive, string name, Action<Stream> write)
    {
        ZipArchiveEntry entry = archive.CreateEntry(name, CompressionLevel.NoCompression);
        entry.LastWriteTime = EntryDate;
        using Stream content = entry.Open();
        write(content);
    }
}
