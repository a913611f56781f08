using Tomlyn;

namespace Caustic.Files.Toml;

/// <summary>The refusals of text that cannot be read as TOML.</summary>
internal static class TomlErrors
{
    private const int MaxCauseLength = 160;

    public static ProblemException TooDeep(string file, int? line)
    {
        string reason = $"Lists and tables are nested more than {TomlValue.MaxDepth} deep, which is the limit. "
            + "Flatten them.";
        return new ProblemException(null, reason, file, line);
    }

    /// <summary>A syntax error with its line, and the likely remedy.</summary>
    public static ProblemException Explain(TomlException fault, string text, string file)
    {
        string[] lines = text.Split('\n');
        int lineNumber = Math.Clamp(fault.Line ?? 1, 1, lines.Length);
        string line = lines[lineNumber - 1].Trim();

        string message = fault.Diagnostics.Count > 0 ? fault.Diagnostics[0].Message : fault.Message;
        string cause = TextFile.Excerpt(message.TrimEnd('.'), MaxCauseLength);
        string reason = $"This is not TOML: {TextFile.Excerpt(line)} ({cause}). {Remedy(line)}";
        return new ProblemException(null, reason, file, lineNumber);
    }

    private static string Remedy(string line)
    {
        string value = line[(line.IndexOf('=') + 1)..].Trim();
        bool hasOneCommaBetweenDigits = value.Split(',') is [[.., >= '0' and <= '9'], [>= '0' and <= '9', ..]];

        if (hasOneCommaBetweenDigits && !value.Contains('['))
            return $"If that is a decimal comma, write {TextFile.Excerpt(value.Replace(',', '.'))}.";
        if (value.Contains('\\')) return "Write a path with / in place of \\, or in single quotes.";
        if (value.Contains(';')) return "Separate the items of a list with commas, and write decimals with a point.";
        if (!line.Contains('=') && !line.StartsWith('[')) return "Write key = value, or start a comment with #.";
        return "Put a formula or a word in quotes, write numbers as 0.5 or 1e-3, and close every bracket.";
    }
}
