namespace Caustic.Files.Csv;

/// <summary>Where the numbers stand in a text file: below any titles and a header, and right of a margin.</summary>
/// <param name="Dialect">How its lines split into cells.</param>
/// <param name="DataLines">The indices of the lines that hold data.</param>
/// <param name="Header">The names of all columns, in lower case and without units; empty if it has none.</param>
/// <param name="Margin">The columns at the left that are blank, or that number the rows.</param>
/// <param name="Columns">The columns right of the margin.</param>
internal sealed record CsvLayout(CsvDialect Dialect, int[] DataLines, string[] Header, int Margin, int Columns)
{
    /// <summary>Empirical: enough lines that a note among them does not decide the separator.</summary>
    private const int LinesForDialect = 20;

    /// <summary>Null if no line holds numbers.</summary>
    public static CsvLayout? Find(string[] lines)
    {
        int[] filled = [.. Enumerable.Range(0, lines.Length).Where(line => IsFilled(lines[line]))];
        if (filled.Length == 0) return null;

        var dialect = CsvDialect.Guess([.. filled.TakeLast(LinesForDialect).Select(line => lines[line])]);
        List<string> Cells(int line) => dialect.Split(lines[line]);

        int lastWidth = Cells(filled[^1]).Count(cell => cell != "");
        int first = Array.FindIndex(filled, line => IsData(Cells(line), lastWidth));
        if (first < 0) return null;
        if (first + 1 < filled.Length && NumbersTheColumns(Cells(filled[first]), Cells(filled[first + 1]))) first++;

        int[] dataLines = filled[first..];
        List<string> top = Cells(dataLines[0]);
        List<string> above = first > 0 ? Cells(filled[first - 1]) : [];
        string[] header = above.Count >= top.Count ? [.. above.Select(NameOf)] : [];
        int margin = MarginOf(dataLines.Select(Cells), top, header);
        return new CsvLayout(dialect, dataLines, header, margin, top.Count - margin);
    }

    /// <summary>0, 1, 2, … or 1, 2, 3, …, as pandas and R label rows and columns.</summary>
    public static bool IsCounting(IEnumerable<string> cells)
    {
        string? first = cells.FirstOrDefault();
        if (first is not ("0" or "1")) return false;

        int start = first == "0" ? 0 : 1;
        return cells.Index().All(cell => cell.Item == $"{start + cell.Index}");
    }

    /// <summary>Whether a line holds more than separators or a comment.</summary>
    private static bool IsFilled(string line)
    {
        ReadOnlySpan<char> text = line.AsSpan().Trim(" \t\v\f,;|\"");
        return !text.IsEmpty && (text[0] != '#' || IsSpreadsheetError(text));
    }

    /// <summary>
    /// A row is data if it is all numbers, or has the last row's width and something like a number:
    /// a slip must not pass for a title.
    /// </summary>
    private static bool IsData(List<string> row, int lastWidth)
    {
        List<string> cells = row.FindAll(cell => cell != "");
        return cells.TrueForAll(CsvDialect.IsNumber) || (cells.Count == lastWidth && cells.Exists(StandsForNumber));
    }

    /// <summary>Whether a row is a header of counting numbers, after a blank above the rows' labels.</summary>
    private static bool NumbersTheColumns(List<string> row, List<string> next) =>
        row is ["", ..] && IsCounting(row.Skip(1)) && next is [not "", ..];

    private static int MarginOf(IEnumerable<List<string>> rows, List<string> top, string[] header)
    {
        static int LeadingBlanks(List<string> row) => Math.Max(0, row.FindIndex(cell => cell != ""));

        int blankColumns = top is ["", ..] ? rows.Min(LeadingBlanks) : 0;
        if (blankColumns > 0) return blankColumns;

        bool firstColumnIsUnnamed = top.Count > 1 && header is ["", _, ..];
        IEnumerable<string> firstColumn = rows.Select(row => row.FirstOrDefault() ?? "");
        return firstColumnIsUnnamed && IsCounting(firstColumn) ? 1 : 0;
    }

    /// <summary>#N/A and #DIV/0! stand where a number should, and are no comments.</summary>
    private static bool IsSpreadsheetError(ReadOnlySpan<char> text) =>
        text is ['#', (>= 'A' and <= 'Z') or '¡' or '¿', (>= 'A' and <= 'Z') or '/', ..];

    private static bool StandsForNumber(string cell)
    {
        bool startsWithDigit = cell.AsSpan().TrimStart("+-.") is [>= '0' and <= '9', ..];
        return startsWithDigit || IsSpreadsheetError(cell) || cell is "NA" or "N/A" or "n/a";
    }

    /// <summary>"X (m)" is x.</summary>
    private static string NameOf(string heading) => heading.Split(' ', '(', '[')[0].ToLowerInvariant();
}
