using Caustic.Engines.Paths.Minima;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Paths;

/// <summary>
/// The scheme without a grid. By the Cole-Hopf transform and the Feynman-Kac formula,
/// <code>S(t, x) = −2ν ln E[exp(−action / 2ν)]</code>
/// over the paths that start at x. For ν > 0 that is sampled; its limit at ν = 0 is the least action. The problem is
/// cut into <see cref="IndependentPart"/>s, and at each point a <see cref="StepLadder"/> sets each part a
/// <see cref="PointTask"/> for every number of steps.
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
        FirstSteps firstSteps = FirstSteps.Of(job);
        SolvedPoint[] solved = new PointScheduler(job, parts, firstSteps).Solve(job.Model.Points);
        PointResult[] results = [.. job.Model.Points.Zip(solved, (point, at) => ResultOf(job.Model, point, at))];
        PointEstimate[] estimates = Array.ConvertAll(solved, point => point.Estimate);

        bool converged = results.Zip(estimates).All(pair => MeetsTolerance(job, pair.First, pair.Second));
        WarnOfShortfall(job, solved, converged);
        WarnOfSearch(job, parts, estimates);
        PathsMinimum? minimum = PathsMinimum.Of(job, SolverFor, results);
        if (minimum is not null) WarnOfMinimum(job, parts, minimum);

        PointResult SolveAnother(double[] point)
        {
            Job restarted = job with { Budget = job.Budget.Restart(job.Budget.MaxSeconds) };
            return ResultOf(job.Model, point, new PointScheduler(restarted, parts, firstSteps).Solve([point])[0]);
        }

        int steps = solved.Max(point => (int?)point.Grid.Steps) ?? UnrefinedSteps(job);
        return new Solution
        {
            Points = results,
            Minimum = minimum?.Result,
            Converged = converged && minimum?.MeetsTolerance != false,
            Settings = new Dictionary<string, object> { ["steps"] = steps, ["nu"] = job.Nu },
            Diagnostics = Diagnose(job, parts, estimates),
            Evaluator = SolveAnother,
        };
    }

    /// <summary>The route that <see cref="Solve"/> would take. It refuses what that would.</summary>
    public string Describe(Job job)
    {
        WarnOfUnanswered(job);
        IndependentPart[] parts = IndependentPart.Of(job);
        double[] point = job.Model.Points.FirstOrDefault() ?? new double[job.Model.Dimension];
        var ladder = new StepLadder(job, parts, FirstSteps.Of(job), point);
        int steps = ladder.NeedsRefining ? ladder.Parameters[0].Start : UnrefinedSteps(job);

        string method = job.Nu > 0 ? "random paths" : "paths of least action";
        string orMore = ladder.NeedsRefining ? " or more" : "";
        string inParts = parts.Length > 1 ? $", in {parts.Length} independent parts" : "";
        double megabytes = Math.Max(0.1, ladder.Bytes([steps]) / 1e6);
        return $"{method} of {StepLadder.InWords(steps)}{orMore}{inParts}: about {megabytes:0.#} MB";
    }

    /// <summary>Solves a job at any point, within some seconds.</summary>
    private static Func<double[], double, PointResult> SolverFor(Job job)
    {
        IndependentPart[] parts = IndependentPart.Of(job);
        FirstSteps firstSteps = FirstSteps.Of(job);
        return (point, seconds) => ResultOf(job.Model, point,
            new PointScheduler(job with { Budget = job.Budget.Restart(seconds) }, parts, firstSteps).Solve([point])[0]);
    }

    private static int UnrefinedSteps(Job job) => job.Options.Steps ?? 1;

    private static PointResult ResultOf(Model model, double[] point, SolvedPoint solved)
    {
        PointEstimate estimate = solved.Estimate;
        Estimate Reported(double value, int quantity)
        {
            if (estimate.Failure is not null) return estimate.Failure;
            if (quantity != QuantityLayout.Value && double.IsNaN(value))
            {
                return Estimate.None("undefined",
                    "The data may jump and the noise cannot steer every axis freely, so paths give no gradient.");
            }
            return Estimate.Of(value, estimate.ErrorAtFixedSteps(quantity) + solved.StepErrors[quantity]);
        }

        Estimate[] reported = [.. estimate.Values.Select(Reported)];
        bool hasPath = estimate.Failure is null && estimate.Positions.Length > 0;
        return new PointResult(point, reported[0], reported[1..])
        {
            Trajectory = hasPath ? TrajectoryOf(model, estimate, solved.Grid) : null,
        };
    }

    private static Trajectory TrajectoryOf(Model model, PointEstimate estimate, TimeGrid grid)
    {
        double[][] positions = [.. estimate.Positions.Chunk(model.Dimension)];
        double[][] momenta = [.. estimate.Momenta.Chunk(model.Dimension)];
        int steps = positions.Length - 1;
        double[] timesToGo = [.. Enumerable.Range(0, steps + 1).Select(grid.InSteps(steps).TimeToGo)];
        return Trajectory.Folded(model.Domain, timesToGo, positions, momenta);
    }

    private static bool MeetsTolerance(Job job, PointResult result, PointEstimate estimate) =>
        result.Value.Meets(job.Tolerance)
        && (estimate.OnKink || result.Gradient.All(component => component.Meets(job.GradientTolerance)));

    private static void WarnOfUnanswered(Job job)
    {
        if (job.Model.Report.Hessian)
            job.Warn("not_reported", "The paths engine gives no second derivatives, so hessian goes unanswered.");
    }

    private static void WarnOfMinimum(Job job, IndependentPart[] parts, PathsMinimum minimum)
    {
        if (!minimum.MeetsTolerance)
        {
            job.Warn("not_converged", minimum.Result.Value.Reason
                ?? "The descent to the minimum did not reach the tolerance. The errors say how good this answer is.");
        }
        if (minimum.IsAmbiguous) job.Warn(CommonWarnings.SeveralMinima);
        if (Array.TrueForAll(parts, part => part.Problem.IsConvex)) return;

        job.Warnings.Withdraw("local_search");
        job.Warn("local_search",
            "The action is not known to be convex, so nothing proves that the search found the best paths, or the "
            + "lowest basin of S. If it missed one, S or its minimum is lower than the value given.");
    }

    /// <summary>That no path reaches a point is an answer, and needs no warning.</summary>
    private static void WarnOfShortfall(Job job, SolvedPoint[] solved, bool converged)
    {
        Estimate? failure = solved
            .Select(point => point.Estimate.Failure)
            .FirstOrDefault(failure => failure is { Code: not Estimate.Unreachable });
        if (failure is not null)
        {
            job.Warn(failure.Code!, failure.Reason!);
        }
        else if (!converged)
        {
            string cause = Array.Exists(solved, point => point.WasHurried)
                ? $"within max_seconds = {job.Budget.MaxSeconds:G3}"
                : job.Options.Steps is null ? "by this engine" : "with the pinned settings";
            job.Warn("not_converged", $"The tolerance cannot be met {cause}. The errors say how good this answer is.");
        }
    }

    private static void WarnOfSearch(Job job, IndependentPart[] parts, PointEstimate[] estimates)
    {
        if (Array.Exists(estimates, estimate => estimate.HasManyMinima))
        {
            job.Warn("many_minima",
                "The action has many local minima, and few starts led to the least that was found. "
                + "S is at most the value given; its error is the spread of the best few.");
        }

        bool hasChoice = job.Model.Time > 0 && Array.Exists(estimates, estimate => estimate.Failure is null);
        if (hasChoice && Array.Exists(parts, part => !part.Problem.IsConvex && part.Problem.Mollified.Controls > 0))
        {
            job.Warn("local_search",
                "The action is not known to be convex, so nothing proves that the search found the best paths. "
                + "If it missed one, S is lower than the value given.");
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
}
