using System.Globalization;
using System.Text.RegularExpressions;

namespace Caustic.Files.Listings;

/// <summary>
/// Reads rows of an outcome and its weight, or of an outcome alone for each shot. Titles may come
/// first, and a header may name the two columns among others. Cells stay text, since a bit string's
/// leading zeros matter.
/// </summary>
internal static partial class CountsTable
{
    /// <summary>The first of these that a row holds separates its cells.</summary>
    private const string Separators = "\t;|:,";

    public static List<CountsEntry> Read(string text, string path)
    {
        var entries = new List<CountsEntry>();
        Columns? columns = null;
        int line = 0;
        foreach (ReadOnlySpan<char> row in text.AsSpan().EnumerateLines())
        {
            line++;
            string[] cells = CellsOf(row.ToString());
            int width = Array.FindLastIndex(cells, cell => cell != "") + 1;
            if (width == 0) continue;

            // pandas heads the columns of a Series or a DataFrame with numbers, beside an index with no heading.
            bool isFromPandas = cells is ["", "0"] or ["", "0", "1"];
            if (entries.Count == 0 && isFromPandas)
            {
                columns = new Columns(Outcome: width - 2, Weight: width - 1, Count: width);
                continue;
            }
            if (entries.Count == 0 && !HoldsOutcome(cells, columns?.Outcome ?? 0))
            {
                columns = ColumnsNamedBy(cells) ?? columns;
                if (!IsMistypedData(cells)) continue;
            }

            columns ??= width == 1 ? Columns.OutcomeAlone : Columns.OutcomeAndWeight;
            if (width > columns.Count)
            {
                string reason = $"It has {width} cells, where {columns.Count} are expected. "
                    + "Write rows such as 0101,12, or name the columns outcome and count in a header.";
                throw new ProblemException(null, reason, path, line);
            }

            string key = CellAt(cells, columns.Outcome);
            double weight = columns.Weight is { } column ? ParseWeight(CellAt(cells, column), key, path, line) : 1;
            entries.Add(new CountsEntry(key, weight, line));
        }
        return entries;
    }

    /// <summary>The count or probability of the outcome that the key names. It may have a decimal comma.</summary>
    public static double ParseWeight(string text, string key, string path, int? line)
    {
        text = text.Trim();
        if (Thousands().IsMatch(text))
        {
            string ambiguity = $"'{text}' could be a count in thousands or a decimal fraction. "
                + "Write it with no separator.";
            throw new ProblemException(null, ambiguity, path, line);
        }

        string withPoint = text.Replace(',', '.');
        if (double.TryParse(withPoint, NumberStyles.Float, CultureInfo.InvariantCulture, out double weight))
            return weight;

        string reason = $"'{TextFile.Excerpt(key)}' has '{TextFile.Excerpt(text)}' where its count should be. "
            + "Give one number for each outcome.";
        throw new ProblemException(null, reason, path, line);
    }

    /// <summary>Whether a line names the columns of the outcomes and the weights.</summary>
    public static bool IsHeader(string line) => ColumnsNamedBy(CellsOf(line)) is not null;

    private static string[] CellsOf(string row) => Array.ConvertAll(Split(row), cell => cell.Trim(' ', '"', '\''));

    private static string CellAt(string[] cells, int column) => cells.ElementAtOrDefault(column) ?? "";

    private static string[] Split(string row)
    {
        // The commas of a tuple separate no cells.
        row = BitTuple().Replace(row, tuple => tuple.Value.Replace(',', ' '));
        if (BitTuple().Match(row) is { Success: true } alone && alone.Value == row.Trim(' ', '"')) return [row];

        char separator = Separators.FirstOrDefault(row.Contains);
        row = row.Trim(' ');
        if (separator == ',' && row.Contains('"'))
            return [.. QuotedCell().Matches(row).Select(cell => cell.Groups[1].Value)];
        if (separator != default) return row.Split(separator);

        // With only spaces between cells, the last word is the weight and the others are groups of bits.
        int lastSpace = row.LastIndexOf(' ');
        return lastSpace > 0 ? [row[..lastSpace], row[lastSpace..]] : [row];
    }

    private static bool HoldsOutcome(string[] cells, int outcomeColumn)
    {
        if (Array.FindAll(cells, cell => cell != "") is not [string only])
            return Outcome().IsMatch(CellAt(cells, outcomeColumn));

        // A number in base ten that stands alone, such as a year, is a title.
        bool isDecimal = !only.Any(char.IsLetter) && only.AsSpan().ContainsAnyInRange('2', '9');
        return Outcome().IsMatch(only) && !isDecimal;
    }

    /// <summary>A row of data with a slip in its outcome must not pass for a title.</summary>
    private static bool IsMistypedData(string[] cells)
    {
        bool hasSeveralCells = cells.Count(cell => cell != "") > 1;
        bool hasWeight = cells.Skip(1).Any(cell => cell is [>= '0' and <= '9', ..]);
        bool keyIsMostlyDigits = 2 * cells[0].Count(char.IsAsciiDigit) > cells[0].Length;
        return hasSeveralCells && hasWeight && keyIsMostlyDigits;
    }

    private static Columns? ColumnsNamedBy(string[] header)
    {
        int outcome = Array.FindIndex(header, OutcomeName().IsMatch);
        int weight = Array.FindIndex(header, WeightName().IsMatch);
        return outcome >= 0 && weight >= 0 ? new Columns(outcome, weight, header.Length) : null;
    }

    [GeneratedRegex(@"^(0[xX][0-9a-fA-F]+|0[bB][01]+|[0-9][0-9 _]*|\([01][01 ]*\))$")]
    private static partial Regex Outcome();

    [GeneratedRegex(@"\([01][01, ]*\)")]
    private static partial Regex BitTuple();

    [GeneratedRegex("^(outcome|bit ?_?string|bit|state|key|measurement|result|var1)s?$", RegexOptions.IgnoreCase)]
    private static partial Regex OutcomeName();

    [GeneratedRegex("^(counts?|shots|probability|probabilities|freq|frequency|weights?)$", RegexOptions.IgnoreCase)]
    private static partial Regex WeightName();

    [GeneratedRegex("""(?:^|,) *("[^"]*"|[^,]*)""")]
    private static partial Regex QuotedCell();

    [GeneratedRegex(@"^[1-9]\d{0,2}[.,]\d{3}$")]
    private static partial Regex Thousands();

    /// <summary>Where the outcomes and any weights stand, and how many columns there are in all.</summary>
    private sealed record Columns(int Outcome, int? Weight, int Count)
    {
        public static readonly Columns OutcomeAlone = new(Outcome: 0, Weight: null, Count: 1);
        public static readonly Columns OutcomeAndWeight = new(Outcome: 0, Weight: 1, Count: 2);
    }
}
