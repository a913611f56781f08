using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The cells and steps at which refinement starts: enough to resolve the data's details if the time allows, and
/// otherwise what fits. The time is taken as a count of work, so the choice is the same on any machine.
/// </summary>
/// <param name="Cells">Along the longest side of the box, in the scheme's units.</param>
/// <param name="Steps">To the final time.</param>
/// <param name="ResolvesData">Otherwise the first runs are far from the limit, and show no order.</param>
internal sealed record FirstRun(int Cells, int Steps, bool ResolvesData)
{
    /// <summary>
    /// Empirical: the node-steps along lines that the first run may take for each second of max_seconds, up to so many
    /// seconds. With its checks it then takes about a fifth of them.
    /// </summary>
    private const double NodeStepsPerSecond = 2e6;
    private const double MaxCountedSeconds = 120;

    /// <summary>Empirical: what a run, its extrapolation and its checks keep for each node.</summary>
    private const double BytesPerNode = 100;

    /// <summary>Empirical: the momenta on the two sides of a jump of V differ by this many gradients of S0.</summary>
    private const double MomentumAcrossJump = 1.5;

    /// <summary>Empirical: a detail of V is thin below so many cells, and errors then rely on this order.</summary>
    private const double ThinCells = 2, ThinDetailOrder = 1.5;

    private const double ShrinkFactor = 0.85;
    private const int MinCells = 4;

    /// <summary>Every step reads V again, so it matters how a thin trench falls between nodes and steps.</summary>
    public bool HasThinDetail { get; private init; }

    /// <summary>The highest order in the cells or the steps that errors may rely on.</summary>
    public double MaxOrder => HasThinDetail ? ThinDetailOrder : double.PositiveInfinity;

    /// <param name="job">The problem.</param>
    /// <param name="context">Its data.</param>
    /// <param name="steps">The steps that samples of the data call for.</param>
    /// <param name="padding">How the grid goes beyond the box.</param>
    /// <param name="units">The length that counts as one along each axis.</param>
    /// <param name="cost">That of a node-step, if one along lines costs 1.</param>
    public static FirstRun For(
        Job job, StepContext context, StepCount steps, Padding padding, double[] units, double cost)
    {
        int dimension = units.Length;
        double extent = Extent(job, units);
        bool Fits(double cells, double count) => FirstRun.Fits(job, Nodes(job, padding, units, cells), cost * count);

        int usualCells = UsualCells(dimension);
        double wavenumber = context.Scales.Wavenumber.Select((along, k) => along * units[k]).Max();
        double cells = Math.Max(usualCells, CellsPerWave(dimension) * wavenumber * extent / Math.Tau);
        double count = steps.First;

        double finestSpacing = units.Select((unit, k) => context.Details.SpacingToResolve(k) / unit).Min();
        double fineCells = Math.Max(cells, extent / finestSpacing);
        double fineCount = steps.IsExtrapolated ? Math.Max(count, context.Details.StepsToResolve) : count;
        if (steps.IsExtrapolated && context.Data.PotentialMayJump)
            fineCount = Math.Max(fineCount, DataDetails.StepsAcrossJump);

        double edgeCells = extent / units.Select((unit, k) => SpacingAtJumps(job, context, k) / unit).Min();
        bool placesJumps = edgeCells > fineCells && edgeCells < int.MaxValue / 4 && Fits(edgeCells, fineCount);
        if (placesJumps) fineCells = edgeCells;
        if (Fits(fineCells, fineCount))
        {
            bool isThin = job.Nu == 0 && context.Details.FinestOfPotential(dimension) < ThinCells * extent / fineCells;
            return new FirstRun((int)fineCells, (int)fineCount, ResolvesData: true) { HasThinDetail = isThin };
        }

        double minCount = steps.IsExtrapolated ? steps.Parameter!.Multiple : count;
        bool cellsArePinned = job.NodesOf(0) is not null;
        while (!Fits(cells, count) && (count > minCount || (cells > MinCells && !cellsArePinned)))
        {
            // Cells go below the usual count only when the steps can go no lower.
            double minCells = count > minCount ? Math.Min(cells, usualCells) : MinCells;
            cells = Math.Max(minCells, ShrinkFactor * cells);
            count = Math.Max(minCount, ShrinkFactor * count);
        }
        return new FirstRun((int)cells, (int)count, ResolvesData: cellsArePinned && count >= fineCount);
    }

    /// <summary>Empirical: the cells of a first run on plain data, and those that it gives each wave.</summary>
    public static int UsualCells(int dimension) => dimension switch { 1 => 128, 2 => 32, 3 => 16, 4 => 12, _ => 8 };
    public static int CellsPerWave(int dimension) => dimension <= 3 ? 12 : 8;

    /// <summary>The longest side of the box, in the given unit of each axis.</summary>
    public static double Extent(Job job, double[] units) =>
        units.Select((unit, k) => job.Model.Domain.Length(k) / unit).Max();

    /// <summary>The nodes of the first padded grid, if the longest side of the box has so many cells.</summary>
    public static double Nodes(Job job, Padding padding, double[] units, double cells)
    {
        double spacing = Extent(job, units) / cells;
        int Along(double unit, int k) =>
            job.NodesOf(k) ?? 1 + (int)Math.Clamp(job.Model.Domain.Length(k) / unit / spacing, 1, int.MaxValue / 4);

        return padding.NodeCount([.. units.Select(Along)], [padding.Parameter?.Start ?? 0]);
    }

    /// <summary>Whether a first run can afford so many nodes, with so much work at each.</summary>
    public static bool Fits(Job job, double nodes, double workPerNode)
    {
        // A step has a pass for each axis, and the rate is that of the plane.
        double work = nodes * workPerNode * Math.Max(1, job.Model.Dimension / 2.0);
        double seconds = Math.Min(job.Options.MaxSeconds ?? job.Budget.MaxSeconds, MaxCountedSeconds);
        return work <= NodeStepsPerSecond * seconds && BytesPerNode * nodes <= Budget.AvailableBytes;
    }

    /// <summary>
    /// Nodes place a jump of V only to within a cell, and two grids may misplace it alike. At this spacing that changes
    /// S by no more than the tolerance.
    /// </summary>
    private static double SpacingAtJumps(Job job, StepContext context, int axis) => context.Data.PotentialMayJump
        ? job.Tolerance / (MomentumAcrossJump * context.Scales.InitialGradient[axis])
        : double.PositiveInfinity;
}
