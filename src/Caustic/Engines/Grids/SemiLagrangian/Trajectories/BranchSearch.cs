using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>
/// Finds the locally optimal paths from a point, one for each branch of S. Beside a shock the grid
/// may prefer the wrong side, so the paths from the point's neighbours are tried as well.
/// </summary>
internal static class BranchSearch
{
    /// <summary>
    /// Empirical: how many cells away the neighbours lie, which is as far as the grid smears a
    /// shock.
    /// </summary>
    private const double NeighbourCells = 1.5;

    /// <summary>
    /// Empirical: two paths are one branch if they keep within this many cells, which is a little
    /// more than two neighbours start apart, or within this fraction of the farthest that a path can go.
    /// </summary>
    private const double SameBranchCells = 3.5, SameBranchFraction = 1 / 8.0;

    /// <summary>
    /// Empirical: another branch may overtake the best by this many times what refining gained on
    /// the best.
    /// </summary>
    private const double OvertakingGains = 3;

    private const int MaxRivals = 2;

    /// <summary>
    /// The best path and its close rivals, refined, best first. Empty if the grid suggests none.
    /// </summary>
    /// <param name="x">The point.</param>
    /// <param name="guide">The run that suggests the paths.</param>
    /// <param name="box">The nodes shown.</param>
    /// <param name="job">The request.</param>
    public static List<OptimisedPath> Run(double[] x, BellmanRecursion guide, Grid box, Job job)
    {
        var optimiser = new TrajectoryOptimiser(guide.Settings, job);
        List<OptimisedPath> candidates = [];
        foreach (ControlSequence suggested in DistinctSuggestions(x, guide, box, optimiser.Batch))
            candidates.Add(optimiser.Optimise(suggested, guide.Steps));
        if (candidates.Count == 0) return [];

        candidates.Sort((a, b) => a.Cost.CompareTo(b.Cost));
        OptimisedPath first = candidates[0];
        List<OptimisedPath> refined = [optimiser.Refine(first)];

        double gain = Math.Abs(first.Cost - refined[0].Cost);
        double margin = 2 * job.Tolerance + OvertakingGains * gain;
        foreach (OptimisedPath rival in candidates.Skip(1).Take(MaxRivals))
        {
            if (rival.Cost <= first.Cost + margin) refined.Add(optimiser.Refine(rival));
        }
        return [.. refined.OrderBy(path => path.Cost)];
    }

    /// <summary>
    /// The controls that the grid suggests at x and its neighbours, started from x: one for each
    /// way to go.
    /// </summary>
    private static List<ControlSequence> DistinctSuggestions(
        double[] x, BellmanRecursion guide, Grid box, TrajectoryBatch batch)
    {
        double reachInCells = guide.Settings.CourantNumber * guide.Steps;
        double sameWithin = Math.Max(SameBranchCells, SameBranchFraction * reachInCells);
        bool AreSame(double[] a, double[] b) => a.Zip(b, (u, v) => Math.Abs(u - v)).All(gap => gap < sameWithin);

        List<ControlSequence> suggestions = [];
        List<double[]> outlines = [];
        double[][] neighbours = FiniteDifference.Neighbours(x, k => NeighbourCells * box.Axes[k].Spacing);
        foreach (ControlSequence traced in guide.Trace([x, .. neighbours]).OfType<ControlSequence>())
        {
            double[] outline = OutlineOf(traced, box, batch);
            if (outlines.Exists(seen => AreSame(seen, outline))) continue;

            ControlSequence fromX = traced with { Start = x };
            if (!double.IsFinite(fromX.Cost(batch))) continue;

            outlines.Add(outline);
            suggestions.Add(fromX);
        }
        return suggestions;
    }

    /// <summary>A path's middle and then its end, measured in cells.</summary>
    private static double[] OutlineOf(ControlSequence sequence, Grid box, TrajectoryBatch batch)
    {
        IEnumerable<double> InCells(double[] x) => x.Select((coordinate, k) => coordinate / box.Axes[k].Spacing);

        List<double[]> positions = sequence.Positions(batch);
        return [.. InCells(positions[positions.Count / 2]), .. InCells(positions[^1])];
    }
}
