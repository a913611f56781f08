using Caustic.Solving;

namespace Caustic.Files;

/// <summary>A solution as the document that <c>solve --json</c> prints, for <see cref="Json"/> to write.</summary>
internal static class ResultJson
{
    public const int Format = 1;

    public static Dictionary<string, object?> Of(Solution solution, string? fieldFile = null) => new()
    {
        ["format"] = Format,
        ["engine"] = solution.Engine,
        ["time"] = Time(solution.Time),
        ["converged"] = solution.Converged,
        ["error_against"] = solution.ErrorsAgainstScheme ? "scheme" : "equation",
        ["seconds"] = solution.Seconds,
        ["settings"] = solution.Settings,
        ["warnings"] = solution.Warnings,
        ["points"] = solution.Points.Select(Point),
        ["minimum"] = Minimum(solution.Minimum),
        ["field"] = solution.Field is null ? null : new Dictionary<string, object?>
        {
            ["file"] = fieldFile,
            ["error"] = solution.Field.Error,
            ["nodes"] = solution.Field.Grid.Shape,
        },
        ["snapshots"] = solution.Snapshots.Count == 0 ? null : solution.Snapshots.Select(Snapshot),
        ["quantum"] = Quantum(solution.Quantum),
        [Settings.Word(solution.Engine)] = solution.Diagnostics.Count == 0 ? null : solution.Diagnostics,
    };

    public static object Time(double time) => double.IsPositiveInfinity(time) ? "steady" : time;

    public static Dictionary<string, object?> Point(PointResult point) => new()
    {
        ["x"] = point.X,
        ["value"] = point.Value,
        ["gradient"] = point.Gradient,
        ["hessian"] = point.Hessian,
        ["evaluate"] = point.Evaluate.Count == 0 ? null : point.Evaluate,
        ["trajectory"] = point.Trajectory is { } path
            ? new Dictionary<string, object> { ["t"] = path.T, ["x"] = path.X, ["p"] = path.P } : null,
    };

    public static Dictionary<string, object?>? Minimum(MinimumResult? minimum) => minimum is null ? null : new()
    {
        ["value"] = minimum.Value,
        ["location"] = minimum.Location,
        ["functions"] = minimum.Functions,
    };

    private static Dictionary<string, object?> Snapshot(Solution snapshot) => new()
    {
        ["time"] = Time(snapshot.Time),
        ["points"] = snapshot.Points.Select(Point),
        ["minimum"] = Minimum(snapshot.Minimum),
        ["quantum"] = Quantum(snapshot.Quantum),
    };

    private static Dictionary<string, object?>? Quantum(QuantumResult? quantum) => quantum is null ? null : new()
    {
        ["qubits"] = quantum.Qubits,
        ["success_probability"] = quantum.SuccessProbability,
        ["log_norm"] = quantum.LogNorm,
        ["minimum_from_norm"] = quantum.MinimumFromNorm,
        ["minimum_from_sum"] = quantum.MinimumFromSum,
        ["expectations"] = quantum.Expectations,
        ["fidelity"] = quantum.Fidelity,
    };
}
