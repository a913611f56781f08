using System.Net;
using System.Text;
using Caustic.Files;

namespace Caustic.Cli.Plots;

/// <summary>
/// One page with the answers, the picture, the problem and the settings. It loads nothing and runs nothing.
/// </summary>
internal static class HtmlReport
{
    private const int MaxRows = 1000;
    private const int MaxProblemLength = 100_000;
    private const int MaxEquationLength = 200;
    private const int MaxListedItems = 12;
    private const int MaxUnwrappedLength = 60;

    private const string Style = """
        body { font: 15px/1.5 system-ui, 'DejaVu Sans', sans-serif; color: #1c1c1c; background: #fff;
            max-width: 70em; margin: 2em auto; padding: 0 1em }
        h1 { font-size: 1.6em; margin-bottom: 0; overflow-wrap: anywhere }
        h2 { font-size: 1.2em; margin-top: 1.8em; border-bottom: 1px solid #ccc }
        img { max-width: 100%; height: auto }
        pre { font-family: ui-monospace, monospace, 'DejaVu Sans'; background: #f5f5f5; padding: 1em;
            white-space: pre-wrap; overflow-wrap: anywhere }
        div { overflow-x: auto; margin: 1em 0 }
        table { border-collapse: collapse; font-variant-numeric: tabular-nums }
        caption { text-align: left; font-weight: bold; white-space: nowrap }
        th, td { text-align: left; padding: 0.2em 1.5em 0.2em 0; border-bottom: 1px solid #e4e4e4; white-space: nowrap }
        .long { white-space: normal }
        .warning { background: #fff4e0; border-left: 4px solid #e69f00; padding: 0.5em 1em }
        """;

    public static string Of(Problem problem, Solution solution, Figure figure)
    {
        string name = Escape(Path.GetFileName(problem.Source?.File) ?? "Problem");
        var answers = new SolutionTables(solution, problem);
        IEnumerable<string> warnings = solution.Warnings.Select(warning => Paragraph(warning.Message, isWarning: true));
        string equation = TextFile.Excerpt(SolutionPlot.Equation(problem), MaxEquationLength);
        string picture = Convert.ToBase64String(Encoding.UTF8.GetBytes(figure.Svg()));

        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy"
                content="default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'">
            <title>{name}</title>
            <style>
            {Lettering.Css}
            {Style}
            </style>
            </head>
            <body>
            <h1>{name}</h1>
            {Paragraph(answers.Summary(), isWarning: !solution.Converged)}
            {string.Concat(warnings)}
            <img alt="The solution for {Escape(equation)}"
                src="data:image/svg+xml;base64,{picture}">
            {TimeSlider.Of(figure.Frames)}
            <h2>Answers</h2>
            {string.Concat(answers.Tables().Select(Table))}
            <h2>Problem</h2>
            <pre>
            {Escape(TextFile.Excerpt(problem.Source?.Text ?? "", MaxProblemLength))}</pre>
            {Table(ParameterTable(problem))}
            <h2>Settings</h2>
            {Table(SettingsTable(solution))}
            <p>Made by Caustic {typeof(Solver).Assembly.GetName().Version!.ToString(3)}.</p>
            </body>
            </html>

            """;
    }

    private static string Paragraph(string text, bool isWarning) =>
        isWarning ? $"<p class=\"warning\">{Escape(text)}</p>" : $"<p>{Escape(text)}</p>";

    private static TextTable SettingsTable(Solution solution)
    {
        var table = new TextTable(title: null);
        foreach ((string key, object value) in solution.Settings) table.Add(key, Display.Show(value));
        return table;
    }

    private static TextTable ParameterTable(Problem problem)
    {
        var table = new TextTable("Parameters as used");
        foreach ((string name, NumericArray value) in problem.Parameters) table.Add(name, Show(value));
        return table;
    }

    private static string Show(NumericArray array)
    {
        if (array.Items.Length == 1) return Display.Show(array.Items[0]);
        bool isShortList = array.Shape.Count == 1 && array.Items.Length <= MaxListedItems;
        return isShortList ? Display.Show(array.Items) : $"an array of {string.Join('×', array.Shape)}";
    }

    private static string Table(TextTable table)
    {
        if (table.IsEmpty) return "";

        List<string> lines = ["<div><table>"];
        if (table.Title is { } title) lines.Add($"<caption>{Escape(title)}</caption>");
        if (table.Headers.Length > 0) lines.Add(Row("th", table.Headers));
        lines.AddRange(table.Rows.Take(MaxRows).Select(row => Row("td", row)));
        lines.Add("</table></div>");

        int rows = table.Rows.Count;
        if (rows > MaxRows) lines.Add($"<p>The first {MaxRows} of {rows} rows; --json has all.</p>");
        return string.Join('\n', lines) + "\n";
    }

    private static string Row(string tag, string[] cells) =>
        $"<tr>{string.Concat(cells.Select(cell => Cell(tag, cell)))}</tr>";

    private static string Cell(string tag, string text)
    {
        string attributes = text.Length > MaxUnwrappedLength ? " class=\"long\"" : "";
        return $"<{tag}{attributes}>{Escape(text)}</{tag}>";
    }

    private static string Escape(string text) => WebUtility.HtmlEncode(text);
}
