namespace Caustic.Files.Csv;

/// <summary>Where the numbers stand in a text file: below any titles and a header, and right of a margin.</summary>
/// <param name="Text">The file, split into cells.</param>
/// <param name="DataLines">The indices of the lines that hold data.</param>
/// <param name="Header">The names of all columns, those of the margin too; null if they have none.</param>
/// <param name="Margin">The columns at the left that are blank, or that label the rows.</param>
/// <param name="Columns">The columns right of the margin.</param>
internal sealed record CsvLayout(CsvText Text, int[] DataLines, CsvHeader? Header, int Margin, int Columns)
{
    /// <summary>Empirical: enough lines that a note among them does not decide the separator.</summary>
    private const int LinesForDialect = 20;

    /// <summary>Null if no line holds data. The dimension is that of the points, if the rows are points.</summary>
    public static CsvLayout? Find(string file, string[] lines, CsvLabels labels, int? dimension)
    {
        int[] filled = [.. Enumerable.Range(0, lines.Length).Where(line => IsFilled(lines[line]))];
        if (filled.Length == 0) return null;

        var dialect = CsvDialect.Guess([.. filled.TakeLast(LinesForDialect).Select(line => lines[line])]);
        var text = new CsvText(file, lines, dialect);
        int lastWidth = text.Cells(filled[^1]).Count(cell => cell != "");
        int first = Array.FindIndex(filled, line => IsData(text.Cells(line), lastWidth));
        if (first < 0) return null;

        int[] rows = filled[first..];
        CsvHeader? header = CsvHeader.Find(text, rows, labels.Header);
        if (header?.Line == rows[0]) rows = rows[1..];
        if (rows.Length == 0) return null;

        int width = text.Cells(rows[0]).Count;
        int blankColumns = BlankColumns(text, rows);
        int margin = blankColumns > 0 ? blankColumns : new CsvIndex(text, rows, header).Width(labels, dimension);

        // A header that is one cell short stands beside row labels, or else is a title.
        bool isBesideLabels = header?.Names.Length == width - 1 && margin > blankColumns;
        if (isBesideLabels) header = header! with { Names = ["", .. header.Names] };
        return new CsvLayout(text, rows, header?.Names.Length >= width ? header : null, margin, width - margin);
    }

    /// <summary>Whether a line holds more than separators or a comment.</summary>
    public static bool IsFilled(string line)
    {
        ReadOnlySpan<char> text = line.AsSpan().Trim(" \t\v\f,;|\"");
        return !text.IsEmpty && (text[0] != '#' || IsSpreadsheetError(text));
    }

    /// <summary>Whether a cell is a number with a slip in it, or marks one that is missing.</summary>
    public static bool StandsForNumber(string cell)
    {
        bool startsWithDigit = cell.AsSpan().TrimStart("+-.") is [>= '0' and <= '9', ..];
        return startsWithDigit || IsSpreadsheetError(cell) || CsvDialect.IsMissing(cell);
    }

    /// <summary>
    /// A row is data if it is all numbers, or has the last row's width and something like a number:
    /// a slip must not pass for a title.
    /// </summary>
    private static bool IsData(List<string> row, int lastWidth)
    {
        List<string> cells = row.FindAll(cell => cell != "");
        if (cells.TrueForAll(CsvDialect.IsNumber)) return true;

        // After a row's label, the numbers may be words such as inf or TRUE, or be left empty.
        bool isLabelledNumbers = row.Count == lastWidth && cells.Count > 1 && cells.Skip(1).All(CsvDialect.IsNumber);
        return isLabelledNumbers || (cells.Count == lastWidth && cells.Exists(StandsForNumber));
    }

    private static int BlankColumns(CsvText text, int[] rows)
    {
        int LeadingBlanks(int row) => Math.Max(0, text.Cells(row).FindIndex(cell => cell != ""));
        return LeadingBlanks(rows[0]) > 0 ? rows.Min(LeadingBlanks) : 0;
    }

    /// <summary>#N/A and #DIV/0! stand where a number should, and are no comments.</summary>
    private static bool IsSpreadsheetError(ReadOnlySpan<char> text) =>
        text is ['#', (>= 'A' and <= 'Z') or '¡' or '¿', (>= 'A' and <= 'Z') or '/', ..];
}
