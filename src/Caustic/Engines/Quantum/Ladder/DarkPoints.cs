using Caustic.Solving;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>
/// The ladder at a stated viscosity. The engine's own run answers where it can, and the points and nodes that it leaves
/// dark or inexact are measured again in frames.
/// </summary>
internal sealed class DarkPoints(IEngine engine, Job job, double minProbability)
{
    /// <summary>Empirical: the run without a frame may take this fraction of the time.</summary>
    private const double TimeFraction = 0.6;

    /// <summary>
    /// Empirical: with shots, a frame is worth its own only where it could brighten a point by e to this power.
    /// </summary>
    private const double MinDepthWithShots = 4;

    public Solution Solve()
    {
        SolveOptions options = job.Options with { MaxSeconds = TimeFraction * job.Budget.SecondsLeft };
        Job plainJob = job.Auxiliary(job.Model, options, job.Engine);
        Solution plain = engine.Solve(plainJob);

        int[] points = [.. Enumerable.Range(0, plain.Points.Count).Where(i => NeedsFrame(plain.Points[i], plain))];
        Field? field = plain.Field;
        int[] nodes = field is null
            ? []
            : [.. Enumerable.Range(0, field.Grid.Count).Where(i => double.IsNaN(field.Items[i]))];
        if (points.Length + nodes.Length == 0)
        {
            foreach (Warning warning in plainJob.Warnings.ToArray()) job.Warn(warning);
            return plain;
        }

        var runner = new RungRunner(engine, job, kernelSteps: null);
        runner.Count(plainJob);
        double[][] places = Array.ConvertAll(points, i => job.Model.Points[i]);
        double[][] darkNodes = Array.ConvertAll(nodes, node => field!.Grid.Point(node));
        LadderAnswer[] climbed = new LadderRun(runner, minProbability).Climb(places, darkNodes).Answers;

        LadderAnswer[] answers =
            [.. plain.Points.Select(point => new LadderAnswer(point, MeetsTolerance: true, Doubt: null))];
        foreach (var (index, answer) in points.Zip(climbed)) answers[index] = Better(answer, plain.Points[index]);
        Solution solution = plain with
        {
            Points = [.. answers.Select(answer => answer.Result)],
            Field = field is null ? null : Lit(field, nodes, climbed[points.Length..]),
        };
        return LadderVerdict.Judged(job, solution, answers, plainJob.Warnings.ToArray(), runner.TotalShots);
    }

    private static Field Lit(Field field, int[] nodes, LadderAnswer[] answers)
    {
        Estimate[] estimates = Array.ConvertAll(field.Items, value => Estimate.Of(value, field.Error));
        foreach (var (node, answer) in nodes.Zip(answers)) estimates[node] = answer.Result.Value;
        return LadderVerdict.FieldOf(field.Grid, estimates);
    }

    private bool NeedsFrame(PointResult point, Solution plain)
    {
        bool meets = point.Value.Meets(job.Tolerance)
            && point.Gradient.All(component => component.Meets(job.GradientTolerance));
        if (meets || point.Value.Code == "outside_register") return false;
        if (job.Options.Shots is null || point.Value.Value is null) return true;
        return point.Value.Number() - plain.Minimum!.Value.Number() > MinDepthWithShots * job.Nu;
    }

    private LadderAnswer Better(LadderAnswer climbed, PointResult plain)
    {
        double Excess(PointResult point) => Math.Max(
            point.Value.Error / job.Tolerance,
            point.Gradient.Max(component => component.Error) / job.GradientTolerance);
        bool isPlainBetter = Excess(plain) <= Excess(climbed.Result);
        return isPlainBetter
            ? new LadderAnswer(plain, MeetsTolerance: job.Options.Shots is not null, Doubt: null)
            : climbed;
    }
}
