using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Randomness;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Optimization;

/// <summary>
/// The matrix adaptation evolution strategy, MA-ES (Beyer and Sendhoff, 2017). Each generation tries
/// mean + σ M z for normal z, and moves the mean, σ and M towards its best trials, the parents.
/// It only ranks its trials, so it slides along a wall of +∞, where gradients say nothing.
/// Its draws are fixed, so it always gives the same answer.
/// </summary>
internal sealed class EvolutionStrategy
{
    private const int Population = IObjective.BlockSize;
    private const int Parents = Population / 4;

    /// <summary>Empirical: the first σ, for unknowns of about unit size that start near a minimum.</summary>
    private const double InitialSigma = 0.03;

    /// <summary>The search ends once σ is this small.</summary>
    private const double MinSigma = 1e-9;

    /// <summary>Empirical: ln σ grows by at most this much in a generation.</summary>
    private const double MaxLogGrowth = 0.3;

    /// <summary>Empirical: M always keeps most of itself, even with few unknowns.</summary>
    private const double MaxMatrixRate = 0.5;

    /// <summary>Component j of a generation's draws is the run of these that starts at offset j.</summary>
    private static readonly double[] Normals = DrawNormals(1 << 14);

    private readonly IObjective objective;
    private readonly RandomStream random = new(1);
    private readonly int[] offsets;

    /// <summary>The parents' weights w, best first, and their effective number μ = 1/Σw².</summary>
    private readonly double[] weights;
    private readonly double effectiveParents;

    /// <summary>The learning rates of the evolution path and of M.</summary>
    private readonly double pathRate;
    private readonly double matrixRate;

    private readonly double[] mean;
    private readonly double[] matrix;
    private readonly double[] evolutionPath;
    private double sigma = InitialSigma;

    /// <summary>M z, as [unknown][trial].</summary>
    private readonly double[] steps;

    /// <summary>The trials' values in rising order, and which trial has each.</summary>
    private readonly double[] rankedValues = new double[Population];
    private readonly int[] ranking = new int[Population];
    private readonly double[] parentDraw;

    private EvolutionStrategy(IObjective objective, double[] start)
    {
        int n = start.Length;
        this.objective = objective;
        weights = [.. Enumerable.Range(1, Parents).Select(rank => Math.Log((Parents + 0.5) / rank))];
        TensorPrimitives.Divide(weights, weights.Sum(), weights);
        effectiveParents = 1 / TensorPrimitives.SumOfSquares<double>(weights);

        // The path's rate is the usual one. The matrix's has the usual form, with an empirical factor.
        pathRate = (effectiveParents + 2) / (effectiveParents + n + 5);
        matrixRate = Math.Min(MaxMatrixRate, 4 * effectiveParents / ((n + 2.0) * (n + 2) + effectiveParents));

        mean = [.. start];
        matrix = new double[n * n];
        for (int i = 0; i < n; i++) matrix[i * n + i] = 1;
        evolutionPath = new double[n];
        offsets = new int[n];
        steps = new double[n * Population];
        parentDraw = new double[n];
    }

    /// <summary>
    /// Moves the unknowns, which start with a known value, until the parents agree to the precision.
    /// Returns the least value found.
    /// </summary>
    public static double Minimise(
        IObjective objective, double[] unknowns, double value, double precision, CancellationToken cancellation) =>
        new EvolutionStrategy(objective, unknowns).Run(unknowns, value, precision, cancellation);

    private static double[] DrawNormals(int count)
    {
        var normals = new double[count];
        new RandomStream(0).FillNormal(normals);
        return normals;
    }

