using System.Collections;
using System.Globalization;
using Spectre.Console;

namespace Caustic.Cli;

/// <summary>Rows of plain text under a title and headers. The title may be null, and the headers may be left out.</summary>
internal sealed class TextTable(string? title, params string[] headers)
{
    private readonly List<string[]> rows = [];

    public string? Title => title;
    public string[] Headers => headers;
    public IReadOnlyList<string[]> Rows => rows;
    public bool IsEmpty => rows.Count == 0;

    /// <summary>An estimate with the digits that its error supports, or the code that says why there is none.</summary>
    public static string Show(Estimate estimate)
    {
        if (estimate.Value is not { } value) return estimate.Code ?? "none";
        double error = Math.Max(estimate.Error, 1e-15 * Math.Abs(value));
        int decimals = error is > 0 and < double.PositiveInfinity ? 1 - (int)Math.Floor(Math.Log10(error)) : 0;
        bool isFixed = decimals <= 16 && Math.Abs(value) < 1e12 && double.IsFinite(error);
        string digits = isFixed ? value.ToString($"F{Math.Max(0, decimals)}", CultureInfo.InvariantCulture) : Show(value);
        if (!digits.AsSpan().ContainsAnyInRange('1', '9')) digits = digits.TrimStart('-');
        return estimate.Error == 0 ? $"{Show(value)} ± 0" : $"{digits} ± {estimate.Error:0.0e0}";
    }

    /// <summary>A setting, a figure or a list of them.</summary>
    public static string Show(object? value) => value switch
    {
        null => "",
        string text => text,
        Estimate estimate => Show(estimate),
        double number => (number + 0.0).ToString("G7", CultureInfo.InvariantCulture).Replace("E+", "e", StringComparison.Ordinal)
            .Replace('E', 'e'),
        bool or Enum => $"{value}".ToLowerInvariant(),
        IDictionary entries => string.Join(", ", entries.Keys.Cast<object>().Select(key => $"{key} {Show(entries[key])}")),
        IEnumerable items => $"[{string.Join(", ", items.Cast<object>().Select(Show))}]",
        _ => $"{value}",
    };

    public void Add(params string[] cells) => rows.Add(Array.ConvertAll(cells, Terminal.Printable));

    /// <summary>Columns aligned with spaces, and one line for each row however long it is.</summary>
    public void WritePlain(TextWriter writer)
    {
        List<string[]> lines = headers.Length > 0 ? [Array.ConvertAll(headers, Terminal.Printable), .. rows] : rows;
        var widths = new int[Columns];
        foreach (string[] line in lines)
            for (int j = 0; j < line.Length; j++) widths[j] = Math.Max(widths[j], line[j].Length);
        if (title is not null) writer.WriteLine(Terminal.Printable(title));
        foreach (string[] line in lines) writer.WriteLine(string.Join("   ", line.Select((cell, j) => cell.PadRight(widths[j]))).TrimEnd());
    }

    /// <summary>Ruled, and wrapped to the terminal. Cells are <see cref="Text"/>, so nothing in them is read as markup.</summary>
    public void WriteStyled(TextWriter writer, int width)
    {
        if (rows.Count > 500 || Columns * 12 > width)
        {
            WritePlain(writer);
            return;
        }
        IAnsiConsole console = AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(writer), Ansi = AnsiSupport.Yes });
        console.Profile.Width = width;
        var (bold, table) = (new Style(decoration: Decoration.Bold), new Table { ShowHeaders = headers.Length > 0 });
        table.RoundedBorder().BorderColor(Color.Grey);
        for (int j = 0; j < Columns; j++)
            table.AddColumn(new TableColumn(new Text(Terminal.Printable(headers.ElementAtOrDefault(j) ?? ""), bold)));
        foreach (string[] row in rows) table.AddRow(row.Select(cell => new Text(cell)));
        if (title is not null) console.Write(new Text(Terminal.Printable(title) + "\n", bold));
        console.Write(table);
    }

    private int Columns => rows.Select(row => row.Length).Append(headers.Length).Max();
}
