using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// What <see cref="HopfLaxScheme"/> and <see cref="ViscousScheme"/> share: runs of the Strang splitting on a padded
/// grid, Richardson extrapolation of their error in h², where the cells start, and what a run costs.
/// </summary>
internal sealed class StrangSplitting(Job job, StepContext context, StepCount stepCount, Padding padding)
{
    /// <summary>Empirical: the fraction of the tolerance at which the searches of all steps together stop.</summary>
    public const double SearchToleranceFraction = 1e-3;

    /// <summary>Empirical: a larger run keeps every thread busy by itself.</summary>
    public const double MaxBytesSideBySide = 16e6;

    /// <summary>A grid larger than this drops the runs on all smaller ones, to make room for itself.</summary>
    private const int MaxCachedNodes = 20_000;

    /// <summary>
    /// Empirical: a search or a quadrature at a node costs so many times what a pass along lines does.
    /// </summary>
    public const double SearchCost = 15;

    /// <summary>The cubics are of fourth order, and kinks leave the second. Errors rely on one order less.</summary>
    private const double SmoothOrder = 4;
    private const double KinkedOrder = 2;

    /// <summary>Empirical: over many steps the cubics' errors are of third order, so that is no margin.</summary>
    private const double ManyStepsTrustedOrder = 2.5;

    /// <summary>Arrays of the padded grid's size: those of one run, and the buffers of a pass along one line.</summary>
    private const int ArraysPerRun = 3;
    private const int LineBuffers = 11;

    /// <summary>
    /// Empirical: a block of a <see cref="SnapshotSeries"/> is so many of the first solve's steps long. It takes at
    /// least four, so those of a remainder, which is up to twice as long, are no longer than that solve's.
    /// </summary>
    private const int StepsPerBlock = 2;

    /// <summary>
    /// By the shapes of the box and the padded grid. Extrapolation and the next round use runs again.
    /// </summary>
    private readonly Dictionary<string, CachedGrid> grids = [];

    /// <summary>The steps, if they are refined, and then the padding, if there is any.</summary>
    public IReadOnlyList<RefinementParameter> Parameters { get; } =
        [.. new[] { stepCount.Parameter, padding.Parameter }.OfType<RefinementParameter>()];

    /// <summary>Whether the first step integrates each piece of S0, however thin.</summary>
    public bool IntegratesPieces { get; set; }

    public int Steps(int[] setting) => stepCount.Parameter is null ? stepCount.First : setting[0];

    /// <inheritdoc cref="IGridScheme.ResumedCells"/>
    public int ResumedCells => context.Schedule.HasBlocks ? context.Series.AffordableCells(job.Budget) : 0;

    /// <summary>Lets later snapshots share their steps, if there is a potential.</summary>
    public void Accept(int cells, int[] setting)
    {
        if (!stepCount.IsExtrapolated) return;

        int steps = Steps(setting);
        double longestStep = context.Schedule.Stages(steps).Max(stage => stage.StepLength);
        double fraction = context.Schedule.HasBlocks ? 1 : Math.Min(1, 2.0 * StepsPerBlock / steps);
        context.Series.Accept(job, StepsPerBlock * longestStep, cells, fraction);
    }

    /// <summary>The parameter for the cells.</summary>
    public RefinementParameter Cells(FirstRun first, bool pointsUseNodes)
    {
        int dimension = job.Model.Dimension;
        CompiledData data = context.Data;
        bool isSmooth = data.InitialIsSmooth && data.PotentialIsSmooth && first.ResolvesData;
        double order = context.HasSmoothPaths && isSmooth ? SmoothOrder : KinkedOrder;
        double trustedOrder = Math.Min(order - 1, pointsUseNodes ? ManyStepsTrustedOrder : order);
        return new RefinementParameter("nodes", first.Cells, order)
        {
            Multiple = dimension <= 3 ? 4 : 2,
            IsErratic = pointsUseNodes && (!isSmooth || first.HasThinDetail),
            TrustedOrder = Math.Min(trustedOrder, first.MaxOrder),
        };
    }

