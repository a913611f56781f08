using Caustic.Engines.Grids.Games.LongSteps;
using Caustic.Engines.Grids.Games.ShortSteps;
using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Games;

/// <summary>The ways to take a step.</summary>
internal enum SweepMethod { Minimax, Weno, Monotone }

/// <summary>The settings of one sweep.</summary>
/// <param name="Method">How it steps.</param>
/// <param name="Box">The nodes that are reported.</param>
/// <param name="Grid">The same with their margins.</param>
/// <param name="Steps">Their number, if that is pinned.</param>
internal sealed record SweepSettings(SweepMethod Method, Grid Box, Grid Grid, int? Steps)
{
    public bool IsCheck { get; init; }

    /// <summary>A limit on short steps, besides their own.</summary>
    public double LongestStep { get; init; } = double.PositiveInfinity;

    public int Cells => Box.Axes.Max(axis => axis.Cells);
    public double[] Spacings => Array.ConvertAll(Box.Axes, axis => axis.Spacing);

    /// <summary>Half the distance between the places at which formulas are read. A long step may skip a node.</summary>
    public double[] HalfGaps => Array.ConvertAll(Spacings, cell => Method == SweepMethod.Minimax ? cell : cell / 2);
}

/// <summary>One problem's compiled formulas, from which sweeps are made on any grid.</summary>
internal sealed class Sweeper
{
    /// <summary>Empirical: the cells that a typical path crosses in a long step.</summary>
    private const double CellsPerStep = 4;

    /// <summary>However slow the paths, a run has a step for so many cells, so that refining shortens them.</summary>
    private const double MaxCellsPerLongStep = 8, MaxCellsPerShortStep = 4;

    private readonly Job job;
    private readonly Epochs epochs;
    private readonly Lazy<Moves> moves;
    private readonly Lazy<LaxFriedrichs> equation;
    private readonly Lazy<Tape> bounds;
    private readonly Lazy<Tape> data;

    public Sweeper(SweepProblem problem, Epochs epochs, Job job)
    {
        Problem = problem;
        this.epochs = epochs;
        this.job = job;
        moves = new(() => new Moves(problem));
        equation = new(() => new LaxFriedrichs(problem, problem.Hamiltonian!));
        Speeds = new Speeds(problem);
        TypicalSpeeds = TypicalSpeedsOf(problem, Speeds);
        Least = new LeastValue(problem, job.Tolerance);

        Expr value = Expr.Symbol("value");
        Expr[] inputs = [Expr.T, .. Expr.Vector(Kind.X, problem.Dimension), value];
        bounds = new(() => new Tape([problem.Bounded(value)], inputs));
        data = new(() => new Tape([problem.Bounded(problem.Initial)], inputs));
    }

    public SweepProblem Problem { get; }
    public Speeds Speeds { get; }
    public LeastValue Least { get; }
    public Moves Moves => moves.Value;

    /// <summary>The root mean square along each axis.</summary>
    public double[] TypicalSpeeds { get; }

    /// <summary>
    /// The time that steps divide: the horizon, or for the steady time about that of crossing the box.
    /// </summary>
    public double Duration
    {
        get
        {
            if (!Model.IsSteady) return Model.Time;
            double crossings = TypicalSpeeds.Select((speed, k) => speed / Model.Domain.Length(k)).Max();
            double rate = Math.Max(crossings, 2 * Problem.Discount);
            return rate > 0 ? 1 / rate : 1;
        }
    }

    private Model Model => Problem.Model;

    public Sweeper For(SweepProblem other) => new(other, epochs, job);

    public Sweep Start(SweepSettings settings, double time = 0)
    {
        SweepProblem broad = Model.Time > 0 ? Problem.Broadened(settings.HalfGaps) : Problem;
        var sweep = new Sweep(broad, (broad == Problem ? this : For(broad)).StepperFor(settings), epochs, job)
        {
            MinStepsPerEpoch = Math.Max(1, settings.Cells / 16),
            Least = Least.Bound,
        };
        sweep.StartAt(time);
        return sweep;
    }

    /// <summary>
    /// S at a time, with the floor and the ceiling exact between the nodes, and the data at the start.
    /// </summary>
    public Slice SliceOf(Layout layout, double[] values, double time, bool isStart) => new(Problem, layout, values)
    {
        Time = time,
        Least = Least.Bound,
        Correction = isStart ? data.Value : Problem.HasBounds ? bounds.Value : null,
    };

    /// <summary>The long steps in <see cref="Duration"/>.</summary>
    public int LongSteps(SweepSettings settings)
    {
        if (settings.Steps is { } pinned) return pinned;

        double crossed = Duration * TypicalSpeeds.Zip(settings.Spacings, (speed, cell) => speed / cell).Max();
        double steps = Math.Max(crossed / CellsPerStep, settings.Cells / MaxCellsPerLongStep);
        steps = Math.Min(Math.Max(steps, Problem.Discount * Duration), int.MaxValue);

        // A check that took as many steps as its answer would not show their error.
        int fewest = settings.Cells > MaxCellsPerLongStep ? 3 : 2;
        return settings.IsCheck ? Math.Max(1, (int)steps) : Math.Max(fewest, (int)Math.Ceiling(steps));
    }

    /// <summary>Where inputs are free, their speeds are taken for slopes of the size that the data have.</summary>
    private static double[] TypicalSpeedsOf(SweepProblem problem, Speeds speeds)
    {
        Model model = problem.Model;
        double size = model.Sampler.Largest(problem.Initial, problem.Hamiltonian?.Substitute(Kind.P, _ => 0) ?? 0);
        Interval[] slopes = Array.ConvertAll(model.Domain.Box, side => 2 / side.Width * new Interval(-size, size));
        return Array.ConvertAll(speeds.In(model.Domain.Box, slopes),
            along => Math.Sqrt(along.Where(double.IsFinite).DefaultIfEmpty().Average(speed => speed * speed)));
    }

    private IStepper StepperFor(SweepSettings settings)
    {
        if (settings.Method == SweepMethod.Minimax)
        {
            double step = Duration / LongSteps(settings);
            return new MinimaxStepper(Problem, moves.Value, settings.Grid, settings.Cells, step, job.Workers);
        }

        LaxFriedrichs form = Problem.Hamiltonian is null
            ? new LaxFriedrichs(Problem, OverSamples(Problem.Game!, settings.Cells))
            : equation.Value;
        double longest = Duration / (settings.Steps ?? Math.Ceiling(settings.Cells / MaxCellsPerShortStep));
        return new WenoStepper(Problem, form, settings.Grid, Math.Min(longest, settings.LongestStep), job.Workers)
        {
            IsMonotone = settings.Method == SweepMethod.Monotone,
        };
    }

    /// <summary>H for players who choose among samples of their sets.</summary>
    private static Expr OverSamples(Game game, int cells)
    {
        static Expr Extreme(Op op, Expr[] items) => items is [var only]
            ? only
            : Algebra.Apply(op, Extreme(op, items[..(items.Length / 2)]), Extreme(op, items[(items.Length / 2)..]));

        var (pairs, outerMaximises) = Moves.Choices(game, cells);
        var (outer, inner) = outerMaximises ? (Op.Max, Op.Min) : (Op.Min, Op.Max);
        Expr payoff = game.Payoff;
        Expr Reply(double[][] replies) =>
            Extreme(inner, Array.ConvertAll(replies, inputs => payoff.Substitute(Kind.Control, j => inputs[j])));
        return -Extreme(outer, Array.ConvertAll(pairs, Reply));
    }
}
