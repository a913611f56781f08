using System.Numerics.Tensors;
using Caustic.Models.Controls;
using Caustic.Numerics.Interpolation;
using Caustic.Numerics.LinearAlgebra;

namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>
/// The costate p = ∇S at the start of an optimal path that touches a wall, where the path's own cost
/// has no gradient. Pontryagin's maximum principle puts linear conditions on it: Velocity·p − Cost is
/// stationary in each control that is off its bounds, and equals −S_t. For a ball of controls, or
/// free ones, they leave nothing open.
/// </summary>
internal static class Costate
{
    /// <summary>
    /// From rounding: about the cube root of a double's precision. It is the step in a control,
    /// over its range.
    /// </summary>
    private const double ControlStep = 1e-5;

    /// <summary>
    /// Empirical: a control within one part in this many of its range from a bound may belong on
    /// it.
    /// </summary>
    private const double BoundParts = 10;

    /// <summary>
    /// Empirical: a condition is dropped if the earlier ones leave less than one part in this many
    /// of it.
    /// </summary>
    private const double IndependenceParts = 100;

    /// <summary>Empirical: a path that leaves this fraction of its time unused has time to spare.</summary>
    private const double SpareTime = 1e-3;

    /// <summary>Empirical: the step in time, as a fraction of the last interval.</summary>
    private const double TimeStep = 0.05;

    /// <summary>
    /// The p nearest to a guess that meets the conditions. With a floor, or at rest, it is the
    /// guess.
    /// </summary>
    public static double[] Nearest(
        double[] guess, StepSettings settings, TrajectoryBatch batch, ControlSequence sequence)
    {
        bool moves = sequence.Intervals is [{ Duration: > 0 }, ..];
        if (settings.Dynamics.HasFloor || !moves) return guess;

        return Project(guess, Conditions(settings, batch, sequence));
    }

    /// <summary>Each condition n·p = b is given as n followed by b.</summary>
    private static List<double[]> Conditions(StepSettings settings, TrajectoryBatch batch, ControlSequence sequence)
    {
        ControlCoordinate[] coordinates = settings.Lattice.Controls;
        double[] control = sequence.Intervals[0].Control;
        double[][] neighbours = FiniteDifference.Neighbours(control, j => ControlStep * coordinates[j].Range);
        double[][] rates = RatesAtStart(batch, sequence, [.. neighbours, control]);

        // ∂Velocity/∂a_j · p = ∂Cost/∂a_j.
        List<double[]> conditions = [];
        for (int j = 0; j < control.Length; j++)
        {
            if (!IsOffBounds(coordinates[j], control[j])) continue;
            conditions.Add([.. rates[2 * j + 1].Zip(rates[2 * j], (above, below) => above - below)]);
        }

        // Velocity·p = Cost − S_t. Only where nothing depends on t does the path's end tell S_t at its start.
        if (settings.Dynamics.System.IsAutonomous)
        {
            double[] condition = rates[^1];
            condition[^1] -= TimeDerivative(batch, sequence);
            conditions.Add(condition);
        }
        return conditions;
    }

    /// <summary>
    /// Made orthogonal to those before it, each condition can be met without undoing them.
    /// </summary>
    private static double[] Project(double[] guess, List<double[]> conditions)
    {
        double[] p = Array.ConvertAll(guess, component => double.IsFinite(component) ? component : 0);
        List<double[]> met = [];
        foreach (double[] condition in conditions)
        {
            ReadOnlySpan<double> normal = condition.AsSpan(0, p.Length);
            double givenNorm = TensorPrimitives.Norm(normal);
            double norm = GramSchmidt.Orthogonalise(condition, met, p.Length);
            bool isUsable = norm > givenNorm / IndependenceParts && double.IsFinite(condition[^1]);
            if (!isUsable) continue;

            TensorPrimitives.Divide(condition, norm, condition);
            double residual = condition[^1] - TensorPrimitives.Dot(normal, p);
            TensorPrimitives.MultiplyAdd(normal, residual, p, p);
            met.Add(condition);
        }
        return p;
    }

    private static bool IsOffBounds(ControlCoordinate coordinate, double value)
    {
        double distance = Math.Min(value - coordinate.Lower, coordinate.Upper - value);
        return !coordinate.IsBounded || distance > coordinate.Range / BoundParts;
    }

    /// <summary>The velocity followed by the running cost, under each of some controls.</summary>
    private static double[][] RatesAtStart(TrajectoryBatch batch, ControlSequence sequence, double[][] controls)
    {
        batch.Begin(sequence.Time, controls.Length);
        batch.SetPosition(sequence.Start, controls.Length);
        for (int lane = 0; lane < controls.Length; lane++) batch.SetControlOfLane(lane, controls[lane]);
        var (velocity, cost) = batch.Rates(controls.Length);

        double[] RatesOf(int lane) => [.. velocity.Select(component => component[lane]), cost[lane]];
        return [.. Enumerable.Range(0, controls.Length).Select(RatesOf)];
    }

    /// <summary>S_t: what a longer last interval would cost, or 0 if the path has time to spare.</summary>
    private static double TimeDerivative(TrajectoryBatch batch, ControlSequence sequence)
    {
        if (sequence.Duration < (1 - SpareTime) * sequence.Time) return 0;

        ControlInterval last = sequence.Intervals[^1];
        double CostWithExtra(double time)
        {
            ControlInterval longer = last with { Duration = last.Duration + time };
            return (sequence with { Intervals = [.. sequence.Intervals[..^1], longer] }).Cost(batch);
        }

        double step = TimeStep * last.Duration;
        return FiniteDifference.Derivative(CostWithExtra(-step), CostWithExtra(0), CostWithExtra(step), step);
    }
}
