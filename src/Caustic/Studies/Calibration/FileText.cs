using static System.FormattableString;

namespace Caustic.Studies.Calibration;

/// <summary>Pieces of a problem file. Numbers are written alike in any culture.</summary>
internal static class FileText
{
    public static string List(IEnumerable<double> numbers) =>
        $"[{string.Join(", ", numbers.Select(number => Invariant($"{number}")))}]";

    /// <summary>The sum of a term for each axis, counted from 0.</summary>
    public static string SumOverAxes(int dimension, Func<int, string> term) =>
        string.Join(" + ", Enumerable.Range(0, dimension).Select(term));

    /// <summary>f1(x1) + f2(x2) + …</summary>
    public static string SeparableData(LineData[] data) => SumOverAxes(data.Length, k => data[k].Formula($"x{k + 1}"));
}
