using Caustic.Numerics.Grids;

namespace Caustic.Solving;

internal static class ReferenceComparison
{
    /// <summary>
    /// The same estimates, with errors that reach at least as far as a reference solution, and whether they still meet the
    /// tolerances.
    /// </summary>
    public static Solution HeldAgainst(this Solution solution, Solution reference, Job job)
    {
        Solution held = solution with
        {
            Points = [.. solution.Points.Zip(reference.Points, Widen)],
            Minimum = solution.Minimum is { } ours && reference.Minimum is { } theirs
                ? new MinimumResult(Widen(ours.Value, theirs.Value), Widen(ours.Location, theirs.Location),
                    Widen(ours.Functions, theirs.Functions))
                : solution.Minimum,
            Field = solution.Field is { } field && reference.Field is { } truth
                ? field.WithError(Math.Max(field.Error,
                    MeanDistance(field.Items, Lattice.Restrict(truth.Items, truth.Grid, field.Grid)) + truth.Error))
                : solution.Field,
            Evaluator = x => Widen(solution.Evaluator(x), reference.Evaluator(x)),
        };
        return held with
        {
            Converged = solution.Converged && !(held.Field?.Error > job.Tolerance)
                && held.Points.All(point =>
                    point.Value.Meets(job.Tolerance) && point.Gradient.All(slope => slope.Meets(job.GradientTolerance)))
                && (job.Engine != Engine.Grid || held.Minimum?.Value.Meets(job.Tolerance) != false),
        };
    }

    /// <summary>The mean distance between two fields, over the nodes where both are finite.</summary>
    public static double MeanDistance(double[] ours, double[] theirs)
    {
        double sum = 0;
        int count = 0;
        for (int node = 0; node < ours.Length; node++)
            if (Math.Abs(ours[node] - theirs[node]) is var distance && double.IsFinite(distance))
                (sum, count) = (sum + distance, count + 1);
        return sum / Math.Max(1, count);
    }

    private static PointResult Widen(PointResult point, PointResult reference) => point with
    {
        Value = Widen(point.Value, reference.Value),
        Gradient = Widen(point.Gradient, reference.Gradient),
        Hessian = point.Hessian is { } ours && reference.Hessian is { } theirs ? [.. ours.Zip(theirs, Widen)] : point.Hessian,
    };

    private static Estimate[] Widen(IReadOnlyList<Estimate> estimates, IReadOnlyList<Estimate> references) =>
        [.. estimates.Zip(references, Widen)];

    private static Estimate Widen(Estimate estimate, Estimate reference) => (estimate.Value, reference.Value) switch
    {
        ({ } ours, { } theirs) => estimate with { Error = Math.Max(estimate.Error, Math.Abs(ours - theirs) + reference.Error) },
        (not null, null) => Estimate.None("unbounded_bias", $"Its distance from the true solution is not known. {reference.Reason}"),
        _ => estimate,
    };
}
