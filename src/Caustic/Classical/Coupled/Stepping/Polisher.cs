using Caustic.Results;

namespace Caustic.Classical.Coupled.Stepping;

/// <summary>A plan and its exact cost.</summary>
/// <param name="Plan">The path.</param>
/// <param name="Cost">With the penalty for any miss.</param>
/// <param name="Hemmed">It runs along a wall of +∞, so its controls cannot be reused from a nearby start.</param>
internal sealed record Route(Plan Plan, double Cost, bool Hemmed);

/// <summary>Improves the plans that the grid suggests until they are optimal, against the formulas alone. It belongs to one thread.</summary>
internal sealed class Polisher(Stride stride, Job job)
{
    /// <summary>The legs of a polished plan for each step of the grid.</summary>
    public const int LegsPerStep = 4;

    /// <summary>Sliding along a wall costs the fourth power of the legs, so such a plan is not split beyond this many.</summary>
    private const int MostHemmedLegs = 24;

    public Walker Walker { get; } = stride.NewWalker();

    private double Precision => job.Tolerance / 1000;

    /// <summary>The best plan near this one, with at least so many legs.</summary>
    public Route Polish(Plan plan, int legs, bool freeStart = false)
    {
        plan = plan.Split((legs - 1) / plan.Legs.Length + 1);
        var given = new Route(plan, plan.Costs(Walker, plan.Start)[0] is var cost && double.IsNaN(cost) ? double.PositiveInfinity : cost, false);
        var shooting = new Shooting(stride, Walker, plan, freeStart);
        if (shooting.Trials.Length == 0) return given;
        double[] z = shooting.Encode(inset: 0.005);
        double value = QuasiNewton.Minimise(shooting, z, Precision, job.Cancellation);
        if (value > given.Cost) (z, value) = (shooting.Encode(inset: 0), given.Cost);
        bool hemmed = shooting.MetWall && shooting.IsBesideWall(z);
        if (hemmed && plan.Legs.Length <= 2 * MostHemmedLegs) value = EvolutionStrategy.Minimise(shooting, z, value, 10 * Precision, job.Cancellation);
        return value < given.Cost ? new Route(shooting.Decode(z), value, hemmed) : given with { Hemmed = hemmed };
    }

    /// <summary>The second pass over a route that has been polished with a leg for each step.</summary>
    public Route Finish(Route route, int steps, bool freeStart = false)
    {
        int legs = route.Hemmed ? Math.Min(2 * steps, MostHemmedLegs) : LegsPerStep * steps;
        if (legs >= 1.5 * route.Plan.Legs.Length && Polish(route.Plan, legs, freeStart) is var finer && double.IsFinite(finer.Cost)) route = finer;

        // If the penalty was too low to force the path onto its target, a higher one does, or else nothing can.
        for (int raise = 0; raise < 3 && Misses(route.Plan); raise++)
        {
            Walker.Penalty *= 8;
            route = Polish(route.Plan, 1, freeStart);
        }
        Walker.Penalty = stride.Penalty;
        return Misses(route.Plan) ? route with { Cost = double.PositiveInfinity } : route with { Cost = route.Plan.Costs(Walker, route.Plan.Start)[0] };
    }

    /// <summary>∇S at the start from the plan's own cost, which touches S there; null if that cost has a kink or a wall.</summary>
    public double[]? Slope(Plan plan)
    {
        Domain domain = job.Model.Domain;
        double Delta(int k) => 2e-4 * domain.Length(k);
        double[] costs = plan.Costs(Walker, [plan.Start, .. Jets.Neighbours(plan.Start, Delta)]);
        double[] gradient = Jets.Differences(costs[0], costs[1..], Delta);
        double allowed = Math.Min(job.GradientTolerance / 2, 0.02 * gradient.Max(Math.Abs) + job.GradientTolerance / 100);
        return gradient.Where((_, k) => !(Math.Abs(costs[2 * k + 1] + costs[2 * k + 2] - 2 * costs[0]) <= allowed * Delta(k))).Any() ? null : gradient;
    }

    private bool Misses(Plan plan)
    {
        if (!stride.Course.HasTarget) return false;
        plan.Costs(Walker, plan.Start);
        return Walker.Miss[0] * stride.Penalty > job.Tolerance / 4 && Walker.Miss[0] > 1e-6 * job.Model.Domain.Length(0);
    }
}
