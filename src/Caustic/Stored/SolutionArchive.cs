using System.IO.Compression;
using System.Text;
using Caustic.Files;
using Caustic.Files.Arrays;
using Caustic.Files.Fields;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;

namespace Caustic.Stored;

/// <summary>
/// A stored solution as an npz file: its fields as arrays, its problem as a file with the arrays that it names, and the
/// document of its solve. Whatever reads format 1 must go on doing so.
/// </summary>
internal sealed class SolutionArchive
{
    public const int Format = 1;
    public const string Extension = ".npz";

    private const string ProblemName = "problem.toml", ResultName = "result.json";
    private const string InputPrefix = "input";
    private const int MaxTextBytes = 1 << 30;

    private readonly ZipArchive archive;
    private readonly string path;

    private SolutionArchive(ZipArchive archive, string path) => (this.archive, this.path) = (archive, path);

    /// <summary>Ask before a long solve too, so that it is not wasted.</summary>
    /// <exception cref="ProblemException">It would not read back as the same problem.</exception>
    public static void RequireStorable(Problem problem)
    {
        var (text, arrays) = ProblemWriter.Write(problem);
        Features given = Model.Of(problem with { Report = new() }).Features;
        Features lost = given ^ Model.Of(ReadProblem(text, arrays, ProblemName)).Features;
        if ((lost & ~Features.Potential) == Features.None) return;
        throw new ProblemException(null, $"A stored solution cannot hold this feature: {lost}. Write a field instead.");
    }

    public static void Write(OutputFile file, StoredSolution solution)
    {
        RequireStorable(solution.Problem);
        file.Write(stream => Write(stream, solution));
    }

    public static void Write(Stream stream, StoredSolution solution)
    {
        var (problem, inputs) = ProblemWriter.Write(solution.Problem);
        Frame[] frames = solution.Function.Frames;
        Grid grid = solution.Function.Grid;
        using var archive = new ZipArchive(stream, ZipArchiveMode.Create, leaveOpen: true);
        void Add(string name, IReadOnlyList<int> shape, params IEnumerable<double[]> blocks) =>
            NumpyWriter.Add(archive, name, content => Npy.Write(content, shape, blocks));
        void AddVector(string name, double[] values) => Add(name, [values.Length], values);
        void AddText(string name, string text) =>
            NumpyWriter.AddFile(archive, name, content => content.Write(Encoding.UTF8.GetBytes(text)));

        NumpyWriter.Add(archive, "format", content =>
        {
            NpyHeader.Write(content, "i4", []);
            content.Write(BitConverter.GetBytes(Format));
        });
        AddVector("times", Array.ConvertAll(frames, frame => frame.Time));
        foreach (var (k, axis) in grid.Axes.Index()) AddVector($"x{k + 1}", axis.Coordinates());
        AddVector("spacing", Array.ConvertAll(grid.Axes, axis => axis.Spacing));
        AddVector("period", Array.ConvertAll(grid.Axes, axis => axis.Periodic ? axis.Length : 0));
        Add("value", [frames.Length, .. grid.Shape], frames.Select(frame => frame.Field.Items));
        Add("node_error", [frames.Length, .. grid.Shape], frames.Select(frame => frame.Field.NodeErrorItems));
        AddVector("error", Array.ConvertAll(frames, frame => frame.Field.Error));
        AddText(ResultName, solution.ToJson());
        AddText(ProblemName, problem);
        foreach (var (name, array) in inputs) Add(Path.GetFileNameWithoutExtension(name), array.Shape, array.Items);
    }

    /// <exception cref="ProblemException">It is no stored solution, or is damaged or of a later format.</exception>
    public static StoredSolution Read(Stream stream, string path)
    {
        if (!stream.CanSeek) throw new ProblemException(null, "It is a pipe or a device. Name a file.", path);
        try
        {
            using var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
            return new SolutionArchive(archive, path).Read();
        }
        catch (Exception fault) when (fault is InvalidDataException or EndOfStreamException or NotSupportedException)
        {
            throw new ProblemException(
                null, "It is damaged or cut off, or is no stored solution. Write one with `solve --save`.", path);
        }
    }

