namespace Caustic.Files.Csv;

/// <summary>Finds the columns at the left of a table that label its rows: pandas' index, or R's row names.</summary>
/// <param name="text">The file.</param>
/// <param name="rows">The lines of data.</param>
/// <param name="header">The header, if any. One that is a cell short may be only a title.</param>
internal sealed class CsvIndex(CsvText text, int[] rows, CsvHeader? header)
{
    private readonly List<string> top = text.Cells(rows[0]);
    private readonly string[] names = header?.Names ?? [];

    /// <summary>Whether the first column can only be labels, whatever stands above it.</summary>
    public bool IsEvident
    {
        get
        {
            string line = text.Lines[rows[0]].Trim();
            bool isQuotedAlone = line.StartsWith('"') && !line.EndsWith('"');
            if (IsWords && (rows.Length > 1 || isQuotedAlone || header is not null)) return true;
            if (!HeaderIsShort) return isQuotedAlone && Counts(column: 0);

            bool isRowNumber = long.TryParse(top[0], out _);
            return (isQuotedAlone && isRowNumber) || CsvLabels.AreNumbered(names);
        }
    }

    private bool HeaderIsShort => header is not null && names.Length == top.Count - 1;
    private bool HeaderIsWhole => names.Length >= top.Count;
    private bool IsWords => Column(0).All(CsvLabels.IsWord);

    /// <summary>How many such columns there are. The dimension is that of the points, if the rows are points.</summary>
    public int Width(CsvLabels labels, int? dimension)
    {
        if (labels.Index == false || top.Count == 1) return 0;

        int byHeader = HeaderIsWhole ? WidthByHeader() : 0;
        if (byHeader > 0 || labels.Index == true || IsEvident) return Math.Clamp(byHeader, 1, top.Count - 1);
        if (!Counts(column: 0)) return 0;

        bool isIndex = dimension is { } needed ? CountIsIndexOfPoints(needed) : CountIsIndexOfArray(labels);
        return isIndex ? 1 : 0;
    }

    public bool Counts(int column) => CsvLabels.IsCounting(Column(column));

    private int WidthByHeader()
    {
        // A table that was read back and saved again has its old index beside the new one.
        int corners = names.TakeWhile(CsvLabels.IsCorner).Count();
        if (names[corners..] is not [string next, .. { Length: > 0 } rest]) return corners;

        bool headsNumberedColumns = !CsvDialect.IsNumber(next) && rest.All(CsvDialect.IsNumber);
        bool isOldIndex = next == "index" || (next == "X" && CsvLabels.AreNumbered(rest));
        return headsNumberedColumns || (isOldIndex && Counts(corners)) ? corners + 1 : corners;
    }

    /// <summary>The number of axes shows whether there is a column too many.</summary>
    private bool CountIsIndexOfPoints(int dimension)
    {
        if (top.Count == dimension) return false;
        if (AxisColumns.NamesAnAxis(names)) return HeaderIsShort && (rows.Length > 1 || Doubt(isIndex: true));
        return top.Count == dimension + 1 && rows.Length > 1 && Doubt(isIndex: true);
    }

    private bool CountIsIndexOfArray(CsvLabels labels)
    {
        if (HeaderIsWhole && CsvLabels.AreNumbered(names)) return false;

        bool isFromZero = top[0] == "0";
        bool standsOut = rows.Take(CsvLabels.TellingCount).Any(row => text.Cells(row).Exists(CsvLabels.HasFraction));
        bool mayBeIndex = HeaderIsShort || rows.Length switch
        {
            1 => isFromZero && top.Count > 2 && top.Skip(1).All(CsvLabels.HasFraction),
            2 => isFromZero || standsOut || top.Count > 2,
            _ => true,
        };

        // Where the next column counts too, nothing sets the first apart.
        bool isRamp = rows.Length > 1 && CsvLabels.IsRun(Column(1));
        if (!mayBeIndex || (isRamp && labels.Header == false)) return false;

        bool isTelling = rows.Length >= CsvLabels.TellingCount && !isRamp;
        bool isLikePandas = isFromZero && CsvLabels.CouldBeFromPandas(rows.Select(text.Cells));
        bool isLikely = HeaderIsShort ? isTelling || names.Length > 1 : isTelling && isLikePandas;
        return Doubt(isIndex: isLikely && !HeaderIsWhole && labels.Header != false);
    }

    private IEnumerable<string> Column(int column) =>
        rows.Select(row => text.Cells(row).ElementAtOrDefault(column) ?? "");

    private bool Doubt(bool isIndex)
    {
        text.Doubt(rows[0], "The first column counts the rows, and no header says whether it is data or an index, as "
            + $"pandas and R write. It was read as {(isIndex ? "an index" : "data")}. "
            + "To settle it, add index = true or index = false beside the file's name.");
        return isIndex;
    }
}
