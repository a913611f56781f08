namespace Caustic.Benchmarks.Harness;

/// <summary>Figures as the tables print them.</summary>
internal static class Show
{
    public static string Error(double? error) => $"{error:0.0e0}";
    public static string Ratio(double? ratio) => ratio is { } value ? $"{Figure(value)}×" : "";
    public static string Bytes(double bytes) => bytes < 1e9 ? $"{Figure(bytes / 1e6)} MB" : $"{Figure(bytes / 1e9)} GB";

    public static string Seconds(double? seconds) => seconds switch
    {
        null => "",
        < 1e-6 => $"{Figure(seconds.Value * 1e9)} ns",
        < 1e-3 => $"{Figure(seconds.Value * 1e6)} µs",
        < 1 => $"{Figure(seconds.Value * 1e3)} ms",
        _ => $"{Figure(seconds.Value)} s",
    };

    /// <summary>"128²" for a square, and "128×64" otherwise.</summary>
    public static string Nodes(params IReadOnlyList<int> nodes) =>
        nodes.Count is > 1 and <= 6 && nodes.Distinct().Count() == 1
            ? $"{nodes[0]}{"²³⁴⁵⁶"[nodes.Count - 2]}"
            : string.Join('×', nodes);

    public static string Figure(double value) => value >= 100 ? $"{value:0}" : $"{value:G3}";
}
