using Caustic.Files.Arrays;

namespace Caustic.Files.Maps;

/// <summary>
/// A map of Sturtevant's pathfinding benchmarks: the lines "type octile", "height", "width" and "map", and then a
/// letter for each cell. x is the column and y the row, so the first row is at y = 0.
/// </summary>
internal static class MovingAiMap
{
    /// <summary>Ground, and swamp, which can be entered from it.</summary>
    private const string Free = ".GS";

    /// <summary>Out of bounds, trees, and water, which cannot be entered from the ground.</summary>
    private const string Blocked = "@OTW";

    public static SampledData Parse(string text, ArrayRequest request)
    {
        string[] lines = text.Split('\n', StringSplitOptions.TrimEntries);
        int title = Array.FindIndex(lines, line => line.Equals("map", StringComparison.OrdinalIgnoreCase));
        if (title < 0)
        {
            throw request.Refusal("It is no MovingAI map. That starts with the lines "
                + "'type octile', 'height 4', 'width 6' and 'map'.");
        }

        int width = Size(lines[..title], "width", request);
        int height = Size(lines[..title], "height", request);
        int[] rows = [.. Enumerable.Range(title + 1, lines.Length - title - 1).Where(line => lines[line] != "")];
        if (rows.Length != height)
            throw request.Refusal($"It has {rows.Length} rows, and its height is {height}. Make them agree.");
        foreach (int line in rows.Where(line => lines[line].Length != width))
        {
            throw request.Refusal(
                $"The row has {lines[line].Length} cells, and the width is {width}. Make them agree.", line + 1);
        }

        double[] cells = request.Allocate([width, height]);
        foreach ((int y, int line) in rows.Index())
        {
            for (int x = 0; x < width; x++)
            {
                char terrain = char.ToUpperInvariant(lines[line][x]);
                if (Free.Contains(terrain)) continue;
                cells[x * height + y] = Blocked.Contains(terrain) ? 1 : throw request.Refusal(
                    $"Column {x + 1} holds '{lines[line][x]}'. Use one of {Free} for a free cell, "
                    + $"and one of {Blocked} for a blocked one.", line + 1);
            }
        }
        return new SampledData(new NumericArray(cells, [width, height]))
        {
            Cells = true,
            Lower = [0, 0],
            Upper = [width, height],
        };
    }

    private static int Size(string[] header, string key, ArrayRequest request)
    {
        int line = Array.FindIndex(header, text => text.StartsWith(key, StringComparison.OrdinalIgnoreCase));
        if (line < 0) throw request.Refusal($"It lacks its {key}. Add a line such as '{key} 32' above 'map'.");
        if (int.TryParse(header[line].AsSpan(key.Length), out int size) && size > 0) return size;
        throw request.Refusal($"The {key} is no positive whole number. Write it as in '{key} 32'.", line + 1);
    }
}
