using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Paths;

/// <summary>The scheme without a grid: S at a point is a soft minimum of the action over the paths that start there.</summary>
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
                new(Features.Parabolic, "cannot take a [parabolic] equation, which needs a quantum engine", "Use \"digital\"."),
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
        var (findings, points, steps) = Answer(job, parts, job.Model.Points);
        bool converged = findings.Zip(points).All(pair => pair.Second.Value.Meets(job.Tolerance)
            && (pair.First.OnKink || pair.Second.Gradient.All(slope => slope.Meets(job.GradientTolerance))));
        if (Array.Find(findings, finding => finding.Failure is { Code: not Estimate.Unreachable })?.Failure is { } failure)
            job.Warn(failure.Code!, failure.Reason!);
        else if (!converged)
            job.Warn("not_converged",
                $"The tolerance was not met (max_seconds = {job.Budget.MaxSeconds:G3}). The errors say how good this answer is.");
        return new Solution
        {
            Points = points,
            Converged = converged,
            Settings = new Dictionary<string, object> { ["steps"] = steps, ["nu"] = job.Nu },
            Diagnostics = Diagnose(job, parts, findings),
            Evaluator = x =>
                Answer(job with { Budget = job.Budget.Restart(job.Budget.MaxSeconds) }, parts, [x]).Points[0],
        };
    }

    /// <summary>The route that <see cref="Solve"/> would take. It refuses what that would.</summary>
    public string Describe(Job job)
    {
        WarnOfUnanswered(job);
        IndependentPart[] parts = IndependentPart.Of(job);
        var ladder = new StepLadder(job, parts, job.Model.Points);
        int steps = ladder.NeedsRefining ? ladder.Parameters[0].Start : job.Options.Steps ?? 1;
        return $"{(job.Nu > 0 ? "random paths" : "paths of least action")} of {steps} step{(steps == 1 ? "" : "s")}"
            + (ladder.NeedsRefining ? " or more" : "") + (parts.Length > 1 ? $", in {parts.Length} independent parts" : "")
            + $": about {Math.Max(0.1, ladder.Bytes([steps]) / 1e6):0.#} MB";
    }

    private static void WarnOfUnanswered(Job job)
    {
        Model model = job.Model;
        if (model.Report.Hessian || model.AtMinimum.Length > 0)
            job.Warn("not_reported",
                "The paths engine gives no second derivatives and no minimum, so hessian and at_minimum go unanswered.");
        if (model.Points.Length == 0) job.Warn("no_points", "The paths engine answers at points only, and report.points has none.");
    }

    private static (PointEstimate[] Readings, PointResult[] Points, int Steps) Answer(Job job, IndependentPart[] parts, double[][] points)
    {
        var ladder = new StepLadder(job, parts, points);
        int steps = job.Options.Steps ?? 1, width = 1 + job.Model.Dimension;
        PointEstimate[] findings;
        double[] stepErrors;
        if (ladder.NeedsRefining)
        {
            Refined<PointEstimate[]> refined = Refiner.Refine(ladder, job);
            (findings, stepErrors, steps) = (refined.Answer, refined.Errors, refined.Setting[0]);
        }
        else
        {
            Budget.RequireMemory(ladder.Bytes([steps]), "method.steps", "Ask for fewer.");
            (findings, stepErrors) = (ladder.Level(steps), new double[points.Length * width]);
        }
        return (findings, [.. stepErrors.Chunk(width).Select((errors, i) => Result(job, points[i], findings[i], errors))], steps);
    }

    private static PointResult Result(Job job, double[] x, PointEstimate finding, double[] stepErrors)
    {
        Estimate[] estimates = [.. finding.Values.Select((value, i) => finding.Failure ?? (i > 0 && double.IsNaN(value)
            ? Estimate.None("undefined", "The data may jump and the noise cannot steer every axis freely, so paths give no gradient.")
            : Estimate.Of(value, finding.HalfWidth[i] + finding.ResidualError[i] + stepErrors[i])))];
        return new PointResult(x, estimates[0], estimates[1..])
        {
            Trajectory = finding is { Failure: null, Positions: [_, ..] } ? PathOf(job.Model, finding) : null,
        };
    }

    private static Trajectory PathOf(Model model, PointEstimate finding)
    {
        double[][] x = [.. finding.Positions.Chunk(model.Dimension)], p = [.. finding.Momenta.Chunk(model.Dimension)];
        return Trajectory.Folded(model.Domain, [.. x.Select((_, n) => model.Time * (x.Length - 1 - n) / (x.Length - 1))], x, p);
    }

    private static Dictionary<string, object> Diagnose(Job job, IndependentPart[] parts, PointEstimate[] findings)
    {
        var figures = new Dictionary<string, object> { ["independent_parts"] = parts.Length };
        if (job.Nu == 0) return figures;
        figures["samples"] = Array.ConvertAll(findings, finding => finding.Samples);
        figures["effective_sample_size"] = Array.ConvertAll(findings, finding =>
            double.IsFinite(finding.EffectiveSamples) ? Math.Round(finding.EffectiveSamples) : 0);
        figures["annealing_stages"] = Array.ConvertAll(findings, finding => finding.Stages);
        return figures;
    }
}
