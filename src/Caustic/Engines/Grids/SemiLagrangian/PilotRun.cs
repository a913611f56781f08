using Caustic.Engines.Grids.Obstacles;
using Caustic.Engines.Grids.SemiLagrangian.Trajectories;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// What a few coarse runs show of the optimal paths from the box: how far outside they go, which
/// values the free controls take, and when a steady problem has settled. Its constants are all empirical.
/// </summary>
/// <param name="Time">The problem's time; for a steady problem, one by which S has settled.</param>
/// <param name="Motion">The speeds, with the free controls' ranges fitted to the paths.</param>
/// <param name="Margins">The padding that holds the paths.</param>
internal sealed record PilotRun(double Time, Motion Motion, Margins Margins)
{
    /// <summary>
    /// Limits on the work. A steady time that has been doubled this often is taken never to settle.
    /// </summary>
    private const int MaxRuns = 16, MaxSteps = 256, MaxDoublings = 7;

    /// <summary>No step crosses more than half of the box, or an eighth of it among obstacles.</summary>
    private const int StepsPerCrossing = 2, StepsPerCrossingAmongObstacles = 8;
    private const int MinSteps = 4, MinStepsAmongObstacles = 8;

    /// <summary>
    /// The penalty over the cost of moving a unit of distance. A system that cannot steer every
    /// axis goes a long way round to move a little, so it needs more.
    /// </summary>
    private const double PenaltyRatio = 4, UnderactuatedPenaltyRatio = 24;

    /// <summary>The ratio is at least this times the greatest speed over the least, up to a limit.</summary>
    private const double HeadwindFactor = 1.5, MaxHeadwindRatio = 1000;

    /// <summary>A substep takes some tens of nanoseconds, so a run with this many takes a tenth of the time.</summary>
    private const double AffordableSubstepsPerSecond = 3e6;

    /// <summary>In a uniform medium a straight line is best, so more steps than this gain nothing at first.</summary>
    private const int MaxStraightSteps = 16;

    /// <summary>Enough for the starts at the report's points and at the corners.</summary>
    private const int CorrectedPaths = TrajectoryBatch.Lanes / 2;

    /// <summary>A path costs what a node does, so where that is a great deal, only so many are traced.</summary>
    private const int MinTracedPaths = 16;

    /// <summary>A grid that only gives Newton's method its first guesses reaches at most so many boxes out.</summary>
    private const double MaxGuidingBoxes = 3;

    /// <summary>The most steps of such a grid at first, and those beyond which its undershoots could add up.</summary>
    private const int MaxGuidingSteps = 48, MaxUnlimitedSteps = 12;

    /// <summary>No further run is begun once this fraction of the time is gone.</summary>
    private const double TimeShare = 0.4;

    /// <summary>The fraction of the time that a run may spend on paths into wells.</summary>
    private const double TimeShareOfWells = 0.15;

    /// <summary>
    /// If moving costs nothing: missing by the box's length costs this many times the floor's size.
    /// </summary>
    private const double PenaltyOverFloor = 40;

    /// <summary>
    /// How many standard deviations of the noise the starts and the margins cover, and the first
    /// grid.
    /// </summary>
    private const double Deviations = 1.5, FirstDeviations = 2;

    /// <summary>
    /// The paths are only a sample. Their margins grow by the factor, and by the fraction of the
    /// box.
    /// </summary>
    private const double SpareFactor = 1.15, SpareFraction = 0.03;

    /// <summary>
    /// A free control's range suits if the largest value used lies between these multiples of its
    /// radius.
    /// </summary>
    private const double MinUse = 1 / 6.0, MaxUse = 1.1;

    /// <summary>Below this multiple a control does nothing, so any range will do.</summary>
    private const double NegligibleUse = 1e-9;

    /// <summary>S has settled if it changes by less than one part in this many of its range.</summary>
    private const double SettledParts = 50;

    /// <summary>A coarse run's local search may be this many times looser than the tolerance.</summary>
    private const double CoarsePrecision = 10;

    /// <summary>The steps to start from: an even number, so that a run can take half of them.</summary>
    public int Steps => Dynamics.HasObstacle
        ? EvenSteps(StepsPerCrossingAmongObstacles, MinStepsAmongObstacles)
        : EvenSteps(StepsPerCrossing, MinSteps);

    /// <summary>
    /// A price for missing the target by a unit of distance. It is an exact penalty if it is above
    /// the cost of going there.
    /// </summary>
    public double Penalty
    {
        get
        {
            double ratio = Motion.IsUnderactuated ? UnderactuatedPenaltyRatio : PenaltyRatio;
            if (Motion.CostPerLength > 0) return Math.Max(ratio, HeadwindRatio) * Motion.CostPerLength;

            double floorSize = Model.Sampler.Largest(Model.Floor ?? Expr.Zero);
            return 1 + PenaltyOverFloor * floorSize / Domain.Length(0);
        }
    }

