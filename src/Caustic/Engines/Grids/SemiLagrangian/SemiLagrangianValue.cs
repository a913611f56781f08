using Caustic.Engines.Grids.Obstacles;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// S as a sweep leaves it. At a point the grid only says which way to go: the answer is the exact cost of the path that it
/// suggests, once that has been polished.
/// </summary>
/// <param name="sweep">The run.</param>
/// <param name="box">The nodes shown.</param>
/// <param name="stricter">Makes the same run with a multiple of the penalty for missing the target.</param>
/// <param name="job">The request.</param>
internal sealed class SemiLagrangianValue(BellmanRecursion sweep, Grid box, Func<double, BellmanRecursion> stricter, Job job) : IValueFunction
{
    /// <summary>Over more steps than this, a search for all the controls at once is too slow and too ill-conditioned.</summary>
    private const int MostPolishedSteps = 128;

    private readonly Model model = job.Model;
    private readonly Lazy<BellmanRecursion> strict = new(() => stricter(2)), strictest = new(() => stricter(30));
    private readonly Lazy<double> least = new(() => sweep.Values(box, sweep.Steps).Min());

    private bool CanPolish => !sweep.IsNoisy && sweep.Steps <= MostPolishedSteps;
    private bool Polishes => CanPolish && model.Points.Length <= Jets.MostPolishedPoints;

    public double[] NodeValues()
    {
        double[] values = sweep.Values(box, sweep.Steps);
        return model.Report.Field ? MarkUnreachable(values) : values;
    }

    public double[] MarkUnreachable(double[] values) =>
        sweep.Stride.Course.HasTarget ? [.. values.Zip(strict.Value.Values(box, sweep.Steps), Reached)] : values;

    public double ValueAt(double[] x)
    {
        double value = sweep.ValuesAt([x], sweep.Steps)[0];
        return sweep.Stride.Course.HasTarget ? Reached(value, strict.Value.ValuesAt([x], sweep.Steps)[0]) : value;
    }

    public Jet At(double[] x, bool hessian)
    {
        var polisher = new TrajectoryOptimiser(sweep.Stride, job);
        List<OptimisedPath> routes = Polishes ? Routes(polisher, x) : [];
        double value = routes.Count > 0 ? routes[0].Cost : ValueAt(x);
        if (!double.IsFinite(value)) return Jets.Unreachable(x.Length);
        if (routes.Count == 0) return new Jet(value, GridGradient(x), hessian ? Jets.Hessian(x, Spacing, GridGradient) : []);
        double[] GradientNear(double[] near) =>
            routes[0].Hemmed ? GridGradient(near) : Gradient(polisher, polisher.Polish(routes[0].Plan with { Start = near }, 1));
        double[] gradient = Gradient(polisher, routes[0]);
        return new Jet(value, gradient, hessian ? Jets.Hessian(x, k => Spacing(k) / 2, GradientNear) : [])
        {
            ResidualError = routes[0].Doubt,
            Rival = routes is [_, var rival, ..] && rival.Cost - value is var gap && gap <= 2 * job.Tolerance
                && Gradient(polisher, rival) is var other && Jets.AreApart(gradient, other, job) ? (gap, other) : null,
        };
    }

    public Minimum? DescendFrom(double[] start)
    {
        // Beside an obstacle many nodes are lower than their neighbours, though far above the least.
        if (sweep.Stride.Course.Obstacle is not null && sweep.ValuesAt([start], sweep.Steps)[0] is var value
            && value - 2 * GridGradient(start).Select((slope, k) => Math.Abs(slope) * Spacing(k)).Sum() > least.Value + 10 * job.Tolerance)
            return new Minimum(value, start);

        // A minimum on a source lies at the tip of the penalty's cone, which a search nears only slowly.
        bool IsNear(double[] x) => !x.Where((at, k) => Math.Abs(at - start[k]) > Spacing(k)).Any();
        if (!CanPolish || sweep.Trace([Array.Find(model.Sources, IsNear) ?? start])[0] is not { } plan) return null;
        var polisher = new TrajectoryOptimiser(sweep.Stride, job);

        // If paths may stop and moving gains nothing, S is as low where a path ends, and there the search has few unknowns.
        double[] end = Jets.Wrapped(model, plan.Positions(polisher.Walker)[^1]);
        if (sweep.Stride.Course.System is { MayStop: true, Cost: { IsConstant: true, Value: >= 0 } } && Jets.IsInBox(model, end))
        {
            OptimisedPath rest = polisher.Polish(new ControlSequence(end, [], 0, 1), 0, freeStart: true);
            if (Jets.IsInBox(model, rest.Plan.Start, inset: 1e-3)) return new Minimum(rest.Cost, Jets.Wrapped(model, rest.Plan.Start));
        }
        OptimisedPath route = polisher.Finish(polisher.Polish(plan, sweep.Steps, freeStart: true), freeStart: true);
        return new Minimum(route.Cost, Jets.Wrapped(model, route.Plan.Start)) { ResidualError = route.Doubt };
    }

