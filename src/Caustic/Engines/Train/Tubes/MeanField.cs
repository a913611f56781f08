using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;

namespace Caustic.Engines.Train.Tubes;

/// <summary>
/// One forward-backward pass over the paths of every site, in logarithms, so that nothing is dark. The bonds of S0 are
/// summed exactly, by transfer matrices along the chain. A bond of W is replaced by a field on each of its sites, from
/// the basins of the other. So without such bonds the marginals are exact, and with them they are only a guide.
/// </summary>
/// <param name="scheme">The weights of the paths.</param>
/// <param name="target">Where they end.</param>
/// <param name="slices">By site, and then by time.</param>
/// <param name="basins">
/// In the same order. With none, W's bonds are taken along straight paths and join those of S0, which sees a change of
/// basin that many sites must make together.
/// </param>
internal sealed class MeanField(Scheme scheme, Target target, Slice[][] slices, Basin[][][]? basins)
{
    /// <summary>The midpoint rule along a straight path has at most so many points.</summary>
    private const int StraightPathPoints = 3;

    /// <summary>Empirical: an anchor holds the ends to so many deviations of one step.</summary>
    private const double AnchorSpread = 4;

    private Chain Chain => scheme.Chain;
    private int Last => scheme.Steps;

    public Frame[][] Run(Action poll)
    {
        int sites = Chain.Dimension;
        var messages = new Messages[sites][];
        for (int site = 0; site < sites; site++) messages[site] = Backward(site, poll);

        double[][] fromLeft = new double[sites][], fromRight = new double[sites][];
        fromLeft[0] = new double[slices[0][0].Count];
        fromRight[^1] = new double[slices[^1][0].Count];
        double[] Passed(DenseMatrix? bond, int from, double[] incoming, int to)
        {
            poll();
            if (bond is null) return new double[slices[to][0].Count];
            double[] logs = LogSums.OverRows(bond, LogSums.Plus(messages[from][0].Arrival, incoming));
            double top = logs.Max();
            return Array.ConvertAll(logs, log => log - top);
        }
        for (int site = 1; site < sites; site++)
            fromLeft[site] = Passed(FirstBond(site - 1), site - 1, fromLeft[site - 1], site);
        for (int site = sites - 2; site >= 0; site--)
            fromRight[site] = Passed(FirstBond(site)?.Transposed(), site + 1, fromRight[site + 1], site);

        Frame[] FramesOf(int site) =>
            Forward(site, messages[site], LogSums.Plus(fromLeft[site], fromRight[site]), poll);
        return [.. Enumerable.Range(0, sites).Select(FramesOf)];
    }

    private Messages[] Backward(int site, Action poll)
    {
        var messages = new Messages[Last + 1];
        for (int time = Last; time >= 0; time--)
        {
            poll();
            Slice slice = slices[site][time];
            double[] future = time == Last
                ? new double[slice.Count]
                : LogSums.OverRows(LogKernel(site, time + 1), messages[time + 1].Arrival);
            double[] left = Field(site, site - 1, time), right = Field(site, site + 1, time);

            double[] arrival = scheme.SiteLogs(site, time, slice.Nodes);
            double logCell = time < Last ? Math.Log(slice.Spacing) : 0;
            for (int node = 0; node < arrival.Length; node++)
                arrival[node] += logCell + future[node] + left[node] + right[node];
            if (time == Last && target.Anchors.TryGetValue(site, out double anchor)) DrawTo(anchor, slice, arrival);
            messages[time] = new Messages(future, arrival, left, right);
        }
        return messages;
    }

    private Frame[] Forward(int site, Messages[] messages, double[] incoming, Action poll)
    {
        var frames = new Frame[Last + 1];
        for (int time = 0; time <= Last; time++)
        {
            poll();
            if (time > 0)
            {
                double[] past =
                    LogSums.Plus(frames[time - 1].Marginal.Logs, LogSums.Times(-1, messages[time - 1].Future));
                incoming = LogSums.OverRows(LogKernel(site, time).Transposed(), past);
            }
            var (future, arrival, left, right) = messages[time];
            var marginal = new Marginal(slices[site][time], LogSums.Plus(arrival, incoming));
            frames[time] = new Frame(marginal, future, arrival, left, right);
        }
        return frames;
    }

    private DenseMatrix LogKernel(int site, int endTime) =>
        scheme.LogKernel(site, slices[site][endTime].Nodes, slices[site][endTime - 1].Nodes);

    private void DrawTo(double anchor, Slice slice, double[] logs)
    {
        double deviation = AnchorSpread * slice.Site.Spread(scheme.Nu, scheme.Step);
        for (int node = 0; node < logs.Length; node++)
            logs[node] -= Math.Pow(slice.Site.Shortest(slice.Nodes[node] - anchor) / deviation, 2) / 2;
    }

    /// <summary>
    /// A neighbour keeps to one basin all the time, so the soft minimum over them is of the whole action.
    /// </summary>
    private double[] Field(int site, int neighbour, int time)
    {
        double[] x = slices[site][time].Nodes;
        int bond = Math.Min(site, neighbour);
        if (basins is null || time == 0 || bond < 0 || Chain.Cost.Bonds[bond].IsZero) return new double[x.Length];

        Basin[] theirs = basins[neighbour][time];
        double[] means = Array.ConvertAll(theirs, basin => basin.Mean);
        LocalTerm term = Chain.Cost.Bonds[bond];
        DenseMatrix logs = neighbour < site
            ? term.Over(scheme.TimeOf(time), means, x)
            : term.Over(scheme.TimeOf(time), x, means).Transposed();
        logs.Scale(Chain.Time * scheme.LogPerAction);
        double[] whole = LogSums.OverRows(logs, Array.ConvertAll(theirs, basin => basin.LogWeight));
        return LogSums.Times(scheme.KickDuration(time) / Chain.Time, whole);
    }

    private DenseMatrix? FirstBond(int site)
    {
        double[] x = slices[site][0].Nodes, y = slices[site + 1][0].Nodes;
        if (basins is not null || Last == 0) return scheme.BondLogs(site, 0, x, y);

        DenseMatrix? logs = scheme.Added(null, Chain.Initial.Bonds[site], 1, 0, x, y);
        int points = Math.Min(Last, StraightPathPoints);
        for (int point = 0; point < points && !Chain.Cost.Bonds[site].IsZero; point++)
        {
            double time = (point + 0.5) / points * Chain.Time;
            logs = scheme.Added(logs, Chain.Cost.Bonds[site], Chain.Time / points, time,
                OnStraightPaths(site, x, time), OnStraightPaths(site + 1, y, time));
        }
        return logs;
    }

    /// <summary>To the target's point; or else with the drift, which costs nothing.</summary>
    private double[] OnStraightPaths(int site, double[] feet, double time)
    {
        Site axis = Chain.Sites[site];
        double Velocity(double foot) => target.Point is { } end
            ? axis.Drift + axis.Shortest(end[site] - axis.Drift * Chain.Time - foot) / Chain.Time
            : axis.Drift;
        return Array.ConvertAll(feet, foot => foot + time * Velocity(foot));
    }

    private sealed record Messages(double[] Future, double[] Arrival, double[] LeftField, double[] RightField);
}
