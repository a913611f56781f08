using System.Text;

namespace Caustic.Files.Toml;

/// <summary>Writes a document whose entries are all tables, so that it reads back the same.</summary>
internal static class TomlWriter
{
    public static string Text(TomlValue document)
    {
        IEnumerable<string> tables =
            from table in document.Entries!
            let lines = table.Value.Entries?.Select(entry => Assignment(entry) + "\n")
            select $"[{Key(table.Key)}]\n{string.Concat(lines ?? [])}";
        return string.Join('\n', tables);
    }

    private static string Assignment(KeyValuePair<string, TomlValue> entry) =>
        $"{Key(entry.Key)} = {Inline(entry.Value)}";

    private static string Inline(TomlValue value) => value.Content switch
    {
        string text => Quoted(text),
        double.NaN => "nan",

        // Without a point or an exponent it would be an integer, which has only 64 bits.
        double number when double.IsFinite(number) && !value.ToString().AsSpan().ContainsAny('.', 'E') => $"{value}.0",
        List<TomlValue> items => $"[{string.Join(", ", items.Select(Inline))}]",
        Dictionary<string, TomlValue> entries => $"{{ {string.Join(", ", entries.Select(Assignment))} }}",
        _ => value.ToString(),
    };

    private static string Key(string key) =>
        key.Length > 0 && key.All(c => char.IsAsciiLetterOrDigit(c) || c == '_') ? key : Quoted(key);

    private static string Quoted(string text)
    {
        var quoted = new StringBuilder("\"");
        foreach (char c in text)
        {
            if (c is '"' or '\\') quoted.Append('\\').Append(c);
            else quoted.Append(char.IsControl(c) ? $"\\u{(int)c:X4}" : c);
        }
        return quoted.Append('"').ToString();
    }
}
