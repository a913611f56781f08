using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The entropy-penalised scheme for H0(p) + V(t, x) at ν > 0 (Jin and Liu, arXiv:2512.07919): Strang splitting whose
/// kinetic step is a soft minimum, S(x) ← −2ν ln ∫ exp(−[S(x − hv) + hK(v)] / 2ν) dv, normalised. For a quadratic H0
/// this is the Cole-Hopf transform of the viscous equation.
/// </summary>
/// <remarks>
/// Where the kernel is a Gaussian along every axis, the step is a sum over nodes, which must resolve it. Any other
/// kernel takes a quadrature over velocities.
/// </remarks>
internal sealed class ViscousScheme : IGridScheme
{
    /// <summary>
    /// The Gaussian's standard deviation in cells of the checking grid. The answer's has twice as many.
    /// </summary>
    private const double KernelWidth = 0.75;

    /// <summary>
    /// Empirical: the width in cells of the narrowest Gaussian from which a smaller ν is interpolated.
    /// </summary>
    private const double ResolvedKernelWidth = 1.5 * KernelWidth;

    /// <summary>
    /// Empirical: ν is too small if it needs more node-steps than this, and this many times the cells.
    /// </summary>
    private const double MaxNodeSteps = 4e7;
    private const double MaxCellRatio = 1.5;

    /// <summary>
    /// Empirical: a run that resolves the kernel is mostly the last, so it may take this many first runs.
    /// </summary>
    private const double KernelWorkRatio = 4;

    /// <summary>
    /// Empirical: interpolating in ν fails within this many resolved ν of a kink, by this many true ν.
    /// </summary>
    private const double KinkGapInNu = 20;
    private const double KinkErrorInNu = 2;

    /// <summary>Empirical: the sum over nodes is spectrally accurate, which these orders stand for.</summary>
    private const double GaussianOrder = 6;
    private const double GaussianTrustedOrder = 4;

    /// <summary>Empirical: up to this standard deviation in cells, a sum costs no more than a pass does.</summary>
    private const double CheapKernelWidth = 8;

    /// <summary>The least standard deviation in cells of a block's Gaussian, which a quarter of them resolve.</summary>
    private const double BlockKernelWidth = 4;

    private readonly Job job;
    private readonly StepContext context;
    private readonly StrangSplitting splitting;
    private readonly double nu;

    /// <summary>The diagonal of M in H0 = ½ p·Mp + b·p + c, if the kernel is a Gaussian along every axis.</summary>
    private readonly double[]? diagonal;

    /// <summary>The longest side of the box, in the units of <see cref="AxisUnits"/>.</summary>
    private readonly double extent;

    /// <summary>Whether ν is too small for any affordable grid, and is reached from the limit and a larger ν.</summary>
    private readonly bool interpolatesInNu;

    private readonly JumpQuadrature? jumps;

    private ViscousScheme(Job job, StepContext context, double[]? diagonal)
    {
        this.job = job;
        this.context = context;
        this.diagonal = diagonal;
        nu = job.Nu;

        int dimension = job.Model.Dimension;
        AxisUnits = diagonal is null ? [.. Enumerable.Repeat(1.0, dimension)] : Array.ConvertAll(diagonal, Math.Sqrt);
        extent = FirstRun.Extent(job, AxisUnits);

        var steps = StepCount.For(job, context);
        var padding = Padding.For(job, context, job.Model.Points);
        double cost = diagonal is null ? StrangSplitting.SearchCost : 1;
        var first = FirstRun.For(job, context, steps, padding, AxisUnits, cost);
        steps = steps.StartingAt(first);
        splitting = new StrangSplitting(job, context, steps, padding);
        Cells = splitting.Cells(first, pointsUseNodes: true);

        if (diagonal is not null) jumps = JumpQuadrature.For(job.Model, context.Data);
        splitting.IntegratesPieces = jumps is not null;

        bool choosesGridForKernel = diagonal is not null && job.NodesOf(0) is null;
        if (!choosesGridForKernel) return;

        if (context.HasSmoothPaths && context.Data.InitialIsSmooth && first.ResolvesData)
            Cells = Cells with { Order = GaussianOrder, TrustedOrder = GaussianTrustedOrder };
        double cells = CellsToResolveKernel(steps.First);
        bool fits = Math.Pow(cells, dimension) * steps.First <= MaxNodeSteps
            && FirstRun.Fits(job, FirstRun.Nodes(job, padding, AxisUnits, cells), steps.First / KernelWorkRatio);
        interpolatesInNu = !fits && !context.Schedule.HasBlocks
            && cells > (first.ResolvesData ? MaxCellRatio : 1) * Cells.Start;

        // A thin piece adds ν times the logarithm of its width, which no line from the limit follows.
        if (interpolatesInNu) splitting.IntegratesPieces = false;
    }

    public static Capabilities Capabilities { get; } = new("The viscous scheme",
        HopfLaxScheme.Capabilities.Supported | Features.Viscosity, "Leave it out.");

    public RefinementParameter Cells { get; }
    public IReadOnlyList<RefinementParameter> Parameters => splitting.Parameters;
    public double[] AxisUnits { get; }
    public int ResumedCells => splitting.ResumedCells;
    public double MaxBytesSideBySide => StrangSplitting.MaxBytesSideBySide;

