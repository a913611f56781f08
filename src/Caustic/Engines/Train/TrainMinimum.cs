using Caustic.Engines.Train.Chains;
using Caustic.Solving;

namespace Caustic.Engines.Train;

/// <summary>
/// The minimum of S over the box. The finest run's highest peaks are each followed down in every run of a family, and
/// the values and places that they reach are extrapolated like any other quantity.
/// </summary>
/// <param name="Value">The least.</param>
/// <param name="Location">By site.</param>
/// <param name="IsAmbiguous">Whether S is as low, within the tolerance, far from there.</param>
/// <param name="HasRivals">Whether there was any other peak.</param>
internal sealed record TrainMinimum(Limit Value, Limit[] Location, bool IsAmbiguous, bool HasRivals)
{
    private const int MaxCandidates = 4;

    /// <summary>A descent's precision, over the tolerance. A location is known only to its square root.</summary>
    private const double PrecisionShare = 1e-9;

    /// <summary>S is flat along an axis if a descent's slack is more than this fraction of the box.</summary>
    private const double FlatSlack = 1e-3;

    /// <summary>Null if no peak could be followed in every run.</summary>
    public static TrainMinimum? Of(RunFamily family, Job job)
    {
        Action poll = Refinement.PollOf(job);
        double precision = PrecisionShare * job.Tolerance;
        Site[] sites = family.Finest.Scheme.Chain.Sites;
        double[][] peaks = family.Finest.Peaks(poll);

        var found = new (Limit[]? Limits, BoxDescent? Descent)[Math.Min(MaxCandidates, peaks.Length)];
        job.Workers.For(found.Length, i => found[i] = Follow(family, peaks[i], precision, poll));
        var ranked = found.Where(each => each.Limits is not null).OrderBy(each => each.Limits![0].Value).ToArray();
        if (ranked is not [({ } best, { } descent), ..]) return null;

        bool IsApart(Limit[] other) => Enumerable.Range(0, sites.Length)
            .Any(i => Math.Abs(sites[i].Shortest(other[1 + i].Value - best[1 + i].Value)) > job.LocationTolerance);
        Limit[][] rivals = [.. ranked.Select(each => each.Limits!).Where(IsApart)];
        bool isTied = rivals.Any(rival => rival[0].Value <= best[0].Value + job.Tolerance);
        bool isFlat = descent.Slack.Where((slack, i) => slack > FlatSlack * sites[i].Length).Any();

        Limit Coordinate(Limit x, int i) =>
            x with { Value = sites[i].InBox(x.Value), SpaceError = x.SpaceError + descent.Slack[i] };
        return new TrainMinimum(best[0], [.. best[1..].Select(Coordinate)], isTied || isFlat, peaks.Length > 1);
    }

    public Blame Against(Job job) => Location
        .Select(x => IsAmbiguous ? Blame.None : x.Against(job.LocationTolerance))
        .Aggregate(Value.Against(job.Tolerance), (all, blame) => all | blame);

    private static (Limit[]?, BoxDescent?) Follow(RunFamily family, double[] peak, double precision, Action poll)
    {
        Site[] sites = family.Finest.Scheme.Chain.Sites;
        BoxDescent? From(TrainRun run, double[] start)
        {
            double[]? JetAt(double[] x)
            {
                poll();
                return run.Jet(x);
            }
            double[] spacings = Array.ConvertAll(run.Tube.Frames, frames => frames[^1].Marginal.Slice.Spacing);
            return BoxDescent.Of(sites, JetAt, start, spacings, precision);
        }
        if (From(family.Finest, peak) is not { } finest) return (null, null);

        double[] NearFinest(double[] x) =>
            [.. x.Select((each, i) => finest.Location[i] + sites[i].Shortest(each - finest.Location[i]))];
        double Distance(double[] x) => x.Zip(finest.Location, (a, b) => Math.Abs(a - b)).Sum();
        double[]? Reached(TrainRun run)
        {
            // At a small ν, another run's minimiser may be dark in this one.
            BoxDescent? descent = run == family.Finest ? finest : From(run, finest.Location);
            if (descent is null && run.Peaks(poll).Select(NearFinest).MinBy(Distance) is { } own)
                descent = From(run, own);
            return descent is null ? null : [descent.Value, .. descent.Location];
        }
        return (family.Combine(Reached), finest);
    }
}