    /// <summary>S in the limit ν → 0.</summary>
    public IValueFunction SolveLimit(Grid box, int[] setting)
    {
        HopfLaxPlan plan = GridFor(box, setting).LimitPlan;
        return Solve(box, setting, nu: 0, h => new HopfLaxStep(plan, h));
    }

    /// <summary>S with a given kinetic step, which ν tells from the others on the same grid.</summary>
    public IValueFunction Solve(Grid box, int[] setting, double nu, Func<double, IKineticStep> stepOfLength)
    {
        CachedGrid grid = GridFor(box, setting);
        SplitRun Run(int count)
        {
            var strang = new StrangSteps(context, stepOfLength, box, grid.Padded) { Nu = nu };
            double unresolvedError = context.UnresolvedError(box, count, job.Nu, IntegratesPieces);

            // A Lazy would keep the failure of a run that was abandoned.
            StrongBox<SplitRun?> slot = grid.Runs.GetOrAdd((count, nu), _ => new());
            lock (slot) return slot.Value ??= SplitRun.Solve(strang, count, unresolvedError);
        }

        int steps = Steps(setting);
        if (!stepCount.IsExtrapolated) return Run(steps);

        var runs = new SplitRun[2];
        bool isSmall = Bytes(box.Shape, setting, viscosities: 1, searchCoordinates: 0) <= MaxBytesSideBySide;
        Workers workers = isSmall ? context.Workers : Workers.Single;
        workers.For(runs.Length, i => runs[i] = Run(steps >> i));
        return new ExtrapolatedValue(runs[0], runs[1], Richardson.CoarseWeight(StepCount.StrangOrder))
        {
            Workers = workers,
        };
    }

    public double UnresolvedError(Grid box, int[] setting) =>
        context.UnresolvedError(box, Steps(setting), job.Nu, IntegratesPieces);

    public double NodeSteps(int[] nodes, int[] setting) => padding.NodeCount(nodes, setting) * Steps(setting);

    /// <param name="nodes">Along each axis of the box.</param>
    /// <param name="setting">The values of <see cref="Parameters"/>.</param>
    /// <param name="viscosities">How many values of ν are solved for.</param>
    /// <param name="searchCoordinates">The numbers that a search keeps at each node.</param>
    public double Bytes(int[] nodes, int[] setting, int viscosities, int searchCoordinates)
    {
        double count = padding.NodeCount(nodes, setting);

        // What no array can hold is refused however much memory there is.
        if (count > Array.MaxLength / Math.Max(1, searchCoordinates))
            return Math.Max(2 * ArraysPerRun * sizeof(double) * count, 2 * Budget.AvailableBytes);

        // In one dimension the single line is the whole grid.
        int runs = (stepCount.IsExtrapolated ? 2 : 1) * viscosities;
        int lineBuffers = nodes.Length == 1 ? LineBuffers : 0;
        return sizeof(double) * count * (ArraysPerRun * runs + searchCoordinates + lineBuffers);
    }

    public IEnumerable<KeyValuePair<string, object>> Describe(int[] setting) =>
        [new("steps", Steps(setting)), new("nu", job.Nu)];

    private CachedGrid GridFor(Grid box, int[] setting)
    {
        Grid padded = padding.Around(box, setting);
        string key = string.Join(',', [.. box.Shape, .. padded.Shape]);
        lock (grids)
        {
            if (grids.TryGetValue(key, out CachedGrid? cached)) return cached;

            bool MakesWay(string other) => padded.Count > Math.Max(MaxCachedNodes, grids[other].Padded.Count);
            foreach (string other in grids.Keys.Where(MakesWay).ToArray()) grids.Remove(other);

            int cells = box.Axes.Max(axis => axis.Cells);
            var plan = new HopfLaxPlan(context, padded, cells, SearchToleranceFraction * job.Tolerance);
            return grids[key] = new CachedGrid(padded, plan, []);
        }
    }

    private sealed record CachedGrid(
        Grid Padded, HopfLaxPlan LimitPlan, ConcurrentDictionary<(int Steps, double Nu), StrongBox<SplitRun?>> Runs);
}
