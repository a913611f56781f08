using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Optimization;
using Caustic.Numerics.Randomness;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// One thread's descents of S(x − hv(z)) + hK(z) over a chart's z, for many x at once. Points and coordinates are flat arrays,
/// one problem after another.
/// </summary>
internal sealed class FootSearch(VelocityParametrisation chart, StepInput landscape, double h) : IDisposable
{
    private const int Block = Evaluator.Block;

    private readonly int d = landscape.Grid.Dimension, rank = chart.Rank;
    private readonly Evaluator map = chart.Derivatives.Rent();
    private readonly StepInputReader reader = new(landscape, exact: true);
    private readonly Bfgs?[] descents = new Bfgs[Block];
    private readonly int[] problems = new int[Block];
    private readonly List<int> onKinks = [];

    /// <summary>As [coordinate][lane], flat.</summary>
    private readonly double[] gradients = new double[chart.Rank * Block], hints = new double[chart.Rank * Block];
    private readonly double[] gains = new double[Block];

    /// <summary>Moves each z to the local minimum that it leads to, and gives the values there.</summary>
    public void Descend(ReadOnlySpan<double> points, Span<double> coordinates, Span<double> values, double precision)
    {
        Descend(points, coordinates, values, precision, wall: 1);
        foreach (int problem in chart.HasCorners && landscape.Nodes is null ? AtBounds(coordinates) : [])
            LeaveCorner(points.Slice(problem * d, d), coordinates.Slice(problem * rank, rank), values.Slice(problem, 1), precision);

        // A descent slides well only along a wall not much steeper than it must be, so walls rise until they hold each foot.
        for (int problem = 0; landscape.Nodes is null && landscape.Terrain.HasWall && problem < values.Length; problem++)
        {
            ReadOnlySpan<double> x = points.Slice(problem * d, d);
            Span<double> z = coordinates.Slice(problem * rank, rank);
            for (double wall = 3; values[problem] < double.PositiveInfinity; wall *= wall < 100 ? 3 : 30)
            {
                if (landscape.Terrain.Admits(Inspect(x, z).Foot)) break;
                if (wall > CompiledData.SteepestWall) values[problem] = double.PositiveInfinity;
                else Descend(x, z, values.Slice(problem, 1), Math.Min(precision, 1e-12), wall);
            }
        }
    }

    /// <summary>The foot of one path, the landscape's gradient there, and how far the path's momentum is from that.</summary>
    public (double[] Foot, double[] Slope, double Mismatch) Inspect(ReadOnlySpan<double> x, ReadOnlySpan<double> z)
    {
        for (int a = 0; a < rank; a++) map.Input(a)[0] = z[a];
        problems[0] = 0;
        Evaluate(x, 1);
        var (foot, slope, mismatch) = (new double[d], new double[d], 0.0);
        for (int k = 0; k < d; k++)
            (foot[k], slope[k]) = (reader.Position(k)[0], double.IsFinite(reader.Slope(k)[0]) ? reader.Slope(k)[0] : 0);
        for (int a = 0; a < rank; a++) mismatch += Math.Abs(hints[a * Block] / chart.Strides[a]);
        return (foot, slope, mismatch);
    }

    /// <summary>
    /// The momentum of the path that was inspected last, if its velocity fixes that: if the velocity can change in every direction.
    /// It is found by projecting a guess onto each coordinate's condition in turn.
    /// </summary>
    public double[]? Momentum(double[] guess)
    {
        double[] Change(int a) => [.. guess.Select((_, k) => map.Output(d + 1 + rank + a * (d + 1) + k)[0])
            .Select(change => Math.Abs(change) > 1e-9 * chart.Directions[a].Max(Math.Abs) ? change : 0)];
        if (rank != d || chart.IsTabulated || KineticTerms.RankOf([.. Enumerable.Range(0, rank).Select(Change)], d) < d) return null;
        double[] p = [.. guess];
        for (int sweep = 0; sweep < 200; sweep++)
        {
            double moved = 0;
            foreach (var (a, e) in chart.Directions.Index())
            {
                double step = (map.Output(d + 1 + a)[0] - TensorPrimitives.Dot<double>(e, p)) / TensorPrimitives.SumOfSquares<double>(e);
                TensorPrimitives.MultiplyAdd(e, step, p, p);
                moved += Math.Abs(step) * TensorPrimitives.Norm<double>(e);
            }
            if (moved <= 1e-14 * (1 + TensorPrimitives.Norm<double>(p))) return p;
        }
        return null;
    }

    public void Dispose()
    {
        map.Dispose();
        reader.Dispose();
    }

