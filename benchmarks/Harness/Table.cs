namespace Caustic.Benchmarks.Harness;

/// <summary>A Markdown table whose columns line up.</summary>
internal sealed class Table(string title, string[] headings)
{
    private readonly List<string[]> rows = [];

    public string Title => title;
    public bool IsEmpty => rows.Count == 0;

    public void Row(params object[] cells) => rows.Add(Array.ConvertAll(cells, cell => $"{cell}"));

    public override string ToString()
    {
        int[] widths =
            [.. headings.Select((heading, column) =>
                rows.Select(row => row[column].Length).Append(heading.Length).Max())];
        string[] rule = Array.ConvertAll(widths, width => new string('-', width));
        return string.Join('\n', rows.Prepend(rule).Prepend(headings)
            .Select(row => $"| {string.Join(" | ", row.Zip(widths, (cell, width) => cell.PadRight(width)))} |"));
    }
}
