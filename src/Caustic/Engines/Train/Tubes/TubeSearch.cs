using Caustic.Engines.Train.Chains;
using Caustic.Engines.Train.Cores;

namespace Caustic.Engines.Train.Tubes;

/// <summary>
/// Finds the tube to a target by annealing. It starts at a ν at which coarse nodes resolve the paths over the whole box
/// and as much again on each side. Each stage quarters ν and keeps only the nodes that still matter, so a stage costs
/// the same however small ν is. <see cref="MeanField"/> passes are repeated until nodes and basins stand still.
/// </summary>
internal sealed class TubeSearch(Chain chain, ChainDetails details, Target target, int steps, Fineness fineness)
{
    private const double Cooling = 4;

    /// <summary>
    /// The first nodes across the box, at a spacing ratio of 1. No lattice that ends with it has fewer.
    /// </summary>
    private const double FirstCells = 20;

    /// <summary>
    /// Before ν is quartered a node is kept to this fraction of the depth, and so to 2.4 depths after.
    /// </summary>
    private const double CoolingDepth = 0.6;

    /// <summary>
    /// Nodes are laid this much deeper than they must reach, so that the next pass finds them enough.
    /// </summary>
    private const double DepthMargin = 1.5;

    /// <summary>A spacing is kept while it is within these factors of the one that is needed.</summary>
    private const double MinSpacingFit = 0.8, MaxSpacingFit = 1.08;

    /// <summary>
    /// Coarser than this factor, nodes may misjudge a basin. One pass refines them by at most that one.
    /// </summary>
    private const double MaxCoarseness = 1.6, MaxRefinement = 4;

    /// <summary>A step's increment is a little narrower than the kernel, since both its ends are held.</summary>
    private const double IncrementShare = 0.92;

    /// <summary>
    /// Basins stand still when they move by less than so many spacings: at the last stage, and before it.
    /// </summary>
    private const double LastMovement = 0.25, EarlyMovement = 1;

    private const int MaxHeatings = 6, MaxEarlyPasses = 12, MaxLastPasses = 60;

    /// <summary>
    /// Empirical: where W has bonds and wells, so many stages take straight paths, which choose the basins of all sites
    /// together. Below them, the fields go by the weights of the basins, which keeps neighbours in step.
    /// </summary>
    private const int StraightStages = 3;

    private readonly bool hasFields = steps > 0 && chain.Cost.HasBonds;
    private Scheme scheme = new(chain, double.NaN, steps);
    private Frame[][] frames = [];
    private Basin[][][]? basins;
    private int stage;

    /// <summary>
    /// If the last slice of a site needs more nodes than this, the search stops and names such sites.
    /// </summary>
    public int MaxEndNodes { get; init; } = int.MaxValue;

    public required Action Poll { get; init; }

    private bool TakesStraightPaths => hasFields && !chain.IsConvex && stage < StraightStages;

    /// <summary>The tube at a ν, which must be below that of any earlier call.</summary>
    public Tube CoolTo(double nu)
    {
        if (frames.Length == 0) Start(nu);
        while (scheme.Nu > nu)
        {
            Settle(isLast: false);
            double cooler = Math.Max(nu, scheme.Nu / Cooling);
            double depth = fineness.Depth * Math.Max(CoolingDepth, cooler / scheme.Nu) + DepthMargin;
            Pass(Refitted(depth, widthFactor: Math.Sqrt(cooler / scheme.Nu)), cooler);
            stage++;
        }
        Settle(isLast: true);
        return new Tube(scheme, Map((site, time) => frames[site][time].Within(fineness.Depth)));
    }

    /// <summary>
    /// The first ν resolves the kernel on the first nodes, and is raised until it resolves the data too.
    /// </summary>
    private void Start(double nu)
    {
        Slice[][] slices = Map(FirstSlice);
        for (int site = 0; site < chain.Dimension && steps > 0; site++)
        {
            double resolved = IncrementShare * fineness.SpacingRatio * chain.Sites[site].Spread(1, scheme.Step);
            nu = Math.Max(nu, Math.Pow(slices[site].Max(slice => slice.Spacing) / resolved, 2));
        }

        for (int heating = 0; heating < MaxHeatings; heating++)
        {
            Pass(slices, nu);
            double coarseness = Map((site, time) => slices[site][time].Spacing / Width(site, time))
                .Max(ofSite => ofSite.Max()) / fineness.SpacingRatio;
            if (coarseness <= MaxCoarseness) return;
            nu *= coarseness * coarseness;
        }
    }

