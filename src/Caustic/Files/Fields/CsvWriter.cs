using System.Text;
using Caustic.Numerics.Grids;

namespace Caustic.Files.Fields;

/// <summary>A field as CSV, with a row for each time and node: t, the coordinates, S and its gradient.</summary>
internal static class CsvWriter
{
    public static void Write(TextWriter writer, FieldHistory history)
    {
        Grid grid = history.Grid;
        IEnumerable<string> Numbered(string name) => Enumerable.Range(1, grid.Dimension).Select(k => $"{name}{k}");
        string[] header = ["t", .. Numbered("x"), "value", .. Numbered("gradient")];
        writer.WriteLine(string.Join(',', history.Sources > 0 ? ["source", .. header] : header));

        string[][] coordinates = [.. grid.Axes.Select(axis => Array.ConvertAll(axis.Coordinates(), NumberText.Of))];
        var row = new StringBuilder();
        foreach (FieldFrame frame in history.Frames)
        {
            string leading = (frame.Source is { } source ? $"{source}," : "") + NumberText.Of(frame.Time);
            double[][] gradient = frame.Field.GradientItems;
            for (int node = 0; node < grid.Count; node++)
            {
                row.Clear().Append(leading);
                for (int k = 0; k < grid.Dimension; k++)
                    row.Append(',').Append(coordinates[k][grid.IndexAlong(node, k)]);
                row.Append(',').Append(NumberText.Of(frame.Field.Items[node]));
                foreach (double[] component in gradient) row.Append(',').Append(NumberText.Of(component[node]));
                writer.WriteLine(row);
            }
        }
    }
}
