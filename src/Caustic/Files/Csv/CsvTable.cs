namespace Caustic.Files.Csv;

/// <summary>A table of numbers in a text file, as a spreadsheet or a script saved it.</summary>
internal sealed class CsvTable(CsvLayout layout, CsvLabels labels)
{
    private readonly CsvText text = layout.Text;

    public int Rows => layout.DataLines.Length;

    /// <summary>What could have been read in another way. Taking the numbers out adds to it.</summary>
    public IReadOnlyList<Warning> Doubts => text.Doubts;

    private int Columns => layout.Columns;
    private int FirstLine => layout.DataLines[0];
    private int[] AllColumns => [.. Enumerable.Range(layout.Margin, Columns)];
    private string[] Headings => layout.Header?.Names[layout.Margin..] ?? [];

    /// <summary>Finds the table in a text. The dimension is that of the points, if the rows are points.</summary>
    /// <exception cref="ProblemException">The text holds no table.</exception>
    public static CsvTable Parse(string text, string file, CsvLabels labels = default, int? dimension = null)
    {
        if (text.Contains('\0'))
            throw new ProblemException(null, "It is neither an npy file nor text. Save it as .npy or as CSV.", file);

        string[] lines = TextFile.Plain(text).Split('\n');
        if (CsvLayout.Find(file, lines, labels, dimension) is { } layout) return new CsvTable(layout, labels);

        throw new ProblemException(
            null, "It holds no row of numbers. Separate them with commas or semicolons, and leave units out.", file);
    }

    /// <summary>All of it: a matrix, or a vector if it has one row or one column.</summary>
    public NumericArray ToArray()
    {
        if (HeaderNamesCoordinates())
        {
            const string Remedy = "Give the values alone, with a row for each node of the first axis.";
            int line = layout.Header!.Line;
            if (CsvLayout.IsFilled(text.Lines[line]))
                throw text.Refusal(FirstLine, $"The header names coordinates. {Remedy}");
            text.Doubt(line, "This comment may be a header that names coordinates, but every column was read as "
                + $"values. {Remedy} If they are, add header = false beside the file's name.");
        }

        double[] values = Read(AllColumns, byName: false);
        DoubtEmptyRows();
        DoubtEmptyColumns();
        bool isVector = Rows == 1 || Columns == 1;
        return new NumericArray(values, isVector ? [values.Length] : [Rows, Columns]);
    }

    /// <summary>
    /// The columns headed x, y, z or x1, x2, …, wherever they stand; without such a header, all
    /// columns in order.
    /// </summary>
    public double[] ToCoordinates(int dimension)
    {
        if (layout.Header is { } header && AxisColumns.Find(text, header, layout.Margin, dimension) is { } named)
            return Read(named, byName: true);

        // Two cells may be one number with a decimal comma.
        bool isRowOfPoints = dimension == 1 && Rows == 1 && Columns != 2;
        if (Columns != dimension && !isRowOfPoints)
        {
            throw text.Refusal(FirstLine, $"The row has {Columns} cells, and a point has {dimension}. "
                + $"Give one column for each axis, or head them x1, x2, ….{CommaHint(FirstLine)}");
        }
        if (labels.Header != false && dimension > 1) DoubtOrder(dimension);
        return Read(AllColumns, byName: false);
    }

    /// <summary>As in "x, y, speed". In "x1, x2, x3" the names only number the columns.</summary>
    private bool HeaderNamesCoordinates()
    {
        string[] names = Array.ConvertAll(Headings, AxisColumns.NameOf);
        bool startsWithCoordinate = names is ["t" or "x" or "x1", .., not ['x', >= '0' and <= '9', ..]];
        return startsWithCoordinate || names is ["y", "x", _];
    }

    /// <summary>The columns are about to be read in order, though the words above them may give another.</summary>
    private void DoubtOrder(int dimension)
    {
        bool GivesAnotherOrder(int line) => line == layout.Header?.Line
            ? AxisColumns.AreMisplaced(Headings, dimension) || AxisColumns.AreOutOfOrder(Headings, dimension)
            : AxisColumns.AreOutOfOrder(CsvHeader.NamesInNote(text.Lines[line]), dimension);

        int doubtful = Enumerable.Range(0, FirstLine).LastOrDefault(GivesAnotherOrder, defaultValue: -1);
        if (doubtful < 0) return;
        text.Doubt(doubtful, "This line may give the axes in another order, but the columns were read as x1, x2, … "
            + "from the left. Give a header that names every axis, or add header = false beside the file's name.");
    }

