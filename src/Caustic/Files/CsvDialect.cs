using System.Globalization;
using System.Text;

namespace Caustic.Files;

/// <summary>How one CSV file separates its cells and writes its decimals. A space stands for any run of blanks.</summary>
internal sealed class CsvDialect(char separator)
{
    private bool sawPoint, sawComma, sawClearComma;

    public char Separator => separator;

    /// <summary>Whether its numbers have commas that are all as in 1,250: a thousands mark to some, a decimal comma to others.</summary>
    public bool IsAmbiguous => sawComma && !sawClearComma && separator != ';';

    /// <summary>Whether it has had numbers with a point and numbers with a comma.</summary>
    public bool IsMixed => sawPoint && sawComma;

    /// <summary>The separator that yields the most numbers from the last lines, which are past any title.</summary>
    public static CsvDialect Of(IEnumerable<string> lastLines)
    {
        char best = ",;\t| ".MaxBy(candidate => lastLines.Sum(new CsvDialect(candidate).Fit));
        return new CsvDialect(best);
    }

    public static bool IsNumber(string cell) => Parse(cell) is not null;

    /// <summary>The cells of a line, unquoted and trimmed, without empty ones at its end.</summary>
    public List<string> Split(string line)
    {
        var (cells, cell, quoted) = (new List<string>(), new StringBuilder(), false);
        foreach (char c in line + separator)
        {
            if (c == '"') quoted = !quoted;
            else if (quoted || (c != separator && !(separator == ' ' && c == '\t'))) cell.Append(c);
            else if (separator != ' ' || cell.Length > 0)
            {
                cells.Add(cell.ToString().Trim());
                cell.Clear();
            }
        }
        if (quoted) cells.Add('"' + cell.ToString().TrimEnd(separator));
        while (cells is [.., ""]) cells.RemoveAt(cells.Count - 1);
        return cells;
    }

    /// <summary>A cell's number, or null. It notes which decimal mark the cell has.</summary>
    public double? Number(string cell)
    {
        int comma = cell.IndexOf(',');
        sawPoint |= cell.Contains('.');
        sawComma |= comma >= 0;
        sawClearComma |= comma >= 0 && (cell.Length - comma != 4 || cell.TrimStart('-', '+') is not [>= '1' and <= '9', ..] || comma > 4);
        return Parse(cell);
    }

    /// <summary>A comma or a space counts for less than any other separator, since it may belong to a number or a title.</summary>
    private int Fit(string line) => Split(line) switch
    {
        var cells when cells.Count < 2 || !cells.Exists(IsNumber) => 0,
        _ when separator is not (',' or ' ') => 3,
        var cells when cells.TrueForAll(cell => cell == "" || IsNumber(cell)) => 2,
        _ => separator == ',' ? 1 : 0,
    };

    private static double? Parse(string cell) =>
        double.TryParse(cell.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number
        : cell.ToLowerInvariant() switch
        {
            "inf" or "+inf" or "∞" => double.PositiveInfinity,
            "-inf" or "-∞" => double.NegativeInfinity,
            "π" or "pi" => Math.PI,
            "-π" or "-pi" => -Math.PI,
            _ => null,
        };
}
