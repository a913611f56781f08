using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Ladder;

/// <summary>The viscosity solution from quantum measurements: every read-out, extrapolated to ν = 0.</summary>
internal sealed class InviscidLimit(IEngine engine, Job job, double minProbability)
{
    /// <summary>Strang's splitting has this order in the step.</summary>
    private const double StepOrder = 2;

    /// <summary>Empirical: a ladder with twice the steps takes about this many times as long.</summary>
    private const double TimePerDoubling = 3;

    private readonly Grid? grid = job.Model.Report.Field
        ? QuantumReadOut.FieldGrid(job, new int[job.Model.Dimension])
        : null;
    private double totalShots;

    /// <summary>What one whole ladder found.</summary>
    /// <param name="Answers">At the report's points, and then at the field's nodes.</param>
    /// <param name="Minimum">Extrapolated.</param>
    /// <param name="Top">The runs without a frame.</param>
    internal sealed record Outcome(LadderAnswer[] Answers, MinimumResult Minimum, UnframedRuns Top)
    {
        /// <summary>Answers a further point.</summary>
        public Func<double[], PointResult> Evaluator { get; init; } = Top.At;
    }

    /// <param name="kernelSteps">The steps of a kernel that is not Gaussian; null if H0 is quadratic.</param>
    public Outcome Climb(int? kernelSteps) => Climb(job, kernelSteps);

    /// <summary>
    /// A kernel that is not Gaussian has no limit in the steps at a fixed ν. So each number of steps has a ladder of
    /// its own, and their limits are extrapolated in the step.
    /// </summary>
    public Outcome ClimbWithSteps(int firstSteps, int maxSteps)
    {
        Job half = job with { Options = job.Options with { Tolerance = job.Tolerance / 2 } };
        Outcome coarse = Climb(half, firstSteps);
        for (int steps = 2 * firstSteps; ; steps *= 2)
        {
            double started = job.Budget.Seconds;
            Outcome fine = Climb(half, steps);
            Outcome combined = Combined(fine, coarse);
            bool isDone = combined.Minimum.Value.Meets(job.Tolerance)
                && combined.Answers.All(answer => answer.MeetsTolerance);
            bool hasTime = TimePerDoubling * (job.Budget.Seconds - started) < job.Budget.SecondsLeft;
            if (isDone || !hasTime || steps == maxSteps) return combined;
            coarse = fine;
        }
    }

    public Solution Report(Outcome outcome)
    {
        int points = job.Model.Points.Length;
        LadderAnswer[] answers = outcome.Answers[..points];
        Estimate[] nodes = [.. outcome.Answers[points..].Select(answer => answer.Result.Value)];
        Solution solution = outcome.Top.Last with
        {
            Points = [.. answers.Select(answer => answer.Result)],
            Minimum = outcome.Minimum,
            Field = grid is null ? null : LadderVerdict.FieldOf(grid, nodes),
            Evaluator = outcome.Evaluator,
        };
        return LadderVerdict.Judged(job, solution, answers, outcome.Top.Warnings, totalShots);
    }

    private Outcome Climb(Job aim, int? kernelSteps)
    {
        var runner = new RungRunner(engine, aim, kernelSteps);
        double[][] nodes = grid is null ? [] : [.. Enumerable.Range(0, grid.Count).Select(grid.Point)];
        var (answers, top) = new LadderRun(runner, minProbability).Climb(job.Model.Points, nodes);
        MinimumResult minimum = MinimumLadder.Of(aim, top.Minima);
        if (!minimum.Value.Meets(aim.Tolerance)) minimum = InFrames(runner, minimum);
        totalShots += runner.TotalShots;
        return new Outcome(answers, minimum, top);
    }

    /// <summary>
    /// Under a potential the whole state goes dark as ν falls. The least value is then S at the minimiser, from a
    /// ladder of its own, and the minimiser's error counts through the gradient there.
    /// </summary>
    private MinimumResult InFrames(RungRunner runner, MinimumResult minimum)
    {
        if (minimum.Location.Any(coordinate => coordinate.Value is null)) return minimum;
        double[] x = minimum.Location.Numbers();
        PointResult there = new LadderRun(runner, minProbability).Climb([x], []).Answers[0].Result;

        double Slack(Estimate gradient, Estimate coordinate) =>
            (Math.Abs(gradient.Number()) + gradient.Error) * coordinate.Error;
        Estimate value = there.Value.WithBias(there.Gradient.Zip(minimum.Location, Slack).Sum());
        return value.Error < minimum.Value.Error ? minimum with { Value = value } : minimum;
    }

    private Outcome Combined(Outcome fine, Outcome coarse)
    {
        double weight = Richardson.CoarseWeight(StepOrder);
        Estimate Of(Estimate own, Estimate other)
        {
            if (own.Value is null || other.Value is null) return own.Value is null ? own : other;
            double correction = weight * (other.Number() - own.Number());
            return Estimate.Of(own.Number() + correction,
                (1 - weight) * own.Error - weight * other.Error + Math.Abs(correction));
        }
        Estimate[] Each(IReadOnlyList<Estimate> own, IReadOnlyList<Estimate> others) => [.. own.Zip(others, Of)];
        PointResult Point(PointResult own, PointResult other) =>
            own with { Value = Of(own.Value, other.Value), Gradient = Each(own.Gradient, other.Gradient) };
        LadderAnswer Answer(LadderAnswer own, LadderAnswer other)
        {
            PointResult result = Point(own.Result, other.Result);
            bool meets = result.Value.Meets(job.Tolerance)
                && (own.Doubt is not null || result.Gradient.All(component => component.Meets(job.GradientTolerance)));
            return own with { Result = result, MeetsTolerance = meets };
        }

        var minimum = new MinimumResult(
            Of(fine.Minimum.Value, coarse.Minimum.Value),
            [.. fine.Minimum.Location.Zip(coarse.Minimum.Location, (own, other) => own.Covering(other))],
            Each(fine.Minimum.Functions, coarse.Minimum.Functions));
        return new Outcome([.. fine.Answers.Zip(coarse.Answers, Answer)], minimum, fine.Top)
        {
            Evaluator = x => Point(fine.Evaluator(x), coarse.Evaluator(x)),
        };
    }
}
