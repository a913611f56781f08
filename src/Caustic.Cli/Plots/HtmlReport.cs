using System.Net;
using System.Text;
using Caustic.Files;

namespace Caustic.Cli.Plots;

/// <summary>One page with the answers, the picture, the problem and the settings. It loads nothing and runs nothing.</summary>
internal static class HtmlReport
{
    private const int MostRows = 1000, MostProblemLength = 100_000;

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
        TextTable settings = Pairs(solution.Settings.Select(setting => (setting.Key, TextTable.Show(setting.Value))), null);
        TextTable parameters = Pairs(problem.Parameters.Select(parameter => (parameter.Key, Show(parameter.Value))), "Parameters as used");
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
            <p{(solution.Converged ? "" : " class=\"warning\"")}>{Escape(SolutionTables.Summary(solution, problem))}</p>
            {string.Concat(solution.Warnings.Select(warning => $"<p class=\"warning\">{Escape(warning.Message)}</p>"))}
            <img alt="The solution for {Escape(TextFile.Excerpt(SolutionPlot.Equation(problem), 200))}"
                src="data:image/svg+xml;base64,{Convert.ToBase64String(Encoding.UTF8.GetBytes(figure.Svg()))}">
            <h2>Answers</h2>
            {string.Concat(SolutionTables.Of(solution, problem).Select(Table))}
            <h2>Problem</h2>
            <pre>
            {Escape(TextFile.Excerpt(problem.Source?.Text ?? "", MostProblemLength))}</pre>
            {Table(parameters)}
            <h2>Settings</h2>
            {Table(settings)}
            <p>Made by Caustic {typeof(Solver).Assembly.GetName().Version!.ToString(3)}.</p>
            </body>
            </html>

            """;
    }

    private static string Show(NumericArray array) => array.Items is [var number] ? TextTable.Show(number)
        : array.Items.Length <= 12 && array.Shape.Count == 1 ? TextTable.Show(array.Items) : $"an array of {string.Join('×', array.Shape)}";

    private static TextTable Pairs(IEnumerable<(string Key, string Value)> pairs, string? title)
    {
        var table = new TextTable(title);
        foreach ((string key, string value) in pairs) table.Add(key, value);
        return table;
    }

    private static string Table(TextTable table)
    {
        static string Cell(string tag, string text) => $"<{tag}{(text.Length > 60 ? " class=\"long\"" : "")}>{Escape(text)}</{tag}>";
        static string Row(string tag, string[] cells) => $"<tr>{string.Concat(cells.Select(cell => Cell(tag, cell)))}</tr>\n";
        return table.IsEmpty ? "" : "<div><table>\n"
            + (table.Title is { } title ? $"<caption>{Escape(title)}</caption>\n" : "")
            + (table.Headers.Length > 0 ? Row("th", table.Headers) : "")
            + string.Concat(table.Rows.Take(MostRows).Select(row => Row("td", row))) + "</table></div>\n"
            + (table.Rows.Count > MostRows ? $"<p>The first {MostRows} of {table.Rows.Count} rows; --json has all.</p>\n" : "");
    }

    private static string Escape(string text) => WebUtility.HtmlEncode(text);
}
