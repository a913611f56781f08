using System.Text;

namespace Caustic.Files.Toml;

/// <summary>
/// Stands between the TOML parser and text as people type it. Outside strings and comments, it
/// undoes what word processors and other languages bring in: a Unicode minus, odd spaces, curly
/// quotes, True and False, and a bare π. Comments are dropped, other valid TOML is left as it is,
/// and every line keeps its number.
/// </summary>
internal sealed class TomlText
{
    private readonly string text;
    private readonly string file;
    private readonly StringBuilder tidy;
    private int position;
    private int depth;
    private int line = 1;

    private TomlText(string text, string file)
    {
        this.text = text;
        this.file = file;
        tidy = new StringBuilder(text.Length);
    }

    private bool AtEnd => position >= text.Length;

    public static string Tidy(string text, string file) => new TomlText(text, file).CopyAll();

    private static bool IsCurlyQuote(char c) => c is '“' or '”' or '„' or '‘' or '’';

    private static bool IsPunctuation(char c) => c is '[' or ']' or '{' or '}' or ',' or '=' or '\n';

    private static bool EndsBareText(char c) => c is '#' or '"' or '\'' || IsPunctuation(c) || IsCurlyQuote(c);

    private static string BareValue(string bare)
    {
        string word = bare.Trim();
        if (word is "True" or "TRUE" or "False" or "FALSE") return bare.ToLowerInvariant();

        bool isFormula = word.Contains('π') || word.Contains('∞');
        return isFormula ? $"'{word}'" : bare;
    }

    private string CopyAll()
    {
        while (!AtEnd)
        {
            char next = text[position];
            if (next == '#') TakeUntil(c => c == '\n');
            else if (next is '"' or '\'') CopyString();
            else if (IsCurlyQuote(next)) CopyCurlyString();
            else if (IsPunctuation(next)) CopyPunctuation();
            else CopyBareText();
        }
        return tidy.ToString();
    }

    private string TakeUntil(Func<char, bool> isEnd)
    {
        int start = position;
        while (!AtEnd && !isEnd(text[position])) position++;
        return text[start..position];
    }

    private void CopyString()
    {
        int end = EndOfString();
        ReadOnlySpan<char> quoted = text.AsSpan(position, end - position);
        tidy.Append(quoted);
        line += quoted.Count('\n');
        position = end;
    }

    /// <summary>One that is not closed on its line stays open, for the parser to refuse.</summary>
    private void CopyCurlyString()
    {
        position++;
        string content = TakeUntil(c => IsCurlyQuote(c) || c is '"' or '\n');
        tidy.Append('"').Append(content);
        if (AtEnd || text[position] == '\n') return;

        tidy.Append('"');
        position++;
    }

    private void CopyPunctuation()
    {
        char mark = text[position];
        if (mark is '[' or '{') depth++;
        if (mark is ']' or '}') depth--;
        if (depth > TomlValue.MaxDepth) throw TomlErrors.TooDeep(file, line);
        if (mark == '\n') line++;

        tidy.Append(mark);
        position++;
    }

    private void CopyBareText()
    {
        string bare = TextFile.Plain(TakeUntil(EndsBareText));
        bool isKey = !AtEnd && text[position] == '=';
        tidy.Append(isKey ? bare : BareValue(bare));
    }

    /// <summary>The index just past the string that starts here.</summary>
    private int EndOfString()
    {
        char quote = text[position];
        bool IsTripleQuote(int at) =>
            at + 2 < text.Length && text[at] == quote && text[at + 1] == quote && text[at + 2] == quote;

        bool isMultiline = IsTripleQuote(position);
        for (int at = position + (isMultiline ? 3 : 1); at < text.Length; at++)
        {
            bool escapesNext = quote == '"' && text[at] == '\\';
            if (escapesNext) at++;
            else if (isMultiline && IsTripleQuote(at) && !IsTripleQuote(at + 1)) return at + 3;
            else if (!isMultiline && text[at] == quote) return at + 1;
            else if (!isMultiline && text[at] == '\n') return at;
        }
        return text.Length;
    }
}
