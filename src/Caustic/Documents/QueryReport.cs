using Caustic.Files;
using Caustic.Numerics;
using Caustic.Stored;

namespace Caustic.Documents;

/// <summary>What <c>query</c> answers from a stored solution.</summary>
/// <param name="Time">The time to go.</param>
/// <param name="Points">The answers.</param>
/// <param name="Converged">
/// Whether the solve converged, every state has an answer, and their mean error is within the tolerance, as a field's
/// is.
/// </param>
/// <param name="Warnings">Those of the solve, and those of these states.</param>
internal sealed record QueryReport(double Time, PointResult[] Points, bool Converged, Warning[] Warnings)
{
    public static QueryReport Run(StoredSolution solution, double[][] states, double? time, Workers workers)
    {
        Moment moment = solution.Function.MomentOf(time);
        var points = new PointResult[states.Length];
        workers.For(points.Length, i => points[i] = PointReadOut.At(solution, moment, states[i]));

        Estimate[] values = Array.ConvertAll(points, point => point.Value);
        double[] errors = [.. values.Where(value => value.Value is not null).Select(value => value.Error)];
        double tolerance = solution.Summary.Tolerance, mean = errors.DefaultIfEmpty().Average();
        int outside = values.Count(value => value.Code == PointReadOut.Outside);
        int unanswered = values.Count(value => value is { Value: null, Code: not Estimate.Unreachable });
        int inexact = errors.Count(error => error > tolerance);

        List<Warning> warnings = [.. solution.Warnings];
        string Share(int count) => $"{count} of the {points.Length} states";
        if (outside > 0)
            warnings.Add(new(PointReadOut.Outside, $"{Share(outside)} lie outside the box. Solve on a larger one."));
        if (unanswered > outside)
        {
            warnings.Add(new("unresolved", $"{Share(unanswered - outside)} have no value, since some of the nodes "
                + "around them have none. Solve with them among report.points."));
        }
        if (inexact > 0)
        {
            warnings.Add(new("above_tolerance", $"{Share(inexact)} have an error above the tolerance, which a field "
                + $"meets in the mean. The mean of these is {mean:0.0e0}. A solve holds each of report.points to it."));
        }
        bool converged = solution.Converged && unanswered == 0 && mean <= tolerance;
        return new QueryReport(moment.Time, points, converged, [.. warnings]);
    }

    /// <summary>What <c>query --json</c> prints. Its points are those of a solve.</summary>
    public Dictionary<string, object?> Document() => new()
    {
        ["format"] = ResultJson.Format,
        ["time"] = ResultJson.Time(Time),
        ["converged"] = Converged,
        ["warnings"] = Warnings,
        ["points"] = Points.Select(ResultJson.Point),
    };
}
