using System.Globalization;
using System.Text.RegularExpressions;

namespace Caustic.Files;

/// <summary>
/// Reads rows of an outcome and its weight, or of an outcome alone for each shot. Titles may come first, and a header may name
/// the two columns among others. Cells stay text, since a bit string's leading zeros matter.
/// </summary>
internal sealed partial class CountsTable(string path)
{
    private readonly List<CountsEntry> entries = [];

    /// <summary>The columns of outcomes and weights, −1 for no weights, and how many there are in all; null until a row says.</summary>
    private (int Key, int Weight, int Count)? columns;

    public static double Number(string text, string key, string path, int? line)
    {
        text = text.Trim();
        if (Thousands().IsMatch(text))
            throw new ProblemException(null,
                $"'{text}' could be a count in thousands or a decimal fraction. Write it with no separator.", path, line);
        return double.TryParse(text.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number
            : throw new ProblemException(null, $"'{TextFile.Excerpt(key)}' has '{TextFile.Excerpt(text)}' where its count should be. "
                + "Give one number for each outcome.", path, line);
    }

    public List<CountsEntry> Read(string text)
    {
        int line = 0;
        foreach (ReadOnlySpan<char> row in text.AsSpan().EnumerateLines())
        {
            line++;
            string[] cells = Cells(row.ToString());
            if (Array.TrueForAll(cells, cell => cell == "") || (entries.Count == 0 && IsHeading(cells))) continue;
            int filled = Array.FindLastIndex(cells, cell => cell != "") + 1;
            var (key, weight, count) = columns ??= filled == 1 ? (0, -1, 1) : (0, 1, 2);
            if (filled > count)
            {
                throw new ProblemException(null,
                    $"It has {filled} cells, where {count} are expected. Write rows such as 0101,12, or name the "
                    + "columns outcome and count in a header.", path, line);
            }
            string outcome = cells.ElementAtOrDefault(key) ?? "";
            double number = weight < 0 ? 1 : Number(cells.ElementAtOrDefault(weight) ?? "", outcome, path, line);
            entries.Add(new CountsEntry(outcome, number, line));
        }
        return entries;
    }

    /// <summary>Where there are only spaces between cells, the last word is the weight and the others are groups of bits.</summary>
    private static string[] Cells(string row)
    {
        char separator = "\t;|:,".FirstOrDefault(row.Contains);
        row = row.Trim(' ');
        string[] cells = separator == ',' && row.Contains('"') ? [.. QuotedCell().Matches(row).Select(cell => cell.Groups[1].Value)]
            : separator != 0 ? row.Split(separator)
            : row.LastIndexOf(' ') is > 0 and var space ? [row[..space], row[space..]] : [row];
        return Array.ConvertAll(cells, cell => cell.Trim(' ', '"', '\''));
    }

    /// <summary>Whether a row is a title or a header. A title may be a bare number, such as a year.</summary>
    private bool IsHeading(string[] cells)
    {
        string[] filled = Array.FindAll(cells, cell => cell != "");
        bool isData = filled is [var only]
            ? Outcome().IsMatch(only) && (only.Any(char.IsLetter) || !only.AsSpan().ContainsAnyInRange('2', '9'))
            : Outcome().IsMatch(cells.ElementAtOrDefault(columns?.Key ?? 0) ?? "");
        if (isData) return false;
        int weight = Array.FindIndex(cells, WeightName().IsMatch), key = Array.FindIndex(cells, OutcomeName().IsMatch);
        if (key >= 0 && weight >= 0) columns = (key, weight, cells.Length);

        // A row of data with a slip in its outcome must not pass for a title.
        return filled.Length == 1 || !cells.Skip(1).Any(cell => cell is [>= '0' and <= '9', ..])
            || 2 * cells[0].Count(char.IsAsciiDigit) <= cells[0].Length;
    }

    [GeneratedRegex(@"^(0[xX][0-9a-fA-F]+|0[bB][01]+|[0-9][0-9 _]*)$")]
    private static partial Regex Outcome();

    [GeneratedRegex("^(outcome|bit ?_?string|bit|state|key|measurement|result)s?$", RegexOptions.IgnoreCase)]
    private static partial Regex OutcomeName();

    [GeneratedRegex("^(counts?|shots|probability|probabilities|frequency|weights?)$", RegexOptions.IgnoreCase)]
    private static partial Regex WeightName();

    [GeneratedRegex("""(?:^|,) *("[^"]*"|[^,]*)""")]
    private static partial Regex QuotedCell();

    [GeneratedRegex(@"^[1-9]\d{0,2}[.,]\d{3}$")]
    private static partial Regex Thousands();
}
