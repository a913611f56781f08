using Caustic.Files;

namespace Caustic.Documents;

/// <summary>What <c>compare --json</c> prints.</summary>
internal static class ComparisonDocument
{
    public static Dictionary<string, object?> Of(EngineComparison comparison) => new()
    {
        ["format"] = ResultJson.Format,
        ["against"] = comparison.Against,
        ["rows"] = comparison.Rows.Select(Row),
        ["refused"] = comparison.Refusals.Select(refusal => new Dictionary<string, object>
        {
            ["engine"] = refusal.Engine,
            ["reason"] = refusal.Reason,
        }),
    };

    /// <summary>The document of a solve, with two more fields.</summary>
    private static Dictionary<string, object?> Row(EngineComparison.Row row) => new(ResultJson.Of(row.Solution))
    {
        ["distance"] = row.Distance,
        ["agrees"] = row.Agrees,
    };
}
