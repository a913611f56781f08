namespace Caustic.Files.Csv;

/// <summary>Finds a point's coordinates among a table's columns, by the names x, y, z or x1, x2, ….</summary>
internal static class AxisColumns
{
    public static bool NamesAnAxis(string[] headings) => headings.Any(heading => AxisOf(heading) >= 0);

    /// <summary>The column of each axis; null unless every axis has one.</summary>
    /// <exception cref="ProblemException">Two columns have the same claim.</exception>
    public static int[]? Find(CsvText text, CsvHeader header, int margin, int dimension)
    {
        int[] axes = AxesOf(header.Names, dimension);
        ILookup<int, int> claims = Enumerable.Range(0, axes.Length).Skip(margin).ToLookup(column => axes[column]);
        if (!Enumerable.Range(0, dimension).All(claims.Contains)) return null;

        int ColumnOf(int axis)
        {
            int[] columns = [.. claims[axis]];

            // R calls an index that it has read back X.
            if (columns.Length > 1) columns = Array.FindAll(columns, column => header.Names[column] != "X");
            if (columns is [int only]) return only;

            string rivals = string.Join(" and ", claims[axis].Select(column => $"'{header.Names[column]}'"));
            throw text.Refusal(header.Line, $"The columns {rivals} both name axis {axis + 1}. Rename one.");
        }
        return [.. Enumerable.Range(0, dimension).Select(ColumnOf)];
    }

    /// <summary>Whether the axes that some headings name come in another order than the axes' own.</summary>
    public static bool AreOutOfOrder(string[] headings, int dimension)
    {
        int[] named = [.. AxesOf(headings, dimension).Where(axis => axis >= 0).Distinct()];
        return !named.SequenceEqual(named.Order());
    }

    /// <summary>Whether a heading names one of the axes, and stands where another one is read.</summary>
    public static bool AreMisplaced(string[] headings, int dimension) =>
        AxesOf(headings, dimension).Where((axis, column) => axis >= 0 && axis < dimension && axis != column).Any();

    /// <summary>"X (m)" is x.</summary>
    public static string NameOf(string heading) => heading.Split(' ', '(', '[')[0].ToLowerInvariant();

    /// <summary>Negative for a heading that names no axis. The names may also run from x0.</summary>
    private static int[] AxesOf(string[] headings, int dimension)
    {
        string[] names = Array.ConvertAll(headings, NameOf);
        bool runFromZero = names.Contains("x0") && !names.Contains($"x{dimension}");
        return Array.ConvertAll(names, name => runFromZero ? NumberOf(name) : AxisOf(name));
    }

    private static int AxisOf(string heading) => NameOf(heading) switch
    {
        "x" => 0,
        "y" => 1,
        "z" => 2,
        string name => NumberOf(name) - 1,
    };

    private static int NumberOf(string name) =>
        name is ['x', .. string digits] && ushort.TryParse(digits.TrimStart('_'), out ushort number) ? number : -1;
}
