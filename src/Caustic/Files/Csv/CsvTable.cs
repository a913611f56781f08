namespace Caustic.Files.Csv;

/// <summary>A table of numbers in a text file, as a spreadsheet or a script saved it.</summary>
internal sealed class CsvTable(string[] lines, CsvLayout layout, string file)
{
    public int Rows => layout.DataLines.Length;

    private int Columns => layout.Columns;
    private int FirstLine => layout.DataLines[0];
    private int[] AllColumns => [.. Enumerable.Range(layout.Margin, Columns)];

    /// <exception cref="ProblemException">The text holds no table.</exception>
    public static CsvTable Parse(string text, string file)
    {
        if (text.Contains('\0'))
            throw new ProblemException(null, "It is neither an npy file nor text. Save it as .npy or as CSV.", file);

        string[] lines = TextFile.Plain(text).Split('\n');
        if (CsvLayout.Find(lines) is { } layout) return new CsvTable(lines, layout, file);

        throw new ProblemException(
            null, "It holds no row of numbers. Separate them with commas or semicolons, and leave units out.", file);
    }

    /// <summary>All of it: a matrix, or a vector if it has one row or one column.</summary>
    public NumericArray ToArray()
    {
        if (HeaderNamesCoordinates())
        {
            throw Refusal(FirstLine,
                "The header names coordinates. Give the values alone, with a row for each node of the first axis.");
        }
        if (FirstRowMayBeHeader())
        {
            throw Refusal(FirstLine,
                "This row may be numbered column headings. Remove it, or write its first number with a decimal point.");
        }

        double[] values = Read(AllColumns, byName: false);
        bool isVector = Rows == 1 || Columns == 1;
        return new NumericArray(values, isVector ? [values.Length] : [Rows, Columns]);
    }

    /// <summary>
    /// The columns headed x, y, z or x1, x2, …, wherever they stand; without such a header, all
    /// columns in order.
    /// </summary>
    public double[] ToCoordinates(int dimension)
    {
        int[] named = [.. Enumerable.Range(0, dimension).Select(ColumnOfAxis)];
        if (!named.Contains(-1)) return Read(named, byName: true);

        // Two cells may be one number with a decimal comma.
        bool isRowOfPoints = dimension == 1 && Rows == 1 && Columns != 2;
        if (Columns == dimension || isRowOfPoints) return Read(AllColumns, byName: false);

        throw Refusal(FirstLine, $"The row has {Columns} cells, and a point has {dimension}. "
            + $"Give one column for each axis, or head them x1, x2, ….{CommaHint(FirstLine)}");
    }

    private int ColumnOfAxis(int axis)
    {
        string? letter = axis < 3 ? "xyz".Substring(axis, 1) : null;
        return Array.FindIndex(layout.Header, name => name == $"x{axis + 1}" || name == letter);
    }

    /// <summary>As in "x, y, speed". In "x1, x2, x3" the names only number the columns.</summary>
    private bool HeaderNamesCoordinates()
    {
        string[] names = [.. layout.Header.Skip(layout.Margin)];
        return names is ["t" or "x" or "x1", .., not ['x', >= '0' and <= '9', ..]];
    }

    /// <summary>As in "0, 1, 2, 3" above a row of fractions.</summary>
    private bool FirstRowMayBeHeader()
    {
        if (Columns <= 3 || Rows == 1 || layout.Header.Length > 0) return false;
        bool nextHasFractions = lines[layout.DataLines[1]].Contains('.');
        return nextHasFractions && CsvLayout.IsCounting(Cells(FirstLine).Skip(layout.Margin));
    }

    private List<string> Cells(int line) => layout.Dialect.Split(lines[line]);

    /// <summary>The numbers of some columns, row by row.</summary>
    private double[] Read(int[] columns, bool byName)
    {
        var values = new List<double>();
        var marks = new DecimalMarks(layout.Dialect);
        foreach (int line in layout.DataLines)
        {
            List<string> cells = Cells(line);
            RequireWidth(line, cells.Count - layout.Margin, byName);
            foreach (int column in columns)
            {
                string cell = cells.ElementAtOrDefault(column) ?? "";
                marks.Note(cell);
                values.Add(NumberIn(cell, line, column));
            }
            if (marks.AreMixed)
            {
                throw Refusal(line,
                    "Some numbers have a point and some a comma. Use one decimal mark, and no thousands mark.");
            }
        }
        if (marks.AreAmbiguous) throw AmbiguousComma();
        return [.. values];
    }

    /// <summary>Where columns are picked by name, a row may end before the header does.</summary>
    private void RequireWidth(int line, int width, bool byName)
    {
        int headerWidth = layout.Header.Length - layout.Margin;
        bool fits = byName ? width <= headerWidth : width == Columns;
        if (fits) return;

        string expected = byName ? $"header has {headerWidth}" : $"first has {Columns}";
        throw Refusal(line, $"The row has {width} cells, and the {expected}. "
            + $"Give every row the same number, and start a note with #.{CommaHint(line)}");
    }

    private double NumberIn(string cell, int line, int column)
    {
        if (CsvDialect.ParseNumber(cell) is { } number && !double.IsNaN(number)) return number;

        string found = cell == "" ? "is empty" : $"holds '{TextFile.Excerpt(cell)}'";
        throw Refusal(line,
            $"Column {column + 1} {found}. Give a plain number such as -1250.5, with no unit or thousands mark.");
    }

    private ProblemException AmbiguousComma()
    {
        static bool HasComma(string cell) => cell.Contains(',');

        int firstLine = layout.DataLines.First(line => Cells(line).Exists(HasComma));
        string? example = Cells(firstLine).Find(HasComma);
        return Refusal(firstLine, $"The comma in '{example}' may be a decimal or a thousands mark. "
            + "Use a decimal point, and no thousands mark.");
    }

    private string CommaHint(int line)
    {
        bool mayBeDecimalCommas = layout.Dialect.Separator == ',' && !lines[line].Contains('.');
        return mayBeDecimalCommas ? " If the commas are decimal commas, use points." : "";
    }

    private ProblemException Refusal(int line, string reason) => new(null, reason, file, line + 1);
}
