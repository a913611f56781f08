using Caustic.Numerics.Optimization;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>A plan and its exact cost.</summary>
/// <param name="Plan">The path.</param>
/// <param name="Cost">With the penalty for any miss.</param>
/// <param name="Hemmed">It runs along a wall of +∞, so its controls cannot be reused from a nearby start.</param>
internal sealed record OptimisedPath(ControlSequence Plan, double Cost, bool Hemmed)
{
    /// <summary>What more legs might still gain.</summary>
    public double Doubt { get; init; }
}

/// <summary>
/// Improves the plans that the grid suggests until they are optimal, against the formulas alone. It belongs to one thread.
/// </summary>
internal sealed class TrajectoryOptimiser(StepSettings stride, Job job)
{
    /// <summary>Legs are doubled at least to the first count. Sliding along a wall costs their fourth power, so it stops sooner.</summary>
    private const int LeastLegs = 12, MostUnknowns = 1100, MostHemmedLegs = 24;

    public TrajectoryBatch Walker { get; } = stride.NewWalker();

    private double Precision => job.Tolerance / 1000;

    /// <summary>The best plan near this one, with at least so many legs.</summary>
    public OptimisedPath Polish(ControlSequence plan, int legs, bool freeStart = false)
    {
        // Equal pieces keep the chords by which an obstacle was judged.
        if (legs > plan.Legs.Length)
            plan = stride.Course.Obstacle is null ? plan.Evened(legs) : plan.Split((legs - 1) / plan.Legs.Length + 1);
        double cost = plan.Costs(Walker, plan.Start)[0];
        var given = new OptimisedPath(plan, double.IsNaN(cost) ? double.PositiveInfinity : cost, Hemmed: false);
        var shooting = new Shooting(stride, Walker, plan, freeStart);
        if (shooting.Trials.Length == 0) return given;
        double[] z = shooting.Encode(inset: 0.005);
        double value = BatchedBfgs.Minimise(shooting, z, Precision, job.Budget.Cancellation);
        if (!double.IsFinite(value)) value = BatchedBfgs.Minimise(shooting, z = shooting.Encode(inset: 0), Precision, job.Budget.Cancellation);
        bool hemmed = shooting.MetWall && shooting.IsBesideWall(z);
        if (value > given.Cost) (z, value) = (shooting.Encode(inset: 0), given.Cost);
        if (hemmed && plan.Legs.Length <= 2 * MostHemmedLegs)
            value = EvolutionStrategy.Minimise(shooting, z, value, 10 * Precision, job.Budget.Cancellation);
        return value < given.Cost ? new OptimisedPath(shooting.Decode(z), value, hemmed) : given with { Hemmed = hemmed };
    }

    /// <summary>
    /// Doubles a polished route's legs until that gains little. Each doubling gains three times what all later ones would.
    /// </summary>
    public OptimisedPath Finish(OptimisedPath route, bool freeStart = false)
    {
        double gain = 0, before = 0;
        for (int level = 0; level == 0 || gain > job.Tolerance / 2 || (route.Plan.Legs.Length < LeastLegs && !route.Hemmed); level++)
        {
            int legs = 2 * route.Plan.Legs.Length;
            if (level > 0 && legs > (route.Hemmed ? MostHemmedLegs : MostUnknowns / (stride.Lattice.Controls.Length + 1))) break;
            OptimisedPath finer = Polish(route.Plan, legs, freeStart);
            (before, gain) = (gain, double.IsFinite(finer.Cost) ? Math.Abs(route.Cost - finer.Cost) : job.Tolerance);
            if (!double.IsFinite(finer.Cost)) break;
            route = finer;
        }

        // A search stops further short of the optimum on a kink or a wall than where the cost is smooth.
        route = Land(route, freeStart);
        double shortfall = route.Hemmed ? job.Tolerance / 10 : Slope(route.Plan) is null ? job.Tolerance / 20 : 2 * Precision;
        return route with { Doubt = gain / 2 + before / 16 + shortfall };
    }

    /// <summary>If the penalty was too low to force a path onto its target, a higher one does, or else nothing can.</summary>
    public OptimisedPath Land(OptimisedPath route, bool freeStart = false)
    {
        if (!Misses(route.Plan)) return route;
        for (int raise = 0; raise < 3 && Misses(route.Plan); raise++)
        {
            Walker.Penalty *= 8;
            route = Polish(route.Plan, 1, freeStart);
        }
        Walker.Penalty = stride.Penalty;
        return route with { Cost = Misses(route.Plan) ? double.PositiveInfinity : route.Plan.Costs(Walker, route.Plan.Start)[0] };
    }

    /// <summary>∇S at the start from the plan's own cost, which touches S there; null if that cost has a kink or a wall.</summary>
    public double[]? Slope(ControlSequence plan)
    {
        double Delta(int k) => 2e-4 * job.Model.Domain.Length(k);
        double[][] around = [.. Jets.Neighbours(plan.Start, Delta), .. Jets.Neighbours(plan.Start, k => 2 * Delta(k))];
        double[] costs = plan.Costs(Walker, [.. around, plan.Start]);
        double[] gradient = Jets.Differences(costs[^1], costs[..(around.Length / 2)], Delta);
        double allowed = Math.Min(job.GradientTolerance / 10, 0.01 * gradient.Max(Math.Abs) + job.GradientTolerance / 100);

        // The fourth difference is of the order of δ across a kink.
        double Bend(int pair) => costs[2 * pair] + costs[2 * pair + 1] - 2 * costs[^1];
        return gradient.Where((_, k) => !(Math.Abs(4 * Bend(k) - Bend(gradient.Length + k)) <= allowed * Delta(k))).Any() ? null : gradient;
    }

    private bool Misses(ControlSequence plan)
    {
        if (!stride.Course.HasTarget) return false;
        plan.Costs(Walker, plan.Start);
        return Walker.Miss[0] * stride.Penalty > job.Tolerance / 4 && Walker.Miss[0] > 1e-6 * job.Model.Domain.Length(0);
    }
}
