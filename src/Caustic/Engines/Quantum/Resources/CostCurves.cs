using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Resources;

/// <summary>The forecast cost of a value by each route, as log₁₀; NaN where there is no such route.</summary>
/// <param name="At">The tolerance or the dimension.</param>
/// <param name="Plain">Gates, at one ν and with no frame.</param>
/// <param name="Ladder">Gates.</param>
/// <param name="Classical">Operations.</param>
internal sealed record RouteCosts(double At, double Plain, double Ladder, double Classical);

/// <summary>How the routes' costs grow as the tolerance tightens and the dimension rises.</summary>
/// <param name="ByTolerance">For the problem as it is.</param>
/// <param name="ByDimension">
/// For a sum of copies of the problem along its first axis, at its own tolerance. Empty for a linear equation.
/// </param>
internal sealed record CostCurves(RouteCosts[] ByTolerance, RouteCosts[] ByDimension)
{
    private static readonly double[] ToleranceFactors = [100, 10, 1, 0.1, 0.01, 0.001];
    private static readonly int[] Dimensions = [1, 2, 4, 8, 16, 32];

    public static CostCurves Of(Job job)
    {
        List<(double At, Job Job)> jobs = [.. ToleranceFactors.Select(factor => WithTolerance(job, factor))];
        if (job.Model.Equation is HamiltonJacobiEquation)
        {
            Forecast forecast = Forecast.Of(job);
            Job boxed = LadderCost.InBox(job, forecast);
            double[] through = LadderCost.DimmestPoint(boxed.Model, forecast.SizingPilots);
            jobs.AddRange(Dimensions.Select(d => ((double)d, AxisCopies.Of(boxed, through, d))));
        }

        var costs = new RouteCosts[jobs.Count];
        int started = 0;
        job.Workers.For(jobs.Count, i =>
        {
            job.Budget.Report("the curves", (double)(Interlocked.Increment(ref started) - 1) / jobs.Count);
            costs[i] = Forecasted(jobs[i].At, jobs[i].Job);
        });
        return new CostCurves(costs[..ToleranceFactors.Length], costs[ToleranceFactors.Length..]);
    }

    public static RouteCosts Forecasted(double at, Job job)
    {
        Forecast forecast = Forecast.Of(job);
        var plan = CircuitPlan.ByForecast(job, forecast);
        double plain = new ShotCosts(job, plan, forecast, SuccessChances.Of(job, plan, forecast)).LogFewestGates;
        double ladder = LadderCost.Of(job, forecast)?.LogFewestGates ?? double.NaN;
        double classical = ClassicalCost.Of(job, plan).Cheapest.LogOperations;
        return new RouteCosts(at, plain / Math.Log(10), ladder / Math.Log(10), classical / Math.Log(10));
    }

    private static (double At, Job Job) WithTolerance(Job job, double factor)
    {
        double tolerance = factor * job.Tolerance;
        return (tolerance, job.Auxiliary(job.Model, job.Options with { Tolerance = tolerance }, job.Engine));
    }
}