    /// <summary>It may name no file but its own arrays.</summary>
    private static Problem ReadProblem(string text, Dictionary<string, NumericArray> arrays, string name) =>
        (ProblemReader.OfText(text, name, folder: "") with { Arrays = arrays, ReadsFiles = false }).Read().Problem;

    private static void RequireIntact(bool holds)
    {
        if (!holds) throw new InvalidDataException();
    }

    private StoredSolution Read()
    {
        RequireFormat();
        Dictionary<string, NumericArray> inputs = archive.Entries
            .Where(entry => entry.FullName.StartsWith(InputPrefix, StringComparison.Ordinal))
            .DistinctBy(entry => entry.FullName)
            .ToDictionary(entry => entry.FullName, ReadArray);
        Problem problem = ReadProblem(ReadText(ProblemName), inputs, $"{path}/{ProblemName}");
        Model model = Model.Of(problem);
        StoredResult result = StoredResult.Parse(ReadText(ResultName), path) ?? throw new InvalidDataException();
        return new StoredSolution(problem, model, ReadFrames(model), result);
    }

    private void RequireFormat()
    {
        if (archive.GetEntry("format.npy") is null)
        {
            throw new ProblemException(null, "It has no format number, so it is no stored solution, or is damaged. "
                + "Write one with `caustic solve FILE --save`; what --field writes lacks the problem.", path);
        }

        double format = ReadArray("format").Items[0];
        if (format == Format) return;
        throw new ProblemException(
            null, $"It has format {format}, and this release reads format {Format}. Use a later release.", path);
    }

    private Frame[] ReadFrames(Model model)
    {
        Grid grid = ReadGrid(model.Domain, out NumericArray values);
        int count = values.Shape[0];
        double[] times = ReadVector("times", count), errors = ReadVector("error", count);
        NumericArray nodeErrors = ReadArray("node_error");
        RequireIntact(nodeErrors.Shape.SequenceEqual(values.Shape) && !nodeErrors.Items.Any(error => error < 0));
        RequireIntact(times[0] >= 0 && times[^1] == model.Time && times.Zip(times[1..]).All(t => t.First < t.Second));

        Frame FrameOf(double time, int i)
        {
            Range nodes = (i * grid.Count)..((i + 1) * grid.Count);
            double[] items = values.Items[nodes], itemErrors = nodeErrors.Items[nodes];
            var field = new Field(grid, items, errors[i],
                () => FiniteDifference.Gradient(grid, items, model.PeriodOffsets), nodeErrors: () => itemErrors);
            return new Frame(time, field, model.PeriodOffsets);
        }
        return [.. times.Select(FrameOf)];
    }

    private Grid ReadGrid(Domain domain, out NumericArray values)
    {
        int d = domain.Dimension;
        values = ReadArray("value");
        RequireIntact(domain.HasBox && values.Shape.Count == d + 1);

        double[] spacings = ReadVector("spacing", d), periods = ReadVector("period", d);
        var axes = new Axis[d];
        for (int k = 0; k < d; k++)
        {
            int count = values.Shape[k + 1];
            axes[k] = new Axis(ReadVector($"x{k + 1}", count)[0], spacings[k], count, Periodic: periods[k] > 0);
            RequireIntact(axes[k].Cells >= 1 && spacings[k] > 0 && double.IsFinite(axes[k][count] + 1 / spacings[k]));
        }
        return new Grid(axes);
    }

    private double[] ReadVector(string name, int length) =>
        ReadArray(name) is { Shape: [var found] } vector && found == length
            ? vector.Items
            : throw new InvalidDataException();

    private NumericArray ReadArray(string name) => ReadArray(Entry($"{name}.npy"));

    private NumericArray ReadArray(ZipArchiveEntry entry) => Npz.Read(entry, new ArrayRequest(path));

    private string ReadText(string name)
    {
        ZipArchiveEntry entry = Entry(name);
        RequireIntact(entry.Length is >= 0 and <= MaxTextBytes);
        using var content = new Crc32Stream(entry.Open());
        var bytes = new byte[entry.Length];
        content.ReadExactly(bytes);
        RequireIntact(content.Checksum == entry.Crc32);
        return Encoding.UTF8.GetString(bytes);
    }

    private ZipArchiveEntry Entry(string name) => archive.GetEntry(name) ?? throw new InvalidDataException();
}
