using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Numerics.Vectors;
using Caustic.Solving;

namespace Caustic.Engines.Grids.SemiLagrangian.Trajectories;

/// <summary>
/// Newton's method on all of a path's controls, in time that is linear in their number: a <see cref="RiccatiSweep"/>
/// gives a feedback law, and the path is run again under it. The feedback holds an unstable plant, and closes any gaps
/// between the waypoints that the path came with. It takes smooth formulas and free controls.
/// </summary>
internal sealed class DifferentialDynamicProgramming(StepSettings settings, TrajectoryBatch batch, Budget budget)
{
    /// <summary>Limits on the work and on the numbers stored.</summary>
    private const int MaxIterations = 60, MaxIntervals = 1 << 15, MaxStorage = 1 << 22;

    /// <summary>A line search tries the whole step, and then halves it so many times.</summary>
    private const int Halvings = 7;

    /// <summary>
    /// Empirical: the damping's range and factor. The least keeps controls that repeat each other apart. Only under
    /// light damping does a small predicted gain show a minimum.
    /// </summary>
    private const double MinDamping = 1e-6, LightDamping = 0.02, MaxDamping = 1e12, DampingFactor = 10;

    /// <summary>From rounding: gains below this fraction of the cost are not seen.</summary>
    private const double RelativeRounding = 1e-13;

    /// <summary>Empirical: a free start moves by at most this fraction of the box, found in so many sweeps.</summary>
    private const double MaxStartMove = 0.25;
    private const int StartSweeps = 200;

    /// <summary>Empirical: a first step has run away if it costs so many times what the given controls do.</summary>
    private const double RunawayFactor = 10;

    private Model Model => settings.Dynamics.Model;
    private int Dimension => Model.Dimension;

    public static bool Suits(CompiledDynamics dynamics) =>
        dynamics is { IsSmooth: true, IsConstrained: false, HasFloor: false, System.MayStop: false }
        && Array.TrueForAll(dynamics.System.Controls, control => control.Shape == ControlShape.Free);

    public static int MostIntervals(CompiledDynamics dynamics) => Math.Min(MaxIntervals,
        MaxStorage / RiccatiSweep.StoragePerInterval(dynamics.Dimension, dynamics.System.Controls.Length));

    /// <summary>
    /// The best path that was reached; it has an expansion if it is a minimum. Null if none was finite.
    /// </summary>
    public OptimisedPath? Optimise(ControlSequence sequence, bool freeStart, double precision)
    {
        OptimisedPath? best = null;
        double damping = MinDamping;
        RiccatiSweep sweep = SweepAbout(sequence);

        // The first step may have to close gaps between waypoints, and so need not gain. But it must not run away, as
        // Newton's step does where a control has next to no effect.
        double runaway = double.MinNumber(RunawayFactor * (1 + Math.Abs(sequence.Cost(batch))), double.MaxValue);
        for (int iteration = 0; iteration < MaxIterations; iteration++)
        {
            budget.Cancellation.ThrowIfCancellationRequested();
            if (!RunWithEnoughDamping(sweep, ref damping)) break;

            var (startMove, startGain) = freeStart ? MoveOfStart(sweep) : (new double[Dimension], 0);
            if (best is not null)
            {
                bool isStationary =
                    sweep.PredictedGain + startGain <= precision + RelativeRounding * Math.Abs(best.Cost);
                if (isStationary && damping <= LightDamping)
                    return best with { Expansion = (sweep.Costates[..Dimension], sweep.Hessian) };
                if (budget.IsSpent) break;
            }

            OptimisedPath trial = LineSearch(sequence, sweep, startMove);
            if (trial.Cost < (best?.Cost ?? runaway))
            {
                best = trial;
                sequence = trial.Sequence;
                sweep = SweepAbout(sequence);
                damping = Math.Max(MinDamping, damping / (DampingFactor * DampingFactor));
            }
            else
            {
                damping = DampingFactor * Math.Max(damping, LightDamping);
            }
        }
        return best;
    }

    /// <summary>∇S at the start of each interval of an optimal path, and at its end; null if that fails.</summary>
    public double[][]? Costates(ControlSequence sequence)
    {
        RiccatiSweep sweep = SweepAbout(sequence);
        double damping = MinDamping;
        return RunWithEnoughDamping(sweep, ref damping) ? [.. sweep.Costates.Chunk(Dimension)] : null;
    }

