using Caustic.Engines.Grids.Games.LongSteps;
using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Games;

/// <summary>
/// The runs of one solve. Each gives S at all of the report's times, and the latest are kept, so that a snapshot needs
/// no sweep of its own unless it needs a finer one.
/// </summary>
internal sealed class Sweeps
{
    /// <summary>Empirical: long steps are the quicker up to so many nanoseconds for all pairs at a node.</summary>
    private const double MaxMinimaxWork = 200;

    /// <summary>The resolution at which inputs are counted for that.</summary>
    private const int TypicalCells = 64;

    /// <summary>Beyond so many pairs of samples, a game without a closed form is refused.</summary>
    private const double MaxSampledPairs = 20_000;

    /// <summary>An answer, and the runs that check it.</summary>
    private const int KeptRuns = 5;

    /// <summary>
    /// Empirical: WENO is distrusted if it is further from the monotone scheme than this many times that scheme's own
    /// change from half the nodes.
    /// </summary>
    private const double GuardRatio = 3;

    private readonly Job job;
    private readonly double[] times;
    private readonly Lazy<MarginPilot> pilot;
    private readonly List<(string Key, SweepRun Run)> kept = [];

    public Sweeps(Job job)
    {
        this.job = job;
        Model model = job.Model;
        Problem = SweepProblem.Of(model);
        Method = MethodFor(Problem);
        times = Problem.IsLeastTime
            ? [model.Time]
            : [.. model.Report.Times.Where(time => time < model.Time).Distinct().Order(), model.Time];

        Epochs = Epochs.Of(model, Problem.Formulas.Select(WithoutMomentum), job.Tolerance);
        Sweeper = new Sweeper(Problem, Epochs, job);
        Details = SpatialDetails.Of(model, AsControlSystem(Problem), Problem.Initial,
            [.. new[] { Problem.Floor, Problem.Ceiling, Problem.Constraint }.OfType<Expr>()], Sweeper.Duration,
            job.Tolerance);
        pilot = new(() => new MarginPilot(Sweeper, Method, Details, job));
    }

    public Budget Budget => job.Budget;
    public SweepProblem Problem { get; }
    public Sweeper Sweeper { get; }
    public Epochs Epochs { get; }
    public SpatialDetails Details { get; }
    public SweepMethod Method { get; private set; }
    public MarginPilot Pilot => pilot.Value;
    public int Snapshots => times.Length - 1;

    /// <summary>The cells of the last answer, from which the next time's refinement starts.</summary>
    public int? Cells { get; set; }

    /// <summary>
    /// Whether H is not known to be that of players, so that WENO might converge to a wrong solution.
    /// </summary>
    private bool NeedsGuard => Method == SweepMethod.Weno && Problem is { Game: null, Model.Equation: IsaacsEquation };

    /// <summary>Whether a model is this one's, stopped at one of its times.</summary>
    public bool Serves(Model model) => ReferenceEquals(model.Equation, Problem.Model.Equation)
        && ReferenceEquals(model.Initial, Problem.Model.Initial) && times.Contains(model.Time);

    public (SweptValue Value, int Steps) At(double time, Grid box, int? steps, bool isCheck)
    {
        string key = $"{string.Join('×', box.Shape)} {steps} {isCheck} {Method}";
        SweepRun? run = kept.Find(each => each.Key == key).Run;
        if (run is null)
        {
            run = Run(Method, box, steps, isCheck, times);
            if (!isCheck && NeedsGuard && IsDistrusted(run, box))
            {
                Method = SweepMethod.Monotone;
                return At(time, box, steps, isCheck);
            }
            if (Snapshots > 0) kept.Add((key, run));
            if (kept.Count > KeptRuns) kept.RemoveAt(0);
        }
        return (run.Values[Array.IndexOf(times, time)], run.Steps);
    }

    private static Expr WithoutMomentum(Expr formula) => formula.Substitute(Kind.P, Expr.Control);