    [MethodImpl(Simd.Hot)]
    private void Descend(ReadOnlySpan<double> points, Span<double> coordinates, Span<double> values, double precision, double wall)
    {
        reader.Walls.Fill(wall);
        onKinks.Clear();
        Span<double> gradient = stackalloc double[rank], hint = stackalloc double[rank];
        for (int next = 0, active = 0; next < values.Length || active > 0;)
        {
            for (; active < Block && next < values.Length; problems[active++] = next++)
                (descents[active] ??= new Bfgs(rank)).Start(coordinates.Slice(next * rank, rank), precision);
            for (int a = 0; a < rank; a++)
            {
                Span<double> input = map.Input(a);
                for (int i = 0; i < active; i++) input[i] = descents[i]!.Trial[a];
            }
            Evaluate(points, active);
            ReadOnlySpan<double> heights = reader.Values, costs = map.Output(d);

            // Finished descents give their places to later ones, from the end, so that each lane is read before it is moved.
            for (int i = active - 1; i >= 0; i--)
            {
                Bfgs descent = descents[i]!;
                for (int a = 0; a < rank; a++) (gradient[a], hint[a]) = (gradients[a * Block + i], hints[a * Block + i]);
                if (descent.Tell(heights[i] + h * costs[i], gradient, hint, gains[i])) continue;
                descent.Best.CopyTo(coordinates[(problems[i] * rank)..]);
                values[problems[i]] = descent.Least;
                if (descent.IsOnKink) onKinks.Add(problems[i]);
                active--;
                (descents[i], descents[active], problems[i]) = (descents[active], descent, problems[active]);
            }
        }
    }

    /// <summary>The problems that ended on a kink and at a bound on speed: there a slightly larger z has a momentum.</summary>
    private List<int> AtBounds(ReadOnlySpan<double> coordinates)
    {
        var found = new List<int>();
        foreach (int[] batch in onKinks.Chunk(Block))
        {
            for (int a = 0; a < rank; a++)
                for (int i = 0; i < batch.Length; i++) map.Input(a)[i] = 1.001 * coordinates[batch[i] * rank + a];
            map.Run(batch.Length);
            found.AddRange(batch.Where((_, i) => Enumerable.Range(0, rank).Any(a => Math.Abs(map.Output(d + 1 + a)[i]) > 1e-9)));
        }
        return found;
    }

    /// <summary>
    /// Where a valley of S meets a bound on speed, a descent cannot tell that slower is better. So a scatter of velocities just
    /// inside is tried, and the descent goes on from one that is lower.
    /// </summary>
    private void LeaveCorner(ReadOnlySpan<double> x, Span<double> z, Span<double> value, double precision)
    {
        const int Tries = 48;
        Inspect(x, z);
        double[] corner = [.. z];
        for (int a = 0; a < rank; a++) corner[a] -= chart.Strides[a] * map.Output(d + 1 + a)[0];
        double size = TensorPrimitives.Norm<double>(corner);
        for (int a = 0; a < rank; a++)
            for (int i = 0; i < Tries; i++) map.Input(a)[i] = corner[a] + size * QuasiRandom.At(i, a) * Math.Pow(0.03, 1 + i * 3 / Tries);
        problems.AsSpan(0, Tries).Clear();
        Evaluate(x, Tries);
        int best = Enumerable.Range(0, Tries).MinBy(i => double.MinNumber(Objective(i), double.PositiveInfinity));
        if (!(Objective(best) < value[0] - precision)) return;
        for (int a = 0; a < rank; a++) z[a] = map.Input(a)[best];
        Descend(x, z, value, precision, wall: 1);
    }

    private double Objective(int lane) => reader.Values[lane] + h * map.Output(d)[lane];

    [MethodImpl(Simd.Hot)]
    private void Evaluate(ReadOnlySpan<double> points, int count)
    {
        map.Run(count);
        for (int k = 0; k < d; k++)
        {
            Span<double> foot = reader.Position(k);
            ReadOnlySpan<double> velocity = map.Output(k);
            for (int i = 0; i < count; i++) foot[i] = points[problems[i] * d + k] - h * velocity[i];
        }
        reader.Read(count);
        Simd.Run(new Kernel(this, count));
    }

    private readonly struct Kernel(FootSearch owner, int count) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T> => owner.Directions<T>(count);
    }

    /// <summary>The gradient in z, the step that would make the momentum equal ∇S at the foot, and what that step might gain.</summary>
    [MethodImpl(Simd.Hot)]
    private void Directions<T>(int count) where T : struct, ILanes<T>
    {
        [MethodImpl(Simd.Inline)]
        static T Finite(T value) => T.Select(T.LessOrEqual(T.Max(value, -value), T.All(double.MaxValue)), value, T.All(0));
        gains.AsSpan(0, count).Clear();
        for (int a = 0; a < rank; a++)
        {
            int first = d + 1 + rank + a * (d + 1);
            ref double rise = ref gradients[a * Block], mismatch = ref hints[a * Block];
            map.Output(first + d)[..count].CopyTo(gradients.AsSpan(a * Block));
            map.Output(d + 1 + a)[..count].CopyTo(hints.AsSpan(a * Block));
            for (int k = 0; k < d; k++)
            {
                ref readonly double slopes = ref reader.Slope(k)[0], speeds = ref map.Output(first + k)[0];
                for (nint i = 0; i < count; i += T.Count)
                {
                    T slope = Finite(T.Load(in slopes, i));
                    T.Store(T.Load(in rise, i) - T.Load(in speeds, i) * slope, ref rise, i);
                    T.Store(T.Load(in mismatch, i) - T.All(chart.Directions[a][k]) * slope, ref mismatch, i);
                }
            }
            for (nint i = 0; i < count; i += T.Count)
            {
                T gap = Finite(T.Load(in mismatch, i)), hint = T.All(-chart.Strides[a]) * gap;
                T.Store(Finite(T.All(h) * T.Load(in rise, i)), ref rise, i);
                T.Store(hint, ref mismatch, i);
                T.Store(T.Load(in gains[0], i) - T.All(h) * hint * gap, ref gains[0], i);
            }
        }
    }
}
