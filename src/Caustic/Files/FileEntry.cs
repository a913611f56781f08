using Caustic.Files.Csv;
using Caustic.Files.Toml;

namespace Caustic.Files;

/// <summary>Reads what { file = "…" } names, with the keys beside it that say how.</summary>
internal static class FileEntry
{
    public static readonly string[] Keys = ["file", "header", "index"];

    public static NumericArray ReadArray(TomlTable table)
    {
        TomlEntry file = table.Required("file", example: "\"values.npy\"");
        CsvLabels labels = LabelsOf(table);
        return file.InFile(path => ArrayFile.Read(path, labels, file.Context.Doubts));
    }

    public static double[][] ReadPoints(TomlTable table, int dimension)
    {
        TomlEntry file = table.Required("file", example: "\"points.csv\"");
        CsvLabels labels = LabelsOf(table);
        return file.InFile(path => ArrayFile.ReadPoints(path, dimension, labels, file.Context.Doubts));
    }

    /// <summary>Refuses those keys in a table that names no file.</summary>
    public static void RequireNone(TomlTable table)
    {
        if ((table["header"] ?? table["index"]) is { } stray)
            throw stray.Refusal("It belongs beside a file's name, as in { file = \"a.csv\", header = true }.");
    }

    private static CsvLabels LabelsOf(TomlTable table) => new(table["header"]?.Switch, table["index"]?.Switch);
}
