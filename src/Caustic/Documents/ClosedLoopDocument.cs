using Caustic.Files;

namespace Caustic.Documents;

/// <summary>What <c>simulate --json</c> prints.</summary>
internal static class ClosedLoopDocument
{
    public static Dictionary<string, object?> Of(ClosedLoop loop, StoredSolution solution) => new()
    {
        ["format"] = ResultJson.Format,
        ["ending"] = loop.Ending,
        ["clearance"] = loop.Clearance,
        ["warnings"] = solution.Warnings.Concat(loop.Warnings),
        ["controls"] = solution.ControlNames,
        ["disturbances"] = solution.DisturbanceNames,
        ["t"] = loop.T,
        ["x"] = loop.X,
        ["u"] = loop.U,
        ["d"] = solution.DisturbanceNames.Count == 0 ? null : loop.Disturbances,
    };
}