    /// <summary>For reading its details. In a general H the momentum stands for the controls.</summary>
    private static ControlSystem AsControlSystem(SweepProblem problem)
    {
        if (problem.Game is not { } game)
        {
            return new ControlSystem([], WithoutMomentum(problem.Hamiltonian!),
                [.. Enumerable.Repeat(ControlCoordinate.Free(1), problem.Dimension)]);
        }

        static ControlCoordinate RangeOf(InputSet set) =>
            set.IsBounded ? ControlCoordinate.Interval(set.Lower, set.Upper) : ControlCoordinate.Free(1);
        return new ControlSystem(game.Dynamics, game.Cost,
            [.. game.Inputs.SelectMany(input => input.Indices.Select(_ => RangeOf(input.Set)))]);
    }

    private static SweepMethod MethodFor(SweepProblem problem)
    {
        Model model = problem.Model;
        bool canTakeLongSteps = problem.Game is { IsBounded: true } && !problem.HasNoise
            && !model.Domain.Boundaries.Contains(Boundary.Reflecting) && !model.Features.HasFlag(Features.MeanFlow);
        if (problem.Hamiltonian is null)
        {
            string? key = model.KeyAsGiven(model.HamiltonianKey);
            if (!problem.Game!.IsBounded)
            {
                throw new ProblemException(key, "An input has no bound, and its best value has no closed form. "
                    + "Give it finite ends, or a quadratic cost.");
            }
            if (Moves.CountOfPairs(problem.Game, cells: 16) > MaxSampledPairs)
            {
                throw new ProblemException(key, "The best inputs have no closed form, and are too many to sample. "
                    + "Let them enter the dynamics linearly, with at most a quadratic cost.");
            }
            return canTakeLongSteps ? SweepMethod.Minimax : SweepMethod.Weno;
        }


        // A long step would blur the time of arrival, and could jump the price on a wall.
        if (!canTakeLongSteps || problem.IsLeastTime || problem.Constraint is not null) return SweepMethod.Weno;

        // Corners are all that linear inputs need. Others are sampled, which pays only on the way to a steady state.
        Game game = problem.Game!;
        bool needsSamples = !game.IsAffine || Array.Exists(game.Inputs, input => input.IsRound);
        double work = Moves.CountOfPairs(game, TypicalCells) * new Cascade(game.Dynamics, model.Domain).Work;
        bool isQuicker = (!needsSamples || model.IsSteady) && work <= MaxMinimaxWork;
        return isQuicker ? SweepMethod.Minimax : SweepMethod.Weno;
    }

    private SweepRun Run(SweepMethod method, Grid box, int? steps, bool isCheck, double[] at)
    {
        Margins margins = isCheck ? Pilot.Wider : Pilot.Margins;
        Grid grid = margins.Around(box, MarginPilot.SpareCells);
        return new SweepRun(Sweeper, new(method, box, grid, steps) { IsCheck = isCheck }, at, job);
    }

    /// <summary>
    /// On Qiu and Shu's example (SIAM J. Sci. Comput. 31, 2008) WENO agrees with itself, and is wrong.
    /// </summary>
    private bool IsDistrusted(SweepRun run, Grid box)
    {
        Axis Halved(Axis axis, int k) => Problem.Domain.Axis(k, axis.Count - axis.Cells / 2);
        var half = new Grid([.. box.Axes.Select(Halved)]);
        SweptValue Monotone(Grid nodes) =>
            Run(SweepMethod.Monotone, nodes, null, isCheck: false, times[^1..]).Values[0];

        SweptValue fine = Monotone(box);
        double[] coarse = Monotone(half).NodeValues();
        double ownChange = 0, distance = 0;
        for (int node = 0; node < half.Count; node++)
        {
            double[] x = half.Point(node);
            double value = fine.ValueAt(x);
            ownChange = double.MaxNumber(ownChange, Math.Abs(value - coarse[node]));
            distance = double.MaxNumber(distance, Math.Abs(value - run.Values[^1].ValueAt(x)));
        }
        return distance > GuardRatio * ownChange + job.Tolerance / 2;
    }
}
