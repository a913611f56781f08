using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Paths;

/// <summary>
/// The scheme without a grid. By the Cole-Hopf transform and the Feynman-Kac formula,
/// <code>S(t, x) = −2ν ln E[exp(−action / 2ν)]</code>
/// over the paths that start at x. For ν > 0 that is sampled; its limit at ν = 0 is the least action. The problem is
/// cut into <see cref="IndependentPart"/>s, and <see cref="StepLadder"/> sets each a <see cref="PointTask"/> for every
/// point and number of steps.
/// </summary>
internal sealed class PathsEngine : IEngine
{
    public static PathsEngine Instance { get; } = new();

    public Capabilities CapabilitiesFor(Job job)
    {
        const Features Supported = Features.Sources | Features.Region | Features.Coupling | Features.NonQuadratic
            | Features.Potential | Features.MeanFlow | Features.Viscosity | Features.NoBox | Features.AtMinimum;
        string remedy = job.Model.Domain.HasBox ? "Use the grid engine." : "Use the grid engine, with lower and upper.";
        var capabilities = new Capabilities("The paths engine", Supported, remedy)
        {
            Reasons =
            [
                new(Features.Parabolic, "cannot take a [parabolic] equation, which needs a quantum engine",
                    "Use \"digital\"."),
                new(Features.SteadyTime, "solves for a finite time, not the steady state"),
                new(Features.Floor, "cannot hold a floor, which is not linear in u"),
                new(Features.Obstacle, "cannot steer round an obstacle"),
                new(Features.Field, "answers at points and has no field"),
            ],
        };
        return job.Nu > 0
            ? capabilities.Without(new(Features.Sources, "draws random paths, and none ends exactly on a source"))
            : capabilities;
    }

    public Solution Solve(Job job)
    {
        WarnOfUnanswered(job);
        IndependentPart[] parts = IndependentPart.Of(job);
        SolvedPoints solved = SolveAt(job, parts, job.Model.Points);

        bool converged = solved.Results.Zip(solved.Estimates).All(pair => MeetsTolerance(job, pair.First, pair.Second));
        WarnOfShortfall(job, solved.Estimates, converged);

        PointResult SolveAnother(double[] point)
        {
            Job restarted = job with { Budget = job.Budget.Restart(job.Budget.MaxSeconds) };
            return SolveAt(restarted, parts, [point]).Results[0];
        }

        return new Solution
        {
            Points = solved.Results,
            Converged = converged,
            Settings = new Dictionary<string, object> { ["steps"] = solved.Steps, ["nu"] = job.Nu },
            Diagnostics = Diagnose(job, parts, solved.Estimates),
            Evaluator = SolveAnother,
        };
    }

    /// <summary>The route that <see cref="Solve"/> would take. It refuses what that would.</summary>
    public string Describe(Job job)
    {
        WarnOfUnanswered(job);
        IndependentPart[] parts = IndependentPart.Of(job);
        var ladder = new StepLadder(job, parts, job.Model.Points);
        int steps = ladder.NeedsRefining ? ladder.Parameters[0].Start : UnrefinedSteps(job);

        string method = job.Nu > 0 ? "random paths" : "paths of least action";
        string orMore = ladder.NeedsRefining ? " or more" : "";
        string inParts = parts.Length > 1 ? $", in {parts.Length} independent parts" : "";
        double megabytes = Math.Max(0.1, ladder.Bytes([steps]) / 1e6);
        return $"{method} of {StepLadder.InWords(steps)}{orMore}{inParts}: about {megabytes:0.#} MB";
    }

    private static int UnrefinedSteps(Job job) => job.Options.Steps ?? 1;

