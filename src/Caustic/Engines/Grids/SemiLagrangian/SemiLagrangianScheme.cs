using Caustic.Engines.Grids.SemiLagrangian.Trajectories;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// The semi-Lagrangian scheme, for any control system. It is Bellman's principle over a few long steps:
/// S(t, x) = min over a of [∫ Cost ds + S(t − h, foot)], where the control a is held for the step,
/// the foot is found by Runge-Kutta, and S there by cubic interpolation. See Falcone and Ferretti,
/// "Semi-Lagrangian Approximation Schemes for Linear and Hamilton-Jacobi Equations" (SIAM, 2014).
/// </summary>
internal sealed class SemiLagrangianScheme : IGridScheme
{
    /// <summary>Beyond the paths, for the cubic stencil.</summary>
    private const int SpareCells = 1;

    /// <summary>
    /// Empirical: the cells that a step should cross among obstacles. No foot may lie in a cell that
    /// one cuts, so a step must clear a few, in the run with half of the cells too.
    /// </summary>
    private const double CellsPerStepAmongObstacles = 5;

    /// <summary>
    /// Slower paths are counted as crossing this much of the box, which bounds the cells asked for.
    /// </summary>
    private const double MinCrossings = 0.25;

    /// <summary>
    /// Empirical: the order that errors are trusted to fall at. Walls and cones give first order at
    /// best.
    /// </summary>
    private const double TrustedOrder = 1.5, ConstrainedTrustedOrder = 1;

    /// <summary>From theory: the error of Strang splitting is a series in h².</summary>
    private const int SplittingOrder = 2;

    /// <summary>
    /// Empirical: if the grid only guides a path optimiser, its search may be this much looser than
    /// the tolerance.
    /// </summary>
    private const double GuidingPrecision = 100;

    /// <summary>Empirical: the work of optimising a path, in substeps for each squared interval.</summary>
    private const double WorkOfOptimising = 4000;
    private const int MaxCountedIntervals = 64;

    /// <summary>
    /// Empirical: about how many points get their paths in a second, in all the runs of a round. If there are more than
    /// the time allows, the grid is refined for them all instead.
    /// </summary>
    private const double PathsPerSecond = 200;

    /// <summary>Empirical: the work, in substeps, beyond which a grid that only guides is halved.</summary>
    private const double MaxGuidingWork = 3e6;
    private const int MinFirstCells = 8;

    /// <summary>
    /// Every slice and its limiter are kept for tracing paths, and so are those of the runs that
    /// check this one.
    /// </summary>
    private const double BytesPerNodeAndStep = 4 * sizeof(double);

    private readonly Job job;
    private readonly CompiledDynamics dynamics;
    private readonly PilotRun pilot;

    private SemiLagrangianScheme(Job job, CompiledDynamics dynamics, PilotRun pilot)
    {
        this.job = job;
        this.dynamics = dynamics;
        this.pilot = pilot;

        double trustedOrder = dynamics.IsConstrained ? ConstrainedTrustedOrder : TrustedOrder;

        // Paths come to rest in the corner between a floor and the data, and nested grids share the node nearest to it.
        bool restsInCorners = dynamics.HasFloor && (Model.Report.Field || PointsUseNodes);
        Cells = new RefinementParameter("nodes", AffordableFirstCells(), Order: 2)
        {
            MinValue = 4,
            TrustedOrder = trustedOrder,
            IsErratic = restsInCorners,
        };
        Parameters = [StepsParameter() with { TrustedOrder = trustedOrder }];

        // An obstacle's shape needs square cells. Otherwise the axes may have unlike units, and get like numbers.
        AxisUnits = [.. Enumerable.Range(0, Model.Dimension).Select(k => dynamics.HasObstacle ? 1 : Domain.Length(k))];
    }

    public static Capabilities Capabilities { get; } = new("The grid engine",
        Features.SteadyTime | Features.Floor | Features.Obstacle | Features.Sources | Features.Region
        | Features.Coupling | Features.NonQuadratic | Features.Potential | Features.MeanFlow | Features.Viscosity
        | Features.Field | Features.AtMinimum,
        "Leave it out.");

    public RefinementParameter Cells { get; }
    public IReadOnlyList<RefinementParameter> Parameters { get; }
    public double[] AxisUnits { get; }
    public bool PointsUseNodes => ReadsPointsFromNodes(dynamics, job);

    private Model Model => job.Model;
    private Domain Domain => Model.Domain;
    private bool HasDiffusion => dynamics.Diffusion is not null;

