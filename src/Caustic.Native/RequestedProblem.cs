using System.Text.Json;
using Caustic.Files;
using Caustic.Files.Toml;
using Caustic.Formulas.Syntax;
using Caustic.Solving;

namespace Caustic.Native;

/// <summary>
/// Reads a request's problem, its parameters and its settings. They go through the reader of problem files, so every
/// key means what it means there.
/// </summary>
internal sealed class RequestedProblem
{
    /// <summary>Empirical: what a number takes once it is an item of a list.</summary>
    private const double BytesPerItem = 128;

    /// <summary>A report shows the tables as text, unless their lists have more items than this.</summary>
    private const int MaxShownItems = 1000;

    private readonly Request request;
    private readonly Dictionary<string, NumericArray> arrays = [];
    private long listedItems;

    private RequestedProblem(Request request) => this.request = request;

    public static ProblemFile Of(Request request) => new RequestedProblem(request).Read();

    private static TomlValue Value(object content) => new(content, Line: null);

    private static Setting SettingOf(string key)
    {
        ProblemException.Require(key != "mpi", key, "Only the tool runs under MPI. Leave it out.");
        return Settings.Find(key) ?? throw new ProblemException(
            key, $"Unknown setting; the nearest is '{Spelling.Nearest(key, Settings.All.Select(each => each.Key))}'.");
    }

    private ProblemFile Read()
    {
        ProblemReader reader = Reader() with { Arrays = arrays };
        foreach (var (name, value) in Table("parameters")) reader = reader.WithParameter(name, value);
        foreach (var (key, value) in Table("settings")) reader = reader.WithFlag(SettingOf(key), value.ToString());

        var file = ProblemFile.Read(reader);
        ProblemException.Require(file.Options.Mpi != true, "method.mpi", "Only the tool runs under MPI. Leave it out.");
        return file;
    }

    private ProblemReader Reader()
    {
        if (request.Text("file") is { } path) return ProblemReader.OfFile(path);
        if (request.Text("text") is { } text) return ProblemReader.OfText(text, "(text)", folder: "");

        JsonElement tables = request["tables"] ?? throw Request.Missing("file, text or tables");
        TomlValue document = Converted(tables, key: "", parent: "");
        ProblemException.Require(document.Entries is not null, "tables", "Give a table of tables.");
        string shown = listedItems <= MaxShownItems ? TomlWriter.Text(document) : "";
        return new ProblemReader("(tables)", Folder: "", shown, document);
    }

    private Dictionary<string, TomlValue> Table(string key) => request[key] is { } table
        ? Converted(table, key, parent: "").Entries ?? throw new ProblemException(key, "Give a table.")
        : [];

    /// <param name="value">Part of the request.</param>
    /// <param name="key">Its key, or that of the list that it is in.</param>
    /// <param name="parent">The key of the table that it is in.</param>
    private TomlValue Converted(JsonElement value, string key, string parent) => value.ValueKind switch
    {
        JsonValueKind.Object when Request.IsArray(value) => OfArray(request.ArrayOf(value), key, parent),
        JsonValueKind.Object => OfTable(value, key, parent),
        JsonValueKind.Array => Value(value.EnumerateArray().Select(item => Converted(item, key, parent)).ToList()),
        JsonValueKind.String => Value(value.GetString()!),
        JsonValueKind.Number => value.TryGetInt64(out long whole) ? Value(whole) : Value(value.GetDouble()),
        JsonValueKind.True or JsonValueKind.False => Value(value.GetBoolean()),
        _ => throw new ProblemException(key, "A list holds nothing in one place. Give every item."),
    };

    private TomlValue OfTable(JsonElement table, string key, string parent)
    {
        // Points are read as lists, wherever their array stands.
        bool isPoints = key is "points" or "sources" && parent is not ("data" or "parameters");
        if (isPoints && table.TryGetProperty("file", out JsonElement file) && Request.IsArray(file))
            return OfArray(request.ArrayOf(file), key, parent);

        var entries = new Dictionary<string, TomlValue>();
        foreach (JsonProperty entry in table.EnumerateObject())
        {
            if (entry.Value.ValueKind != JsonValueKind.Null)
                entries[entry.Name] = Converted(entry.Value, entry.Name, key);
        }
        return Value(entries);
    }

    /// <summary>An array stands for a file where a file may stand, and elsewhere for nested lists.</summary>
    private TomlValue OfArray(NumericArray array, string key, string parent)
    {
        bool isTableOfFile = parent is "data" or "parameters" || key is "initial" or "initial_gradient";
        if (!isTableOfFile && key != "file")
        {
            double items = array.Shape.Aggregate(1.0, (product, length) => product * Math.Max(1, length));
            Budget.RequireMemory(BytesPerItem * items, key, "Give a smaller array.");
            listedItems += (long)items;
            return Listed(array.Items, [.. array.Shape]);
        }

        ProblemException.Require(array.Items.Length > 0, key, "The array is empty. Fill it.");
        string name = $"(array {arrays.Count + 1})";
        arrays[name] = array;
        return isTableOfFile ? Value(new Dictionary<string, TomlValue> { ["file"] = Value(name) }) : Value(name);
    }

    private static TomlValue Listed(ReadOnlySpan<double> items, ReadOnlySpan<int> shape)
    {
        if (shape.IsEmpty) return Value(items[0]);

        var rows = new List<TomlValue>();
        int width = items.Length / Math.Max(1, shape[0]);
        for (int i = 0; i < shape[0]; i++) rows.Add(Listed(items.Slice(i * width, width), shape[1..]));
        return Value(rows);
    }
}
