using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Numerics.Randomness;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Optimization;

/// <summary>
/// Beyer and Sendhoff's matrix adaptation evolution strategy. It only ranks its trials, so it slides along a wall of +∞, where
/// gradients say nothing. Its draws are fixed, so it always gives the same answer.
/// </summary>
internal static class EvolutionStrategy
{
    private const int Trials = TrajectoryBatch.Lanes, Parents = Trials / 4;

    private static readonly double[] Normals = Draw(1 << 14);

    /// <summary>Lowers z until the best trials agree to the precision, and returns the value.</summary>
    [MethodImpl(Simd.Hot)]
    public static double Minimise(IObjective objective, double[] z, double value, double precision, CancellationToken cancellation)
    {
        int n = z.Length;
        double[] ranked = [.. Enumerable.Range(1, Parents).Select(rank => Math.Log((Parents + 0.5) / rank))];
        TensorPrimitives.Divide(ranked, ranked.Sum(), ranked);
        double mass = 1 / TensorPrimitives.SumOfSquares<double>(ranked), fading = (mass + 2) / (mass + n + 5);
        double learning = Math.Min(0.5, 4 * mass / ((n + 2.0) * (n + 2) + mass)), sigma = 0.03;
        double[] mean = [.. z], path = new double[n], costs = new double[Trials], shape = new double[n * n];
        double[] draws = new double[Parents * n], steps = new double[n * Trials];
        int[] order = new int[Trials], offsets = new int[n];
        for (int i = 0; i < n; i++) shape[i * n + i] = 1;
        var random = new RandomStream(1);
        for (int generation = 0; generation < 100 + 15 * n; generation++)
        {
            cancellation.ThrowIfCancellationRequested();
            for (int j = 0; j < n; j++) offsets[j] = random.Next(Normals.Length - Trials);
            Simd.Run(new Sampling(shape, offsets, steps));
            for (int i = 0; i < n; i++)
            {
                TensorPrimitives.Multiply(steps.AsSpan(i * Trials, Trials), sigma, objective.Trials[i]);
                TensorPrimitives.Add(objective.Trials[i], mean[i], objective.Trials[i]);
            }
            objective.Evaluate(Trials).CopyTo(costs);
            for (int i = 0; i < Trials; i++) order[i] = i;
            Array.Sort(costs, order);
            for (int i = 0; i < n && costs[0] < value; i++) z[i] = objective.Trials[i][order[0]];
            value = Math.Min(value, costs[0]);
            if (costs[Parents - 1] - costs[0] <= precision || sigma < 1e-9) break;
            if (double.IsPositiveInfinity(costs[Parents / 2]))
            {
                z.CopyTo(mean, 0);
                sigma /= 2;
                continue;
            }

            // shape ← shape·(I + learning/2·(⟨z zᵀ⟩ − I)), with the mean over the parents.
            TensorPrimitives.Multiply(path, 1 - fading, path);
            TensorPrimitives.Multiply(shape, 1 - learning / 2, shape);
            for (int rank = 0; rank < Parents; rank++)
            {
                Span<double> draw = draws.AsSpan(rank * n, n);
                for (int j = 0; j < n; j++) draw[j] = Normals[offsets[j] + order[rank]];
                TensorPrimitives.MultiplyAdd(draw, ranked[rank] * Math.Sqrt(mass * fading * (2 - fading)), path, path);
                for (int i = 0; i < n; i++)
                {
                    double step = ranked[rank] * steps[i * Trials + order[rank]];
                    mean[i] += sigma * step;
                    TensorPrimitives.MultiplyAdd(draw, learning / 2 * step, shape.AsSpan(i * n, n), shape.AsSpan(i * n, n));
                }
            }
            sigma *= Math.Exp(Math.Min(0.3, fading / 2 * (TensorPrimitives.SumOfSquares<double>(path) / n - 1)));
        }
        return value;
    }

    private static double[] Draw(int count)
    {
        var normals = new double[count];
        new RandomStream(0).FillNormal(normals);
        return normals;
    }

    /// <summary>steps = shape·draws, where row j of the draws is a run of the normals.</summary>
    private readonly struct Sampling(double[] shape, int[] offsets, double[] steps) : IVectorKernel
    {
        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            ref double normals = ref Normals[0];
            for (int i = 0, n = offsets.Length; i < n; i++)
            {
                for (int lane = 0; lane < Trials; lane += 2 * T.Count)
                {
                    T low = T.All(0), high = low;
                    for (int j = 0; j < n; j++)
                    {
                        (T weight, int at) = (T.All(shape[i * n + j]), offsets[j] + lane);
                        low = T.MultiplyAdd(weight, T.Load(in normals, at), low);
                        high = T.MultiplyAdd(weight, T.Load(in normals, at + T.Count), high);
                    }
                    T.Store(low, ref steps[0], i * Trials + lane);
                    T.Store(high, ref steps[0], i * Trials + lane + T.Count);
                }
            }
        }
    }
}
