using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Games;

/// <summary>S at every time that is asked for, from the sweeps of one setting.</summary>
internal sealed class SweepRun
{
    /// <summary>
    /// Empirical: a cell's depth within a constraint costs so many times the size of S, over the time in which a path
    /// crosses the box or at the end. Paths then trespass by about a cell, so the error is of the first order.
    /// </summary>
    private const double RunningPenalty = 4, FinalPenalty = 0.25;

    /// <summary>
    /// That would let a path through a thin wall. So where the wall's slope has levelled off, below a skin of some
    /// cells, each cell costs so many times the size of S.
    /// </summary>
    private const double Skin = 1.5, CorePenalty = 2;

    /// <summary>Empirical: a least time that needs a sweep for each deadline has one for so many cells.</summary>
    private const int CellsPerDeadline = 2, MinDeadlines = 6;

    private readonly Sweeper sweeper;
    private readonly SweepSettings settings;
    private readonly Job job;

    /// <param name="sweeper">The problem.</param>
    /// <param name="settings">The resolution.</param>
    /// <param name="times">They rise, and end with the model's own. A least time has no other.</param>
    /// <param name="job">The request.</param>
    public SweepRun(Sweeper sweeper, SweepSettings settings, double[] times, Job job)
    {
        this.sweeper = sweeper;
        this.settings = settings;
        this.job = job;
        if (Problem.IsLeastTime) Values = [LeastTime()];
        else Values = Problem.Constraint is null ? Plain(sweeper, times) : Constrained(times);
    }

    public SweptValue[] Values { get; }

    /// <summary>Those of all its sweeps.</summary>
    public int Steps { get; private set; }

    public double ShortestStep { get; private set; } = double.PositiveInfinity;

    private SweepProblem Problem => sweeper.Problem;
    private Model Model => Problem.Model;

    private SweptValue[] Plain(Sweeper of, double[] times)
    {
        Sweep sweep = of.Start(settings);
        double[] finite = Array.FindAll(times, double.IsFinite);
        double[][] slices = finite.Length == 0 ? [] : sweep.Through(finite);
        double unsettled = 0;
        if (Model.IsSteady)
        {
            if (slices.Length > 0) slices[^1] = [.. slices[^1]];
            unsettled = sweep.Settle(of.Duration, settings.Box);
            slices = [.. slices, sweep.Release()];
        }
        Count(sweep);

        Tape? bounds = of.Problem.BoundsWithGradients();
        SweptValue At(double[] values, int i)
        {
            bool isSteady = double.IsInfinity(times[i]);
            Slice slice = of.SliceOf(sweep.Layout, values, isSteady ? 0 : times[i], isStart: times[i] == 0);
            Playout playout = isSteady
                ? Playout.Steady(of, slice)
                : Playout.Between(of, settings, 0, times[i]);
            return new SweptValue(slice, settings.Box)
            {
                Unsettled = isSteady ? unsettled : 0,
                Bounds = bounds,
                GradientTolerance = job.GradientTolerance,
                Paths = playout.From,
                Deepest = () => of.Least.At(slice.Time),
            };
        }
        return [.. slices.Select(At)];
    }

