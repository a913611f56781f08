using Caustic.Engines.Classical;
using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Train;

/// <summary>
/// The scheme on a tensor train, for chains: S0 and V are sums of terms on one axis or on two neighbours. Then
/// u = exp(−S/2ν) has a low rank, and time and memory grow in proportion to the dimension.
/// </summary>
internal sealed class TrainEngine : IEngine
{
    public const Features Supported = Features.Potential | Features.Viscosity | Features.AtMinimum;

    /// <summary>
    /// A point may take this many times its equal part of the time that is left, since most need less.
    /// </summary>
    private const double PointTimeFactor = 4;

    private const string PathsRemedy = "Use the paths engine.";

    public static TrainEngine Instance { get; } = new();

    /// <summary>What any tensor train can take, classical or not.</summary>
    public static Capabilities CapabilitiesOf(string subject) => new(subject, Supported, "Use the grid engine.")
    {
        Reasons =
        [
            new(Features.Parabolic, "cannot take a [parabolic] equation", "Use the digital engine's dense emulator."),
            new(Features.Coupling, "cannot take an H that couples momentum with position or time", PathsRemedy),
            new(Features.NonQuadratic, "needs an H that is quadratic in p", PathsRemedy),
            new(Features.NoBox, "needs a box", "Give lower and upper beside dimension; one number does for all axes."),
            new(Features.Field, "answers at points and has no field", "Ask at points, or plot its slices."),
        ],
    };

    public Capabilities CapabilitiesFor(Job job) => CapabilitiesOf("The train engine");

    public string Describe(Job job)
    {
        Chain chain = Chain.Of(job.Model);
        int bonds = chain.Initial.Bonds.Zip(chain.Cost.Bonds).Count(pair => !pair.First.IsZero || !pair.Second.IsZero);
        string train = bonds == 0 ? "a train of rank 1" : $"a tensor train with {bonds} of {chain.Dimension - 1} bonds";
        string steps = chain.NeedsSteps ? "extrapolated in the step" : "in one exact step";
        return $"{train}, {steps}{(job.Nu == 0 && chain.Time > 0 ? " and in ν" : "")}";
    }

    public Solution Solve(Job job)
    {
        var (timeless, offset) = TimeTerm.TakeOut(job);
        Chain chain = Chain.Of(timeless.Model);
        if (job.Model.Report.Trajectories)
            job.Warn("not_reported", "The train engine traces no paths, so trajectories go unanswered.");

        job.Budget.Report("the minimum", 0);
        var solve = new TrainSolve(timeless, chain);
        var answers = AnswerPoints(job, solve);
        TrainMinimum? minimum = solve.Box?.Minimum;

        bool minimumMeets = minimum is not null && minimum.Against(job) == Blame.None
            && minimum.Value.Error <= job.Tolerance;
        var missed = Array.FindAll(answers, answer => answer.Point?.Meets(job) != true);
        if (!minimumMeets) WarnOfShortfall(job, "the minimum", solve.BoxShortfall);
        if (missed.Length > 0) WarnOfShortfall(job, $"{missed.Length} of the points", missed[0].Shortfall);
        WarnOfSearch(job, chain, minimum, answers.Any(answer => answer.Point?.IsOnKink == true));

        PointResult ResultOf(double[] x, (TrainPoint? Point, TrainLimitException? Shortfall) answer)
        {
            Estimate none = NoNumber(answer.Shortfall);
            PointResult result = answer.Point?.Result(x, job.Model.Report.Hessian)
                ?? new PointResult(x, none, [.. x.Select(_ => none)]);
            return result with { Value = result.Value.Plus(offset) };
        }
        PointResult SolveAnother(double[] x)
        {
            TrainPoint? known = solve.InBox(chain.BySite(x));
            if (known?.Meets(job) == true) return ResultOf(x, (known, null));
            return ResultOf(x, solve.InOwnTube(chain.BySite(x), known, job.Budget.MaxSeconds));
        }

        IEnumerable<RunFamily?> used = answers.Select(answer => answer.Point?.Family).Append(solve.Box?.Family);
        RunFamily[] families = [.. used.OfType<RunFamily>().Distinct()];
        return new Solution
        {
            Points = [.. job.Model.Points.Zip(answers, ResultOf)],
            Minimum = MinimumOf(job.Model, solve, offset),
            Converged = minimumMeets && missed.Length == 0,
            Settings = new Dictionary<string, object>
            {
                ["steps"] = families.Max(family => (int?)family.Steps) ?? 0,
                ["nu"] = job.Nu,
            },
            Diagnostics = Diagnose(chain, families),
            Evaluator = SolveAnother,
            Sketch = TrainSketch.Of(job, solve, offset),
        };
    }