    private Slice FirstSlice(int site, int time)
    {
        Site axis = chain.Sites[site];
        if (time == steps && target.Point is { } point) return Slice.OfPoint(axis, point[site]);

        double end = target.Point is { } known && !axis.IsPeriodic ? known[site] : axis.Lower;
        double carried = axis.Drift * (chain.Time - scheme.TimeOf(time));
        double from = Math.Min(axis.Lower, end) - axis.Length - Math.Max(0, carried);
        double to = Math.Max(axis.Upper, end) + axis.Length - Math.Min(0, carried);
        double across = time == steps || axis.IsPeriodic ? axis.Length : (to - from) / 3;
        double spacing = Math.Min(fineness.SpacingRatio * across / FirstCells, MaxSpacing(site, time));
        return Slice.Covering(axis, [(from, to)], spacing, endsWithBox: time == steps);
    }

    private void Settle(bool isLast)
    {
        double depth = isLast ? fineness.Depth : CoolingDepth * fineness.Depth;
        for (int pass = 0; ; pass++)
        {
            RequireFewEndNodes();
            bool isOpen = frames.Any(ofSite => ofSite.Any(frame => frame.Marginal.IsOpen(depth)));
            double allowed = isLast ? MaxSpacingFit : MaxCoarseness;
            bool isCoarse = Map((site, time) => SpacingOf(site, time) > allowed * NeededSpacing(site, time, 1))
                .Any(ofSite => ofSite.Contains(true));
            bool isWasteful = isLast && pass == 0 && Map(IsTooFine).Any(ofSite => ofSite.Contains(true));
            bool usesFields = hasFields && (isLast || !TakesStraightPaths);
            bool hasMoved = usesFields && UpdateBasins(pass) > (isLast ? LastMovement : EarlyMovement);
            if (!isOpen && !isCoarse && !isWasteful && !hasMoved) return;

            if (pass == (isLast ? MaxLastPasses : MaxEarlyPasses))
            {
                if (!isLast || !isOpen) return;
                throw new TrainLimitException("not_confined",
                    "The paths that matter run on beyond any nodes that were tried, so S may fall without bound.");
            }
            Pass(Refitted(fineness.Depth + DepthMargin, widthFactor: 1), scheme.Nu);
        }
    }

    private void Pass(Slice[][] slices, double nu)
    {
        scheme = scheme with { Nu = nu };
        frames = new MeanField(scheme, target, slices, basins).Run(Poll);
    }

    /// <summary>How far the basins are from those of the last pass's fields, in spacings.</summary>
    private double UpdateBasins(int pass)
    {
        Basin[] BasinsAt(int site, int time)
        {
            Basin[] found = frames[site][time].Marginal.Basins(fineness.Depth);
            return stage > StraightStages ? found : Array.ConvertAll(found, basin => basin with { LogWeight = 0 });
        }
        Basin[][][] latest = Map(BasinsAt);
        if (basins is null)
        {
            basins = latest;
            return double.PositiveInfinity;
        }

        double movement = 0;
        for (int site = 0; site < chain.Dimension; site++)
        {
            for (int time = 1; time <= steps; time++)
            {
                Site axis = chain.Sites[site];
                double mean = latest[site][time][0].Mean;
                double distance = basins[site][time].Min(basin => Math.Abs(axis.Shortest(basin.Mean - mean)));
                movement = Math.Max(movement, distance / axis.Spread(scheme.Nu, scheme.Step));
            }

            // If neighbours always moved at once, they could swap basins for ever.
            if (pass < 2 || (site + pass) % 2 == 0) basins[site] = latest[site];
        }
        return movement;
    }

