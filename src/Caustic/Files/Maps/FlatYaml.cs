using System.Globalization;
using System.Text.RegularExpressions;
using Caustic.Files.Arrays;

namespace Caustic.Files.Maps;

/// <summary>As much of YAML as a map's description uses: keys, each with a value or a list in either style.</summary>
internal sealed partial class FlatYaml
{
    private readonly Dictionary<string, (string Text, int Line)> entries = new(StringComparer.OrdinalIgnoreCase);
    private readonly ArrayRequest request;

    public FlatYaml(string text, ArrayRequest request)
    {
        this.request = request;
        string? key = null;
        foreach ((int index, string written) in text.Split('\n').Index())
        {
            string line = BeforeComment().Match(written).Value.Trim();
            if (line is "" or "---" or "..." or ['%', ..]) continue;

            if (KeyAndValue().Match(line) is { Success: true } match)
            {
                key = match.Groups["key"].Value;
                if (!entries.TryAdd(key, (match.Groups["value"].Value, index + 1)))
                    throw request.Refusal($"'{TextFile.Excerpt(key)}' is given twice. Keep one.", index + 1);
            }
            else if (key is not null && IsOpenList(entries[key].Text))
            {
                entries[key] = entries[key] with { Text = $"{entries[key].Text} {line}".Trim() };
            }
            else
            {
                throw request.Refusal("It is no key with a value. Write it as in 'resolution: 0.05'.", index + 1);
            }
        }
    }

    public bool Has(string key) => entries.ContainsKey(key);

    public string Text(string key, string example) => entries.TryGetValue(key, out var entry)
        ? Unquoted(entry.Text)
        : throw request.Refusal($"It lacks {key}, which a ROS map has. Add a line such as '{key}: {example}'.");

    public double Number(string key, string example) =>
        Parsed(Text(key, example)) ?? throw Expected(key, $"a number, such as {example}");

    public double[] Numbers(string key, string example)
    {
        string text = Text(key, example);
        string[] items = text is ['[', .. var inner, ']']
            ? inner.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            : $" {text}".Split(" - ", StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        double Item(string item) => Parsed(Unquoted(item)) ?? throw Expected(key, $"a list such as {example}");
        return Array.ConvertAll(items, Item);
    }

    public ProblemException Expected(string key, string what) =>
        Refusal(key, $"{key} is '{TextFile.Excerpt(entries[key].Text)}'. Give {what}.");

    public ProblemException Refusal(string key, string reason) => request.Refusal(reason, entries[key].Line);

    /// <summary>Whether the next line goes on with this value.</summary>
    private static bool IsOpenList(string text) => text is "" or ['-', ' ', ..] or ['[', ..] and not [.., ']'];

    private static string Unquoted(string text) => text switch
    {
        ['\'', .. var inner, '\''] => inner.Replace("''", "'", StringComparison.Ordinal),
        ['"', .. var inner, '"'] => inner.Replace(@"\\", @"\", StringComparison.Ordinal),
        _ => text,
    };

    private static double? Parsed(string text) =>
        double.TryParse(TextFile.Plain(text), NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
        && double.IsFinite(number) ? number : null;

    /// <summary>A comment starts with a # that follows a blank and is not in quotes.</summary>
    [GeneratedRegex("""^(?>"[^"]*"|'[^']*'|(?<=\S)#|[^#])*""")]
    private static partial Regex BeforeComment();

    [GeneratedRegex("""^["']?(?<key>\w+)["']?\s*:\s*(?<value>.*)$""")]
    private static partial Regex KeyAndValue();
}
