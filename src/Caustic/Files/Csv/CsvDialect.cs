using System.Globalization;
using System.Text;

namespace Caustic.Files.Csv;

/// <summary>How one CSV file separates its cells. A space stands for any run of blanks.</summary>
internal sealed record CsvDialect(char Separator)
{
    private const string Separators = ",;\t| ";

    /// <summary>The dialect that best yields numbers from the last lines, which are past any title.</summary>
    public static CsvDialect Guess(string[] lastLines)
    {
        IEnumerable<CsvDialect> candidates = Separators.Select(separator => new CsvDialect(separator));
        return candidates.MaxBy(candidate => lastLines.Sum(candidate.Score))!;
    }

    public static bool IsNumber(string cell) => ParseNumber(cell) is not null;

    /// <summary>Whether a cell is how R, pandas or a spreadsheet marks a number that is missing.</summary>
    public static bool IsMissing(string cell) => cell is "NA" or "<NA>" or "N/A" or "n/a";

    /// <summary>A cell's number, with a decimal point or a decimal comma; null if it has none.</summary>
    public static double? ParseNumber(string cell)
    {
        string withPoint = cell.Replace(',', '.');
        if (double.TryParse(withPoint, NumberStyles.Float, CultureInfo.InvariantCulture, out double number))
            return number;

        return cell.ToLowerInvariant() switch
        {
            "inf" or "+inf" or "∞" => double.PositiveInfinity,
            "-inf" or "-∞" => double.NegativeInfinity,
            "true" => 1,
            "false" => 0,
            "π" or "pi" => Math.PI,
            "-π" or "-pi" => -Math.PI,
            _ => null,
        };
    }

    /// <summary>The cells of a line, unquoted and trimmed, without empty ones at its end.</summary>
    public List<string> Split(string line)
    {
        var cells = new List<string>();
        var cell = new StringBuilder();
        bool inQuotes = false;
        foreach (char c in line + Separator)
        {
            if (c == '"')
            {
                inQuotes = !inQuotes;
            }
            else if (inQuotes || !IsSeparator(c))
            {
                cell.Append(c);
            }
            else if (Separator != ' ' || cell.Length > 0)
            {
                cells.Add(cell.ToString().Trim());
                cell.Clear();
            }
        }

        // A quote that is never closed stays in its cell, so that the cell is no number.
        if (inQuotes) cells.Add('"' + cell.ToString().TrimEnd(Separator));
        while (cells is [.., ""]) cells.RemoveAt(cells.Count - 1);
        return cells;
    }

    private bool IsSeparator(char c) => c == Separator || (Separator == ' ' && c == '\t');

    /// <summary>
    /// How strongly a line speaks for this dialect. A comma or a space counts for less than any other
    /// separator, since it may belong to a number or a title.
    /// </summary>
    private int Score(string line)
    {
        List<string> cells = Split(line);
        if (cells.Count < 2 || !cells.Exists(IsNumber)) return 0;
        if (Separator is not (',' or ' ')) return 3;
        if (cells.TrueForAll(cell => cell == "" || IsNumber(cell))) return 2;

        bool isLabelledRow = cells.Skip(1).All(cell => IsNumber(cell) || IsMissing(cell));
        return Separator == ',' || isLabelledRow || line.StartsWith('"') ? 1 : 0;
    }
}
