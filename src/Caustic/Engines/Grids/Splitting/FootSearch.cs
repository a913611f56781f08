using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Optimization;
using Caustic.Numerics.Randomness;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// One thread's BFGS descents of the Hopf-Lax objective S(x − hv(z)) + hK(z) over z, for many x at once. Points and
/// coordinates are flat arrays, one problem after another. The thresholds here are empirical.
/// </summary>
internal sealed class FootSearch(VelocityParametrisation parametrisation, StepInput input, double h) : IDisposable
{
    private const int Block = Evaluator.Block;

    /// <summary>A wall starts gentle, and steepens slowly up to a slope and fast beyond it.</summary>
    private const double FirstWallSlope = 1;
    private const double SlowWallGrowth = 3;
    private const double SteepWallSlope = 100;
    private const double FastWallGrowth = 30;

    /// <summary>A descent along a wall must be this precise to end within the constraint's slack.</summary>
    private const double WallPrecision = 1e-12;

    /// <summary>A z is at a bound on speed if this multiple of it has a momentum that is not negligible.</summary>
    private const double OutwardProbe = 1.001;

    /// <summary>A momentum below this is rounding.</summary>
    private const double Negligible = 1e-9;

    /// <summary>
    /// The velocities tried round a corner lie at so many scales, each this fraction of the one before.
    /// </summary>
    private const int CornerTrials = 48;
    private const int CornerScales = 3;
    private const double CornerScaleRatio = 0.03;

    private readonly int dimension = input.Grid.Dimension;
    private readonly int rank = parametrisation.Rank;
    private readonly Evaluator paths = parametrisation.Derivatives.Rent();
    private readonly StepInputReader reader = new(input, exact: true);

    /// <summary>For each lane: its descent, and the problem that it is solving.</summary>
    private readonly Bfgs?[] descents = parametrisation.IdleDescents.TryPop(out Bfgs?[]? idle) ? idle : new Bfgs[Block];
    private readonly int[] problems = new int[Block];

    /// <summary>The problems whose last descent ended on a kink.</summary>
    private readonly List<int> onKinks = [];

    /// <summary>
    /// As [coordinate][lane], flat: the objective's gradient in z, and the step that would make the path's momentum
    /// equal ∇S at its foot.
    /// </summary>
    private readonly double[] gradients = new double[parametrisation.Rank * Block];
    private readonly double[] hints = new double[parametrisation.Rank * Block];

    /// <summary>For each lane, what that step might gain.</summary>
    private readonly double[] predictedGains = new double[Block];

    /// <summary>Moves each z to the local minimum that it leads to, and gives the values there.</summary>
    public void Descend(ReadOnlySpan<double> points, Span<double> coordinates, Span<double> values, double precision)
    {
        DescendAll(points, coordinates, values, precision, FirstWallSlope);
        if (!input.IsFormula) return;

        if (parametrisation.HasCorners)
        {
            foreach (int i in ProblemsAtSpeedBound(coordinates))
            {
                ReadOnlySpan<double> x = points.Slice(i * dimension, dimension);
                LeaveCorner(x, coordinates.Slice(i * rank, rank), values.Slice(i, 1), precision);
            }
        }

        if (input.Data.HasWall)
        {
            for (int i = 0; i < values.Length; i++)
            {
                ReadOnlySpan<double> x = points.Slice(i * dimension, dimension);
                RaiseWall(x, coordinates.Slice(i * rank, rank), values.Slice(i, 1), precision, FirstWallSlope);
            }
        }
    }

    /// <summary>
    /// The same, for starts that are near a good foot. A low wall may let one roll away to another part of the data's
    /// finite set, so each also descends behind a steep one.
    /// </summary>
    public void DescendNearby(
        ReadOnlySpan<double> points, Span<double> coordinates, Span<double> values, double precision)
    {
        double[] held = input.IsFormula && input.Data.HasWall ? [.. coordinates] : [];
        Descend(points, coordinates, values, precision);
        if (held.Length == 0) return;

        var heldValues = new double[values.Length];
        DescendAll(points, held, heldValues, precision, SteepWallSlope);
        for (int i = 0; i < values.Length; i++)
        {
            if (!(heldValues[i] < values[i] - precision)) continue;

            Span<double> z = held.AsSpan(i * rank, rank);
            RaiseWall(points.Slice(i * dimension, dimension), z, heldValues.AsSpan(i, 1), precision, SteepWallSlope);
            if (!(heldValues[i] < values[i])) continue;
            values[i] = heldValues[i];
            z.CopyTo(coordinates[(i * rank)..]);
        }
    }

