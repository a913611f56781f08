using Caustic.Numerics;
using Caustic.Solving;

namespace Caustic.Engines.Paths;

/// <summary>What one point came to.</summary>
/// <param name="Estimate">At the last steps.</param>
/// <param name="StepErrors">For S and each component of its gradient.</param>
/// <param name="Grid">Those steps.</param>
/// <param name="WasHurried">Whether the clock changed anything, so that more time would give another answer.</param>
internal sealed record SolvedPoint(PointEstimate Estimate, double[] StepErrors, TimeGrid Grid, bool WasHurried);

/// <summary>
/// Shares the time among the points. Each is refined by itself, so where there is time its answer does not depend on
/// the others. A first pass gives each an equal share, and those that it hurried are solved again with what is left.
/// </summary>
internal sealed class PointScheduler(Job job, IndependentPart[] parts, FirstSteps firstSteps)
{
    /// <summary>Empirical: a point is solved again only if it can have this many times as long.</summary>
    private const double MinGrowthOfShare = 2;

    /// <summary>Empirical: work that is under way when max_seconds is up is dropped at this multiple of it.</summary>
    private const double Grace = 1.2;

    /// <summary>No solve could keep a shorter limit, so that asks for the least effort that gives an answer.</summary>
    private const double MinKeptSeconds = 0.01;

    public SolvedPoint[] Solve(double[][] points)
    {
        var solved = new SolvedPoint[points.Length];
        var shares = new double[points.Length];
        int[] pending = [.. Enumerable.Range(0, points.Length)];
        while (pending.Length > 0)
        {
            // The threads divide the points if there are enough of those, and otherwise each point's work.
            bool hasManyPoints = pending.Length >= 2 * job.Workers.Threads;
            Workers acrossPoints = hasManyPoints ? job.Workers : new Workers(1, job.Budget.Cancellation);
            int threadsOfPoint = hasManyPoints ? 1 : job.Workers.Threads;
            double ShareAmong(int count) => job.Budget.SecondsLeft * Math.Min(1, (double)acrossPoints.Threads / count);

            int started = 0;
            acrossPoints.For(pending.Length, i =>
            {
                int point = pending[i];
                int before = Interlocked.Increment(ref started) - 1;
                shares[point] = ShareAmong(pending.Length - before);
                SolvedPoint latest =
                    Solve(points[point], shares[point], threadsOfPoint, (double)before / pending.Length);
                if (solved[point] is null || IsNoWorse(latest, solved[point])) solved[point] = latest;
            });

            int[] hurried = Array.FindAll(pending, point => solved[point].WasHurried);
            double nextShare = ShareAmong(Math.Max(1, hurried.Length));
            pending = Array.FindAll(hurried, point => nextShare > MinGrowthOfShare * Math.Abs(shares[point]));
        }
        return solved;
    }

    private static bool IsNoWorse(SolvedPoint latest, SolvedPoint earlier)
    {
        static double ErrorOf(SolvedPoint point) => point.Estimate.Failure is null
            ? point.Estimate.ErrorAtFixedSteps(QuantityLayout.Value) + point.StepErrors[QuantityLayout.Value]
            : double.PositiveInfinity;
        return !latest.WasHurried || ErrorOf(latest) <= ErrorOf(earlier);
    }

    private SolvedPoint Solve(double[] point, double seconds, int threads, double fractionDone)
    {
        SolveOptions options = job.Options with
        {
            Tolerance = job.Tolerance,
            GradientTolerance = job.GradientTolerance,
            MaxSeconds = seconds,
            Threads = threads,
        };
        bool keepsLimit = job.Options.Steps is null && job.Budget.MaxSeconds >= MinKeptSeconds;
        double lastMoment = keepsLimit ? Grace * job.Budget.MaxSeconds : double.PositiveInfinity;
        var ladder = new StepLadder(job.Auxiliary(job.Model, options, job.Engine), parts, firstSteps, point)
        {
            Limit = job.Budget.Until(lastMoment),
            FractionDone = fractionDone,
        };
        return ladder.Solve();
    }
}
