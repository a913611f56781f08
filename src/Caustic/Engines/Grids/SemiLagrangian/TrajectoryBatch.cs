using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>A block of paths that move together, one in each lane. It belongs to one thread.</summary>
internal sealed class TrajectoryBatch
{
    public const int Lanes = Evaluator.Block;

    private readonly CompiledDynamics course;
    private readonly Evaluator evaluator;
    private readonly Segments segments;
    private readonly int dimension;

    public TrajectoryBatch(CompiledDynamics course, double penalty)
    {
        (this.course, dimension) = (course, course.Dimension);
        (evaluator, segments) = (new Evaluator(course.Tape), new Segments(dimension));
        Penalty = penalty;
    }

    /// <summary>The price of each unit of distance by which a path misses its target.</summary>
    public double Penalty { get => evaluator.Input(5)[0]; set => evaluator.Input(5).Fill(value); }

    /// <summary>The time to go.</summary>
    public Span<double> Time => evaluator.Input(0);

    /// <summary>How long the next move lasts.</summary>
    public Span<double> Duration => evaluator.Input(1);

    /// <summary>The running cost of the latest move.</summary>
    public Span<double> Spent => evaluator.Input(2);

    /// <summary>The running cost so far; +∞ once the path has entered an obstacle.</summary>
    public Span<double> Cost => evaluator.Input(3);

    /// <summary>The greatest so far of the floor plus the running cost up to there.</summary>
    public Span<double> Peak => evaluator.Input(4);

    /// <summary>How far from the target each path ended, after <see cref="End"/>.</summary>
    public ReadOnlySpan<double> Miss => evaluator.Output(dimension + 3);

    public Span<double> X(int k) => evaluator.Input(6 + k);

    /// <summary>The change of x in the latest move.</summary>
    public Span<double> Shift(int k) => evaluator.Input(6 + dimension + k);
    public Span<double> Control(int j) => evaluator.Input(6 + 2 * dimension + j);

    /// <summary>Starts new paths from wherever <see cref="X"/> is put.</summary>
    public void Begin(double time, int count)
    {
        Time[..count].Fill(time);
        Cost[..count].Clear();
        Peak[..count].Fill(double.NegativeInfinity);
    }

    [MethodImpl(Simd.Hot)]
    public void Move(int count)
    {
        evaluator.Run(course.Moving, count);
        for (int k = 0; k < dimension; k++) evaluator.Output(k)[..count].CopyTo(Shift(k));
        evaluator.Output(dimension)[..count].CopyTo(Spent);
        Apply(count);
    }

    /// <summary>Makes the move that <see cref="Shift"/> and <see cref="Spent"/> describe.</summary>
    [MethodImpl(Simd.Hot)]
    public void Apply(int count)
    {
        if (course.Model.Floor is not null)
        {
            evaluator.Run(course.Climbing, count);
            evaluator.Output(dimension + 1)[..count].CopyTo(Peak);
        }
        if (course.Obstacle is not null) Collide(course.Obstacle, count);
        for (int k = 0; k < dimension; k++) TensorPrimitives.Add(X(k)[..count], Shift(k)[..count], X(k));
        TensorPrimitives.Add(Cost[..count], Spent[..count], Cost);
        TensorPrimitives.Subtract(Time[..count], Duration[..count], Time);
    }

    /// <summary>
    /// The whole cost of each path, were it to end where it is. NaN, where a formula is undefined, loses every comparison.
    /// </summary>
    public ReadOnlySpan<double> End(int count)
    {
        evaluator.Run(course.Ending, count);
        return evaluator.Output(dimension + 2)[..count];
    }

    /// <summary>Turns S at the paths' feet into their whole costs.</summary>
    public void Total(Span<double> values)
    {
        TensorPrimitives.Add(values, Cost[..values.Length], values);
        if (course.Model.Floor is not null) TensorPrimitives.Max(values, Peak[..values.Length], values);
    }

    [MethodImpl(Simd.Hot)]
    private void Collide(Obstacle obstacle, int count)
    {
        Span<double> from = stackalloc double[dimension], to = stackalloc double[dimension], cost = Cost;
        segments.Clear();
        for (int i = 0; i < count; i++)
        {
            for (int k = 0; k < dimension; k++) to[k] = (from[k] = X(k)[i]) + Shift(k)[i];
            segments.Add(from, to);
            segments.Costs[i] = cost[i];
        }
        obstacle.Block(segments);
        segments.Costs.AsSpan(0, count).CopyTo(cost);
    }
}