    /// <summary>The scheme for a job, sized by a pilot run.</summary>
    public static SemiLagrangianScheme For(Job job)
    {
        Model model = job.Model;
        Diffusion? diffusion = Diffusion.Of(job);

        bool dependsOnTime = !model.ControlSystem.IsAutonomous || model.Floor?.Has(Kind.T) == true;
        if (model.IsSteady && dependsOnTime)
        {
            throw new ProblemException("equation.time",
                "An equation that depends on t has no steady state. Give a finite time.");
        }

        var details = SpatialDetails.Of(model, model.IsSteady ? 1 : model.Time, job.Tolerance);
        var dynamics = new CompiledDynamics(model, diffusion)
        {
            Epochs = Epochs.Of(model, job.Tolerance),
            Details = details,
            WellsAsGoals = [.. details.Wells.Select(well => well.AsGoalOf(model))],
        };
        bool readsNodes = model.Report.Field || ReadsPointsFromNodes(dynamics, job);
        bool onlyGuides = !readsNodes && DifferentialDynamicProgramming.Suits(dynamics);
        return new SemiLagrangianScheme(job, dynamics, PilotRun.Measure(dynamics, job, onlyGuides));
    }

    public double MinCells(int[] setting)
    {
        if (!dynamics.HasObstacle) return 1;

        double crossings = Math.Max(MinCrossings, pilot.Motion.Crossings * pilot.Time);
        return CellsPerStepAmongObstacles * setting[0] / crossings;
    }

    public IValueFunction Solve(Grid box, int[] setting)
    {
        int steps = setting[0];
        double fractionSpent = Math.Min(1, job.Budget.Seconds / job.Budget.MaxSeconds);
        job.Budget.Report($"{string.Join("×", box.Shape)} nodes, {steps} steps", fractionSpent);

        StepSettings settings = SettingsFor(box.Shape, steps);
        Grid grid = MarginsFor(box.Shape).Around(box, SpareCells);
        SemiLagrangianValue Run(StepSettings each, int count) =>
            new(BellmanRecursion.Solve(each, count, grid, box, job.Workers), box, pilot, job)
            {
                OptimisesPoints = !PointsUseNodes,
            };

        SemiLagrangianValue fine = Run(settings, steps);
        bool extrapolates = HasDiffusion && !Parameters[0].Pinned && steps % 2 == 0;
        if (!extrapolates) return fine;

        // Noise smooths S, so Richardson's rule removes the first term of the splitting's error.
        StepSettings doubled = settings with { Step = 2 * settings.Step, StepsPerEpoch = settings.StepsPerEpoch / 2 };
        SemiLagrangianValue coarse = Run(doubled, steps / 2);
        return new ExtrapolatedValue(fine, coarse, Richardson.CoarseWeight(SplittingOrder));
    }

    public double Work(int[] nodes, int[] setting)
    {
        StepSettings settings = SettingsFor(nodes, setting[0]);
        int steps = StepsTaken(setting[0]);
        double onGrid = MarginsFor(nodes).Nodes(nodes, SpareCells) * steps * settings.WorkOfStep;
        if (PointsUseNodes) return onGrid;

        // A path is optimised for each point, and one for the minimum.
        double intervals = Math.Min(steps, MaxCountedIntervals);
        int paths = 1 + Model.Points.Length;
        return onGrid + WorkOfOptimising * intervals * intervals * paths;
    }

    /// <summary>Paths see wells and ridges that nodes do not.</summary>
    public double UnresolvedError(Grid box, int[] setting)
    {
        bool readsNodes = Model.Report.Field || PointsUseNodes;
        double inSpace = readsNodes ? dynamics.Details.UnresolvedOn(box) : dynamics.Details.UnresolvedByPaths(box);
        return inSpace + dynamics.Epochs.UnresolvedError;
    }

    public double Bytes(int[] nodes, int[] setting)
    {
        int[] withGhosts = Array.ConvertAll(nodes, count => count + Layout.Ghosts);
        return BytesPerNodeAndStep * (StepsTaken(setting[0]) + 1) * MarginsFor(nodes).Nodes(withGhosts, SpareCells);
    }

    public IEnumerable<KeyValuePair<string, object>> Describe(Grid box, int[] setting) =>
        [new("steps", setting[0]), new("nu", job.Nu)];

    private static bool ReadsPointsFromNodes(CompiledDynamics dynamics, Job job) =>
        dynamics.Diffusion is not null || job.Model.Points.Length > PathsPerSecond * job.Budget.MaxSeconds;

    /// <summary>
    /// A factor that is 1 at a ratio of 1, grows by 1 over so many doublings of it, and is at least
    /// ½.
    /// </summary>
    private static double SlowGrowth(double ratio, double doublings) => Math.Max(0.5, 1 + Math.Log2(ratio) / doublings);

