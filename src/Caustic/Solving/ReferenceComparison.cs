using Caustic.Numerics.Grids;

namespace Caustic.Solving;

/// <summary>Widens the errors of a solution to cover its distance from another that is known to be better.</summary>
internal static class ReferenceComparison
{
    /// <summary>
    /// The same estimates, with errors that reach at least as far as the reference, and whether they still meet the
    /// tolerances.
    /// </summary>
    public static Solution HeldAgainst(this Solution solution, Solution reference, Job job)
    {
        Solution held = solution with
        {
            Points = [.. solution.Points.Zip(reference.Points, Covering)],
            Minimum = Covering(solution.Minimum, reference.Minimum),
            Field = Covering(solution.Field, reference.Field),
            Evaluator = x => Covering(solution.Evaluator(x), reference.Evaluator(x)),
        };
        return held with { Converged = solution.Converged && MeetsTolerances(held, job) };
    }

    /// <summary>The mean distance between two fields, over the nodes where both are finite.</summary>
    public static double MeanDistance(double[] ours, double[] theirs)
    {
        double sum = 0;
        int count = 0;
        for (int node = 0; node < ours.Length; node++)
        {
            double distance = Math.Abs(ours[node] - theirs[node]);
            if (!double.IsFinite(distance)) continue;
            sum += distance;
            count++;
        }
        return sum / Math.Max(1, count);
    }

    private static bool MeetsTolerances(Solution solution, Job job)
    {
        bool Meets(PointResult point) =>
            point.Value.Meets(job.Tolerance) && point.Gradient.All(component => component.Meets(job.GradientTolerance));
        bool fieldMisses = solution.Field?.Error > job.Tolerance;

        // Only the grid engine holds its minimum to the tolerance.
        bool minimumMisses = job.Engine == Engine.Grid && solution.Minimum?.Value.Meets(job.Tolerance) == false;
        return solution.Points.All(Meets) && !fieldMisses && !minimumMisses;
    }

    private static Field? Covering(Field? field, Field? reference)
    {
        if (field is null || reference is null) return field;
        double distance = MeanDistance(field.Items, Lattice.Restrict(reference.Items, reference.Grid, field.Grid));
        return field.WithError(Math.Max(field.Error, distance + reference.Error));
    }

    private static MinimumResult? Covering(MinimumResult? minimum, MinimumResult? reference)
    {
        if (minimum is null || reference is null) return minimum;
        return new MinimumResult(
            minimum.Value.Covering(reference.Value),
            Covering(minimum.Location, reference.Location),
            Covering(minimum.Functions, reference.Functions));
    }

    private static PointResult Covering(PointResult point, PointResult reference) => point with
    {
        Value = point.Value.Covering(reference.Value),
        Gradient = Covering(point.Gradient, reference.Gradient),
        Hessian = point.Hessian is { } ours && reference.Hessian is { } theirs
            ? [.. ours.Zip(theirs, Covering)]
            : point.Hessian,
    };

    private static Estimate[] Covering(IReadOnlyList<Estimate> estimates, IReadOnlyList<Estimate> references) =>
        [.. estimates.Zip(references, (estimate, reference) => estimate.Covering(reference))];
}
