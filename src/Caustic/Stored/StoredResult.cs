using System.Text.Json;
using Caustic.Files;

namespace Caustic.Stored;

/// <summary>What a stored solution keeps of its solve.</summary>
/// <param name="Json">Makes the solve's document.</param>
/// <param name="Converged">As in that document.</param>
/// <param name="Tolerance">The same.</param>
/// <param name="Warnings">The same.</param>
/// <param name="Solution">Null if it was read from a file.</param>
internal sealed record StoredResult(
    Func<string> Json, bool Converged, double Tolerance, IReadOnlyList<Warning> Warnings, Solution? Solution)
{
    public static StoredResult Of(Solution solution) =>
        new(solution.ToJson, solution.Converged, (double)solution.Settings["tolerance"], solution.Warnings, solution);

    /// <summary>Null if the text is not the document of a solve.</summary>
    public static StoredResult? Parse(string json, string path) => JsonFile.Read(json, path, root =>
    {
        static Warning WarningOf(JsonElement warning) =>
            new(warning.GetProperty("code").ToString(), warning.GetProperty("message").ToString());
        try
        {
            JsonElement tolerance = root.GetProperty("settings").GetProperty("tolerance");
            return new StoredResult(
                () => json, root.GetProperty("converged").GetBoolean(),
                tolerance.ValueKind == JsonValueKind.Null ? double.PositiveInfinity : tolerance.GetDouble(),
                [.. root.GetProperty("warnings").EnumerateArray().Select(WarningOf)], Solution: null);
        }
        catch (Exception fault) when (fault is KeyNotFoundException or InvalidOperationException or FormatException)
        {
            return null;
        }
    });
}
