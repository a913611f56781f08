namespace Caustic.Files;

/// <summary>A table of numbers in a text file, below any titles and a header, as a spreadsheet or a script saved it.</summary>
internal sealed class CsvTable
{
    private readonly string file;
    private readonly string[] lines;
    private readonly CsvDialect dialect;

    /// <summary>The indices of the lines that hold data.</summary>
    private readonly int[] rows;
    private readonly string[] header = [];

    /// <summary>The columns at the left that are blank, or that number the rows.</summary>
    private readonly int margin;

    public CsvTable(string text, string file)
    {
        (this.file, lines) = (file, TextFile.Plain(text).Split('\n'));
        if (text.Contains('\0')) throw new ProblemException(null, "It is neither an npy file nor text. Save it as .npy or as CSV.", file);
        int[] filled = [.. Enumerable.Range(0, lines.Length).Where(i => IsFilled(lines[i]))];
        dialect = CsvDialect.Of([.. filled.TakeLast(20).Select(i => lines[i])]);

        // A row is data if it is all numbers, or has the last row's width and something like a number: a slip must not pass for a title.
        int width = filled is [.., var last] ? Cells(last).Count(cell => cell != "") : 0;
        bool IsData(int line) => Cells(line).FindAll(cell => cell != "") is var cells
            && (cells.TrueForAll(CsvDialect.IsNumber) || (cells.Count == width && cells.Exists(StartsAsNumber)));
        int first = Array.FindIndex(filled, IsData);
        if (first < 0)
        {
            throw new ProblemException(null, "It holds no row of numbers. "
                + "Separate them with commas or semicolons, and leave units out.", file);
        }
        if (first + 1 < filled.Length && Cells(filled[first]) is ["", .. var labels] && IsCounting(labels)
            && Cells(filled[first + 1]) is [not "", ..]) first++;
        rows = filled[first..];

        List<string> top = Cells(rows[0]);
        margin = top is ["", ..] ? rows.Min(row => Math.Max(0, Cells(row).FindIndex(cell => cell != ""))) : 0;
        if (first > 0 && Cells(filled[first - 1]) is var names && names.Count >= top.Count) header = [.. names.Select(Name)];
        if (margin == 0 && top.Count > 1 && header is ["", _, ..] && IsCounting(rows.Select(row => Cells(row).FirstOrDefault() ?? "")))
            margin = 1;
        Columns = top.Count - margin;
    }

    public int Rows => rows.Length;
    private int Columns { get; }

    /// <summary>All of it: a matrix, or a vector if it has one row or one column.</summary>
    public NumericArray ToArray()
    {
        if (header.Skip(margin).ToArray() is ["t" or "x" or "x1", .., not ['x', >= '0' and <= '9', ..]])
            throw Refusal(rows[0], "The header names coordinates. Give the values alone, with a row for each node of the first axis.");
        if (Columns > 3 && Rows > 1 && header.Length == 0 && IsCounting(Cells(rows[0]).Skip(margin)) && lines[rows[1]].Contains('.'))
            throw Refusal(rows[0], "This row may be numbered column headings. Remove it, or write its first number with a decimal point.");
        double[] values = Read([.. Enumerable.Range(margin, Columns)], allColumns: true);
        return new NumericArray(values, Rows == 1 || Columns == 1 ? [values.Length] : [Rows, Columns]);
    }

    /// <summary>The columns headed x, y, z or x1, x2, …, wherever they stand; without such a header, all columns in order.</summary>
    public double[] ToCoordinates(int dimension)
    {
        int[] named = [.. Enumerable.Range(0, dimension)
            .Select(k => Array.FindIndex(header, name => name == $"x{k + 1}" || (k < 3 && name == "xyz"[k..(k + 1)])))];
        if (!named.Contains(-1)) return Read(named, allColumns: false);
        if (Columns == dimension || (dimension == 1 && Rows == 1 && Columns != 2))
            return Read([.. Enumerable.Range(margin, Columns)], allColumns: true);
        throw Refusal(rows[0], $"The row has {Columns} cells, and a point has {dimension}. "
            + $"Give one column for each axis, or head them x1, x2, ….{CommaHint(rows[0])}");
    }

    private static bool IsFilled(string line) =>
        line.AsSpan().Trim(" \t\v\f,;|\"") is [var first, ..] text && (first != '#' || IsSpreadsheetError(text));

    /// <summary>#N/A and #DIV/0! stand where a number should, and are no comments.</summary>
    private static bool IsSpreadsheetError(ReadOnlySpan<char> text) =>
        text is ['#', (>= 'A' and <= 'Z') or '¡' or '¿', (>= 'A' and <= 'Z') or '/', ..];

    private static bool StartsAsNumber(string cell) =>
        cell.AsSpan().TrimStart("+-.") is [>= '0' and <= '9', ..] || IsSpreadsheetError(cell) || cell is "NA" or "N/A" or "n/a";

    /// <summary>"X (m)" is x.</summary>
    private static string Name(string heading) => heading.Split(' ', '(', '[')[0].ToLowerInvariant();

    /// <summary>0, 1, 2, … or 1, 2, 3, …, as pandas and R label rows and columns.</summary>
    private static bool IsCounting(IEnumerable<string> cells) =>
        cells.FirstOrDefault() is ("0" or "1") and var start
            && cells.Select((cell, i) => cell == $"{i + start[0] - '0'}").All(same => same);

    private List<string> Cells(int line) => dialect.Split(lines[line]);

    private double[] Read(int[] columns, bool allColumns)
    {
        var values = new List<double>();
        foreach (int row in rows)
        {
            List<string> cells = Cells(row);
            if (allColumns ? cells.Count != margin + Columns : cells.Count > header.Length)
            {
                throw Refusal(row, $"The row has {cells.Count - margin} cells, and the "
                    + $"{(allColumns ? $"first has {Columns}" : $"header has {header.Length - margin}")}. "
                    + $"Give every row the same number, and start a note with #.{CommaHint(row)}");
            }
            foreach (int column in columns)
            {
                string cell = cells.ElementAtOrDefault(column) ?? "";
                values.Add(dialect.Number(cell) is { } number && !double.IsNaN(number) ? number : throw Refusal(row, $"Column {column + 1} "
                    + $"{(cell == "" ? "is empty" : $"holds '{TextFile.Excerpt(cell)}'")}. "
                    + "Give a plain number such as -1250.5, with no unit or thousands mark."));
            }
            if (dialect.IsMixed)
                throw Refusal(row, "Some numbers have a point and some a comma. Use one decimal mark, and no thousands mark.");
        }
        if (!dialect.IsAmbiguous) return [.. values];
        int line = rows.First(row => Cells(row).Exists(cell => cell.Contains(',')));
        throw Refusal(line, $"The comma in '{Cells(line).Find(cell => cell.Contains(','))}' may be a decimal or a thousands mark. "
            + "Use a decimal point, and no thousands mark.");
    }

    private string CommaHint(int row) => dialect.Separator == ',' && !lines[row].Contains('.')
        ? " If the commas are decimal commas, use points." : "";

    private ProblemException Refusal(int line, string reason) => new(null, reason, file, line + 1);
}
