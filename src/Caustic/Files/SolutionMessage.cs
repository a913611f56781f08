using System.Runtime.InteropServices;
using Caustic.Numerics.Grids;

namespace Caustic.Files;

/// <summary>
/// One source's solution as bytes, from one MPI rank to the others. They all run the same program, so this is no
/// stored format. Each Write below has its Read, which takes the same parts in the same order.
/// </summary>
internal static class SolutionMessage
{
    public static byte[] Encode(Solution solution)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write(solution.Converged);
        writer.WriteEach([.. solution.Warnings.SelectMany(warning => new[] { warning.Code, warning.Message })],
            writer.Write);
        writer.WriteNamed(solution.Settings, writer.WriteSetting);
        writer.WriteEach(solution.Points, writer.WritePoint);
        writer.WriteOptional(solution.Field, writer.WriteField);
        return stream.ToArray();
    }

    public static Solution Decode(byte[] bytes, Domain domain)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        return new Solution
        {
            Converged = reader.ReadBoolean(),
            Warnings = [.. reader.ReadEach(reader.ReadString).Chunk(2).Select(pair => new Warning(pair[0], pair[1]))],
            Settings = reader.ReadNamed(reader.ReadSetting),
            Points = reader.ReadEach(reader.ReadPoint),
            Field = reader.ReadOptional(() => reader.ReadField(domain)),
        };
    }

    private static void WriteEach<T>(this BinaryWriter writer, IReadOnlyList<T> items, Action<T> write)
    {
        writer.Write(items.Count);
        foreach (T item in items) write(item);
    }

    private static T[] ReadEach<T>(this BinaryReader reader, Func<T> read) =>
        [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ => read())];

    private static void WriteOptional<T>(this BinaryWriter writer, T? item, Action<T> write) where T : class =>
        writer.WriteEach(item is null ? [] : [item], write);

    private static T? ReadOptional<T>(this BinaryReader reader, Func<T> read) where T : class =>
        reader.ReadEach(read).FirstOrDefault();

    private static void WriteNamed<T>(this BinaryWriter writer, IReadOnlyDictionary<string, T> items, Action<T> write)
    {
        writer.WriteEach([.. items.Keys], writer.Write);
        foreach (T item in items.Values) write(item);
    }

    private static Dictionary<string, T> ReadNamed<T>(this BinaryReader reader, Func<T> read) =>
        reader.ReadEach(reader.ReadString).ToDictionary(name => name, _ => read());

    private static void WriteNumbers(this BinaryWriter writer, IReadOnlyList<double> numbers)
    {
        writer.Write(numbers.Count);
        writer.Write(MemoryMarshal.AsBytes<double>(numbers as double[] ?? [.. numbers]));
    }

    private static double[] ReadNumbers(this BinaryReader reader)
    {
        var numbers = new double[reader.ReadInt32()];
        reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(numbers.AsSpan()));
        return numbers;
    }

    private static void WriteRows(this BinaryWriter writer, IReadOnlyList<IReadOnlyList<double>> rows) =>
        writer.WriteEach(rows, writer.WriteNumbers);

    private static double[][] ReadRows(this BinaryReader reader) => reader.ReadEach(reader.ReadNumbers);

    /// <summary>A classical engine chooses lists of nodes, and single numbers.</summary>
    private static void WriteSetting(this BinaryWriter writer, object setting)
    {
        writer.Write(setting switch { int[] => 'l', int => 'i', double => 'd', _ => 's' });
        if (setting is int[] list) writer.WriteEach(list, writer.Write);
        else if (setting is int whole) writer.Write(whole);
        else if (setting is double number) writer.Write(number);
        else writer.Write($"{setting}");
    }

    private static object ReadSetting(this BinaryReader reader) => reader.ReadChar() switch
    {
        'l' => reader.ReadEach(reader.ReadInt32),
        'i' => reader.ReadInt32(),
        'd' => reader.ReadDouble(),
        _ => reader.ReadString(),
    };

    private static void WriteEstimates(this BinaryWriter writer, IReadOnlyList<Estimate> estimates) =>
        writer.WriteEach(estimates, estimate =>
        {
            writer.Write(estimate.Value is not null);
            if (estimate.Value is { } value) writer.WriteNumbers([value, estimate.Error]);
            else writer.WriteEach([estimate.Code ?? "", estimate.Reason ?? ""], writer.Write);
        });

    private static IReadOnlyList<Estimate> ReadEstimates(this BinaryReader reader) => reader.ReadEach(() =>
    {
        if (reader.ReadBoolean() && reader.ReadNumbers() is [var value, var error]) return new Estimate(value, error);
        string[] words = reader.ReadEach(reader.ReadString);
        return Estimate.None(words[0], words[1]);
    });

    private static void WritePoint(this BinaryWriter writer, PointResult point)
    {
        writer.WriteNumbers(point.X);
        writer.WriteEstimates([point.Value]);
        writer.WriteEstimates(point.Gradient);
        writer.WriteOptional(point.Hessian, rows => writer.WriteEach(rows, writer.WriteEstimates));
        writer.WriteEstimates(point.Evaluate);
        writer.WriteOptional(point.Trajectory, path =>
        {
            writer.WriteNumbers(path.T);
            writer.WriteRows(path.X);
            writer.WriteRows(path.P);
        });
        writer.WriteOptional(point.Origin, writer.WriteEstimates);
        writer.WriteNamed(point.Sensitivity, writer.WriteEstimates);
        writer.WriteNamed(point.DataSensitivity, row =>
        {
            writer.Write(row.Length);
            writer.WriteEach(row.Indices, writer.Write);
            writer.WriteNumbers(row.Values);
        });
    }

    private static PointResult ReadPoint(this BinaryReader reader) =>
        new(reader.ReadNumbers(), reader.ReadEstimates()[0], reader.ReadEstimates())
        {
            Hessian = reader.ReadOptional(() => reader.ReadEach(reader.ReadEstimates)),
            Evaluate = reader.ReadEstimates(),
            Trajectory =
                reader.ReadOptional(() => new Trajectory(reader.ReadNumbers(), reader.ReadRows(), reader.ReadRows())),
            Origin = reader.ReadOptional(reader.ReadEstimates),
            Sensitivity = reader.ReadNamed(reader.ReadEstimates),
            DataSensitivity = reader.ReadNamed(
                () => new SparseRow(reader.ReadInt32(), reader.ReadEach(reader.ReadInt32), reader.ReadNumbers())),
        };

    private static void WriteField(this BinaryWriter writer, Field field)
    {
        writer.WriteEach(field.Grid.Shape, writer.Write);
        writer.WriteRows([field.Items, field.NodeErrorItems, [field.Error, field.GradientError]]);
        writer.WriteRows(field.GradientItems);
        writer.WriteOptional(field.Origin, writer.WriteRows);
    }

    private static Field ReadField(this BinaryReader reader, Domain domain)
    {
        var grid = new Grid([.. reader.ReadEach(reader.ReadInt32).Select((nodes, k) => domain.Axis(k, nodes))]);
        double[][] rows = reader.ReadRows();
        double[][] gradient = reader.ReadRows();
        var (values, nodeErrors, meanErrors) = (rows[0], rows[1], rows[2]);
        return new Field(grid, values, meanErrors[0], () => gradient, () => meanErrors[1], () => nodeErrors)
        {
            OriginItems = reader.ReadOptional(reader.ReadRows) is { } origins ? new(origins) : null,
        };
    }
}