    /// <exception cref="ProblemException">The quadrature would have too many dimensions.</exception>
    public static ViscousScheme For(Job job)
    {
        var hamiltonian = (SplitHamiltonian)job.Model.Hamiltonian;
        var series = SnapshotSeries.For(job, usesWalls: false);
        KineticTerms kinetic = series.Kinetic;
        int dimension = job.Model.Dimension;

        double[]? diagonal = null;
        if (hamiltonian.Kinetic is QuadraticKinetic { IsDiagonal: true } quadratic && kinetic.Terms.Length == dimension)
            diagonal = [.. Enumerable.Range(0, dimension).Select(k => quadratic.Matrix[k, k])];

        // The kernel is a product only over independent terms.
        if (!kinetic.IsQuadratic && !kinetic.HasIndependentTerms)
            kinetic = KineticTerms.Whole(hamiltonian.Kinetic.Pair);
        if (diagonal is null && kinetic.Rank > VelocityRule.MaxDimensions)
        {
            throw new ProblemException("method.nu",
                "At ν > 0 this H needs a quadrature over velocities, which is limited to "
                + $"{VelocityRule.MaxDimensions} dimensions. Leave nu out, or use the paths engine.");
        }

        return new ViscousScheme(job, StepContext.Measure(job, kinetic, series), diagonal);
    }

    /// <summary>
    /// Without a potential one step reaches any time, but a long one sums over many nodes. Gaussians that the nodes
    /// resolve compose exactly, so snapshots take short steps from one to the next instead.
    /// </summary>
    public void Accept(int cells, int[] setting)
    {
        if (interpolatesInNu) return;
        splitting.Accept(cells, setting);
        if (context.Data.HasPotential || diagonal is null || context.Data.InitialMayJump) return;

        double width = BlockKernelWidth * extent / cells;
        double meanInterval = context.Time / Math.Max(1, job.Model.Report.Times.Count);
        context.Series.Accept(job, Math.Max(meanInterval, width * width / (2 * nu)), acceptedCells: 0, fraction: 1);
    }

    public double MinCells(int[] setting) =>
        diagonal is null || interpolatesInNu ? 1 : CellsToResolveKernel(splitting.Steps(setting));

    public double MinChange(Grid box)
    {
        if (diagonal is null || interpolatesInNu || context.Time == 0) return 0;

        double cell = box.Axes.Select((axis, k) => axis.Spacing / AxisUnits[k]).Max();
        return Cusps.TypicalError(job.Model, box, Math.Sqrt(2 * nu * context.Time) / cell);
    }

    public IValueFunction Solve(Grid box, int[] setting)
    {
        double resolvedNu = interpolatesInNu ? Math.Max(nu, SmallestResolvedNu(box, splitting.Steps(setting))) : nu;
        if (resolvedNu == nu) return SolveAt(nu, box, setting);

        // S is a power series in ν away from shocks, so it lies on the line from the limit to a ν that is resolved.
        IValueFunction limit = splitting.SolveLimit(box, setting);
        return new ExtrapolatedValue(limit, SolveAt(resolvedNu, box, setting), nu / resolvedNu)
        {
            KinkGap = KinkGapInNu * resolvedNu,
            KinkError = KinkErrorInNu * nu,
        };
    }

    /// <summary>A quadrature's points along each axis grow as the square root of the cells.</summary>
    public double Work(int[] nodes, int[] setting)
    {
        double velocities = diagonal is null
            ? Math.Pow(nodes.Max(), 0.5 * nodes.Length)
            : SumCost(nodes.Max(), splitting.Steps(setting));

        // The sum at a point has terms along every axis at once, and in many dimensions it outweighs the passes.
        double sums = Math.Pow(4, Math.Max(0, nodes.Length - 3));
        return splitting.NodeSteps(nodes, setting) * velocities * sums;
    }

    public double Bytes(int[] nodes, int[] setting) =>
        splitting.Bytes(nodes, setting, viscosities: interpolatesInNu ? 2 : 1, searchCoordinates: 0);

    public double UnresolvedError(Grid box, int[] setting) => splitting.UnresolvedError(box, setting);

    public IEnumerable<KeyValuePair<string, object>> Describe(Grid box, int[] setting) => splitting.Describe(setting);

    private IValueFunction SolveAt(double viscosity, Grid box, int[] setting)
    {
        // A quadrature is refined with the grid, so that refinement sees its error.
        double fineness = Math.Sqrt((double)box.Axes.Max(axis => axis.Cells) / Cells.Start);
        return splitting.Solve(box, setting, viscosity, KineticSteps(context, diagonal, jumps, viscosity, fineness));
    }

    /// <summary>
    /// The kinetic step of each length. It is static so that a finished run does not hold the scheme.
    /// </summary>
    private static Func<double, IKineticStep> KineticSteps(
        StepContext context, double[]? diagonal, JumpQuadrature? jumps, double nu, double fineness)
    {
        if (diagonal is null) return h => new QuadratureStep(context, nu, h, fineness);
        return h => new GaussianStep(context, diagonal, nu, h, jumps);
    }

    /// <summary>A sum at a node runs over the kernel's width, which may hold thousands of nodes.</summary>
    private double SumCost(double cells, int steps) =>
        Math.Max(1, Math.Min(cells, cells / extent * Math.Sqrt(2 * nu * context.Time / steps)) / CheapKernelWidth);

    /// <summary>The kernel's standard deviation is √(2νh) in the units of <see cref="AxisUnits"/>.</summary>
    private double CellsToResolveKernel(int steps) =>
        2 * KernelWidth * extent / Math.Sqrt(2 * nu * ShortestStep(steps));

    private double SmallestResolvedNu(Grid box, int steps)
    {
        double widestCell = box.Axes.Select((axis, k) => axis.Spacing / AxisUnits[k]).Max();
        double width = ResolvedKernelWidth * widestCell;
        return width * width / (2 * ShortestStep(steps));
    }

    private double ShortestStep(int steps) => context.Schedule.Stages(steps).Min(stage => stage.StepLength);
}
