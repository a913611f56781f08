using Caustic.Solving;

namespace Caustic.Files;

/// <summary>A solution as the document that <c>solve</c> and <c>decode</c> print with <c>--json</c>.</summary>
internal static class ResultJson
{
    public const int Format = 1;

    public static Dictionary<string, object?> Of(Solution solution, string? fieldFile = null) => new()
    {
        ["format"] = Format,
        ["engine"] = solution.Engine,
        ["time"] = Time(solution.Time),
        ["converged"] = solution.Converged,
        ["error_against"] = ErrorsAgainst(solution.ErrorsAgainstScheme),
        ["seconds"] = solution.Seconds,
        ["settings"] = solution.Settings,
        ["warnings"] = solution.Warnings,
        ["points"] = solution.Points.Select(Point),
        ["sources"] = Sources(solution),
        ["minimum"] = Minimum(solution.Minimum),
        ["field"] = Field(solution.Field, fieldFile),
        ["snapshots"] = solution.Snapshots.Count == 0 ? null : solution.Snapshots.Select(Snapshot),
        ["quantum"] = Quantum(solution.Quantum),
        [Settings.Word(solution.Engine)] = solution.Diagnostics.Count == 0 ? null : solution.Diagnostics,
    };

    public static object Time(double time) => double.IsPositiveInfinity(time) ? "steady" : time;

    public static string ErrorsAgainst(bool scheme) => scheme ? "scheme" : "equation";

    public static Dictionary<string, object?> Point(PointResult point) => new()
    {
        ["x"] = point.X,
        ["value"] = point.Value,
        ["gradient"] = point.Gradient,
        ["hessian"] = point.Hessian,
        ["evaluate"] = point.Evaluate.Count == 0 ? null : point.Evaluate,
        ["control"] = Named(point.Control),
        ["disturbance"] = Named(point.Disturbance),
        ["origin"] = point.Origin,
        ["sensitivity"] = Named(point.Sensitivity.ToDictionary(
            pair => pair.Key, pair => pair.Value is [var single] ? single : (object)pair.Value)),
        ["trajectory"] = Trajectory(point.Trajectory),
        ["rungs"] = point.Rungs.Count == 0 ? null : point.Rungs.Select(Rung),
    };

    private static IEnumerable<object>? Sources(Solution solution) =>
        solution.Sources.Count == 0 ? null : solution.Sources.Select(Source);

    private static Dictionary<string, object?> Source(Solution source) => new()
    {
        ["converged"] = source.Converged,
        ["settings"] = source.Settings,
        ["points"] = source.Points.Select(Point),
        ["field"] = Field(source.Field, file: null),
    };

    private static Dictionary<string, object?> Rung(Rung rung) => new()
    {
        ["nu"] = rung.Nu,
        ["value"] = rung.Value,
        ["qubits"] = rung.Qubits,
        ["probability"] = rung.Probability,
        ["frame_value"] = rung.FrameValue,
    };

    private static Dictionary<string, object?>? Trajectory(Trajectory? path) => path is null ? null : new()
    {
        ["t"] = path.T,
        ["x"] = path.X,
        ["p"] = path.P,
        ["control"] = Named(path.Control),
        ["disturbance"] = Named(path.Disturbance),
    };

    private static Dictionary<string, object?>? Named<T>(IReadOnlyDictionary<string, T> inputs) =>
        inputs.Count == 0 ? null : inputs.ToDictionary(input => input.Key, input => (object?)input.Value);

    private static Dictionary<string, object?>? Field(Field? field, string? file) => field is null ? null : new()
    {
        ["file"] = file,
        ["error"] = field.Error,
        ["gradient_error"] = field.GradientError,
        ["nodes"] = field.Grid.Shape,
    };

    private static Dictionary<string, object?>? Minimum(MinimumResult? minimum) => minimum is null ? null : new()
    {
        ["value"] = minimum.Value,
        ["location"] = minimum.Location,
        ["functions"] = minimum.Functions,
    };

    private static Dictionary<string, object?> Snapshot(Solution snapshot) => new()
    {
        ["time"] = Time(snapshot.Time),
        ["points"] = snapshot.Points.Select(Point),
        ["sources"] = Sources(snapshot),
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
        ["total_shots"] = quantum.TotalShots,
        ["queries"] = quantum.Queries,
    };
}
