namespace Caustic.Files.Csv;

/// <summary>The row that names a table's columns.</summary>
/// <param name="Line">The index of its line.</param>
/// <param name="Names">Its cells. R and some of pandas' formats have none above the row labels.</param>
internal sealed record CsvHeader(int Line, string[] Names)
{
    /// <summary>Null if there is none.</summary>
    /// <param name="text">The file.</param>
    /// <param name="rows">The lines from the first that looks like data, which may be the header.</param>
    /// <param name="isGiven">What the problem file says.</param>
    public static CsvHeader? Find(CsvText text, int[] rows, bool? isGiven)
    {
        if (isGiven == false) return null;

        List<string> first = text.Cells(rows[0]);
        List<string> next = rows.Length > 1 ? text.Cells(rows[1]) : [];
        var firstRow = new CsvHeader(rows[0], [.. first]);
        CsvHeader? above = Above(text, rows[0], first.Count);
        if (above?.Names.Length >= first.Count) return above;
        if (NumbersColumnsBesideLabels(first, next)) return firstRow;

        // R gives its row names no heading, so its header is a cell short.
        var index = new CsvIndex(text, rows, above);
        bool countsRowsOnly = index.Counts(column: 0) && !CsvLabels.IsCounting(first);
        if (above is not null && (index.IsEvident || countsRowsOnly)) return above;

        bool isHeader = isGiven ?? (rows.Length > 1 && GuessIsHeader(text, rows));
        return isHeader ? firstRow : above;
    }

    /// <summary>The nearest line of words that names the columns; before all, one that names an axis.</summary>
    private static CsvHeader? Above(CsvText text, int firstRow, int width)
    {
        CsvHeader? nearest = null;
        bool isPastTitle = false;
        for (int line = firstRow - 1; line >= 0; line--)
        {
            bool isFilled = CsvLayout.IsFilled(text.Lines[line]);
            string[] names = isFilled ? [.. text.Cells(line)] : [];
            if (names.Length >= width && AxisColumns.NamesAnAxis(names) && names is not [['%', ..], ..])
                return new CsvHeader(line, names);

            string[] inNote = NamesInNote(text.Lines[line]);
            if (inNote.Length == width && AxisColumns.NamesAnAxis(inNote)) return new CsvHeader(line, inNote);

            // NumPy writes any header as a comment.
            if (!isFilled && text.Lines[line] is ['#', .. string note] && line == firstRow - 1)
            {
                string[] cells = [.. text.Dialect.Split(note)];
                if (cells.Length == width && inNote.Length == width) nearest = new CsvHeader(line, cells);
            }
            if (!isFilled || isPastTitle) continue;

            isPastTitle = true;
            if (names.Length >= width || (names.Length == width - 1 && nearest is null))
                nearest = new CsvHeader(line, names);
        }
        return nearest;
    }

    /// <summary>The words of a line such as "# columns: y (m), x (m)", whatever separates them.</summary>
    public static string[] NamesInNote(string line)
    {
        string[] words = line[(line.LastIndexOf(':') + 1)..].Split(
            [' ', '\t', ',', ';', '|', '#', '%', '"'], StringSplitOptions.RemoveEmptyEntries);
        return Array.FindAll(words, word => word[0] is not ('(' or '['));
    }

    /// <summary>Whether a row counts the columns, but not the first one or two, which label the rows.</summary>
    private static bool NumbersColumnsBesideLabels(List<string> row, List<string> next)
    {
        if (next is not [not "", ..]) return false;
        if (row.Count == next.Count - 1) return CsvLabels.IsCounting(row) && CsvLabels.IsCounting(next.Take(1));

        int labels = row.TakeWhile(cell => CsvLabels.IsCorner(cell) || CsvLabels.IsWord(cell)).Count();
        if (labels == 0 || !CsvLabels.IsCounting(row.Skip(labels))) return false;
        if (CsvLabels.IsCorner(row[0])) return true;

        // A word may be the name of pandas' index, or else this row's own label, or a slip.
        bool isTelling = row.Count - labels >= CsvLabels.TellingCount && CsvDialect.IsNumber(next[0]);
        return isTelling || CsvLabels.IsCounting(next.Take(1));
    }

    /// <summary>A first row that counts may be either. It says so, unless nothing sets the row apart.</summary>
    private static bool GuessIsHeader(CsvText text, int[] rows)
    {
        int line = rows[0];
        List<string> row = text.Cells(line), next = text.Cells(rows[1]);
        if (!CsvLabels.IsCounting(row)) return false;

        bool isFromZero = row[0] == "0";
        bool isQuotedAlone = text.Lines[line].TrimEnd().EndsWith('"') && !text.Lines[rows[1]].Contains('"');
        bool isTelling = row.Count >= CsvLabels.TellingCount;
        bool mayBeHeader = isFromZero || isQuotedAlone || (isTelling && next.Exists(CsvLabels.HasFraction));
        if (!mayBeHeader) return false;

        bool isLikePandas = isFromZero && CsvLabels.CouldBeFromPandas(rows.Skip(1).Select(text.Cells));
        bool isHeader = isQuotedAlone || (isTelling && isLikePandas && !CsvLabels.IsRun(next));
        text.Doubt(line, $"The row '{TextFile.Excerpt(text.Lines[line].Trim(), 20)}' may be data, or a header that "
            + $"numbers the columns, as pandas writes. It was read as {(isHeader ? "a header" : "data")}. "
            + "To settle it, add header = true or header = false beside the file's name.");
        return isHeader;
    }
}
