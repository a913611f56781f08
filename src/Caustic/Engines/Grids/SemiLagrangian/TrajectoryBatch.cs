using System.Diagnostics.CodeAnalysis;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Vectors;
using Input = Caustic.Engines.Grids.SemiLagrangian.CompiledDynamics.Input;
using Output = Caustic.Engines.Grids.SemiLagrangian.CompiledDynamics.Output;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>A block of paths that move together, one in each lane. It belongs to one thread.</summary>
[SuppressMessage("Design", "CA1001", Justification = "Disposing only returns an evaluator to a pool. This is its own.")]
internal sealed class TrajectoryBatch
{
    public const int Lanes = Evaluator.Block;

    /// <summary>
    /// From rounding: a substep this short changes neither x nor t, and does not underflow.
    /// </summary>
    private const double Instant = 1e-30;

    private readonly CompiledDynamics dynamics;
    private readonly Evaluator evaluator;
    private readonly Segments segments;
    private readonly int dimension;

    public TrajectoryBatch(CompiledDynamics dynamics, double penalty)
    {
        this.dynamics = dynamics;
        dimension = dynamics.Dimension;
        evaluator = new Evaluator(dynamics.Tape);
        segments = new Segments(dimension);
        Penalty = penalty;
        RoundPenalty(0);
    }

    /// <summary>The price of each unit of distance by which a path misses its target.</summary>
    public double Penalty
    {
        get => evaluator.Input(Input.Penalty)[0];
        set => evaluator.Input(Input.Penalty).Fill(value);
    }

    /// <summary>The time to go.</summary>
    public Span<double> Time => evaluator.Input(Input.Time);

    /// <summary>How long the next substep lasts.</summary>
    public Span<double> Duration => evaluator.Input(Input.Duration);

    /// <summary>The running cost of the latest substep.</summary>
    public Span<double> SubstepCost => evaluator.Input(Input.SubstepCost);

    /// <summary>The running cost so far; +∞ once the path has entered an obstacle.</summary>
    public Span<double> Cost => evaluator.Input(Input.Cost);

    /// <summary>How far from the target each path ended, after <see cref="FinalCosts"/>.</summary>
    public ReadOnlySpan<double> Miss => evaluator.Output(Output.Miss);

    /// <summary>The greatest so far of the floor plus the running cost up to there.</summary>
    private Span<double> Peak => evaluator.Input(Input.Peak);

    public Span<double> X(int k) => evaluator.Input(Input.Vectors + k);

    /// <summary>The change of x in the latest substep.</summary>
    public Span<double> Shift(int k) => evaluator.Input(Input.Vectors + dimension + k);

    public Span<double> Control(int j) => evaluator.Input(Input.Vectors + 2 * dimension + j);

    /// <summary>Rounds off the tip of the penalty's cone, within some distance of the target.</summary>
    public void RoundPenalty(double distance) => evaluator.Input(Input.Rounding).Fill(distance);

    /// <summary>Puts the first paths all at one point.</summary>
    public void SetPosition(ReadOnlySpan<double> x, int count)
    {
        for (int k = 0; k < dimension; k++) X(k)[..count].Fill(x[k]);
    }

    /// <summary>Puts the first paths at points given as [axis][lane].</summary>
    public void SetPositions(double[][] points, int count)
    {
        for (int k = 0; k < dimension; k++) points[k].AsSpan(0, count).CopyTo(X(k));
    }

    /// <summary>Gives the first paths all one control.</summary>
    public void SetControl(double[] control, int count)
    {
        for (int j = 0; j < control.Length; j++) Control(j)[..count].Fill(control[j]);
    }

    [MethodImpl(Simd.Inline)]
    public void SetControlOfLane(int lane, double[] control)
    {
        for (int j = 0; j < control.Length; j++) Control(j)[lane] = control[j];
    }

    /// <summary>Starts new paths from wherever <see cref="X"/> is put.</summary>
    public void Begin(double time, int count)
    {
        Time[..count].Fill(time);
        Cost[..count].Clear();
        Peak[..count].Fill(double.NegativeInfinity);
    }

    /// <summary>One Runge-Kutta step of each path, under its control and for its duration.</summary>
    [MethodImpl(Simd.Hot)]
    public void Substep(int count)
    {
        evaluator.Run(dynamics.SubstepPart, count);
        for (int k = 0; k < dimension; k++) evaluator.Output(Output.Shifts + k)[..count].CopyTo(Shift(k));
        evaluator.Output(Output.Shifts + dimension)[..count].CopyTo(SubstepCost);
        ApplySubstep(count);
    }

    /// <summary>
    /// Takes the substep that <see cref="Shift"/> and <see cref="SubstepCost"/> describe.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void ApplySubstep(int count)
    {
        if (dynamics.HasFloor)
        {
            evaluator.Run(dynamics.PeakPart, count);
            evaluator.Output(Output.Peak)[..count].CopyTo(Peak);
        }
        if (dynamics.Obstacle is not null) Collide(dynamics.Obstacle, count);

        for (int k = 0; k < dimension; k++) TensorPrimitives.Add(X(k)[..count], Shift(k)[..count], X(k));
        TensorPrimitives.Add(Cost[..count], SubstepCost[..count], Cost);
        TensorPrimitives.Subtract(Time[..count], Duration[..count], Time);
    }

    /// <summary>
    /// The whole cost of each path, were it to end where it is. It is NaN where a formula is
    /// undefined, and so loses every comparison.
    /// </summary>
    public ReadOnlySpan<double> FinalCosts(int count)
    {
        evaluator.Run(dynamics.FinalPart, count);
        return evaluator.Output(Output.FinalCost)[..count];
    }

    /// <summary>Turns S at the paths' feet into their whole costs: max(cost + S, peak).</summary>
    public void AddPathCosts(Span<double> values)
    {
        TensorPrimitives.Add(values, Cost[..values.Length], values);
        if (dynamics.HasFloor) TensorPrimitives.Max(values, Peak[..values.Length], values);
    }

    /// <summary>
    /// The control system's velocity, as [axis][lane], and its running cost, at the first paths'
    /// times, positions and controls.
    /// </summary>
    public (double[][] Velocity, double[] Cost) Rates(int count)
    {
        Duration.Fill(Instant);
        Substep(count);

        var velocity = new double[dimension][];
        for (int k = 0; k < dimension; k++)
            velocity[k] = Array.ConvertAll(Shift(k)[..count].ToArray(), shift => -shift / Instant);
        return (velocity, Array.ConvertAll(SubstepCost[..count].ToArray(), cost => cost / Instant));
    }

    /// <summary>Makes the cost +∞ where the substep's chord enters the obstacle.</summary>
    [MethodImpl(Simd.Hot)]
    private void Collide(Obstacle obstacle, int count)
    {
        Span<double> from = stackalloc double[dimension];
        Span<double> to = stackalloc double[dimension];
        Span<double> cost = Cost;

        segments.Clear();
        for (int lane = 0; lane < count; lane++)
        {
            for (int k = 0; k < dimension; k++)
            {
                double x = X(k)[lane];
                from[k] = x;
                to[k] = x + Shift(k)[lane];
            }
            segments.Add(from, to);
            segments.Costs[lane] = cost[lane];
        }

        obstacle.Block(segments);
        segments.Costs.AsSpan(0, count).CopyTo(cost);
    }
}
