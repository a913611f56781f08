using Caustic.Engines.Grids.Eikonal.Marching;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// Travel times, from the eikonal equation |∇S| = slowness(x) or that of a <see cref="TravelMetric"/>.
/// A <see cref="March"/> settles each node once, in order of arrival, and <see cref="RayBending"/>
/// then answers at points.
/// </summary>
internal sealed class EikonalScheme : IGridScheme
{
    private const int MinSpareCells = 2;

    /// <summary>
    /// Empirical: a field needs so many cells for each that a stencil's step spans. With fewer, most steps leave the
    /// grid, and two grids share an error that does not shrink.
    /// </summary>
    private const int CellsPerReach = 12;

    /// <summary>Empirical: rays need no more spare cells than this, however long the steps.</summary>
    private const int MaxSpareCellsForRays = 4;

    /// <summary>Empirical: the time must exceed the pilot's longest way by this factor, for its error.</summary>
    private const double TimeSafety = 1.01;

    /// <summary>Empirical: errors are estimated as if the order were this fraction of the scheme's own.</summary>
    private const double TrustedOrderFraction = 0.8;

    /// <summary>The same where points are read from the grid, whose errors are less regular than their mean.</summary>
    private const double TrustedOrderFractionAtPoints = 0.55;

    /// <summary>Empirical: reading a point off the grid takes about as long as marching this many nodes.</summary>
    private const double NodesPerReading = 200;

    /// <summary>Rounding: what a march leaves of its longest time, where it is exact in theory.</summary>
    private const double MarchRounding = 1e-11;

    /// <summary>The march's arrays and the cropped field, with room to spare.</summary>
    private const double BytesPerNode = 64, BytesPerAnisotropicNode = 200;

    /// <summary>Empirical: an anisotropic march takes about this many times as long as an isotropic one.</summary>
    private const double AnisotropicWork = 3;

    /// <summary>A field on a map has two nodes a cell or more each way, which a larger one cannot afford.</summary>
    private const double MaxAlignedMapCells = 2e6;

    private readonly SlownessField medium;
    private readonly Origins origins;
    private readonly Reachability reachability;
    private readonly RayPlan plan;
    private readonly Margins margins;
    private readonly Job job;
    private readonly Lock gate = new();
    private readonly int spareCells = MinSpareCells;
    private readonly double greatestTravelCost;

    private EikonalScheme(SlownessField medium, Origins origins, Reachability reachability, PilotResult pilot, Job job)
    {
        this.medium = medium;
        this.origins = origins;
        this.reachability = reachability;
        this.job = job;
        margins = pilot.Margins;
        greatestTravelCost = pilot.GreatestTravelCost;
        AxisUnits = UnitsOf(medium);

        // Walls and interfaces leave an error of first order.
        int order = medium.HasInterfaces || pilot.HasThinFeatures || medium.IsRough ? 1 : 2;

        // The error on n cells is about the longest way's cost over n to that order.
        double cellsForTolerance = Math.Pow(pilot.GreatestTravelCost / job.Tolerance, 1.0 / order);
        double gridNodes = Math.Pow(cellsForTolerance, job.Model.Dimension);
        plan = new RayPlan(job, medium.IsRough, medium.CellRays is null ? gridNodes : double.PositiveInfinity);
        NaturalCells = MapCells(cellsForTolerance);
        int start = 2 * pilot.Cells;
        if (!medium.IsIsotropic)
        {
            int reach = Reach();
            bool readsNodes = job.Model.Report.Field || plan.ReadsGrid;
            spareCells += readsNodes ? 2 * reach - 1 : Math.Min(reach - 1, MaxSpareCellsForRays);
            if (readsNodes) start = Math.Max(start, CellsPerReach * reach);
        }
        Cells = new RefinementParameter("nodes", start, order)
        {
            MinValue = 4,
            IsErratic = plan.ReadsGrid,
            TrustedOrder = (plan.ReadsGrid ? TrustedOrderFractionAtPoints : TrustedOrderFraction) * order,
        };
    }

    public static Capabilities Capabilities { get; } = new("The eikonal scheme",
        Features.SteadyTime | Features.Obstacle | Features.Sources | Features.Region | Features.Coupling
        | Features.NonQuadratic | Features.Potential | Features.Field | Features.AtMinimum, "Pin steps.");

    public RefinementParameter Cells { get; private set; }
    public IReadOnlyList<RefinementParameter> Parameters => [];
    public double[] AxisUnits { get; }
    public int[]? NaturalCells { get; }
    public bool PointsUseNodes => plan.ReadsGrid;

    /// <summary>A march keeps to one thread, whatever its size.</summary>
    public double MaxBytesSideBySide => double.PositiveInfinity;

    public double ResidualError { get; private set; }