    private void RequireFewEndNodes()
    {
        bool IsBroad(int site, double share)
        {
            Marginal end = frames[site][steps].Marginal;
            return steps > 0 && !target.Anchors.ContainsKey(site) && end.Slice.Spacing < MaxSpacing(site, steps) / 2
                && end.Within(fineness.Depth).Length > share * MaxEndNodes;
        }
        int[] sites = [.. Enumerable.Range(0, chain.Dimension)];
        if (MaxEndNodes == int.MaxValue || !sites.Any(site => IsBroad(site, 1))) return;
        throw new TrainLimitException("too_wide", "u is too broad for the nodes of so short a step.")
        {
            Sites = Array.FindAll(sites, site => IsBroad(site, 0.5)),
        };
    }

    private Slice[][] Refitted(double depth, double widthFactor) => Map((site, time) =>
    {
        double now = SpacingOf(site, time), needed = NeededSpacing(site, time, widthFactor);
        bool fits = now >= MinSpacingFit * needed && now <= MaxSpacingFit * needed;
        double spacing = fits ? now : Math.Clamp(needed, now / MaxRefinement, now * MaxRefinement);
        return frames[site][time].Marginal.Refitted(depth, spacing);
    });

    private bool IsTooFine(int site, int time) =>
        SpacingOf(site, time) > 0
        && SpacingOf(site, time) < MinSpacingFit * MinSpacingFit * NeededSpacing(site, time, 1);

    private double SpacingOf(int site, int time) => frames[site][time].Marginal.Slice.Spacing;

    private double NeededSpacing(int site, int time, double widthFactor)
    {
        bool isRough = (time == 0 && chain.Initial.IsRoughAt(site)) || (steps > 0 && chain.Cost.IsRoughAt(site));
        double ratio = fineness.SpacingRatio * (isRough && time < steps ? fineness.KinkFactor : 1);
        return Math.Min(ratio * widthFactor * Width(site, time), MaxSpacing(site, time));
    }

    private double MaxSpacing(int site, int time)
    {
        double detail = Math.Min(
            time == 0 ? details.OfInitial[site] : double.PositiveInfinity,
            steps > 0 ? details.OfCost[site] : double.PositiveInfinity);
        bool spansBox = time == steps || chain.Sites[site].IsPeriodic;
        return fineness.SpacingRatio * Math.Min(detail, spansBox ? chain.Sites[site].Length / FirstCells : detail);
    }

    /// <summary>
    /// The least deviation that the nodes must resolve: of the marginal, of a step, or across a bond.
    /// </summary>
    private double Width(int site, int time)
    {
        Marginal marginal = frames[site][time].Marginal;
        if (marginal.Slice.IsPoint) return double.PositiveInfinity;

        double curvature = marginal.Curvature;
        if (time == 0) curvature = Math.Max(curvature, curvature / 2 + BondCurvature(site));
        double ofStep = IncrementShare * chain.Sites[site].Spread(scheme.Nu, scheme.Step);
        return Math.Min(1 / Math.Sqrt(curvature), steps > 0 ? ofStep : double.PositiveInfinity);
    }

    /// <summary>That of the stiffer of a site's two bonds in u0, between the peaks.</summary>
    private double BondCurvature(int site)
    {
        double spacing = SpacingOf(site, 0), peak = frames[site][0].Marginal.Peak;
        double[] x = [peak - spacing, peak, peak + spacing];
        double[] PeakOf(int other) => [frames[other][0].Marginal.Peak];
        double Of(DenseMatrix? logs) =>
            logs is null ? 0 : (2 * logs.Real[1] - logs.Real[0] - logs.Real[2]) / (spacing * spacing);
        return Math.Max(
            site > 0 ? Of(scheme.BondLogs(site - 1, 0, PeakOf(site - 1), x)) : 0,
            site + 1 < chain.Dimension ? Of(scheme.BondLogs(site, 0, x, PeakOf(site + 1))) : 0);
    }

    private T[][] Map<T>(Func<int, int, T> at) =>
    [
        .. Enumerable.Range(0, chain.Dimension)
            .Select(site => Enumerable.Range(0, steps + 1).Select(time => at(site, time)).ToArray()),
    ];
}