    private static (TrainPoint? Point, TrainLimitException? Shortfall)[] AnswerPoints(Job job, TrainSolve solve)
    {
        double[][] points = Array.ConvertAll(job.Model.Points, solve.Chain.BySite);
        var answers = new (TrainPoint? Point, TrainLimitException? Shortfall)[points.Length];
        job.Workers.For(points.Length, i => answers[i].Point = job.Budget.IsSpent ? null : solve.InBox(points[i]));

        int[] dark = [.. Enumerable.Range(0, points.Length).Where(i => answers[i].Point?.Meets(job) != true)];
        foreach (var (done, i) in dark.Index())
        {
            job.Budget.Report("dark points", (double)done / dark.Length);
            double seconds = job.Budget.SecondsLeft * Math.Min(1, PointTimeFactor / (dark.Length - done));
            answers[i] = solve.InOwnTube(points[i], answers[i].Point, seconds);
        }
        return answers;
    }

    private static Estimate NoNumber(TrainLimitException? shortfall) =>
        shortfall?.NoNumber ?? Estimate.None("dark", "u is too dark here for the train to show.");

    private static MinimumResult MinimumOf(Model model, TrainSolve solve, Estimate offset)
    {
        TrainMinimum? minimum = solve.Box?.Minimum;
        Estimate none = NoNumber(solve.BoxShortfall);
        Estimate[] location = minimum is null
            ? [.. solve.Chain.Axes.Select(_ => none)]
            : solve.Chain.ByAxis(Array.ConvertAll(minimum.Location, x => x.Estimate));
        return ErrorPropagation.Minimum(model, minimum?.Value.Estimate.Plus(offset) ?? none, location);
    }

    private static void WarnOfShortfall(Job job, string what, TrainLimitException? shortfall)
    {
        string cause = shortfall?.Message ?? "It is below what rounding leaves.";
        string code = shortfall?.Code is null or "out_of_time" ? "not_converged" : shortfall.Code;
        job.Warn(code, $"The tolerance is not met at {what}. {cause} The errors say how good this answer is.");
    }

    private static void WarnOfSearch(Job job, Chain chain, TrainMinimum? minimum, bool isOnKink)
    {
        if (isOnKink) job.Warn(CommonWarnings.Kink);
        if (minimum is { IsAmbiguous: true }) job.Warn(CommonWarnings.SeveralMinima);

        if (chain.IsConvex) return;
        if (chain.Cost.HasBonds && chain.Time > 0)
        {
            job.Warn("local_search",
                "V links neighbours and the action is not known to be convex, so nothing proves that the train holds "
                + "the best paths. If it missed some, S is lower than the value given.");
        }
        else if (minimum is { HasRivals: true })
        {
            job.Warn("local_search",
                "S has several basins, and only the most promising were searched. If a lower one was missed, the "
                + "minimum is lower than the value given.");
        }
    }

    private static Dictionary<string, object> Diagnose(Chain chain, RunFamily[] families) => new()
    {
        ["order"] = Array.ConvertAll(chain.Axes, axis => axis + 1),
        ["rank"] = families.Max(family => (int?)family.Finest.Rank) ?? 0,
        ["nodes"] = families.Max(family => (int?)family.Finest.Tube.MostNodes) ?? 0,
        ["tubes"] = families.Length,
    };
}