    /// <summary>The objective at each z as it stands, and about how much a descent from there would gain.</summary>
    [MethodImpl(Simd.Hot)]
    public void Assess(
        ReadOnlySpan<double> points, ReadOnlySpan<double> coordinates, Span<double> values, Span<double> gains)
    {
        for (int first = 0; first < values.Length; first += Block)
        {
            int count = Math.Min(Block, values.Length - first);
            for (int lane = 0; lane < count; lane++) problems[lane] = first + lane;
            for (int a = 0; a < rank; a++)
            {
                Span<double> z = paths.Input(a);
                for (int lane = 0; lane < count; lane++) z[lane] = coordinates[(first + lane) * rank + a];
            }
            Evaluate(points, count);
            TensorPrimitives.MultiplyAdd(Costs[..count], h, reader.Values[..count], values[first..]);

            for (int lane = 0; lane < count; lane++)
            {
                double alongHint = 0;
                for (int a = 0; a < rank; a++) alongHint += gradients[a * Block + lane] * hints[a * Block + lane];
                gains[first + lane] = double.MaxNative(predictedGains[lane], Math.Abs(alongHint));
            }
        }
    }

    /// <summary>Follows one path to its foot.</summary>
    public PathFoot Inspect(ReadOnlySpan<double> x, ReadOnlySpan<double> z)
    {
        EvaluateOne(x, z);

        var position = new double[dimension];
        var gradient = new double[dimension];
        for (int k = 0; k < dimension; k++)
        {
            position[k] = reader.Position(k)[0];
            double component = reader.Gradient(k)[0];
            gradient[k] = double.IsFinite(component) ? component : 0;
        }

        double mismatch = 0;
        for (int a = 0; a < rank; a++) mismatch += Math.Abs(hints[a * Block] / parametrisation.MomentumScales[a]);
        return new PathFoot(position, gradient, mismatch);
    }

    public void Dispose()
    {
        parametrisation.IdleDescents.Push(descents);
        paths.Dispose();
        reader.Dispose();
    }

    [MethodImpl(Simd.Hot)]
    private void DescendAll(
        ReadOnlySpan<double> points, Span<double> coordinates, Span<double> values, double precision, double wallSlope)
    {
        reader.WallSlopes.Fill(wallSlope);
        onKinks.Clear();
        Span<double> gradient = stackalloc double[rank];
        Span<double> hint = stackalloc double[rank];
        int nextProblem = 0;
        int activeLanes = 0;
        while (nextProblem < values.Length || activeLanes > 0)
        {
            while (activeLanes < Block && nextProblem < values.Length)
            {
                descents[activeLanes] ??= new Bfgs(rank);
                descents[activeLanes]!.Start(coordinates.Slice(nextProblem * rank, rank), precision);
                problems[activeLanes] = nextProblem;
                activeLanes++;
                nextProblem++;
            }

            for (int a = 0; a < rank; a++)
            {
                Span<double> trials = paths.Input(a);
                for (int lane = 0; lane < activeLanes; lane++) trials[lane] = descents[lane]!.Trial[a];
            }
            Evaluate(points, activeLanes);
            ReadOnlySpan<double> atFeet = reader.Values;
            ReadOnlySpan<double> costs = Costs;

            // A finished descent gives its lane to the last one. Going backwards, each lane is read before it is moved.
            for (int lane = activeLanes - 1; lane >= 0; lane--)
            {
                for (int a = 0; a < rank; a++)
                {
                    gradient[a] = gradients[a * Block + lane];
                    hint[a] = hints[a * Block + lane];
                }
                Bfgs descent = descents[lane]!;
                bool goesOn = descent.Tell(atFeet[lane] + h * costs[lane], gradient, hint, predictedGains[lane]);
                if (goesOn) continue;

                int problem = problems[lane];
                descent.Best.CopyTo(coordinates[(problem * rank)..]);
                values[problem] = descent.Least;
                if (descent.IsOnKink) onKinks.Add(problem);

                activeLanes--;
                (descents[lane], descents[activeLanes]) = (descents[activeLanes], descent);
                problems[lane] = problems[activeLanes];
            }
        }
    }

    /// <summary>
    /// A descent slides well only along a wall that is not much steeper than it must be, so the wall rises until it
    /// holds the foot. If none does, no path reaches the finite part of S0.
    /// </summary>
    private void RaiseWall(ReadOnlySpan<double> x, Span<double> z, Span<double> value, double precision, double slope)
    {
        while (value[0] < double.PositiveInfinity && !input.Data.IsFeasible(Inspect(x, z).Position))
        {
            slope *= slope < SteepWallSlope ? SlowWallGrowth : FastWallGrowth;
            if (slope > CompiledData.MaxWallSlope) value[0] = double.PositiveInfinity;
            else DescendAll(x, z, value, Math.Min(precision, WallPrecision), slope);
        }
    }

    /// <summary>The problems that ended on a kink and at a bound on speed.</summary>
    private List<int> ProblemsAtSpeedBound(ReadOnlySpan<double> coordinates)
    {
        var found = new List<int>();
        foreach (int[] batch in onKinks.Chunk(Block))
        {
            for (int a = 0; a < rank; a++)
            {
                Span<double> probes = paths.Input(a);
                for (int i = 0; i < batch.Length; i++) probes[i] = OutwardProbe * coordinates[batch[i] * rank + a];
            }
            paths.Run(batch.Length);

            for (int i = 0; i < batch.Length; i++)
            {
                bool hasMomentum = false;
                for (int a = 0; a < rank; a++) hasMomentum |= Math.Abs(Momenta(a)[i]) > Negligible;
                if (hasMomentum) found.Add(batch[i]);
            }
        }
        return found;
    }

