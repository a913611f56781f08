using Caustic.Engines.Grids.Games.LongSteps;
using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Games;

/// <summary>
/// <see cref="Sweeps"/> as a scheme of the grid engine, at one of their times. Steps follow the cells, so one parameter
/// refines both.
/// </summary>
internal sealed class GameScheme : IGridScheme
{
    /// <summary>Empirical: the order at which errors fall beside kinks, and where the formulas have none.</summary>
    private const double RoughOrder = 1.3, SmoothOrder = 2.5;

    /// <summary>
    /// Empirical: S jumps across a wall, and is smeared over some cells round its end. A coarse grid may then prefer
    /// another way altogether, so a plane starts finer.
    /// </summary>
    private const double OrderAtWalls = 0.7;
    private const int PlanarCellsAtWalls = 80;

    /// <summary>Empirical: in a kink's fan the error falls as h·log h, and varies with the kink's place.</summary>
    private const double OrderInFans = 0.75;

    /// <summary>Empirical: about the nanoseconds of a short step for each node and axis, and of a move.</summary>
    private const double WorkOfAxis = 12, WorkOfKeptMove = 2, WorkOfMove = 15;

    /// <summary>
    /// The arrays of a run's size: three to step with or two and a steady round's changes, the box's values, and the
    /// earlier answer with its own.
    /// </summary>
    private const double Arrays = 5, ArraysPerSnapshot = 2.5, ArraysOfLeastTime = 5;

    private readonly Sweeps sweeps;
    private readonly Job job;
    private readonly Dictionary<int, int> stepsTaken = [];

    public GameScheme(Sweeps sweeps, Job job)
    {
        this.sweeps = sweeps;
        this.job = job;

        SweepProblem problem = sweeps.Problem;
        bool isSmooth = !problem.HasBounds && problem.Constraint is null && sweeps.Method == SweepMethod.Weno
            && problem.Hamiltonian?.IsSmooth() == true && problem.Initial.IsSmooth();
        bool opensFans = problem is { Game: null, HasBounds: false } && !problem.Initial.IsSmooth();
        Cells = new RefinementParameter("nodes", sweeps.Cells ?? FirstCells(), isSmooth ? SmoothOrder : RoughOrder)
        {
            MinValue = 4,
            IsErratic = true,
            TrustedOrder = problem.Constraint is not null ? OrderAtWalls
                : isSmooth || problem.HasNoise ? 2
                : opensFans ? OrderInFans
                : 1,
        };
        Parameters = job.Options.Steps is { } steps && sweeps.Cells is null
            ? [new RefinementParameter("steps", steps, Order: 1) { Pinned = true }]
            : [];
        AxisUnits = [.. Enumerable.Range(0, job.Model.Dimension).Select(job.Model.Domain.Length)];
    }

    public RefinementParameter Cells { get; }
    public IReadOnlyList<RefinementParameter> Parameters { get; }
    public double[] AxisUnits { get; }
    public double MaxSecondsPerWork => sweeps.Cells is null ? 2e-9 : 0;
    public double MaxSecondsPerNodeStep => 0;
    public double ResidualError => sweeps.Pilot.ResidualError + Unsettled;

    /// <summary>How far the latest answer may be from a steady state.</summary>
    public double Unsettled => Latest?.Unsettled ?? 0;

    public SweptValue? Latest { get; private set; }

    public IValueFunction Solve(Grid box, int[] setting)
    {
        Latest = Solve(box, setting, isCheck: false);
        return Latest with { Unsettled = ResidualError };
    }

    public IValueFunction SolveCheck(Grid box, int[] setting) => Solve(box, setting, isCheck: true);

    public double UnresolvedError(Grid box, int[] setting) =>
        (job.Model.Time > 0 ? sweeps.Details.UnresolvedOn(box) : 0) + sweeps.Epochs.UnresolvedError;

