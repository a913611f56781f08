namespace Caustic.Files.Csv;

/// <summary>The points and commas in the numbers of a table, as far as it has been read.</summary>
internal sealed class DecimalMarks(CsvDialect dialect)
{
    private bool sawPoint;
    private bool sawComma;
    private bool sawDecimalComma;

    /// <summary>Whether some numbers have a point and some a comma.</summary>
    public bool AreMixed => sawPoint && sawComma;

    /// <summary>
    /// Whether every comma is as in 1,250: a thousands mark to some, a decimal comma to others.
    /// Semicolons between the cells settle it for the decimal comma.
    /// </summary>
    public bool AreAmbiguous => sawComma && !sawDecimalComma && dialect.Separator != ';';

    public void Note(string cell)
    {
        sawPoint |= cell.Contains('.');
        int comma = cell.IndexOf(',');
        if (comma < 0) return;

        bool hasThreeDigitsAfter = cell.Length - comma - 1 == 3;
        bool hasLeadingGroup = comma <= 4 && cell.TrimStart('-', '+') is [>= '1' and <= '9', ..];
        bool mayMarkThousands = hasThreeDigitsAfter && hasLeadingGroup;
        sawComma = true;
        sawDecimalComma |= !mayMarkThousands;
    }
}
