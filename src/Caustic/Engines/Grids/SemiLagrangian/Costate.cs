using System.Numerics.Tensors;
using Caustic.Models.Controls;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// ∇S at the start of an optimal plan that touches a wall, where the plan's own cost has no slope. The maximum principle puts
/// linear conditions on it, which for a ball of controls or free ones leave nothing open.
/// </summary>
internal static class Costate
{
    private const double Instant = 1e-30, Nudge = 1e-5;

    /// <summary>
    /// The p nearest to a guess at which Velocity·p − Cost is stationary in each control off its bounds, and equals −S_t.
    /// </summary>
    public static double[] Nearest(double[] guess, StepSettings stride, TrajectoryBatch walker, ControlSequence plan)
    {
        CompiledDynamics course = stride.Course;
        if (course.Model.Floor is not null || plan.Legs is not [{ Duration: > 0, Control: var a }, ..]) return guess;
        ControlCoordinate[] controls = stride.Lattice.Controls;
        double[][] rates = Rates(walker, plan, [a, .. Jets.Neighbours(a, j => Nudge * controls[j].Range)]);
        List<double[]> conditions = [.. from j in Enumerable.Range(0, a.Length)
            where !controls[j].IsBounded || Math.Min(a[j] - controls[j].Lower, controls[j].Upper - a[j]) > controls[j].Range / 10
            select rates[2 * j + 2].Zip(rates[2 * j + 1], (above, below) => above - below).ToArray()];
        if (course.System.IsAutonomous) conditions.Add([.. rates[0][..^1], rates[0][^1] - TimeSlope(walker, plan)]);

        // Each condition is c·p = c[^1]. Made orthogonal to those before, it can be met without undoing them.
        double[] p = Array.ConvertAll(guess, slope => double.IsFinite(slope) ? slope : 0);
        List<double[]> met = [];
        foreach (double[] condition in conditions)
        {
            Span<double> normal = condition.AsSpan(0, p.Length);
            double given = TensorPrimitives.Norm<double>(normal);
            foreach (double[] earlier in met)
                TensorPrimitives.MultiplyAdd(earlier, -TensorPrimitives.Dot<double>(earlier.AsSpan(0, p.Length), normal), condition,
                    condition);
            double size = TensorPrimitives.Norm<double>(normal);
            if (!(size > given / 100 && double.IsFinite(condition[^1]))) continue;
            TensorPrimitives.Divide(condition, size, condition);
            TensorPrimitives.MultiplyAdd(normal, condition[^1] - TensorPrimitives.Dot<double>(normal, p), p, p);
            met.Add(condition);
        }
        return p;
    }

    /// <summary>The velocity and then the cost at the plan's start, under each of some controls.</summary>
    private static double[][] Rates(TrajectoryBatch walker, ControlSequence plan, double[][] controls)
    {
        walker.Begin(plan.Time, controls.Length);
        walker.Duration.Fill(Instant);
        for (int k = 0; k < plan.Start.Length; k++) walker.X(k).Fill(plan.Start[k]);
        for (int i = 0; i < controls.Length; i++)
            for (int j = 0; j < controls[i].Length; j++) walker.Control(j)[i] = controls[i][j];
        walker.Move(controls.Length);
        return [.. controls.Select((_, i) =>
            (double[])[.. plan.Start.Select((_, k) => -walker.Shift(k)[i] / Instant), walker.Spent[i] / Instant])];
    }

    /// <summary>S_t: what a longer last leg would cost, or 0 if the path has time to spare.</summary>
    private static double TimeSlope(TrajectoryBatch walker, ControlSequence plan)
    {
        if (plan.Duration < (1 - 1e-3) * plan.Time) return 0;
        double delta = 0.05 * plan.Legs[^1].Duration;
        double Cost(double extra) =>
            (plan with { Legs = [.. plan.Legs[..^1], plan.Legs[^1] with { Duration = plan.Legs[^1].Duration + extra }] })
                .Costs(walker, plan.Start)[0];
        return Jets.Differences(Cost(0), [Cost(-delta), Cost(delta)], _ => delta)[0];
    }
}