    private static bool RunWithEnoughDamping(RiccatiSweep sweep, ref double damping)
    {
        while (damping < MaxDamping && !sweep.Run(damping)) damping *= DampingFactor;
        return damping < MaxDamping;
    }

    private RiccatiSweep SweepAbout(ControlSequence sequence) => new(settings, batch, sequence, sequence.States(batch));

    /// <summary>The least of the quadratic model of S within the box, by coordinate descent.</summary>
    private (double[] Move, double Gain) MoveOfStart(RiccatiSweep sweep)
    {
        Domain domain = Model.Domain;
        double[] start = sweep.States[0];
        double[] gradient = sweep.Costates[..Dimension];
        var move = new double[Dimension];
        double gain = 0;
        for (int n = 0; n < StartSweeps * Dimension; n++)
        {
            int k = n % Dimension;
            double limit = MaxStartMove * domain.Length(k);
            double lowest = Model.Wraps(k) ? -limit : Math.Clamp(domain.Lower[k] - start[k], -limit, limit);
            double highest = Model.Wraps(k) ? limit : Math.Clamp(domain.Upper[k] - start[k], -limit, limit);

            double curvature = sweep.Hessian[k * Dimension + k];
            double wanted = curvature > 0 ? move[k] - gradient[k] / curvature : gradient[k] > 0 ? lowest : highest;
            double change = Math.Clamp(wanted, lowest, highest) - move[k];

            gain -= change * (gradient[k] + change * curvature / 2);
            move[k] += change;
            for (int l = 0; l < Dimension; l++) gradient[l] += sweep.Hessian[l * Dimension + k] * change;
        }
        return (move, gain);
    }

    /// <summary>Runs the path under the feedback, with another fraction of the step in each lane.</summary>
    [MethodImpl(Simd.Hot)]
    private OptimisedPath LineSearch(ControlSequence sequence, RiccatiSweep sweep, double[] startMove)
    {
        const int Lanes = Halvings + 1;
        int dimension = Dimension;
        int controls = settings.Lattice.Controls.Length;
        int size = dimension + controls;
        var visited = new double[sequence.Intervals.Length * size * Lanes];

        batch.Begin(sequence.Time, Lanes);
        for (int k = 0; k < dimension; k++)
        {
            for (int lane = 0; lane < Lanes; lane++) batch.X(k)[lane] = sequence.Start[k] + startMove[k] / (1 << lane);
        }

        for (int n = 0; n < sequence.Intervals.Length; n++)
        {
            for (int j = 0; j < controls; j++)
            {
                ReadOnlySpan<double> law = sweep.Feedback.AsSpan((n * controls + j) * (dimension + 1));
                Span<double> control = batch.Control(j)[..Lanes];
                for (int lane = 0; lane < Lanes; lane++)
                    control[lane] = sequence.Intervals[n].Control[j] + law[dimension] / (1 << lane);
                for (int k = 0; k < dimension; k++)
                {
                    ReadOnlySpan<double> x = batch.X(k);
                    for (int lane = 0; lane < Lanes; lane++) control[lane] += law[k] * (x[lane] - sweep.States[n][k]);
                }
                control.CopyTo(visited.AsSpan((n * size + dimension + j) * Lanes));
            }
            for (int k = 0; k < dimension; k++) batch.X(k)[..Lanes].CopyTo(visited.AsSpan((n * size + k) * Lanes));

            batch.Duration[..Lanes].Fill(sequence.Intervals[n].Duration / sequence.Substeps);
            for (int substep = 0; substep < sequence.Substeps; substep++) batch.Substep(Lanes);
        }

        double[] costs = [.. batch.FinalCosts(Lanes)];
        costs = Array.ConvertAll(costs, cost => double.IsFinite(cost) ? cost : double.PositiveInfinity);
        int best = TensorPrimitives.IndexOfMin<double>(costs);

        double[] Visited(int first, int count)
        {
            var values = new double[count];
            for (int i = 0; i < count; i++) values[i] = visited[(first + i) * Lanes + best];
            return values;
        }

        ControlInterval[] intervals = [.. sequence.Intervals.Select((interval, n) => interval with
        {
            Control = Visited(n * size + dimension, controls),
            Waypoint = Visited(n * size, dimension),
        })];
        ControlSequence improved = sequence with { Start = Visited(0, dimension), Intervals = intervals };
        return new OptimisedPath(improved, costs[best], TouchesConstraint: false);
    }
}