    [MethodImpl(Simd.Hot)]
    private double Run(double[] best, double least, double precision, CancellationToken cancellation)
    {
        int maxGenerations = 100 + 15 * best.Length;
        for (int generation = 0; generation < maxGenerations && !objective.IsOutOfTime; generation++)
        {
            cancellation.ThrowIfCancellationRequested();
            SampleAndRank();
            if (rankedValues[0] < least)
            {
                least = rankedValues[0];
                for (int i = 0; i < best.Length; i++) best[i] = objective.Trials[i][ranking[0]];
            }
            if (rankedValues[Parents - 1] - rankedValues[0] <= precision || sigma < MinSigma) break;

            if (double.IsPositiveInfinity(rankedValues[Parents / 2]))
            {
                // Too few trials are feasible to learn from, so draw closer round the best point.
                best.CopyTo(mean, 0);
                sigma /= 2;
            }
            else
            {
                Adapt();
            }
        }
        return least;
    }

    [MethodImpl(Simd.Hot)]
    private void SampleAndRank()
    {
        for (int j = 0; j < offsets.Length; j++) offsets[j] = random.Next(Normals.Length - Population);
        Simd.Run(new Sampling(matrix, offsets, steps));
        for (int i = 0; i < mean.Length; i++)
        {
            TensorPrimitives.Multiply(steps.AsSpan(i * Population, Population), sigma, objective.Trials[i]);
            TensorPrimitives.Add(objective.Trials[i], mean[i], objective.Trials[i]);
        }

        objective.Evaluate(Population).CopyTo(rankedValues);
        for (int i = 0; i < Population; i++) ranking[i] = i;
        Array.Sort(rankedValues, ranking);
    }

    /// <summary>
    /// With ⟨·⟩ for the weighted mean over the parents, and c for each rate:
    /// mean ← mean + σ⟨M z⟩, M ← M (I + c (⟨z zᵀ⟩ − I)/2) and path ← (1 − c) path + √(μc(2 − c)) ⟨z⟩.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Adapt()
    {
        int n = mean.Length;
        double pathScale = Math.Sqrt(effectiveParents * pathRate * (2 - pathRate));
        TensorPrimitives.Multiply(evolutionPath, 1 - pathRate, evolutionPath);
        TensorPrimitives.Multiply(matrix, 1 - matrixRate / 2, matrix);
        for (int rank = 0; rank < Parents; rank++)
        {
            int trial = ranking[rank];
            for (int j = 0; j < n; j++) parentDraw[j] = Normals[offsets[j] + trial];
            TensorPrimitives.MultiplyAdd(parentDraw, weights[rank] * pathScale, evolutionPath, evolutionPath);
            for (int i = 0; i < n; i++)
            {
                double weightedStep = weights[rank] * steps[i * Population + trial];
                mean[i] += sigma * weightedStep;
                Span<double> row = matrix.AsSpan(i * n, n);
                TensorPrimitives.MultiplyAdd(parentDraw, matrixRate / 2 * weightedStep, row, row);
            }
        }

        // Under random selection |path|² would average n. A longer path means that steps are too short.
        double excess = TensorPrimitives.SumOfSquares<double>(evolutionPath) / n - 1;
        sigma *= Math.Exp(Math.Min(MaxLogGrowth, pathRate / 2 * excess));
    }

    /// <summary>steps = M·draws, two vectors of trials at a time.</summary>
    private readonly struct Sampling(double[] matrix, int[] offsets, double[] steps) : IVectorKernel
    {
        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            ref double normals = ref Normals[0];
            int n = offsets.Length;
            for (int i = 0; i < n; i++)
            {
                for (int lane = 0; lane < Population; lane += 2 * T.Count)
                {
                    T first = T.All(0);
                    T second = T.All(0);
                    for (int j = 0; j < n; j++)
                    {
                        T entry = T.All(matrix[i * n + j]);
                        int at = offsets[j] + lane;
                        first = T.MultiplyAdd(entry, T.Load(in normals, at), first);
                        second = T.MultiplyAdd(entry, T.Load(in normals, at + T.Count), second);
                    }
                    T.Store(first, ref steps[0], i * Population + lane);
                    T.Store(second, ref steps[0], i * Population + lane + T.Count);
                }
            }
        }
    }
}