    /// <summary>No answer is read from the nodes, and Newton's method needs only a rough guess from them.</summary>
    public bool OnlyGuides { get; private init; }

    /// <summary>Shared by all runs, and only for a problem with an obstacle.</summary>
    public Lazy<WallProof> Walls { get; } =
        new(() => Reachability.WallsOf(Motion.Dynamics.Model, Motion.Dynamics.Obstacle!));

    /// <summary>Time ran out before a steady problem was seen to settle.</summary>
    public bool IsUnsettled { get; private init; }

    /// <summary>The penalty ratio that makes the slowest direction worth going in.</summary>
    private double HeadwindRatio { get; init; }

    private CompiledDynamics Dynamics => Motion.Dynamics;
    private Model Model => Dynamics.Model;
    private Domain Domain => Model.Domain;

    /// <summary>
    /// Repeats a coarse run until its grid holds the paths, its ranges suit them, and S has
    /// settled.
    /// </summary>
    /// <exception cref="ProblemException">A steady problem does not settle.</exception>
    public static PilotRun Measure(CompiledDynamics dynamics, Job job, bool onlyGuides)
    {
        Model model = dynamics.Model;
        PilotRun pilot = FirstGuess(dynamics) with { OnlyGuides = onlyGuides };
        Margins trialMargins = pilot.FirstTrialMargins();

        // Noise carries paths out of the box, and the dynamics then carry them on along other axes too.
        double[][] starts = Margins.Scatter(model, TrajectoryBatch.Lanes, k => Deviations * pilot.NoiseSpread(k));

        int doublings = 0;
        for (int run = 1; run <= MaxRuns; run++)
        {
            job.Budget.Report("surveying the paths", (double)run / MaxRuns);
            BellmanRecursion recursion = pilot.SolveCoarsely(trialMargins, job);
            double affordable = AffordableWork(job) / pilot.WorkAtEachNode(recursion.Settings);
            int traced = (int)Math.Clamp(affordable, MinTracedPaths, starts.Length);
            ControlSequence[] paths = [.. recursion.Trace(starts[..traced]).OfType<ControlSequence>()];
            if (run > 1) paths = Corrected(paths, recursion, job);
            if (model.Report.Field || dynamics.Diffusion is not null)
                paths = [.. paths, .. PathsToMissedWells(recursion, job)];

            Margins needed = pilot.MarginsHolding(paths, recursion);
            bool marginsHold = trialMargins.Holds(pilot.WithOneCellMore(needed, recursion.Grid));
            if (!marginsHold) trialMargins = needed.Widened(2, model.Domain.Length);

            var (motion, rangesSuit) = pilot.FitFreeControls(paths, recursion.Settings.Lattice);
            pilot = pilot with { Motion = motion, Margins = needed };
            bool isReady = marginsHold && rangesSuit;

            // The time is judged once the rest is right, or once half of the runs are spent.
            bool judgesTime = model.IsSteady && (isReady || run > MaxRuns / 2);
            if (judgesTime && !HasSettled(recursion, starts, job.Tolerance))
            {
                if (doublings == MaxDoublings) throw pilot.Unsettled();
                doublings++;
                pilot = pilot with { Time = 2 * pilot.Time };
            }
            else if (isReady)
            {
                return pilot.WithSpareMargins();
            }

            if (job.Budget.Seconds > TimeShare * job.Budget.MaxSeconds)
                return pilot.WithSpareMargins() with { IsUnsettled = model.IsSteady };
        }

        job.Warn("far_paths",
            "Optimal paths run very far or very fast, so S may be unbounded below. The errors do not cover that.");
        return pilot.WithSpareMargins();
    }

    /// <summary>A guide needs a limiter's stability over many steps more than the order that this costs it.</summary>
    public bool NeedsLimiter(int steps) => OnlyGuides && steps > MaxUnlimitedSteps;

    /// <summary>The substeps that the first run of a solve may take.</summary>
    public static double AffordableWork(Job job) =>
        AffordableSubstepsPerSecond * job.Budget.MaxSeconds / Math.Max(1, job.Model.Dimension - 1);

    /// <summary>The substeps of a run with so many cells along each axis of the box.</summary>
    public double WorkOfRun(int cells, Margins margins)
    {
        int[] nodes = [.. Enumerable.Repeat(cells + 1, Dynamics.Dimension)];
        double[] spacings = [.. nodes.Select((_, k) => Domain.Length(k) / cells)];
        return WorkAtEachNode(Motion.SettingsFor(spacings, Time / Steps)) * margins.Nodes(nodes, cells: 0);
    }

