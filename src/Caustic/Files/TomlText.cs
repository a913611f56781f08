using System.Text;
using Tomlyn;

namespace Caustic.Files;

/// <summary>Stands between the TOML parser and text as people type it.</summary>
internal static class TomlText
{
    /// <summary>
    /// Outside strings and comments, undoes what word processors and other languages bring in: a Unicode minus, odd spaces,
    /// curly quotes, True and False, and a bare π. Valid TOML is left as it is, and every line keeps its number.
    /// </summary>
    public static string Tidy(string text, string file)
    {
        var tidy = new StringBuilder(text.Length);
        int depth = 0, line = 1;
        for (int at = 0; at < text.Length;)
        {
            int start = at;
            char c = text[at++];
            if (c == '#')
            {
                while (at < text.Length && text[at] != '\n') at++;
            }
            else if (c is '"' or '\'')
            {
                at = EndOfString(text, start);
                line += text.AsSpan(start, at - start).Count('\n');
                tidy.Append(text, start, at - start);
            }
            else if (IsCurlyQuote(c))
            {
                while (at < text.Length && !IsCurlyQuote(text[at]) && text[at] is not ('"' or '\n')) at++;
                tidy.Append('"').Append(text, start + 1, at - start - 1);
                if (at < text.Length && text[at] != '\n') (tidy, at) = (tidy.Append('"'), at + 1);
            }
            else if (EndsBareText(c))
            {
                depth += c is '[' or '{' ? 1 : c is ']' or '}' ? -1 : 0;
                if (depth > TomlValue.DeepestNesting) throw TooDeep(file, line);
                if (c == '\n') line++;
                tidy.Append(c);
            }
            else
            {
                while (at < text.Length && !EndsBareText(text[at])) at++;
                string bare = TextFile.Plain(text[start..at]);
                tidy.Append(at < text.Length && text[at] == '=' ? bare : BareValue(bare));
            }
        }
        return tidy.ToString();
    }

    public static ProblemException TooDeep(string file, int? line) =>
        new(null, $"Lists and tables are nested more than {TomlValue.DeepestNesting} deep, which is the limit. Flatten them.", file, line);

    /// <summary>A syntax error with its line, and the likely remedy.</summary>
    public static ProblemException Explain(TomlException fault, string text, string file)
    {
        string[] lines = text.Split('\n');
        int index = Math.Clamp((fault.Line ?? 1) - 1, 0, lines.Length - 1);
        string line = lines[index].Trim(), value = line[(line.IndexOf('=') + 1)..].Trim();
        string cause = fault.Diagnostics.Count > 0 ? fault.Diagnostics[0].Message : fault.Message;
        string remedy = line switch
        {
            _ when value.Split(',') is [[.., >= '0' and <= '9'] whole, [>= '0' and <= '9', ..] part] && !value.Contains('[') =>
                $"If that is a decimal comma, write {TextFile.Excerpt($"{whole}.{part}")}.",
            _ when value.Contains('\\') => "Write a path with / in place of \\, or in single quotes.",
            _ when value.Contains(';') => "Separate the items of a list with commas, and write decimals with a point.",
            _ when !line.Contains('=') && !line.StartsWith('[') => "Write key = value, or start a comment with #.",
            _ => "Put a formula or a word in quotes, write numbers as 0.5 or 1e-3, and close every bracket.",
        };
        string reason = $"This is not TOML: {TextFile.Excerpt(line)} ({TextFile.Excerpt(cause.TrimEnd('.'), 160)}). {remedy}";
        return new(null, reason, file, index + 1);
    }

    private static string BareValue(string bare) => bare.Trim() switch
    {
        "True" or "TRUE" or "False" or "FALSE" => bare.ToLowerInvariant(),
        var formula when formula.Contains('π') || formula.Contains('∞') => $"'{formula}'",
        _ => bare,
    };

    private static bool IsCurlyQuote(char c) => c is '“' or '”' or '„' or '‘' or '’';

    private static bool EndsBareText(char c) =>
        c is '#' or '"' or '\'' or '[' or ']' or '{' or '}' or ',' or '=' or '\n' || IsCurlyQuote(c);

    private static int EndOfString(string text, int start)
    {
        char quote = text[start];
        bool Triple(int at) => at + 2 < text.Length && text[at] == quote && text[at + 1] == quote && text[at + 2] == quote;
        bool manyLines = Triple(start);
        for (int at = start + (manyLines ? 3 : 1); at < text.Length; at++)
        {
            if (text[at] == '\\' && quote == '"') at++;
            else if (manyLines && Triple(at) && !Triple(at + 1)) return at + 3;
            else if (!manyLines && text[at] == quote) return at + 1;
            else if (!manyLines && text[at] == '\n') return at;
        }
        return text.Length;
    }
}
