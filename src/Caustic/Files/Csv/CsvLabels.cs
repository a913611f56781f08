namespace Caustic.Files.Csv;

/// <summary>What the problem file says of a table's labels. Null leaves it to the table's own look.</summary>
/// <param name="Header">Whether the first row names the columns.</param>
/// <param name="Index">Whether the first column names the rows.</param>
internal readonly record struct CsvLabels(bool? Header = null, bool? Index = null)
{
    /// <summary>Empirical: data often start with 0, or 0 and 1, and seldom with 0, 1, 2.</summary>
    public const int TellingCount = 3;

    private const int RowsToCompare = 20;

    /// <summary>0, 1, 2, … or 1, 2, 3, …, as pandas and R label rows and columns.</summary>
    public static bool IsCounting(IEnumerable<string> cells) => cells.FirstOrDefault() is "0" or "1" && IsRun(cells);

    /// <summary>Whole numbers that rise by one, from any start.</summary>
    public static bool IsRun(IEnumerable<string> cells) =>
        int.TryParse(cells.FirstOrDefault(), out int start)
        && cells.Index().All(cell => cell.Item == $"{(long)start + cell.Index}");

    /// <summary>0, 1, …, or V1, V2, … or X0, X1, …: what pandas and R call columns that have no names.</summary>
    public static bool AreNumbered(string[] names) =>
        IsCounting(names.Select(name => name is ['V' or 'X', .. string number] ? number : name));

    /// <summary>Whether this is what pandas puts above row labels: nothing, or "Unnamed: 0" once read back.</summary>
    public static bool IsCorner(string heading) =>
        heading == "" || heading.StartsWith("Unnamed: 0", StringComparison.Ordinal);

    public static bool IsWord(string cell) =>
        cell is [char first, ..] && char.IsLetter(first) && !CsvDialect.IsNumber(cell) && !CsvDialect.IsMissing(cell);

    /// <summary>pandas writes 2.0 in a column that has fractions, where people and spreadsheets write 2.</summary>
    public static bool CouldBeFromPandas(IEnumerable<List<string>> rows) =>
        rows.Take(RowsToCompare)
            .SelectMany(row => row.Index())
            .GroupBy(cell => cell.Index, cell => cell.Item)
            .All(column => !column.Any(HasFraction) || !column.Any(cell => long.TryParse(cell, out _)));

    public static bool HasFraction(string cell) => cell.AsSpan().ContainsAny('.', ',');
}
