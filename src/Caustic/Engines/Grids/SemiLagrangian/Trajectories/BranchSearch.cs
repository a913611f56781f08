using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>
/// Finds the locally optimal paths from a point, one for each branch of S. The grid may put a shock in the wrong place
/// or miss a well, so paths are also tried from beyond each shock nearby, and towards each well.
/// </summary>
/// <param name="guide">The run that suggests the paths.</param>
/// <param name="box">The nodes shown.</param>
/// <param name="job">The request.</param>
/// <param name="budget">Its clock ends the searches early.</param>
internal sealed class BranchSearch(BellmanRecursion guide, Grid box, Job job, Budget budget)
{
    /// <summary>
    /// Empirical: the first probe lies as many cells away as the grid smears a shock. Further ones lie twice as far
    /// each, up to the fraction of the box, since long steps move a shock by more than that.
    /// </summary>
    private const double NearestProbeCells = 1.5, FarthestProbe = 1 / 7.0;

    /// <summary>
    /// Empirical: two paths are one branch if they keep within this many cells, or this many times as far apart as they
    /// start. Paths that are traced only roughly may also part by this fraction of the farthest that a path can go.
    /// </summary>
    private const double SameBranchCells = 3.5, SameBranchSpread = 2, SameBranchFraction = 1 / 8.0;

    /// <summary>A limit on the work.</summary>
    private const int MaxRivals = 8;

    private readonly TrajectoryOptimiser optimiser = new(guide.Settings, job, budget);

    private CompiledDynamics Dynamics => guide.Dynamics;

    /// <summary>The best path and its rivals, refined, best first. Empty if there is none to begin with.</summary>
    public List<OptimisedPath> From(double[] x) => Refined(Suggestions(x), freeStart: false);

    /// <summary>The same for the paths that may start anywhere, from some that lead to the least of them.</summary>
    public List<OptimisedPath> FromAnywhere(IEnumerable<ControlSequence> guesses) => Refined(guesses, freeStart: true);

    /// <summary>A path from x to the bottom of each well that the grid may miss.</summary>
    public IEnumerable<ControlSequence> TowardsWells(double[] x, bool freeStart = false)
    {
        foreach (CompiledDynamics goal in Dynamics.WellsAsGoals)
        {
            var aiming = new TrajectoryOptimiser(guide.Settings with { Dynamics = goal }, job, budget);
            yield return aiming.Optimise(Coasting(x), freeStart: freeStart).Sequence;
        }
    }

    private List<OptimisedPath> Refined(IEnumerable<ControlSequence> guesses, bool freeStart)
    {
        IEnumerable<OptimisedPath> candidates = guesses
            .Select(guess => optimiser.Optimise(guess, guide.Steps, freeStart))
            .Where(path => double.IsFinite(path.Cost))
            .OrderBy(path => path.Cost);

        List<OptimisedPath> refined = [];
        List<double[]> outlines = [];
        double least = double.PositiveInfinity;
        foreach (OptimisedPath candidate in candidates)
        {
            if (refined.Count > MaxRivals) break;

            double[] outline = OutlineOf(candidate.Sequence);
            if (outlines.Exists(seen => GapBetween(seen, outline) < 1)) continue;
            outlines.Add(outline);

            refined.Add(optimiser.Refine(candidate, freeStart, costToBeat: least + 2 * job.Tolerance));
            least = double.MinNumber(least, refined[^1].Cost);
        }

        // A path that may yet arrive comes before one that cannot.
        return [.. refined.OrderBy(path => double.IsNaN(path.Cost) ? double.MaxValue : path.Cost)];
    }