    /// <summary>
    /// The cost with a price on trespassing, and +∞ where a second sweep shows that it cannot be helped.
    /// </summary>
    private SweptValue[] Constrained(double[] times)
    {
        Expr constraint = Problem.Constraint!;
        double crossing = 1 / sweeper.TypicalSpeeds.Select((speed, k) => speed / Model.Domain.Length(k)).Max();
        crossing = Math.Min(crossing, sweeper.Duration);

        double running = Model.Sampler.Largest(Problem.RunningCost);
        double size = Model.Sampler.Largest(Problem.Initial) + sweeper.Duration * running;
        size = Math.Max(size, job.Tolerance);

        Expr depth = Algebra.Apply(Op.Max, 0, -constraint) / RiseOverCell(constraint);
        Expr cellsWithin = Valleys.DepthInCells(Valleys.Broadened(constraint, settings.HalfGaps), settings.Spacings);
        Expr isInCore = Algebra.Apply(Op.Min, 1, Algebra.Apply(Op.Max, 0, cellsWithin - 2 * depth - Skin));
        Expr price = RunningPenalty * depth + CorePenalty * settings.Cells * isInCore;
        SweepProblem penalised = Problem.Penalised(size / crossing * price, size * FinalPenalty * depth);

        SweptValue[] costs = Plain(sweeper.For(penalised), times);
        SweptValue[]? depths = Problem.Trespass() is { } trespass ? Plain(sweeper.For(trespass), times) : null;
        return [.. costs.Select((cost, i) => cost with
        {
            Barrier = depths?[i].Slice,
            IsForbidden = Inside(constraint, cost.Slice.Time),
            Deepest = null,
        })];
    }

    /// <summary>The first deadline by which the target can be reached (Osher, SIAM J. Math. Anal. 24, 1993).</summary>
    private SweptValue LeastTime()
    {
        double horizon = Model.IsSteady ? 0 : Model.Time;
        Sweep sweep = sweeper.Start(settings, Problem.IsAutonomous ? 0 : horizon);
        var crossings = new Crossings(sweep.Values);
        double unsettled = 0;
        if (Problem.IsAutonomous)
        {
            sweep.AfterEachStep = () => crossings.Add(sweep.Time, sweep.Values);
            if (Model.IsSteady) unsettled = sweep.Settle(sweeper.Duration, settings.Box);
            else sweep.Through([horizon]);
        }
        else
        {
            // The clock at the start is what counts, so each deadline has a sweep of its own.
            int deadlines = Math.Max(MinDeadlines, settings.Cells / CellsPerDeadline);
            for (int i = 1; i <= deadlines && horizon > 0; i++)
            {
                sweep.StartAt(horizon * (deadlines - i) / deadlines);
                sweep.Through([horizon]);
                crossings.Add(horizon * i / deadlines, sweep.Values);
            }
        }
        Count(sweep);

        Expr time = Expr.Symbol("time");
        Expr isThere = Algebra.Apply(Op.LessOrEqual, Problem.Ceiling!, 0);
        var exactInTarget = new Tape([Algebra.Where(isThere, 0, Algebra.Apply(Op.Max, 0, time))],
            [Expr.T, .. Expr.Vector(Kind.X, Model.Dimension), time]);
        var slice = new Slice(Problem, sweep.Layout, crossings.Times()) { Time = horizon, Correction = exactInTarget };
        return new SweptValue(slice, settings.Box)
        {
            Barrier = sweeper.SliceOf(sweep.Layout, crossings.Least, horizon, isStart: Model.Time == 0),
            BarrierResolution = unsettled + (Model.Time == 0 ? 0 : RiseOverCell(Problem.Ceiling!) / 2),
            IsForbidden = Problem.Floor is null ? null : Inside(-Problem.Floor, horizon),
            Paths = Playout.Arriving(sweeper, settings, slice, sweep.Time),
        };
    }

    private void Count(Sweep sweep)
    {
        Steps += sweep.Steps;
        ShortestStep = Math.Min(ShortestStep, sweep.ShortestStep);
    }

    private Predicate<double[]> Inside(Expr set, double time)
    {
        var tape = Tape.OfTimeAndPosition([set], Model.Dimension);
        return x => tape.Evaluate([time, .. x])[0] < 0;
    }

    /// <summary>The most that a formula changes across a cell. One that only jumps does so by its whole size.</summary>
    private double RiseOverCell(Expr formula)
    {
        double rise = Model.Sampler.Largest(Valleys.RiseOverCell(formula, settings.Spacings));
        return rise > 0 ? rise : Math.Max(Model.Sampler.Largest(formula), double.Epsilon) / settings.Cells;
    }
}