    private static SolvedPoints SolveAt(Job job, IndependentPart[] parts, double[][] points)
    {
        var ladder = new StepLadder(job, parts, points);
        var layout = new QuantityLayout(points.Length, job.Model.Dimension);

        SolvedPoints Finish(PointEstimate[] estimates, double[] stepErrors, int steps)
        {
            var results = new PointResult[points.Length];
            for (int i = 0; i < points.Length; i++)
                results[i] = ResultOf(job.Model, points[i], estimates[i], stepErrors[layout.Point(i)]);
            return new SolvedPoints(results, estimates, steps);
        }

        if (ladder.NeedsRefining)
        {
            Refined<PointEstimate[]> refined = Refiner.Refine(ladder, job);
            return Finish(refined.Answer, refined.Errors, refined.Setting[0]);
        }

        int fixedSteps = UnrefinedSteps(job);
        Budget.RequireMemory(ladder.Bytes([fixedSteps]), "method.steps", "Ask for fewer.");
        return Finish(ladder.AtSteps(fixedSteps), new double[layout.PointsLength], fixedSteps);
    }

    private static PointResult ResultOf(Model model, double[] point, PointEstimate estimate, double[] stepErrors)
    {
        Estimate Reported(double value, int quantity)
        {
            if (estimate.Failure is not null) return estimate.Failure;
            if (quantity != QuantityLayout.Value && double.IsNaN(value))
            {
                return Estimate.None("undefined",
                    "The data may jump and the noise cannot steer every axis freely, so paths give no gradient.");
            }
            return Estimate.Of(value, estimate.ErrorAtFixedSteps(quantity) + stepErrors[quantity]);
        }

        Estimate[] reported = [.. estimate.Values.Select(Reported)];
        bool hasPath = estimate.Failure is null && estimate.Positions.Length > 0;
        return new PointResult(point, reported[0], reported[1..])
        {
            Trajectory = hasPath ? TrajectoryOf(model, estimate) : null,
        };
    }

    private static Trajectory TrajectoryOf(Model model, PointEstimate estimate)
    {
        double[][] positions = [.. estimate.Positions.Chunk(model.Dimension)];
        double[][] momenta = [.. estimate.Momenta.Chunk(model.Dimension)];
        int steps = positions.Length - 1;
        double[] timesToGo = [.. Enumerable.Range(0, steps + 1).Select(node => model.Time * (steps - node) / steps)];
        return Trajectory.Folded(model.Domain, timesToGo, positions, momenta);
    }

    private static bool MeetsTolerance(Job job, PointResult result, PointEstimate estimate) =>
        result.Value.Meets(job.Tolerance)
        && (estimate.OnKink || result.Gradient.All(component => component.Meets(job.GradientTolerance)));

    private static void WarnOfUnanswered(Job job)
    {
        Model model = job.Model;
        if (model.Report.Hessian || model.AtMinimum.Length > 0)
        {
            job.Warn("not_reported",
                "The paths engine gives no second derivatives and no minimum, "
                + "so hessian and at_minimum go unanswered.");
        }
        if (model.Points.Length == 0)
            job.Warn("no_points", "The paths engine answers at points only, and report.points has none.");
    }

    /// <summary>That no path reaches a point is an answer, and needs no warning.</summary>
    private static void WarnOfShortfall(Job job, PointEstimate[] estimates, bool converged)
    {
        Estimate? failure = estimates
            .Select(estimate => estimate.Failure)
            .FirstOrDefault(failure => failure is { Code: not Estimate.Unreachable });
        if (failure is not null)
        {
            job.Warn(failure.Code!, failure.Reason!);
        }
        else if (!converged)
        {
            job.Warn("not_converged",
                $"The tolerance was not met (max_seconds = {job.Budget.MaxSeconds:G3}). "
                + "The errors say how good this answer is.");
        }
    }

    private static Dictionary<string, object> Diagnose(Job job, IndependentPart[] parts, PointEstimate[] estimates)
    {
        var figures = new Dictionary<string, object> { ["independent_parts"] = parts.Length };
        if (job.Nu == 0) return figures;

        figures["samples"] = Array.ConvertAll(estimates, estimate => estimate.Samples);
        figures["effective_sample_size"] = Array.ConvertAll(estimates, estimate =>
            double.IsFinite(estimate.EffectiveSamples) ? Math.Round(estimate.EffectiveSamples) : 0);
        figures["annealing_stages"] = Array.ConvertAll(estimates, estimate => estimate.AnnealingStages);
        return figures;
    }

    private sealed record SolvedPoints(PointResult[] Results, PointEstimate[] Estimates, int Steps);
}