    private double WorkAtEachNode(StepSettings settings) =>
        (Steps + settings.StepsPerEpoch * Dynamics.Epochs.Breaks.Length) * settings.WorkOfStep;

    /// <summary>A steady problem starts with the time that a path takes to cross the box.</summary>
    private static PilotRun FirstGuess(CompiledDynamics dynamics)
    {
        Model model = dynamics.Model;
        double time = model.Time;
        if (model.IsSteady) time = 1 / Motion.Measure(dynamics, dynamics.System.Controls, time: 1).Crossings;
        if (!double.IsFinite(time)) time = 1;

        var motion = Motion.SpanningTheBox(dynamics, time);
        double headway = dynamics.HasTarget && !motion.IsUnderactuated ? motion.LeastHeadway() : 0;
        double headwindRatio = headway > 0 ? HeadwindFactor * motion.Speeds.Max() / headway : 0;
        headwindRatio = Math.Min(headwindRatio, MaxHeadwindRatio);
        if (model.IsSteady) time *= Math.Max(1, headwindRatio / PenaltyRatio);
        return new PilotRun(time, motion, Margins.Of(model)) { HeadwindRatio = headwindRatio };
    }

    /// <summary>
    /// Over many steps a coarse grid can lose hold of its paths, which then ask for a wider and coarser one. So where
    /// Newton's method applies, the first few are optimised, and stand for all.
    /// </summary>
    private static ControlSequence[] Corrected(ControlSequence[] paths, BellmanRecursion recursion, Job job)
    {
        CompiledDynamics dynamics = recursion.Dynamics;
        bool suits = DifferentialDynamicProgramming.Suits(dynamics) && dynamics.Diffusion is null;
        if (!suits || recursion.Steps <= 2 * MinSteps) return paths;

        var newton = new DifferentialDynamicProgramming(recursion.Settings, recursion.Settings.NewBatch(), job.Budget);
        ControlSequence Optimal(ControlSequence path) =>
            newton.Optimise(path, freeStart: false, job.Tolerance)?.Sequence ?? path;
        return [.. paths.Take(CorrectedPaths).Select(Optimal)];
    }

    /// <summary>
    /// The paths into wells that do better than the run, from a few starts. The nodes must hold those too.
    /// </summary>
    private static IEnumerable<ControlSequence> PathsToMissedWells(BellmanRecursion recursion, Job job)
    {
        if (recursion.Dynamics.WellsAsGoals.Length == 0) yield break;

        Budget budget = job.Budget.Restart(TimeShareOfWells * job.Budget.MaxSeconds);
        var search = new BranchSearch(recursion, recursion.Grid, job, budget);
        var optimiser = new TrajectoryOptimiser(recursion.Settings, job, budget);
        double[][] few = [.. Margins.Scatter(job.Model with { Points = [] }, 1 << Math.Min(job.Model.Dimension, 4))];
        foreach (var (start, value) in few.Zip(recursion.ValuesAt(few, recursion.Steps)))
        {
            OptimisedPath[] paths = [.. search.TowardsWells(start).Select(guess => optimiser.Optimise(guess))];
            OptimisedPath best = paths.MinBy(path => path.Cost)!;

            // Once the time is up, any of them might have done better.
            OptimisedPath[] rivals = budget.IsSpent ? paths : best.Cost < value ? [best] : [];
            foreach (OptimisedPath rival in rivals) yield return rival.Sequence;
        }
    }

    private Margins MarginsHolding(ControlSequence[] paths, BellmanRecursion recursion)
    {
        TrajectoryBatch batch = recursion.Settings.NewBatch();
        Model model = recursion.Dynamics.Model;
        double boxes = OnlyGuides ? MaxGuidingBoxes : double.PositiveInfinity;
        double Limited(double coordinate, int k) => Math.Clamp(coordinate,
            model.Domain.Lower[k] - boxes * model.Domain.Length(k),
            model.Domain.Upper[k] + boxes * model.Domain.Length(k));

        var margins = Margins.Of(model);
        foreach (ControlSequence path in paths)
        {
            foreach (double[] x in path.Split(2).Positions(batch)) margins.Include([.. x.Select(Limited)]);
        }
        return margins;
    }

    /// <summary>
    /// Whether the second half of a run changed S at the starts by little beside its range.
    /// </summary>
    private static bool HasSettled(BellmanRecursion recursion, double[][] starts, double tolerance)
    {
        double[] halfway = recursion.ValuesAt(starts, recursion.Steps / 2);
        double[] final = recursion.ValuesAt(starts, recursion.Steps);
        int[] reached = [.. Enumerable.Range(0, starts.Length).Where(i => double.IsFinite(final[i]))];
        if (reached.Length == 0) return true;

        double range = reached.Max(i => final[i]) - reached.Min(i => final[i]);
        double allowed = tolerance + range / SettledParts;
        return Array.TrueForAll(reached, i => Math.Abs(final[i] - halfway[i]) <= allowed);
    }

