using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Eikonal;

/// <summary>
/// Travel times in an isotropic medium, from the eikonal equation |∇S| = slowness(x).
/// <see cref="FastMarching"/> settles each node once, in order of arrival, and <see cref="RayBending"/>
/// then answers at points.
/// </summary>
internal sealed class EikonalScheme : IGridScheme
{
    private const int SpareCells = 2;

    /// <summary>Empirical: the time must exceed the pilot's longest way by this factor, for its error.</summary>
    private const double TimeSafety = 1.01;

    /// <summary>Empirical: errors are estimated as if the order were this fraction of the scheme's own.</summary>
    private const double TrustedOrderFraction = 0.8;

    /// <summary>The same where points are read from the grid, whose errors are less regular than their mean.</summary>
    private const double TrustedOrderFractionAtPoints = 0.55;

    /// <summary>Empirical: reading a point off the grid takes about as long as marching this many nodes.</summary>
    private const double NodesPerReading = 200;

    /// <summary>The march's arrays and the cropped field, with room to spare.</summary>
    private const double BytesPerNode = 64;

    private readonly SlownessField medium;
    private readonly Origins origins;
    private readonly Reachability reachability;
    private readonly RayPlan plan;
    private readonly Margins margins;
    private readonly Job job;

    private EikonalScheme(SlownessField medium, Origins origins, Reachability reachability, PilotResult pilot, Job job)
    {
        this.medium = medium;
        this.origins = origins;
        this.reachability = reachability;
        this.job = job;
        margins = pilot.Margins;
        AxisUnits = [.. Enumerable.Repeat(1.0, job.Model.Dimension)];

        // Walls and interfaces leave an error of first order.
        int order = medium.HasInterfaces || pilot.HasThinFeatures || medium.IsRough ? 1 : 2;

        // The error on n cells is about the longest way's cost over n to that order.
        double cellsForTolerance = Math.Pow(pilot.GreatestTravelCost / job.Tolerance, 1.0 / order);
        double gridNodes = Math.Pow(cellsForTolerance, job.Model.Dimension);
        plan = new RayPlan(job, medium.IsRough, medium.CellRays is null ? gridNodes : double.PositiveInfinity);
        Cells = new RefinementParameter("nodes", 2 * pilot.Cells, order)
        {
            MinValue = 4,
            IsErratic = plan.ReadsGrid,
            TrustedOrder = (plan.ReadsGrid ? TrustedOrderFractionAtPoints : TrustedOrderFraction) * order,
        };
    }

    public static Capabilities Capabilities { get; } = new("The eikonal scheme",
        Features.SteadyTime | Features.Obstacle | Features.Sources | Features.Region | Features.Coupling
        | Features.NonQuadratic | Features.Potential | Features.Field | Features.AtMinimum, "Pin steps.");

    public RefinementParameter Cells { get; }
    public IReadOnlyList<RefinementParameter> Parameters => [];
    public double[] AxisUnits { get; }
    public bool PointsUseNodes => plan.ReadsGrid;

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
        TravelTimes times = FastMarching.Solve(medium, origins, margins.Around(box, SpareCells), job.Workers);
        return new EikonalValue(medium, origins, reachability, plan, times, box, job);
    }

    public double Work(int[] nodes, int[] setting)
    {
        double readings = job.Model.Points.Length - plan.Rays;
        return margins.Nodes(nodes, SpareCells) + RayPlan.NodesPerRay * plan.Rays + NodesPerReading * readings;
    }

    public double Bytes(int[] nodes, int[] setting) => BytesPerNode * margins.Nodes(nodes, SpareCells);

    public IEnumerable<KeyValuePair<string, object>> Describe(Grid box, int[] setting) => [new("nu", 0.0)];
}
