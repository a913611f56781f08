using Caustic.Formulas;
using Caustic.Models.Controls;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// What a few coarse runs show of the optimal paths from the box: how far outside they go, which values the free controls take,
/// and when a steady problem has settled.
/// </summary>
internal sealed class PilotRun
{
    private const int MostRuns = 16, MostSteps = 256, MostDoublings = 7;

    private readonly CompiledDynamics course;
    private readonly Job job;
    private readonly Domain domain;
    private readonly Diffusion? noise;
    private readonly double[][] starts;

    public PilotRun(CompiledDynamics course, Diffusion? noise, Job job)
    {
        (this.course, this.noise, this.job, domain) = (course, noise, job, job.Model.Domain);
        Time = job.Model.IsSteady ? 1 / new Motion(course, course.System.Controls, 1).Crossings : job.Model.Time;
        if (!double.IsFinite(Time)) Time = 1;
        Motion = Motion.Spanning(course, Time);

        // Noise carries paths out of the box, and the dynamics then carry them on along other axes too.
        double Spread(int k) => noise?.Spread(k, Time) ?? 0;
        starts = Margins.Scatter(job.Model, TrajectoryBatch.Lanes, k => 1.5 * Spread(k));
        Margins = Margins.Of(job.Model);
        Margins trial = Margins.Widened(1, k => 2 * Spread(k) + Math.Min(Motion.Speeds[k] * Time + domain.Length(k) / 4, domain.Length(k)));
        for (int run = 1, doublings = 0; ; run++)
        {
            job.Budget.Report("surveying the paths", (double)run / MostRuns);
            var (sweep, plans) = Run(trial);
            TrajectoryBatch walker = sweep.Stride.NewWalker();
            Margins = Margins.Of(job.Model);
            foreach (double[] x in plans.SelectMany(plan => plan.Split(2).Positions(walker))) Margins.Include(x);
            bool holds = trial.Holds(Margins.Widened(1, k => Math.Min(sweep.Grid.Axes[k].Spacing, domain.Length(k) / 8)));
            if (!holds) trial = Margins.Widened(2, domain.Length);
            bool ready = Fit(sweep.Stride.Lattice, plans) && holds;
            if (job.Model.IsSteady && (ready || run > MostRuns / 2) && !HasSettled(sweep))
            {
                if (++doublings > MostDoublings) throw Unsettled();
                (Time, ready) = (2 * Time, false);
            }
            if (ready) break;
            if (run < MostRuns) continue;
            job.Warn("far_paths", "Optimal paths run very far or very fast, so S may be unbounded below. The errors do not cover that.");
            break;
        }
        Margins = Margins.Widened(1.15, k => 0.03 * domain.Length(k) + 1.5 * Spread(k));
    }

    /// <summary>The problem's time; for a steady problem, one by which S has settled.</summary>
    public double Time { get; }
    public Motion Motion { get; private set; }
    public Margins Margins { get; }

    /// <summary>So many that no step crosses more than half of the box, or an eighth of it among obstacles.</summary>
    public int Steps => course.Obstacle is null ? EvenSteps(perCrossing: 2, least: 4) : EvenSteps(perCrossing: 8, least: 8);

    /// <summary>A price for missing the target that is well above the cost of going there.</summary>
    public double Penalty => (Motion.IsUnderactuated ? 24 : 4) * Motion.CostPerLength is > 0 and var price ? price
        : 1 + 40 * job.Model.Sampler.Largest(job.Model.Floor ?? Expr.Zero) / domain.Length(0);

    private int EvenSteps(int perCrossing, int least) =>
        (int)Math.Clamp(2 * Math.Ceiling(perCrossing * Motion.Crossings * Time / 2), least, MostSteps);

    private (BellmanRecursion Sweep, ControlSequence[] Plans) Run(Margins margins)
    {
        int cells = course.Dimension switch { 1 => 128, 2 => 40, 3 => 14, 4 => 8, _ => 5 };
        if (course.Obstacle is not null) cells *= course.Dimension <= 3 ? 2 : 1;
        Grid grid = margins.Spanned(_ => cells);
        StepSettings stride = Motion.StrideOn(Array.ConvertAll(grid.Axes, axis => axis.Spacing), Time / Steps, Penalty, 10 * job.Tolerance);
        var sweep = new BellmanRecursion(stride, Steps, grid, grid, noise, job.Workers);
        return (sweep, [.. sweep.Trace(starts).OfType<ControlSequence>()]);
    }

    /// <summary>Fits the free controls' ranges to the values used, and says whether they already suited them.</summary>
    private bool Fit(ControlLattice lattice, ControlSequence[] plans)
    {
        bool suited = true;
        ControlCoordinate[] controls = [.. Motion.Controls];
        for (int j = 0; j < controls.Length; j++)
        {
            if (controls[j].Shape != ControlShape.Free) continue;
            double[] used = [.. plans.SelectMany(plan => plan.Legs).Select(leg => leg.Control[j]).DefaultIfEmpty()];
            double size = used.Max(Math.Abs), radius = controls[j].Upper;

            // Where no control does anything, any range will do.
            if (size < 1e-9 * radius) continue;
            suited &= size <= 1.1 * radius && size >= radius / 6;
            radius = size > 1.1 * radius ? 2 * size : 1.15 * size + lattice.Spacings[j] / 50;
            controls[j] = new ControlCoordinate(ControlShape.Free, -radius, radius);
        }
        if (!controls.SequenceEqual(Motion.Controls)) Motion = new Motion(course, controls, Time);
        return suited;
    }

    /// <summary>Whether the second half of a run changed S in the box by little beside its range.</summary>
    private bool HasSettled(BellmanRecursion sweep)
    {
        (double Before, double After)[] values = [.. sweep.ValuesAt(starts, sweep.Steps / 2).Zip(sweep.ValuesAt(starts, sweep.Steps))
            .Where(pair => double.IsFinite(pair.Second))];
        double range = values.Length == 0 ? 0 : values.Max(pair => pair.After) - values.Min(pair => pair.After);
        return Array.TrueForAll(values, pair => Math.Abs(pair.After - pair.Before) <= job.Tolerance + range / 50);
    }

    private ProblemException Unsettled() => new("equation.time", $"S is still changing at time {Time:G3}, so it has no steady state. "
        + "Give a finite time, or write H as max(0, …) if paths may stop, as for travel times.");
}