    /// <summary>
    /// A spreadsheet writes a blank row as pandas does a row of NaN, whose loss would shift the rest.
    /// </summary>
    private void DoubtEmptyRows()
    {
        bool IsEmptyCells(int line) =>
            text.Lines[line].Trim() is [not '#', ..] && !CsvLayout.IsFilled(text.Lines[line]);

        int start = layout.Header?.Line ?? FirstLine;
        int empty = Enumerable.Range(start, layout.DataLines[^1] - start).FirstOrDefault(IsEmptyCells, -1);
        if (empty < 0) return;
        text.Doubt(empty, "This row of empty cells was passed over. If its numbers are missing, fill them in; "
            + "otherwise delete it.", code: "empty_cells");
    }

    /// <summary>The same for a column at either side that has a heading, and no numbers.</summary>
    private void DoubtEmptyColumns()
    {
        if (layout.Header is not { } header) return;

        int separators = text.Lines[FirstLine].Count(text.Dialect.Separator);
        List<string> top = text.Cells(FirstLine);
        bool IsEmpty(int column) => header.Names[column] != "" && (top.ElementAtOrDefault(column) ?? "") == "";

        // Spaces cannot mark an empty cell, and a title may have more cells than the rows.
        if (text.Dialect.Separator == ' ' || separators < header.Names.Length - 1) return;
        int empty = Enumerable.Range(0, header.Names.Length).FirstOrDefault(IsEmpty, defaultValue: -1);
        if (empty < 0) return;
        text.Doubt(header.Line, $"Column {empty + 1} has a heading and no numbers, and was passed over. If they are "
            + "missing, fill them in; otherwise delete it.", code: "empty_cells");
    }

    /// <summary>The numbers of some columns, row by row.</summary>
    private double[] Read(int[] columns, bool byName)
    {
        var values = new List<double>();
        var marks = new DecimalMarks(text.Dialect);
        foreach (int line in layout.DataLines)
        {
            List<string> cells = text.Cells(line);
            RequireWidth(line, cells.Count - layout.Margin, byName);
            foreach (int column in columns)
            {
                string cell = cells.ElementAtOrDefault(column) ?? "";
                marks.Note(cell);
                values.Add(NumberIn(cell, line, column));
            }
            if (marks.AreMixed)
            {
                throw text.Refusal(line,
                    "Some numbers have a point and some a comma. Use one decimal mark, and no thousands mark.");
            }
        }
        if (marks.AreAmbiguous) throw AmbiguousComma();
        return [.. values];
    }

    /// <summary>Where columns are picked by name, a row may end before the header does.</summary>
    private void RequireWidth(int line, int width, bool byName)
    {
        int headerWidth = (layout.Header?.Names.Length ?? 0) - layout.Margin;
        bool fits = byName ? width <= headerWidth : width == Columns;
        if (fits) return;

        string expected = byName ? $"header has {headerWidth}" : $"first has {Columns}";
        throw text.Refusal(line, $"The row has {width} cells, and the {expected}. "
            + $"Give every row the same number, and start a note with #.{CommaHint(line)}");
    }

    private double NumberIn(string cell, int line, int column)
    {
        if (CsvDialect.ParseNumber(cell) is { } number && !double.IsNaN(number)) return number;

        string found = cell == "" ? "is empty" : $"holds '{TextFile.Excerpt(cell)}'";
        bool isMissing = cell == "" || CsvDialect.IsMissing(cell) || CsvDialect.IsNumber(cell);
        string remedy = isMissing
            ? "Fill in each number that is missing."
            : "Give a plain number such as -1250.5, with no unit or thousands mark.";
        if (line == FirstLine && column == 0 && Columns > 1)
            remedy += " If this row or column holds labels, add header = true or index = true beside the file's name.";
        throw text.Refusal(line, $"Column {column + 1} {found}. {remedy}");
    }

    private ProblemException AmbiguousComma()
    {
        static bool HasComma(string cell) => cell.Contains(',');

        int firstLine = layout.DataLines.First(line => text.Cells(line).Exists(HasComma));
        string? example = text.Cells(firstLine).Find(HasComma);
        return text.Refusal(firstLine, $"The comma in '{example}' may be a decimal or a thousands mark. "
            + "Use a decimal point, and no thousands mark.");
    }

    private string CommaHint(int line)
    {
        bool mayBeDecimalCommas = text.Dialect.Separator == ',' && !text.Lines[line].Contains('.');
        return mayBeDecimalCommas ? " If the commas are decimal commas, use points." : "";
    }
}