    /// <summary>
    /// The first steps blunt a sharp tip of the data by a chance fraction of a cell, and every state that can reach the
    /// tip inherits that. With no ceiling to restore it, a least value just above the tip's may be all error.
    /// </summary>
    public double MinChange(Grid box)
    {
        SweepProblem problem = sweeps.Problem;
        if (Latest is null || problem.Ceiling is not null || problem.HasNoise || problem.Initial.IsSmooth()) return 0;

        double gap = Latest.NodeValues().Min() - sweeps.Sweeper.Least.Bound;
        double[] spacings = Array.ConvertAll(box.Axes, axis => axis.Spacing);
        return gap < job.Model.Sampler.Largest(Valleys.RiseOverCell(problem.Initial, spacings)) ? gap : 0;
    }

    public double Work(int[] nodes, int[] setting)
    {
        SweepProblem problem = sweeps.Problem;
        var (pilotSteps, pilotCells) = sweeps.Pilot.Effort;
        int cells = nodes.Max();
        int order = 1 + (problem.HasNoise ? 1 : 0) + (problem.IsLeastTime && !problem.IsAutonomous ? 1 : 0);
        double steps = 1 + pilotSteps * Math.Pow((double)cells / pilotCells, order);
        double ofPair = KeptBytes(nodes) is null ? WorkOfMove : WorkOfKeptMove;
        double perStep = sweeps.Method == SweepMethod.Minimax
            ? Moves.CountOfPairs(problem.Game!, cells) * (ofPair + sweeps.Sweeper.Moves.Cascade.Work)
            : WorkOfAxis * nodes.Length;
        return Nodes(nodes) * steps * perStep;
    }

    public double Bytes(int[] nodes, int[] setting)
    {
        SweepProblem problem = sweeps.Problem;
        double arrays = Arrays + ArraysPerSnapshot * sweeps.Snapshots + (problem.IsLeastTime ? ArraysOfLeastTime : 0);
        double bytes = sizeof(double) * Nodes(nodes) * arrays * (problem.Constraint is null ? 1 : 2);
        if (Nodes(nodes) > Array.MaxLength / 2) return Math.Max(bytes, 1.01 * Budget.AvailableBytes);
        return bytes + (KeptBytes(nodes) ?? 0);
    }

    public IEnumerable<KeyValuePair<string, object>> Describe(Grid box, int[] setting) =>
        [new("steps", stepsTaken.GetValueOrDefault(box.Count)), new("stepping", Settings.Word(sweeps.Method))];

    private SweptValue Solve(Grid box, int[] setting, bool isCheck)
    {
        double fractionSpent = Math.Min(1, job.Budget.Seconds / job.Budget.MaxSeconds);
        job.Budget.Report($"{string.Join("×", box.Shape)} nodes", fractionSpent);
        var (value, steps) = sweeps.At(job.Model.Time, box, setting is [var pinned] ? pinned : null, isCheck);
        stepsTaken[box.Count] = steps;
        return value;
    }

    private double? KeptBytes(int[] nodes) =>
        sweeps.Method == SweepMethod.Minimax ? sweeps.Sweeper.Moves.KeptBytes(nodes.Max(), Nodes(nodes)) : null;

    private double Nodes(int[] nodes) => sweeps.Pilot.Margins.Nodes(nodes, MarginPilot.SpareCells);

    /// <summary>Empirical: where refinement starts. It sees the narrowest detail, if that can be afforded.</summary>
    private int FirstCells()
    {
        Domain domain = job.Model.Domain;
        var (usual, most) = domain.Dimension switch
        {
            1 => (128, 4096),
            2 => (sweeps.Problem.Constraint is null ? 40 : PlanarCellsAtWalls, 256),
            3 => (20, 64),
            4 => (12, 16),
            _ => (8, 8),
        };
        double wanted = 1 + Enumerable.Range(0, domain.Dimension).Max(k => domain.Length(k) / sweeps.Details.Finest(k));
        return wanted > usual && wanted <= most ? (int)wanted : usual;
    }
}
