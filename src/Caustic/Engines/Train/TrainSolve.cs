using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;
using Caustic.Engines.Train.Tubes;
using Caustic.Solving;

namespace Caustic.Engines.Train;

/// <summary>
/// One solve of a chain. The family of runs to the whole box gives the minimum, and every point that is bright in it.
/// Any other point gets a family of its own, in a tube that ends there.
/// </summary>
internal sealed class TrainSolve
{
    /// <summary>A detail is negligible below this share of the tolerance, for each axis.</summary>
    private const double DetailShare = 0.01;

    /// <summary>The box's family is refined for so many of the points, if they miss by less than that factor.</summary>
    private const int WatchedPoints = 16, MaxWatchedMiss = 30;

    /// <summary>The share of max_seconds that the box may take, if there are points.</summary>
    private const double BoxTimeShare = 0.7;

    /// <summary>Anchors are added at most so many times.</summary>
    private const int MaxAnchorings = 5;

    private readonly Job job;
    private readonly ChainDetails details;

    public TrainSolve(Job job, Chain chain)
    {
        this.job = job;
        Chain = chain;
        details = ChainDetails.Of(chain, DetailShare * job.Tolerance / chain.Dimension);
        double[][] watched = [.. job.Model.Points.Take(WatchedPoints).Select(chain.BySite)];
        double seconds = (watched.Length > 0 ? BoxTimeShare : 1) * job.Budget.SecondsLeft;
        (Box, BoxShortfall) = SolveBox(Within(seconds), chain, watched);
    }

    public Chain Chain { get; }

    /// <summary>Null if no family was finished.</summary>
    public BoxAnswer? Box { get; }

    /// <summary>Why the box's family was refined no further, if it should have been.</summary>
    public TrainLimitException? BoxShortfall { get; }

    /// <summary>From the box's family alone; null at a dark point.</summary>
    public TrainPoint? InBox(double[] x) => Box is null ? null : TrainPoint.Of(Box.Family, x);

    /// <summary>The better of what is known of a point and what its own family gives within some seconds.</summary>
    public (TrainPoint? Point, TrainLimitException? Shortfall) InOwnTube(double[] x, TrainPoint? known, double seconds)
    {
        var refinement = new Refinement(Within(seconds), Chain, details, new Target(x));
        TrainPoint? own = refinement.Run(family => TrainPoint.Of(family, x) is { } point
            ? (point, point.Against(job))
            : throw new TrainLimitException("dark", "The point is dark even in a tube of its own."));
        bool isBetter = own is not null && (own.Meets(job) || !(known?.Value.Error < own.Value.Error));
        return (isBetter ? own : known, refinement.Shortfall);
    }

    private Job Within(double seconds) => job with { Budget = job.Budget.Restart(seconds) };

    private (BoxAnswer?, TrainLimitException?) SolveBox(Job timed, Chain chain, double[][] watched)
    {
        Target target = Target.Box;
        double[]? atRest = null;
        for (int attempt = 1; ; attempt++)
        {
            var refinement = new Refinement(timed, chain, details, target);
            BoxAnswer? answer = refinement.Run(family => Read(timed, family, watched));
            if (refinement.Shortfall is not { Sites: [_, ..] broad } || attempt == MaxAnchorings)
                return (answer, refinement.Shortfall);

            // The paths are short beside the width of u, so the minimiser is near that of paths which stand still.
            atRest ??= SolveBox(timed, chain.AtRest(), []).Item1?.Minimum?.Location.Select(x => x.Value).ToArray();
            if (atRest is null) return (null, refinement.Shortfall);

            var anchors = new Dictionary<int, double>(target.Anchors);
            foreach (int site in broad) anchors[site] = atRest[site] + chain.Sites[site].Drift * chain.Time;
            target = target with { Anchors = anchors };
        }
    }

    private static (BoxAnswer, Blame) Read(Job timed, RunFamily family, double[][] watched)
    {
        TrainMinimum? minimum = TrainMinimum.Of(family, timed);
        Blame blame = minimum?.Against(timed) ?? Blame.Space;
        foreach (TrainPoint point in watched.Select(x => TrainPoint.Of(family, x)).OfType<TrainPoint>())
        {
            if (point.Value.SpaceError < MaxWatchedMiss * timed.Tolerance) blame |= point.Against(timed);
        }
        return (new BoxAnswer(family, minimum), blame);
    }

    /// <param name="Family">The runs.</param>
    /// <param name="Minimum">Null if it is dark in one of them.</param>
    internal sealed record BoxAnswer(RunFamily Family, TrainMinimum? Minimum);
}
