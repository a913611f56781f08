using Spectre.Console;

namespace Caustic.Cli;

/// <summary>Rows of plain text under a title and headers. Either may be left out.</summary>
internal sealed class TextTable(string? title, params string[] headers)
{
    /// <summary>A table that is longer, or whose columns would be narrower, is written plain.</summary>
    private const int MaxStyledRows = 500, MinStyledColumnWidth = 12;

    private const string ColumnGap = "   ";

    private readonly List<string[]> rows = [];

    public string? Title => title;
    public string[] Headers => headers;
    public IReadOnlyList<string[]> Rows => rows;
    public bool IsEmpty => rows.Count == 0;

    private int Columns => rows.Select(row => row.Length).Append(headers.Length).Max();

    public void Add(params string[] cells) => rows.Add(Array.ConvertAll(cells, Terminal.Printable));

    /// <summary>Columns aligned with spaces, and one line for each row however long it is.</summary>
    public void WritePlain(TextWriter writer)
    {
        List<string[]> lines = headers.Length > 0 ? [Array.ConvertAll(headers, Terminal.Printable), .. rows] : rows;
        var widths = new int[Columns];
        foreach (string[] line in lines)
        {
            for (int column = 0; column < line.Length; column++)
                widths[column] = Math.Max(widths[column], line[column].Length);
        }

        if (title is not null) writer.WriteLine(Terminal.Printable(title));
        foreach (string[] line in lines)
        {
            IEnumerable<string> padded = line.Select((cell, column) => cell.PadRight(widths[column]));
            writer.WriteLine(string.Join(ColumnGap, padded).TrimEnd());
        }
    }

    /// <summary>Ruled, and wrapped to the terminal. Cells are <see cref="Text"/>, so none is read as markup.</summary>
    public void WriteStyled(TextWriter writer, int width)
    {
        int columns = Columns;
        if (rows.Count > MaxStyledRows || columns * MinStyledColumnWidth > width)
        {
            WritePlain(writer);
            return;
        }

        var bold = new Style(decoration: Decoration.Bold);
        var table = new Table { ShowHeaders = headers.Length > 0 };
        table.RoundedBorder().BorderColor(Color.Grey);
        for (int column = 0; column < columns; column++)
        {
            string header = Terminal.Printable(headers.ElementAtOrDefault(column) ?? "");
            table.AddColumn(new TableColumn(new Text(header, bold)));
        }
        foreach (string[] row in rows) table.AddRow(row.Select(cell => new Text(cell)));

        var settings = new AnsiConsoleSettings { Out = new AnsiConsoleOutput(writer), Ansi = AnsiSupport.Yes };
        IAnsiConsole console = AnsiConsole.Create(settings);
        console.Profile.Width = width;
        if (title is not null) console.Write(new Text(Terminal.Printable(title) + "\n", bold));
        console.Write(table);
    }
}