    public Trajectory? PathFrom(double[] x)
    {
        var polisher = new TrajectoryOptimiser(sweep.Stride, job);
        OptimisedPath? route = Polishes ? Routes(polisher, x).FirstOrDefault() : null;
        if (!double.IsFinite(route?.Cost ?? ValueAt(x)) || (route?.Plan ?? sweep.Trace([x])[0]) is not { } plan) return null;

        // Each leg becomes one move, and a curved one is cut finer unless an obstacle was judged by its chords.
        bool finer = sweep.Stride.Course.Obstacle is null && !sweep.Stride.Course.IsStraight;
        plan = plan.Split(plan.Moves * (finer ? (64 - 1) / (plan.Moves * plan.Legs.Length) + 1 : 1));
        plan = plan with { Legs = Array.FindAll(plan.Legs, leg => leg.Duration > 0) };
        double[][] positions = [.. plan.Positions(polisher.Walker).Select(position => position.ToArray())];
        double[] times = new double[positions.Length];
        times[0] = plan.Time;
        for (int i = 1; i < times.Length; i++) times[i] = Math.Max(0, times[i - 1] - plan.Legs[i - 1].Duration);
        bool isSmooth = route is { Hemmed: false } && polisher.Slope(route.Plan) is not null;
        double[] Momentum(int i)
        {
            ControlSequence rest = plan with { Start = positions[i], Time = times[i], Legs = plan.Legs[i..] };
            if (route is not null && i == 0) return Gradient(polisher, route);
            if (isSmooth && polisher.Slope(rest) is { } slope) return slope;
            double[] guess = GridGradient(rest.Start, (int)Math.Round(rest.Time / sweep.Stride.Step));
            return route is null ? guess : Costate.Nearest(guess, sweep.Stride, polisher.Walker, rest);
        }
        double[][] momenta = [.. times.Select((_, i) => Momentum(i))];
        return Trajectory.Folded(model.Domain, model.IsSteady ? [.. times.Select(time => time - times[^1])] : times, positions, momenta);
    }

    private double Spacing(int k) => box.Axes[k].Spacing;

    /// <summary>
    /// Doubling the penalty raises S by the penalty times the distance by which the best path misses. Where the cost is time
    /// itself, S says more sharply whether time ran out.
    /// </summary>
    private double Reached(double value, double stricterValue)
    {
        double cells = (stricterValue - value) / (sweep.Stride.Penalty * box.Axes.Max(axis => axis.Spacing));
        bool misses = model.Floor is null
            && sweep.Stride.Course.System is { MayStop: true, Cost: { IsConstant: true, Value: > 0 and var rate } }
            ? cells > 3 || value > rate * sweep.Time
            : cells > 0.5;
        return misses ? double.PositiveInfinity : value;
    }

    /// <summary>
    /// The polished routes from a point, best first. Beside a shock the grid may prefer the wrong side, so both are tried.
    /// </summary>
    private List<OptimisedPath> Routes(TrajectoryOptimiser polisher, double[] x)
    {
        // A path that gives up on the target may only have found the penalty cheaper than a long way round.
        List<OptimisedPath> routes = Routes(polisher, x, sweep);
        if (routes is not [{ Cost: double.PositiveInfinity }, ..] || !sweep.Stride.Course.HasTarget) return routes;
        return Routes(new TrajectoryOptimiser(strictest.Value.Stride, job), x, strictest.Value);
    }

    private List<OptimisedPath> Routes(TrajectoryOptimiser polisher, double[] x, BellmanRecursion guide)
    {
        List<OptimisedPath> routes = [];
        List<double[]> outlines = [];
        foreach (ControlSequence? traced in guide.Trace([x, .. Jets.Neighbours(x, k => 1.5 * Spacing(k))]))
        {
            if (traced is null) continue;
            List<double[]> positions = traced.Positions(polisher.Walker);
            double[] outline =
                [.. new[] { positions[positions.Count / 2], positions[^1] }.SelectMany(at => at.Select((c, k) => c / Spacing(k)))];
            double near = Math.Max(3.5, sweep.Stride.Cells * sweep.Steps / 8);
            if (outlines.Exists(seen => seen.Zip(outline).All(pair => Math.Abs(pair.First - pair.Second) < near))) continue;
            ControlSequence plan = traced with { Start = x };
            if (!double.IsFinite(plan.Costs(polisher.Walker, x)[0])) continue;
            outlines.Add(outline);
            routes.Add(polisher.Polish(plan, sweep.Steps));
        }
        if (routes.Count == 0) return routes;
        routes.Sort((a, b) => a.Cost.CompareTo(b.Cost));
        OptimisedPath best = polisher.Finish(routes[0]);
        double within = 2 * job.Tolerance + 3 * Math.Abs(routes[0].Cost - best.Cost);
        IEnumerable<OptimisedPath> rivals = routes.Skip(1).Where(route => route.Cost <= routes[0].Cost + within).Take(2);
        return [.. rivals.Select(route => polisher.Finish(route)).Prepend(best).OrderBy(route => route.Cost)];
    }

    private double[] Gradient(TrajectoryOptimiser polisher, OptimisedPath route)
    {
        if (route.Hemmed) return Costate.Nearest(GridGradient(route.Plan.Start), sweep.Stride, polisher.Walker, route.Plan);
        if (polisher.Slope(route.Plan) is { } slope) return slope;
        double Delta(int k) => Spacing(k) / 4;
        double CostFrom(double[] near) => polisher.Land(polisher.Polish(route.Plan with { Start = near }, 1)).Cost;
        return Jets.Differences(route.Cost, Array.ConvertAll(Jets.Neighbours(route.Plan.Start, Delta), CostFrom), Delta);
    }

    private double[] GridGradient(double[] x) => GridGradient(x, sweep.Steps);

    private double[] GridGradient(double[] x, int step)
    {
        // Among obstacles the nodes are ragged by a share of a cell, so differences must span many.
        Obstacle? obstacle = sweep.Stride.Course.Obstacle;
        double Delta(int k) => obstacle is null ? Spacing(k) / 2 : Math.Sqrt(Spacing(k) * box.Axes[k].Length) / 5;
        return Jets.Gradient(x, Delta, obstacle, points => sweep.ValuesAt(points, step));
    }
}
