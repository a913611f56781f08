using System.IO.Compression;
using System.Runtime.InteropServices;
using Caustic.Files.Fields;

namespace Caustic.Files;

/// <summary>
/// The sensitivities as an npz file, with a row for each point, or for each source and then each point. An array's
/// rows are in compressed sparse form. With one array, they also have the names that scipy.sparse.load_npz reads.
/// </summary>
internal static class SensitivityWriter
{
    public static void Write(Stream stream, Solution solution)
    {
        IReadOnlyList<Solution> solutions = solution.Sources.Count > 0 ? solution.Sources : [solution];
        PointResult[] points = [.. solutions.SelectMany(source => source.Points)];
        using var archive = new ZipArchive(stream, ZipArchiveMode.Create, leaveOpen: true);
        void AddEstimates(string name, string errorName, int[] shape, IEnumerable<Estimate> estimates)
        {
            double Number(Estimate estimate) =>
                estimate.Code == Estimate.Unreachable ? double.PositiveInfinity : estimate.Number();
            double[] errors = [.. estimates.Select(estimate => estimate.Error)];
            NumpyWriter.Add(archive, name, content => Npy.Write(content, shape, estimates.Select(Number).ToArray()));
            NumpyWriter.Add(archive, errorName, content => Npy.Write(content, shape, errors));
        }

        AddEstimates("value", "error", [points.Length], points.Select(point => point.Value));
        if (points is not [var first, ..]) return;

        // A formula's names have no dot, so none of these can meet another.
        foreach (var (name, entries) in first.Sensitivity)
        {
            AddEstimates($"{name}.value", $"{name}.error", [points.Length, entries.Count],
                points.SelectMany(point => point.Sensitivity[name]));
        }
        foreach (string name in first.DataSensitivity.Keys)
        {
            SparseRow[] rows = Array.ConvertAll(points, point => point.DataSensitivity[name]);
            AddRows(archive, $"{name}.", rows);
            if (first.DataSensitivity.Count > 1) continue;

            AddRows(archive, "", rows);
            NumpyWriter.Add(archive, "format", content =>
            {
                NpyHeader.Write(content, "S3", []);
                content.Write("csr"u8);
            });
        }
    }

    private static void AddRows(ZipArchive archive, string prefix, SparseRow[] rows)
    {
        void AddIntegers(string name, long[] values) => NumpyWriter.Add(archive, prefix + name, content =>
        {
            NpyHeader.Write(content, "i8", [values.Length]);
            content.Write(MemoryMarshal.AsBytes(values.AsSpan()));
        });

        var starts = new long[rows.Length + 1];
        for (int i = 0; i < rows.Length; i++) starts[i + 1] = starts[i] + rows[i].Indices.Count;
        double[] data = [.. rows.SelectMany(row => row.Values)];
        NumpyWriter.Add(archive, prefix + "data", content => Npy.Write(content, [data.Length], data));
        AddIntegers("indices", [.. rows.SelectMany(row => row.Indices)]);
        AddIntegers("indptr", starts);
        AddIntegers("shape", [rows.Length, rows[0].Length]);
    }
}
