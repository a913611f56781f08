using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>What coarse marches show of a problem.</summary>
/// <param name="Margins">How far beyond the box the rays go.</param>
/// <param name="Cells">The cells along the longest axis that it took to find the passages.</param>
/// <param name="GreatestTravelCost">Of the ways from where S is asked for, without S0 at their ends.</param>
/// <param name="HasThinFeatures">Whether the march needed a roadmap.</param>
internal sealed record PilotResult(Margins Margins, int Cells, double GreatestTravelCost, bool HasThinFeatures);

/// <summary>
/// Coarse marches that choose the eikonal scheme's margins and first resolution. Their sizes are empirical.
/// </summary>
internal sealed class PilotMarch
{
    private const int StartCount = 48;
    private const int MaxWatchedPoints = 64;
    private const int MinCells = 4;
    private const double MaxNodes = 300_000;

    /// <summary>The margin, as a fraction of the longest axis, of a march that only looks for passages.</summary>
    private const double NarrowWidth = 0.1;

    /// <summary>A chain within so many cells of the grid's edge may have been turned back by it.</summary>
    private const double EdgeCells = 1.5;

    /// <summary>The margins that the chains need are widened by this factor, and half a cell.</summary>
    private const double MarginFactor = 1.1;

    /// <summary>The margins that are tried in turn, as fractions of the longest axis.</summary>
    private static readonly double[] Widths = [0.25, 1, 4];

    private readonly SlownessField medium;
    private readonly Origins origins;
    private readonly Reachability reachability;
    private readonly Job job;
    private readonly Model model;
    private readonly double[][] starts;

    private PilotMarch(SlownessField medium, Origins origins, Reachability reachability, Job job)
    {
        this.medium = medium;
        this.origins = origins;
        this.reachability = reachability;
        this.job = job;
        model = job.Model;
        starts = Margins.Scatter(model, StartCount);
    }

    private int MaxCells => (int)Math.Pow(MaxNodes, 1.0 / model.Dimension);

    /// <summary>The cells along an axis for a smooth problem.</summary>
    public static int SmoothCells(int dimension) => dimension switch
    {
        1 => 256,
        2 => 32,
        3 => 16,
        _ => 8,
    };

    public static PilotResult Run(SlownessField medium, Origins origins, Reachability reachability, Job job) =>
        new PilotMarch(medium, origins, reachability, job).Run();

    /// <summary>The cells of the finest array in a formula.</summary>
    private static int SampledCells(Expr formula)
    {
        var arrays = formula.Nodes().Select(node => node.Function).OfType<SampledFunction>();
        return arrays.SelectMany(array => array.Grid.Axes).Select(axis => axis.Cells).DefaultIfEmpty().Max();
    }

    private PilotResult Run()
    {
        int cells = FirstCells();
        CoarseMarch coarse = March(cells, Widths);

        // The march is repeated more finely while it misses a point that may have a way, since that may be narrow.
        double[][] freePoints = [.. model.Points
            .Where((_, i) => i % (model.Points.Length / MaxWatchedPoints + 1) == 0)
            .Select(medium.OffEdge)
            .Where(x => coarse.Backtracer.Chain(x) is not null || !reachability.ProvesUnreachable(x))];
        int Reached(CoarseMarch march) => freePoints.Count(x => march.Backtracer.Chain(x) is not null);
        for (int finer = 2 * cells; finer <= MaxCells && job.Budget.SecondsLeft > job.Budget.Seconds; finer *= 2)
        {
            int reached = Reached(coarse);
            if (reached == freePoints.Length) break;
            if (Reached(March(finer, [NarrowWidth])) <= reached) continue;
            coarse = March(finer, Widths);
            cells = finer;
        }
        return new PilotResult(coarse.Margins, cells, GreatestTravelCost(coarse), !coarse.Times.Roadmap.IsEmpty);
    }

