using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;
using Caustic.Engines.Train.Tubes;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Trains;

/// <summary>Where a chain's u has weight at any time, and so where a register without a frame must lie.</summary>
internal sealed class ChainWindows
{
    /// <summary>The deepest window that can be asked for.</summary>
    public const double MaxDepth = 18;

    private const int PilotSteps = 4;

    /// <summary>u is followed this many box lengths beyond each open end.</summary>
    private const double Beyond = 2;

    private readonly Chain chain;
    private readonly Tube[] tubes;

    /// <exception cref="TrainLimitException">The search for the paths was given up.</exception>
    public ChainWindows(Chain chain, double nu, double negligible, Action poll)
    {
        this.chain = chain;
        static Site Widened(Site site) => site.IsPeriodic
            ? site
            : site with { Lower = site.Lower - Beyond * site.Length, Upper = site.Upper + Beyond * site.Length };
        Chain wide = chain with { Sites = Array.ConvertAll(chain.Sites, Widened) };
        ChainDetails details = ChainDetails.Of(chain, negligible);
        Tube TubeOf(Chain of, int steps) =>
            new TubeSearch(of, details, Target.Box, steps, new Fineness(MaxDepth, 0)) { Poll = poll }.CoolTo(nu);

        Tube initial = TubeOf(wide with { Time = 0 }, steps: 0);
        tubes = chain.Time == 0 ? [initial] : [initial, TubeOf(wide, chain.NeedsSteps ? PilotSteps : 1)];
        FirstSteps = chain.NeedsSteps ? Train.FirstSteps.Of(tubes[1], details) : tubes[^1].Scheme.Steps;

        bool DiesAway(Site site, int i) => site.IsPeriodic
            || (Range(i, MaxDepth / 2) is var (from, to) && from > wide.Sites[i].Lower && to < wide.Sites[i].Upper);
        IsNormalisable = chain.Sites.Select(DiesAway).All(dies => dies);
    }

    /// <summary>The fewest steps at which the splitting's error is a series in h².</summary>
    public int FirstSteps { get; }

    public bool IsNormalisable { get; }

    /// <summary>Axes that hold u down to exp(−depth) of its peak. A periodic one is its period.</summary>
    public Axis[] Axes(double depth, Func<int, int> nodesOf) => [.. chain.Sites.Select((site, i) =>
    {
        if (site.IsPeriodic) return Axis.Over(site.Lower, site.Upper, nodesOf(i), periodic: true);
        var (from, to) = Range(i, depth);
        double spacing = (to - from) / nodesOf(i);
        return new Axis(from + spacing / 2, spacing, nodesOf(i), Periodic: true);
    })];

    private (double From, double To) Range(int site, double depth)
    {
        double from = double.PositiveInfinity, to = double.NegativeInfinity;
        foreach (Marginal marginal in tubes.SelectMany(tube => tube.Frames[site]).Select(frame => frame.Marginal))
        {
            int[] kept = marginal.Within(depth);
            from = Math.Min(from, marginal.Slice.Nodes[kept[0]] - marginal.Slice.Spacing / 2);
            to = Math.Max(to, marginal.Slice.Nodes[kept[^1]] + marginal.Slice.Spacing / 2);
        }
        return (from, to);
    }
}
