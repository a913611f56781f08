using System.Text.Json;

namespace Caustic.Benchmarks.Harness;

/// <summary>What one side of a comparison did.</summary>
/// <param name="Seconds">Its warm time.</param>
/// <param name="Size">Its nodes, qubits or samples, such as "256²".</param>
/// <param name="Error">Its true error, where the work has one.</param>
internal sealed record Side(double Seconds, string Size, double? Error = null)
{
    /// <summary>Reads a peer script's <c>{"seconds": …, "size": "…", "error": …}</c>.</summary>
    public static Side Of(JsonElement json) => json.Deserialize<Side>(JsonSerializerOptions.Web)!;
}