    /// <summary>
    /// The scheme, if marching answers the problem: at the steady time, or at one that cuts no optimal path short.
    /// </summary>
    public static EikonalScheme? For(Job job)
    {
        Model model = job.Model;
        if (!Capabilities.Supports(job.Features) || job.Options.Steps is not null) return null;
        if (SlownessField.Of(model, job.Tolerance) is not { } medium) return null;
        if (!model.IsSteady && medium.CostRate is null) return null;

        Grid searchGrid = new Margins(model.Domain).Spanned(_ => 2 * PilotMarch.SmoothCells(model.Dimension));
        Origins origins = Origins.Find(medium, searchGrid, job.Workers);
        var reachability = new Reachability(medium, origins);
        PilotResult pilot = PilotMarch.Run(medium, origins, reachability, job);
        if (MeetsStrongWind(medium, pilot, job)) return null;
        if (pilot.HasThinFeatures) medium.FollowSmoothLayers();

        // A target that the time does not suffice for is simply not reached, which a march can tell.
        bool suitsTime = model.IsSteady
            || origins.AreTargets
            || TimeSafety * pilot.GreatestTravelCost <= model.Time * medium.CostRate;
        return suitsTime ? new EikonalScheme(medium, origins, reachability, pilot, job) : null;
    }

    public IValueFunction Solve(Grid box, int[] setting)
    {
        Budget budget = job.Budget;
        budget.Report($"{string.Join("×", box.Shape)} nodes", Math.Min(1, budget.Seconds / budget.MaxSeconds));
        return SolveCheck(box, setting);
    }

    /// <summary>It runs beside the answer, which alone reports progress.</summary>
    public IValueFunction SolveCheck(Grid box, int[] setting)
    {
        job.Budget.ThrowIfStopped();
        TravelTimes times = March.Solve(medium, origins, margins.Around(box, spareCells), job.Workers);
        if (job.Model.Report.Field && double.IsFinite(greatestTravelCost))
        {
            lock (gate)
                ResidualError = Math.Max(ResidualError, (MarchRounding + times.RelativeDefect) * greatestTravelCost);
        }
        return new EikonalValue(medium, origins, reachability, plan, times, box, job);
    }

    public double MinFieldError(Grid box) => CornerFans.Of(medium, box) is null
        ? 0
        : CornerFans.StrayError * medium.At(box.Point(0)).Slowness * box.Axes.Max(axis => axis.Spacing);

    public double Work(int[] nodes, int[] setting)
    {
        double readings = job.Model.Points.Length - plan.Rays;
        double marched = (medium.IsIsotropic ? 1 : AnisotropicWork) * margins.Nodes(nodes, spareCells);
        return marched + RayPlan.NodesPerRay * plan.Rays + NodesPerReading * readings;
    }

    public double Bytes(int[] nodes, int[] setting) =>
        (medium.IsIsotropic ? BytesPerNode : BytesPerAnisotropicNode) * margins.Nodes(nodes, spareCells);

    public IEnumerable<KeyValuePair<string, object>> Describe(Grid box, int[] setting) => [new("nu", 0.0)];

    /// <summary>
    /// A march takes a wind that cannot be beaten for a wall, though a path could ride it. That does no harm unless
    /// rays come near one.
    /// </summary>
    private static bool MeetsStrongWind(SlownessField medium, PilotResult pilot, Job job)
    {
        if (medium.Metric.Headway.IsConstant) return false;

        double cell = Enumerable.Range(0, job.Model.Dimension).Max(job.Model.Domain.Length) / pilot.Cells;
        Grid near = pilot.Margins.Widened(1, _ => cell).Spanned(_ => 2 * pilot.Cells);
        double[] headway = new GridSampler(medium.Metric.Headway, near.Dimension).Sample(near, 0, job.Workers);
        return Array.Exists(headway, value => value <= 0);
    }

    /// <summary>Cells are about square in the metric, which keeps the steps of stencils short.</summary>
    private static double[] UnitsOf(SlownessField medium)
    {
        int dimension = medium.Model.Dimension;
        if (medium.IsIsotropic) return [.. Enumerable.Repeat(1.0, dimension)];

        Tensor3[] tensors = [.. Margins.Scatter(medium.Model, PilotMarch.SmoothCells(dimension))
            .Select(medium.NormAt).Where(norm => norm.IsFinite).Select(norm => norm.Tensor)];
        double Unit(Func<Tensor3, double> entry) =>
            1 / tensors.Select(tensor => Math.Sqrt(entry(tensor) / tensor.Trace)).DefaultIfEmpty(1).Average();
        return new[] { Unit(tensor => tensor.Xx), Unit(tensor => tensor.Yy), Unit(tensor => tensor.Zz) }[..dimension];
    }

    /// <summary>Nodes on a map's corners have <see cref="CornerFans"/>. A loose tolerance needs fewer nodes.</summary>
    private int[]? MapCells(double cellsForTolerance)
    {
        if (CornerFans.MapOf(medium)?.CellsIn(job.Model.Domain) is not [var rows, var columns]) return null;
        bool pays = cellsForTolerance >= 2.0 * Math.Max(rows, columns) && (double)rows * columns <= MaxAlignedMapCells;
        return pays ? [rows, columns] : null;
    }

    /// <summary>The longest step of a stencil, on cells of the shape that the runs will have.</summary>
    private int Reach()
    {
        Cells = new RefinementParameter("nodes", PilotMarch.SmoothCells(job.Model.Dimension), Order: 1);
        Grid box = new GridShape(job, this).Box(Cells.Start);
        return new StencilField(medium, box, job.Workers).Reach;
    }
}
