using System.Buffers.Binary;
using System.Text;
using Caustic.Numerics.Grids;

namespace Caustic.Files.Fields;

/// <summary>
/// A field in VTK's legacy binary format: structured points, big-endian, with the first axis
/// varying fastest.
/// </summary>
internal sealed class VtkWriter
{
    /// <summary>The format always has three axes. Those that the field lacks have one node.</summary>
    public const int Dimensions = 3;

    private readonly Stream stream;
    private readonly Grid grid;
    private readonly Axis[] axes;

    private VtkWriter(Stream stream, Grid grid)
    {
        this.stream = stream;
        this.grid = grid;
        var singleNode = new Axis(0, 1, 1, Periodic: false);
        axes = [.. grid.Axes, .. Enumerable.Repeat(singleNode, Dimensions - grid.Dimension)];
    }

    public static void Write(Stream stream, FieldHistory history)
    {
        var writer = new VtkWriter(stream, history.Grid);
        writer.WriteHeader();

        // Field data, since VTK's reader skips all but the first SCALARS unless it is told otherwise.
        FieldFrame[] frames = [.. history.Frames.DistinctBy(frame => (frame.Source, frame.Time))];
        writer.WriteLine($"FIELD FieldData {2 * frames.Length}");
        foreach (FieldFrame frame in frames)
        {
            string suffix = history.HasTimeAxis ? $"_t={NumberText.Of(frame.Time)}" : "";
            if (frame.Source is { } source) suffix = $"_source={source}{suffix}";
            var gradient = new double[]?[Dimensions];
            frame.Field.GradientItems.CopyTo(gradient, 0);
            writer.WriteArray("value" + suffix, [frame.Field.Items]);
            writer.WriteArray("gradient" + suffix, gradient);
        }
    }

    private void WriteHeader()
    {
        string Triple(Func<Axis, double> part) => string.Join(' ', axes.Select(part).Select(NumberText.Of));

        WriteLine("# vtk DataFile Version 3.0");
        WriteLine("Caustic field");
        WriteLine("BINARY");
        WriteLine("DATASET STRUCTURED_POINTS");
        WriteLine($"DIMENSIONS {Triple(axis => axis.Count)}");
        WriteLine($"ORIGIN {Triple(axis => axis.Lower)}");
        WriteLine($"SPACING {Triple(axis => axis.Spacing)}");
        WriteLine($"POINT_DATA {grid.Count}");
    }

    /// <summary>The components are in C order. One that is null is written as zeros.</summary>
    private void WriteArray(string name, double[]?[] components)
    {
        WriteLine($"{name} {components.Length} {grid.Count} double");
        var row = new byte[sizeof(double) * components.Length * axes[0].Count];
        for (int z = 0; z < axes[2].Count; z++)
        {
            for (int y = 0; y < axes[1].Count; y++)
            {
                FillRow(row, components, firstNode: y * axes[2].Count + z);
                stream.Write(row);
            }
        }
        WriteLine("");
    }

    private void FillRow(Span<byte> row, double[]?[] components, int firstNode)
    {
        for (int node = firstNode; node < grid.Count; node += grid.Strides[0])
        {
            foreach (double[]? component in components)
            {
                BinaryPrimitives.WriteDoubleBigEndian(row, component?[node] ?? 0);
                row = row[sizeof(double)..];
            }
        }
    }

    private void WriteLine(string text) => stream.Write(Encoding.ASCII.GetBytes(text + "\n"));
}