    /// <summary>
    /// Where a valley of S meets a bound on speed, a descent cannot tell that slower is better. So a scatter of
    /// velocities just inside is tried, and the descent goes on from one that is lower.
    /// </summary>
    private void LeaveCorner(ReadOnlySpan<double> x, Span<double> z, Span<double> value, double precision)
    {
        // Taking the momentum out of z leaves the bound itself.
        EvaluateOne(x, z);
        double[] corner = [.. z];
        for (int a = 0; a < rank; a++) corner[a] -= parametrisation.MomentumScales[a] * Momenta(a)[0];

        double size = TensorPrimitives.Norm<double>(corner);
        for (int trial = 0; trial < CornerTrials; trial++)
        {
            double scale = Math.Pow(CornerScaleRatio, 1 + trial * CornerScales / CornerTrials);
            for (int a = 0; a < rank; a++) paths.Input(a)[trial] = corner[a] + size * QuasiRandom.At(trial, a) * scale;
        }
        problems.AsSpan(0, CornerTrials).Clear();
        Evaluate(x, CornerTrials);

        int best = -1;
        double toBeat = value[0] - precision;
        for (int trial = 0; trial < CornerTrials; trial++)
        {
            double objective = reader.Values[trial] + h * Costs[trial];
            if (objective < toBeat)
            {
                best = trial;
                toBeat = objective;
            }
        }
        if (best < 0) return;

        for (int a = 0; a < rank; a++) z[a] = paths.Input(a)[best];
        DescendAll(x, z, value, precision, FirstWallSlope);
    }

    private ReadOnlySpan<double> Costs => paths.Output(parametrisation.CostOutput);

    private ReadOnlySpan<double> Momenta(int a) => paths.Output(parametrisation.MomentumOutput(a));

    private void EvaluateOne(ReadOnlySpan<double> x, ReadOnlySpan<double> z)
    {
        for (int a = 0; a < rank; a++) paths.Input(a)[0] = z[a];
        problems[0] = 0;
        Evaluate(x, 1);
    }

    /// <summary>Follows the z of each lane to its foot, reads S there, and fills the gradients and hints.</summary>
    [MethodImpl(Simd.Hot)]
    private void Evaluate(ReadOnlySpan<double> points, int count)
    {
        paths.Run(count);
        for (int k = 0; k < dimension; k++)
        {
            Span<double> feet = reader.Position(k);
            ReadOnlySpan<double> velocities = paths.Output(k);
            for (int i = 0; i < count; i++) feet[i] = points[problems[i] * dimension + k] - h * velocities[i];
        }
        reader.Read(count);
        Simd.Run(new Kernel(this, count));
    }

    /// <summary>
    /// The gradient is h(∂K/∂z − ∂v/∂z·∇S). The hint is −λ(q − e·∇S), where λ is how far z moves
    /// for a unit of momentum.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void FillGradientsAndHints<T>(int count) where T : struct, ILanes<T>
    {
        [MethodImpl(Simd.Inline)]
        static T FiniteOrZero(T value) =>
            T.Select(T.LessOrEqual(T.Max(value, -value), T.All(double.MaxValue)), value, T.All(0));

        predictedGains.AsSpan(0, count).Clear();
        for (int a = 0; a < rank; a++)
        {
            // Until the last loop, the two arrays gather the brackets.
            paths.Output(parametrisation.CostDerivativeOutput(a))[..count].CopyTo(gradients.AsSpan(a * Block));
            Momenta(a)[..count].CopyTo(hints.AsSpan(a * Block));
            ref double gradientRow = ref gradients[a * Block];
            ref double hintRow = ref hints[a * Block];
            for (int k = 0; k < dimension; k++)
            {
                ref readonly double footGradients = ref reader.Gradient(k)[0];
                ref readonly double velocityChanges =
                    ref paths.Output(parametrisation.VelocityDerivativeOutput(a, k))[0];
                T direction = T.All(parametrisation.Directions[a][k]);
                for (nint i = 0; i < count; i += T.Count)
                {
                    T footGradient = FiniteOrZero(T.Load(in footGradients, i));
                    T velocityChange = T.Load(in velocityChanges, i);
                    T.Store(T.Load(in gradientRow, i) - velocityChange * footGradient, ref gradientRow, i);
                    T.Store(T.Load(in hintRow, i) - direction * footGradient, ref hintRow, i);
                }
            }

            for (nint i = 0; i < count; i += T.Count)
            {
                T mismatch = FiniteOrZero(T.Load(in hintRow, i));
                T hint = T.All(-parametrisation.MomentumScales[a]) * mismatch;
                T.Store(FiniteOrZero(T.All(h) * T.Load(in gradientRow, i)), ref gradientRow, i);
                T.Store(hint, ref hintRow, i);
                T.Store(T.Load(in predictedGains[0], i) - T.All(h) * hint * mismatch, ref predictedGains[0], i);
            }
        }
    }

    private readonly struct Kernel(FootSearch owner, int count) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T> => owner.FillGradientsAndHints<T>(count);
    }
}
