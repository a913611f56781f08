using System.Buffers.Binary;
using System.Globalization;
using System.IO.Compression;
using System.Text;
using Caustic.Numerics.Grids;

namespace Caustic.Files;

/// <summary>Writes a solution's field, at every time that it has, in the format that a file's extension names.</summary>
internal sealed class FieldFormats
{
    public static readonly string[] Extensions = [".npy", ".npz", ".csv", ".vtk"];

    private readonly (double Time, Field Field)[] frames;
    private readonly Grid grid;

    /// <summary>The time axis of the arrays, which they have only if snapshots were asked for.</summary>
    private readonly int[] leading;

    private FieldFormats(Solution solution)
    {
        // The final time comes last, unless it is among the snapshots already.
        Solution[] times = solution.Snapshots.Any(snapshot => snapshot.Time == solution.Time)
            ? [.. solution.Snapshots] : [.. solution.Snapshots, solution];
        frames = Array.ConvertAll(times, at => (at.Time, at.Field
            ?? throw new InvalidOperationException("There is no field. Set Report.Field before solving.")));
        grid = frames[^1].Field.Grid;
        leading = solution.Snapshots.Count > 0 ? [frames.Length] : [];
        if (!Array.TrueForAll(frames, frame => frame.Field.Grid.Shape.SequenceEqual(grid.Shape)))
            throw new ProblemException("report.field_nodes", "The snapshots came out on different grids. Pin field_nodes.");
    }

    /// <summary>Refuses, before the solve, what the format cannot hold.</summary>
    public static void Check(OutputFile file, int dimension)
    {
        if (file.Extension == ".vtk" && dimension > 3)
        {
            throw new ProblemException(null, $"VTK holds up to three dimensions, and the domain has {dimension}. "
                + "Write .npz instead.", file.Path);
        }
    }

    public static void Write(OutputFile file, Solution solution)
    {
        Check(file, solution.Dimension);
        var formats = new FieldFormats(solution);
        if (file.Extension == ".csv") file.WriteText(formats.WriteCsv);
        else file.Write(file.Extension switch { ".npy" => formats.WriteValues, ".npz" => formats.WriteNpz, _ => formats.WriteVtk });
    }

    private static string Text(double number) => double.IsFinite(number) ? (number + 0.0).ToString(CultureInfo.InvariantCulture)
        : double.IsNaN(number) ? "nan" : number > 0 ? "inf" : "-inf";

    private void WriteValues(Stream stream) => Npy.Write(stream, [.. leading, .. grid.Shape], frames.Select(frame => frame.Field.Items));

    private void WriteNpz(Stream stream)
    {
        using var archive = new ZipArchive(stream, ZipArchiveMode.Create, leaveOpen: true);
        void Add(string name, Action<Stream> write)
        {
            // A fixed date, so that the same answer is the same file.
            ZipArchiveEntry entry = archive.CreateEntry($"{name}.npy", CompressionLevel.NoCompression);
            entry.LastWriteTime = new DateTimeOffset(2000, 1, 1, 0, 0, 0, TimeSpan.Zero);
            using Stream content = entry.Open();
            write(content);
        }
        void AddVector(string name, double[] values) => Add(name, content => Npy.Write(content, [values.Length], values));

        Add("value", WriteValues);
        Add("gradient", content => Npy.Write(content, [.. leading, grid.Dimension, .. grid.Shape],
            frames.SelectMany(frame => frame.Field.GradientItems)));
        for (int k = 0; k < grid.Dimension; k++) AddVector($"x{k + 1}", grid.Axes[k].Coordinates());
        AddVector("times", Array.ConvertAll(frames, frame => frame.Time));
        AddVector("error", Array.ConvertAll(frames, frame => frame.Field.Error));
    }

    private void WriteCsv(TextWriter writer)
    {
        int[] axes = [.. Enumerable.Range(0, grid.Dimension)];
        string[][] coordinates = Array.ConvertAll(grid.Axes, axis => Array.ConvertAll(axis.Coordinates(), Text));
        writer.WriteLine($"t,{string.Concat(axes.Select(k => $"x{k + 1},"))}value{string.Concat(axes.Select(k => $",gradient{k + 1}"))}");
        foreach (var (time, field) in frames)
        {
            var (start, gradient, row) = (Text(time), field.GradientItems, new StringBuilder());
            for (int node = 0; node < grid.Count; node++)
            {
                row.Clear().Append(start);
                foreach (int k in axes) row.Append(',').Append(coordinates[k][grid.IndexAlong(node, k)]);
                row.Append(',').Append(Text(field.Items[node]));
                foreach (int k in axes) row.Append(',').Append(Text(gradient[k][node]));
                writer.WriteLine(row);
            }
        }
    }

    /// <summary>The legacy binary format: structured points, big-endian, with the first axis varying fastest.</summary>
    private void WriteVtk(Stream stream)
    {
        Axis[] axes = [.. grid.Axes, .. Enumerable.Repeat(new Axis(0, 1, 1, false), 3 - grid.Dimension)];
        string Triple(Func<Axis, double> part) => string.Join(' ', axes.Select(axis => Text(part(axis))));
        void Line(string text) => stream.Write(Encoding.ASCII.GetBytes(text + "\n"));
        void Block(string name, double[]?[] components)
        {
            Line($"{name} {components.Length} {grid.Count} double");
            var row = new byte[8 * components.Length * axes[0].Count];
            for (int line = 0; line < axes[1].Count * axes[2].Count; line++)
            {
                int start = line % axes[1].Count * axes[2].Count + line / axes[1].Count, at = 0;
                for (int node = start; node < grid.Count; node += grid.Strides[0])
                {
                    foreach (double[]? component in components)
                        BinaryPrimitives.WriteDoubleBigEndian(row.AsSpan(8 * at++), component?[node] ?? 0);
                }
                stream.Write(row);
            }
            Line("");
        }

        Line($"# vtk DataFile Version 3.0\nCaustic field\nBINARY\nDATASET STRUCTURED_POINTS\nDIMENSIONS {Triple(axis => axis.Count)}");
        Line($"ORIGIN {Triple(axis => axis.Lower)}\nSPACING {Triple(axis => axis.Spacing)}\nPOINT_DATA {grid.Count}");

        // Field data, since VTK's reader skips all but the first SCALARS unless it is told otherwise.
        var distinct = frames.DistinctBy(frame => frame.Time).ToArray();
        Line($"FIELD FieldData {2 * distinct.Length}");
        foreach (var (time, field) in distinct)
        {
            string suffix = leading.Length == 0 ? "" : $"_t={Text(time)}";
            Block("value" + suffix, [field.Items]);
            Block("gradient" + suffix, [.. Enumerable.Range(0, 3).Select(k => field.GradientItems.ElementAtOrDefault(k))]);
        }
    }
}
