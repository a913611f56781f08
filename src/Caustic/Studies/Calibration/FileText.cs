using static System.FormattableString;

namespace Caustic.Studies.Calibration;

/// <summary>Pieces of a problem file. Numbers are written alike in any culture.</summary>
internal static class FileText
{
    public static string List(IEnumerable<double> numbers) => $"[{Joined(numbers)}]";

    public static string Rows(IEnumerable<double[]> rows) => $"[{string.Join(", ", rows.Select(List))}]";

    /// <summary>A table with a line for each node of its first axis.</summary>
    public static string Csv(NumericArray table) =>
        string.Concat(table.Values.Chunk(table.Shape[^1]).Select(row => Joined(row) + "\n"));

    /// <summary>The sum of a term for each axis, counted from 0.</summary>
    public static string SumOverAxes(int dimension, Func<int, string> term) =>
        string.Join(" + ", Enumerable.Range(0, dimension).Select(term));

    /// <summary>f1(x1) + f2(x2) + …</summary>
    public static string SeparableData(LineData[] data) => SumOverAxes(data.Length, k => data[k].Formula($"x{k + 1}"));

    /// <summary>a1·x1 + a2·x2 + … in brackets, for the variable x or p, without the terms that are 0.</summary>
    public static string Combination(IEnumerable<double> coefficients, string variable)
    {
        IEnumerable<string> terms = coefficients.Index()
            .Where(term => term.Item != 0)
            .Select(term => Invariant($"{term.Item}*{variable}{term.Index + 1}"));
        return $"({string.Join(" + ", terms.DefaultIfEmpty("0"))})";
    }

    private static string Joined(IEnumerable<double> numbers) =>
        string.Join(", ", numbers.Select(number => Invariant($"{number}")));
}