    /// <summary>The controls that the grid suggests at x and beyond each shock nearby, started from x.</summary>
    private List<ControlSequence> Suggestions(double[] x)
    {
        List<(double[] Start, int Previous)> probes = Probes(x);
        ControlSequence?[] traced = guide.Trace(probes.ConvertAll(probe => probe.Start));
        double[]?[] outlines = Array.ConvertAll(traced, path => path is null ? null : OutlineOf(path));

        bool usesNewton = DifferentialDynamicProgramming.Suits(Dynamics);
        double reachInCells = guide.Settings.CourantNumber * guide.Steps;
        double sameWithin = Math.Max(SameBranchCells, usesNewton ? 0 : SameBranchFraction * reachInCells);

        List<ControlSequence> suggestions = [];
        List<double[]> taken = [];
        for (int i = 0; i < probes.Count; i++)
        {
            if (traced[i] is not { } path || outlines[i] is not { } outline) continue;
            if (taken.Exists(seen => GapBetween(seen, outline) < sameWithin)) continue;

            var (start, previous) = probes[i];
            double startGap = GapBetween(InCells(start), InCells(probes[previous].Start));
            bool continuesBranch = previous > 0 && outlines[previous] is { } before
                && GapBetween(before, outline) < sameWithin + SameBranchSpread * startGap;
            if (continuesBranch) continue;

            ControlSequence fromX = path with { Start = x };
            if (!usesNewton && !double.IsFinite(fromX.Cost(optimiser.Batch))) continue;

            taken.Add(outline);
            suggestions.Add(fromX);
        }

        // A grid that does not see a ridge leads over it, and one that is coarse for its time may lead astray.
        bool isDoubtful = guide.Settings.IsAlwaysLimited || Dynamics.Details.UnresolvedOn(box) > 0;
        if (suggestions.Count == 0 || isDoubtful) suggestions.Add(Coasting(x));
        return [.. suggestions, .. TowardsWells(x)];
    }

    /// <summary>x, and points ever further from it along each axis, each with the index of the one before it.</summary>
    private List<(double[] Start, int Previous)> Probes(double[] x)
    {
        List<(double[] Start, int Previous)> probes = [(x, 0)];
        int mostPerRay = (TrajectoryBatch.Lanes - 1) / (2 * x.Length);
        for (int ray = 0; ray < 2 * x.Length; ray++)
        {
            int k = ray / 2;
            double distance = NearestProbeCells * box.Axes[k].Spacing;

            // Controls from further away lead into the obstacles.
            double farthest = Dynamics.HasObstacle ? distance : Math.Max(distance, FarthestProbe * box.Axes[k].Length);
            for (int n = 0; n < mostPerRay && distance <= farthest; n++, distance *= 2)
            {
                double[] start = [.. x];
                start[k] += ray % 2 == 0 ? -distance : distance;
                probes.Add((start, n == 0 ? 0 : probes.Count - 1));
            }
        }
        return probes;
    }

    /// <summary>
    /// The path under a slight control, in the run's own steps. Under none, a speed such as a³ would have no
    /// derivative.
    /// </summary>
    private ControlSequence Coasting(double[] x)
    {
        const double Slight = 0.01;
        double[] control = Array.ConvertAll(guide.Settings.Lattice.Controls, each => each.Clamp(Slight * each.Range));
        ControlInterval[] intervals = [.. Enumerable.Range(1, guide.Steps).Reverse()
            .Select(n => new ControlInterval(control, guide.SettingsOfStep(n).Step) { Waypoint = x })];
        return new ControlSequence(x, intervals, guide.Time, guide.Settings.Substeps);
    }

    private static double GapBetween(double[] a, double[] b) => a.Zip(b, (u, v) => Math.Abs(u - v)).Max();

    private double[] InCells(double[] x) => [.. x.Select((coordinate, k) => coordinate / box.Axes[k].Spacing)];

    /// <summary>A path's middle and then its end, measured in cells.</summary>
    private double[] OutlineOf(ControlSequence sequence)
    {
        List<double[]> states = sequence.States(optimiser.Batch);
        return [.. InCells(states[states.Count / 2]), .. InCells(states[^1])];
    }
}