    private int EvenSteps(int perCrossing, int minSteps)
    {
        double steps = perCrossing * Motion.Crossings * Time;
        bool isUniform = Dynamics is { DependentAxes: [], HasObstacle: false, HasFloor: false };
        int maxSteps = isUniform ? MaxStraightSteps : OnlyGuides ? MaxGuidingSteps : MaxSteps;
        return (int)Math.Clamp(2 * Math.Ceiling(steps / 2), minSteps, maxSteps);
    }

    private double NoiseSpread(int axis) => Dynamics.Diffusion?.Spread(axis, Time) ?? 0;

    /// <summary>
    /// As far as a path can go and a quarter of the box more, but at most a whole box; and then the
    /// noise.
    /// </summary>
    private Margins FirstTrialMargins() => Margins.Widened(1, k =>
    {
        double reach = Math.Min(Motion.Speeds[k] * Time + Domain.Length(k) / 4, Domain.Length(k));
        return FirstDeviations * NoiseSpread(k) + reach;
    });

    /// <summary>A path that comes within a cell of the grid's edge may have been held back by it.</summary>
    private Margins WithOneCellMore(Margins margins, Grid grid) =>
        margins.Widened(1, k => Math.Min(grid.Axes[k].Spacing, Domain.Length(k) / 8));

    private PilotRun WithSpareMargins() => this with
    {
        Margins = Margins.Widened(SpareFactor, k => SpareFraction * Domain.Length(k) + Deviations * NoiseSpread(k)),
    };

    private BellmanRecursion SolveCoarsely(Margins margins, Job job)
    {
        // A few thousand nodes. Obstacles get twice the cells where that is affordable, so that gaps stay open.
        int cells = Dynamics.Dimension switch { 1 => 128, 2 => 40, 3 => 14, 4 => 8, _ => 5 };
        if (Dynamics.HasObstacle && Dynamics.Dimension <= 3) cells *= 2;

        StepSettings SettingsOn(Grid nodes) =>
            Motion.SettingsFor(Array.ConvertAll(nodes.Axes, axis => axis.Spacing), Time / Steps);

        const int MinCells = 4;
        Grid grid = margins.Spanned(_ => cells);
        while (cells > MinCells && WorkAtEachNode(SettingsOn(grid)) * grid.Count > AffordableWork(job) / 2)
        {
            cells = Math.Max(MinCells, 3 * cells / 4);
            grid = margins.Spanned(_ => cells);
        }

        StepSettings settings = SettingsOn(grid) with
        {
            Penalty = Penalty,
            Precision = CoarsePrecision * job.Tolerance,
            IsAlwaysLimited = NeedsLimiter(Steps),
        };
        return BellmanRecursion.Solve(settings, Steps, grid, grid, job.Workers);
    }

    /// <summary>
    /// Fits the free controls' ranges to the values used, and says whether they already suited
    /// them.
    /// </summary>
    private (Motion Motion, bool Suited) FitFreeControls(ControlSequence[] paths, ControlLattice lattice)
    {
        ControlInterval[] intervals = [.. paths.SelectMany(path => path.Intervals)];
        ControlCoordinate[] controls = [.. Motion.Controls];
        bool suited = true;
        for (int j = 0; j < controls.Length; j++)
        {
            if (controls[j].Shape != ControlShape.Free) continue;

            double radius = controls[j].Upper;
            double largest = intervals.Select(interval => Math.Abs(interval.Control[j])).DefaultIfEmpty().Max();
            if (largest < NegligibleUse * radius) continue;
            suited &= largest >= MinUse * radius && largest <= MaxUse * radius;

            // Values that have run past the range may want to go further still. Others were found
            // only to a small part of the lattice's spacing.
            bool overran = largest > MaxUse * radius;
            double fitted = overran ? 2 * largest : SpareFactor * largest + lattice.Spacings[j] / 50;
            controls[j] = ControlCoordinate.Free(fitted);
        }

        bool isUnchanged = controls.SequenceEqual(Motion.Controls);
        return (isUnchanged ? Motion : Motion.Measure(Dynamics, controls, Time), suited);
    }

    private ProblemException Unsettled() => new("equation.time",
        $"S is still changing at time {Time:G3}, so it has no steady state. "
        + "Give a finite time, or write H as max(0, …) if paths may stop, as for travel times.");
}