    /// <summary>
    /// Empirical: where refinement starts. That changes what a solve costs, and not the tolerance
    /// that it meets.
    /// </summary>
    private int FirstCells()
    {
        // Gaps between obstacles must be open in the run with half of the cells too.
        bool needsMore = dynamics.HasObstacle;

        // A field needs a finer grid than points do. In three dimensions the larger start has 2.4
        // times the nodes, which a step by rows repays with a fifth of the work at each.
        bool stepsByRows = dynamics.HasUniformAxis && !pilot.Motion.NeedsLocalSearch;
        bool affordsMore = Model.Report.Field && stepsByRows;

        return Model.Dimension switch
        {
            1 => 256,
            2 => needsMore ? 96 : 48,
            3 => needsMore || affordsMore ? 32 : 24,
            4 => 12,
            _ => 6,
        };
    }

    /// <summary>Enough cells to see the narrowest detail if that can be afforded, and fewer if little can.</summary>
    private int AffordableFirstCells()
    {
        bool Affords(int cells, double work) => pilot.WorkOfRun(cells, pilot.Margins) <= work;

        int usual = FirstCells();
        double allowed = PilotRun.AffordableWork(job);
        int most = Model.Dimension switch { 1 => 8192, 2 => 256, 3 => 48, _ => usual };
        double wanted =
            1 + Enumerable.Range(0, Model.Dimension).Max(k => Domain.Length(k) / dynamics.Details.Finest(k));
        if (wanted > usual && wanted <= most && Affords((int)wanted, allowed)) return (int)wanted;

        // Over a long time the usual grid is dear, and half of it guides Newton's method as well.
        int chosen = pilot.OnlyGuides && !Affords(usual, MaxGuidingWork) ? usual / 2 : usual;
        while (chosen > MinFirstCells && !Affords(chosen, allowed)) chosen = Math.Max(MinFirstCells, 3 * chosen / 4);
        return chosen;
    }

    /// <summary>It is 2 in the first run, and doubles with the steps. With noise it can be halved once more.</summary>
    private int StepsPerEpoch(int steps) =>
        (HasDiffusion ? 2 : 1) * (int)Math.Ceiling(2.0 * steps / Parameters[0].Start);

    /// <summary>At most so many, with those that the epochs add.</summary>
    private int StepsTaken(int steps) => steps + dynamics.Epochs.Breaks.Length * StepsPerEpoch(steps);

    private RefinementParameter StepsParameter()
    {
        var steps = new RefinementParameter("steps", pilot.Steps, Order: 2);
        if (HasDiffusion)
        {
            // Extrapolation raises the order. It halves the steps, and so does the run that checks it.
            // The start is the next multiple of four above the pilot's even count.
            steps = new RefinementParameter("steps", 4 * ((pilot.Steps + 5) / 4), Order: 3) { Multiple = 4 };
        }
        return job.Options.Steps is { } pinned ? steps with { Start = pinned, Pinned = true } : steps;
    }

    /// <summary>
    /// Noise reaches any distance, so its margins grow with the cells, and comparing runs shows
    /// what they leave out.
    /// </summary>
    private Margins MarginsFor(int[] nodes)
    {
        double factor = HasDiffusion ? SlowGrowth(Refinement(nodes), doublings: 5) : 1;
        return pilot.Margins.Widened(factor, _ => 0);
    }

    /// <summary>
    /// What stands in for +∞ grows with the resolution, so that comparing runs shows its effect: a
    /// steady problem's time with the steps, and the penalty for missing a target with the cells.
    /// </summary>
    private StepSettings SettingsFor(int[] nodes, int steps)
    {
        double time = pilot.Time;
        if (Model.IsSteady) time *= SlowGrowth((double)steps / pilot.Steps, doublings: 4);

        double[] spacings = [.. nodes.Select((count, k) => Domain.Axis(k, count).Spacing)];
        bool nodesAreReported = Model.Report.Field || PointsUseNodes;
        return pilot.Motion.SettingsFor(spacings, time / steps) with
        {
            StepsPerEpoch = StepsPerEpoch(steps),
            IsAlwaysLimited = pilot.NeedsLimiter(steps),
            Penalty = pilot.Penalty * Math.Sqrt(Refinement(nodes)),
            Precision = nodesAreReported ? job.Tolerance / steps : GuidingPrecision * job.Tolerance,
        };
    }

    /// <summary>About how many times finer than the first a grid is.</summary>
    private double Refinement(int[] nodes) => (double)nodes.Max() / Cells.Start;
}
