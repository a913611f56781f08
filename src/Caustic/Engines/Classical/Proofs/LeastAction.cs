using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Classical.Proofs;

/// <summary>What a search showed of the least action of one part, to one target.</summary>
/// <param name="Bounds">Both ends are +∞ if no path arrives, and −∞ if the action falls without end.</param>
/// <param name="IsGlobal">Whether the lower end holds for all feet, and not only for those that were searched.</param>
/// <param name="Search">It has the best path; null if the action falls without end.</param>
/// <param name="Region">The feet that were searched.</param>
internal sealed record LeastAction(Interval Bounds, bool IsGlobal, ActionSearch? Search, Interval[] Region)
{
    /// <summary>
    /// Until a path is found, windows are searched that grow by this factor, each with so many boxes.
    /// </summary>
    private const double WindowGrowth = 8;
    private const int Windows = 6, BoxesPerWindow = 400;

    /// <summary>Where no reach is proved, feet are searched within so many units and sizes of the target.</summary>
    private const double UnprovedRadii = 3;

    /// <summary>A foot this fraction of the region from its edge may have been stopped by it.</summary>
    private const double EdgeFraction = 0.01;

    /// <summary>A foot within so many widths of a pole's box may be on its way down into it.</summary>
    private const double PoleWidths = 16;

    /// <summary>Whether the action may go on falling beyond the feet that were searched, or into a pole.</summary>
    public bool MayFallFurther => !IsGlobal && Search?.Best?.Start is { } foot
        && (Search.Poles.Count > 0
            ? Search.Poles.Exists(pole => IsBeside(pole, foot))
            : Region.Zip(foot).Any(IsAtEdge));

    /// <param name="part">The problem.</param>
    /// <param name="target">Where paths end.</param>
    /// <param name="feet">Some best path is known to start here. It may be unbounded.</param>
    /// <param name="search">It may hold a path already.</param>
    /// <param name="maxBoxes">The effort.</param>
    public static LeastAction Prove(
        HopfLaxPart part, Interval[] target, Interval[] feet, ActionSearch search, int maxBoxes)
    {
        LeastAction Over(Interval[] region, bool isGlobal)
        {
            search.Run(region, maxBoxes);
            return new LeastAction(new Interval(search.Lower, search.Upper), isGlobal && search.Poles.Count == 0,
                search, region);
        }

        if (IsBounded(feet)) return Over(feet, isGlobal: true);
        Reach reach = part.Reach;
        feet = reach.WithinSpeed(target, feet);
        if (IsBounded(feet)) return Over(feet, isGlobal: true);

        double size = 1 + target.Max(side => double.IsFinite(side.Width) ? side.Width / 2 : 0);
        double window = size;
        for (int i = 0; i < Windows && search.Best is null; i++, window *= WindowGrowth)
            search.Run(reach.Within(window, target, feet), BoxesPerWindow);

        if (reach.Radius(target, feet, search.Upper) is { } radius)
            return Over(reach.Within(radius, target, feet), isGlobal: true);
        if (reach.FallsWithoutEnd(target)) return new(double.NegativeInfinity, IsGlobal: true, Search: null, feet);
        return Over(reach.Within(UnprovedRadii * window, target, feet), isGlobal: false);
    }

    private static bool IsBounded(Interval[] box) => Array.TrueForAll(box, side => double.IsFinite(side.Magnitude));

    private static bool IsBeside(Interval[] box, double[] foot) =>
        box.Zip(foot, (side, y) => Math.Abs(y - side.Middle) <= PoleWidths * side.Width).All(isNear => isNear);

    private static bool IsAtEdge((Interval Side, double Foot) along) =>
        Math.Min(along.Foot - along.Side.Lower, along.Side.Upper - along.Foot) < EdgeFraction * along.Side.Width;
}
