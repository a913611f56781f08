using System.Globalization;
using Tomlyn;
using Tomlyn.Parsing;

namespace Caustic.Files.Toml;

/// <summary>
/// A TOML value and its line. The content is a string, long, double, bool, list of values or
/// dictionary of values.
/// </summary>
internal sealed record TomlValue(object Content, int? Line)
{
    /// <summary>How deeply lists and tables may nest. It keeps the recursion from overflowing the stack.</summary>
    public const int MaxDepth = 32;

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

    public static TomlValue EmptyTable(int? line = null) => new(new Dictionary<string, TomlValue>(), line);

    /// <summary>Reads a whole document as a table.</summary>
    public static TomlValue Parse(string text, string file)
    {
        string tidy = TomlText.Tidy(text, file);
        try
        {
            TomlParser parser = TomlParser.Create(tidy);
            while (parser.MoveNext() && parser.Current.Kind != TomlParseEventKind.StartTable) continue;

            TomlValue root = EmptyTable();
            ReadEntries(parser, root.Entries!, file, depth: 0);

            // The parser finds an error in what remains only by reading it.
            while (parser.MoveNext()) continue;
            return root;
        }
        catch (TomlException fault)
        {
            throw TomlErrors.Explain(fault, tidy, file);
        }
    }

    /// <summary>The value as it would be typed after a flag.</summary>
    public override string ToString() => Content switch
    {
        string text => text,
        bool on => on ? "true" : "false",
        double.PositiveInfinity => "inf",
        double.NegativeInfinity => "-inf",
        double number => number.ToString(CultureInfo.InvariantCulture),
        long number => number.ToString(CultureInfo.InvariantCulture),
        List<TomlValue> items => $"[{string.Join(", ", items)}]",
        _ => "{…}",
    };

    private static void ReadEntries(TomlParser parser, Dictionary<string, TomlValue> table, string file, int depth)
    {
        while (parser.MoveNext() && parser.Current.Kind == TomlParseEventKind.PropertyName)
        {
            string key = parser.GetPropertyName();
            int? line = LineOf(parser);
            parser.MoveNext();

            if (!table.TryGetValue(key, out TomlValue? earlier))
            {
                table[key] = ReadValue(parser, line, file, depth + 1);
            }
            else if (earlier.Entries is { } entries && parser.Current.Kind == TomlParseEventKind.StartTable)
            {
                // A table may be continued further down.
                ReadEntries(parser, entries, file, depth + 1);
            }
            else
            {
                string reason = $"'{TextFile.Excerpt(key)}' is given on line {earlier.Line} too. Keep one.";
                throw new ProblemException(null, reason, file, line);
            }
        }
    }

    private static TomlValue ReadValue(TomlParser parser, int? line, string file, int depth)
    {
        if (depth > MaxDepth) throw TomlErrors.TooDeep(file, line);
        return parser.Current.Kind switch
        {
            TomlParseEventKind.String => new TomlValue(parser.GetString(), line),
            TomlParseEventKind.Integer => new TomlValue(parser.Current.GetInt64(), line),
            TomlParseEventKind.Float => new TomlValue(parser.Current.GetDouble(), line),
            TomlParseEventKind.Boolean => new TomlValue(parser.Current.GetBoolean(), line),
            TomlParseEventKind.StartTable => ReadTable(parser, line, file, depth),
            TomlParseEventKind.StartArray => ReadList(parser, line, file, depth),
            _ => throw new ProblemException(
                null, "This is a date or a time of day. Give a number, or a formula in quotes.", file, line),
        };
    }

    private static TomlValue ReadTable(TomlParser parser, int? line, string file, int depth)
    {
        TomlValue table = EmptyTable(line);
        ReadEntries(parser, table.Entries!, file, depth);
        return table;
    }

    private static TomlValue ReadList(TomlParser parser, int? line, string file, int depth)
    {
        var items = new List<TomlValue>();
        while (parser.MoveNext() && parser.Current.Kind != TomlParseEventKind.EndArray)
            items.Add(ReadValue(parser, LineOf(parser) ?? line, file, depth + 1));
        return new TomlValue(items, line);
    }

    private static int? LineOf(TomlParser parser) => parser.Current.Span?.Start.Line + 1;
}
