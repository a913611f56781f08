using Caustic.Files.Arrays;
using Caustic.Files.Csv;
using Caustic.Files.Toml;

namespace Caustic.Files;

/// <summary>Reads what { file = "…" } names, with the keys beside it that say how.</summary>
internal static class FileEntry
{
    public static readonly string[] Keys = ["file", "name", "header", "index"];

    /// <summary>Those of an array that lies over the domain.</summary>
    public static readonly string[] SampleKeys = [.. Keys, "cells"];

    public static NumericArray ReadArray(TomlTable table) => ReadSamples(table).Samples;

    public static SampledData ReadSamples(TomlTable table)
    {
        TomlEntry file = table.Required("file", example: "\"values.npy\"");
        SampledData read = file.Context.Arrays.TryGetValue(file.Text, out NumericArray? inMemory)
            ? new SampledData(inMemory)
            : file.InFile(path => ArrayFile.Read(RequestOf(path, table, file.Context)));
        if (table["cells"] is not { } cells) return read;

        if (read.Cells && !cells.Switch) throw cells.Refusal("A map is always made of cells. Leave this out.");
        return read with { Cells = cells.Switch };
    }

    public static double[][] ReadPoints(TomlTable table, int dimension)
    {
        TomlEntry file = table.Required("file", example: "\"points.csv\"");
        return file.InFile(path => ArrayFile.ReadPoints(RequestOf(path, table, file.Context), dimension));
    }

    /// <summary>Refuses those keys in a table that names no file.</summary>
    public static void RequireNone(TomlTable table)
    {
        if (SampleKeys.Select(key => table[key]).FirstOrDefault(entry => entry is not null) is { } stray)
            throw stray.Refusal("It belongs beside a file's name, as in { file = \"a.csv\", header = true }.");
    }

    private static ArrayRequest RequestOf(string path, TomlTable table, FileContext context) => new(path)
    {
        Name = table["name"]?.Text,
        Labels = new CsvLabels(table["header"]?.Switch, table["index"]?.Switch),
        Doubts = context.Doubts,
        Inputs = context.Inputs,
    };
}
