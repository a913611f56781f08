using System.Globalization;
using Tomlyn;
using Tomlyn.Parsing;

namespace Caustic.Files;

/// <summary>A TOML value and its line. The content is a string, long, double, bool, list of values or dictionary of values.</summary>
internal sealed record TomlValue(object Content, int? Line)
{
    public const int DeepestNesting = 32;

    public List<TomlValue>? Items => Content as List<TomlValue>;
    public Dictionary<string, TomlValue>? Entries => Content as Dictionary<string, TomlValue>;

    /// <summary>What it is, for a message.</summary>
    public string Description => Content switch
    {
        string text => $"the text \"{TextFile.Excerpt(text)}\"",
        List<TomlValue> => "a list",
        Dictionary<string, TomlValue> => "a table",
        _ => ToString(),
    };

    /// <summary>The value as it would be typed after a flag.</summary>
    public override string ToString() => Content switch
    {
        string text => text,
        bool on => on ? "true" : "false",
        double number => number.ToString(CultureInfo.InvariantCulture).Replace("Infinity", "inf", StringComparison.Ordinal),
        long number => number.ToString(CultureInfo.InvariantCulture),
        List<TomlValue> items => $"[{string.Join(", ", items)}]",
        _ => "{…}",
    };

    /// <summary>Reads a whole document as a table.</summary>
    public static TomlValue Parse(string text, string file)
    {
        string tidy = TomlText.Tidy(text, file);
        try
        {
            TomlParser parser = TomlParser.Create(tidy);
            while (parser.MoveNext() && parser.Current.Kind != TomlParseEventKind.StartTable) continue;
            var root = new TomlValue(new Dictionary<string, TomlValue>(), null);
            ReadTable(parser, root.Entries!, file, 0);
            while (parser.MoveNext()) continue;
            return root;
        }
        catch (TomlException fault)
        {
            throw TomlText.Explain(fault, tidy, file);
        }
    }

    private static void ReadTable(TomlParser parser, Dictionary<string, TomlValue> table, string file, int depth)
    {
        while (parser.MoveNext() && parser.Current.Kind == TomlParseEventKind.PropertyName)
        {
            string key = parser.GetPropertyName();
            int? line = LineOf(parser);
            parser.MoveNext();
            if (!table.TryGetValue(key, out TomlValue? earlier)) table[key] = Read(parser, line, file, depth + 1);
            else if (earlier.Entries is { } entries && parser.Current.Kind == TomlParseEventKind.StartTable)
                ReadTable(parser, entries, file, depth + 1);
            else throw new ProblemException(null, $"'{TextFile.Excerpt(key)}' is given on line {earlier.Line} too. Keep one.", file, line);
        }
    }

    private static TomlValue Read(TomlParser parser, int? line, string file, int depth)
    {
        if (depth > DeepestNesting) throw TomlText.TooDeep(file, line);
        switch (parser.Current.Kind)
        {
            case TomlParseEventKind.String: return new(parser.GetString(), line);
            case TomlParseEventKind.Integer: return new(parser.Current.GetInt64(), line);
            case TomlParseEventKind.Float: return new(parser.Current.GetDouble(), line);
            case TomlParseEventKind.Boolean: return new(parser.Current.GetBoolean(), line);
            case TomlParseEventKind.StartTable:
                var entries = new Dictionary<string, TomlValue>();
                ReadTable(parser, entries, file, depth);
                return new(entries, line);
            case TomlParseEventKind.StartArray:
                var items = new List<TomlValue>();
                while (parser.MoveNext() && parser.Current.Kind != TomlParseEventKind.EndArray)
                    items.Add(Read(parser, LineOf(parser) ?? line, file, depth + 1));
                return new(items, line);
            default:
                throw new ProblemException(null, "This is a date or a time of day. Give a number, or a formula in quotes.", file, line);
        }
    }

    private static int? LineOf(TomlParser parser) => parser.Current.Span?.Start.Line + 1;
}