    /// <summary>More cells among obstacles, and enough to see those of an array.</summary>
    private int FirstCells()
    {
        int cells = SmoothCells(model.Dimension);
        if (model.Obstacle is { } obstacle)
        {
            int factor = model.Dimension switch
            {
                <= 2 => 4,
                3 => 2,
                _ => 1,
            };
            cells = Math.Max(factor * cells, Math.Min(SampledCells(obstacle), MaxCells));
        }
        return Math.Max(cells, Math.Min(SampledCells(medium.Slowness), MaxCells / 2) / 2);
    }

    private double GreatestTravelCost(CoarseMarch march)
    {
        double TravelCost(double[] x) =>
            march.Backtracer.Chain(x) is [.., var end] ? march.Times.ValueAt(x) - origins.TerminalCost(end) : 0;

        bool asksEverywhere = model.Report.Field || model.Points.Length == 0;
        return (asksEverywhere ? [.. starts, .. model.Points] : model.Points).Max(TravelCost);
    }

    /// <summary>
    /// Marches over ever wider surroundings of the box while some free start is not reached, or chains
    /// press against the edge. The narrowest march that reaches the most starts is kept. A formula may
    /// hide a part of the region or a fast layer further out, and then the wider marches are made too.
    /// </summary>
    private CoarseMarch March(int cells, double[] widths)
    {
        Margins given = Margins.Of(model);
        foreach (PointSource source in origins.Sources) given.Include(source.Position);
        double longestAxis = Enumerable.Range(0, model.Dimension).Max(model.Domain.Length);
        int freeStarts = starts.Count(x => !medium.Blocks(x));
        bool canWiden = model.Domain.Boundaries.Contains(Boundary.Open);

        CoarseMarch? best = null;
        int bestScore = -1;
        Margins? sufficient = null;
        foreach (double width in widths)
        {
            Margins trial = given.Widened(1, _ => width * longestAxis);
            int CellsAlong(int k) =>
                (int)Math.Clamp(Math.Round(trial.Length(k) / longestAxis * cells), MinCells, 2 * cells);
            Grid grid = trial.Spanned(CellsAlong);
            TravelTimes times = Marching.March.Solve(medium, origins, grid, job.Workers);
            var backtracer = new Backtracer(medium, origins, times);

            List<double[]>[] chains = [.. starts.Select(backtracer.Chain).OfType<List<double[]>>()];
            Margins needed = given.Widened(1, _ => 0);
            foreach (double[] x in chains.SelectMany(chain => chain)) needed.Include(x);
            bool isWideEnough = trial.Holds(needed.Widened(1, k => EdgeCells * grid.Axes[k].Spacing));

            // A march that is too narrow scores one less, so a wider one that reaches as many replaces it.
            bool leadsFurther = sufficient is not null && !sufficient.Holds(needed);
            if (chains.Length > bestScore || leadsFurther)
                best = new CoarseMarch(needed.Widened(MarginFactor, k => grid.Axes[k].Spacing / 2), times, backtracer);
            bestScore = Math.Max(bestScore, isWideEnough ? chains.Length : chains.Length - 1);
            if (!isWideEnough || (chains.Length < freeStarts && canWiden)) continue;
            if (!canWiden || !MayHideWayBeyond(grid)) break;
            sufficient = trial;
        }
        return best!;
    }

    private bool MayHideWayBeyond(Grid grid)
    {
        if (medium.FiniteSlowness.SwitchingFunctions().Any() || Shapes.Cores(medium.FiniteSlowness).Length > 0)
            return true;

        bool MayMeetRegion(int axis, Interval side) => origins.Region?.MayMeet(
            [.. grid.Axes.Select((_, k) => k == axis ? side : Interval.Whole)]) == true;
        return grid.Axes.Index().Any(pair => model.Domain.Boundaries[pair.Index] == Boundary.Open
            && (MayMeetRegion(pair.Index, new Interval(double.NegativeInfinity, pair.Item.Lower))
                || MayMeetRegion(pair.Index, new Interval(pair.Item[pair.Item.Cells], double.PositiveInfinity))));
    }

    private sealed record CoarseMarch(Margins Margins, TravelTimes Times, Backtracer Backtracer);
}
