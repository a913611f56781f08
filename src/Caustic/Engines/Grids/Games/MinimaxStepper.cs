using System.Runtime.CompilerServices;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;
using static Caustic.Engines.Grids.Games.LimitedCubic;

namespace Caustic.Engines.Grids.Games;

/// <summary>
/// The semi-Lagrangian scheme for a game (Falcone, Int. Game Theory Rev. 8, 2006). Both players hold their inputs for
/// a long step, and each node takes the max-min over pairs of their <see cref="Moves"/>, with S at the foot from a
/// <see cref="LimitedCubic"/>.
/// </summary>
internal sealed class MinimaxStepper : IStepper
{
    /// <summary>
    /// Moves that are the same in every step are kept, in up to three dimensions, if they fit in this.
    /// </summary>
    public const double MaxKeptBytes = 128e6;
    public const int MaxKeptDimensions = 3;

    /// <summary>A periodic axis is read with a node before it, and two after.</summary>
    private const int Ghosts = 3;

    private const int Block = Evaluator.Block;
    private const int BlocksPerTask = 8;

    private readonly Moves moves;
    private readonly Grid grid;
    private readonly Grid ghosted;
    private readonly double[] earlier;
    private readonly double[][][] pairs;
    private readonly bool outerMaximises;
    private readonly double discount;
    private readonly double maxStep;
    private readonly Workers workers;

    /// <summary>For each block of nodes, every pair's moves, as <see cref="Locate"/> leaves them.</summary>
    private readonly double[]?[]? kept;
    private double keptStep = double.NaN;

    /// <param name="problem">What is solved. It has no walls, and its axes have four nodes or more.</param>
    /// <param name="moves">Its moves.</param>
    /// <param name="grid">The nodes.</param>
    /// <param name="cells">The resolution, which sets that of the inputs.</param>
    /// <param name="maxStep">The length of a step.</param>
    /// <param name="workers">The threads.</param>
    public MinimaxStepper(SweepProblem problem, Moves moves, Grid grid, int cells, double maxStep, Workers workers)
    {
        this.moves = moves;
        this.grid = grid;
        this.maxStep = maxStep;
        this.workers = workers;
        discount = problem.Discount;
        (pairs, outerMaximises) = Moves.Choices(problem.Game!, cells);
        ghosted = new Grid(Array.ConvertAll(grid.Axes, axis => axis.Periodic ? axis.Padded(1, Ghosts - 1) : axis));
        earlier = new double[ghosted.Count];

        double bytes = sizeof(double) * (double)Blocks * Pairs * MoveSize;
        bool keeps = problem.IsAutonomous && grid.Dimension <= MaxKeptDimensions && bytes <= MaxKeptBytes;
        kept = keeps ? new double[Blocks][] : null;
    }

    public bool MayShortenSteps => false;

    private int Blocks => (grid.Count + Block - 1) / Block;
    private int Pairs => pairs.Length * pairs[0].Length;

    /// <summary>A block's fractions along each axis, Cost, Least, Most, and each stencil's first node.</summary>
    private int MoveSize => (grid.Dimension + 4) * Block;

    public double MaxStep(double[] values) => maxStep;

    public void Step(double[] values, double time, double step)
    {
        const double SameStep = 1e-9;
        if (double.IsNaN(keptStep) && step > maxStep / 2) keptStep = step;
        bool isKept = kept is not null && Math.Abs(step - keptStep) <= SameStep * step;

        CopyWithGhosts(values, earlier, axis: 0);
        workers.For((Blocks + BlocksPerTask - 1) / BlocksPerTask, () => new double[MoveSize], (task, scratch) =>
        {
            using Evaluator evaluator = moves.Tape.Rent();
            evaluator.Input(0).Fill(time + step);
            evaluator.Input(1).Fill(step);
            for (int block = task * BlocksPerTask; block < Math.Min(Blocks, (task + 1) * BlocksPerTask); block++)
                StepBlock(evaluator, block, isKept, scratch, Math.Exp(-discount * step), values);
        });
    }

    private void CopyWithGhosts(ReadOnlySpan<double> from, Span<double> to, int axis)
    {
        int count = grid.Axes[axis].Count;
        int stride = ghosted.Strides[axis];
        Span<double> own = grid.Axes[axis].Periodic ? to[stride..] : to;
        if (stride == grid.Strides[axis])
        {
            from[..(count * stride)].CopyTo(own);
        }
        else
        {
            for (int i = 0; i < count; i++)
                CopyWithGhosts(from[(i * grid.Strides[axis])..], own[(i * stride)..], axis + 1);
        }
        if (!grid.Axes[axis].Periodic) return;

        own.Slice((count - 1) * stride, stride).CopyTo(to);
        own[..((Ghosts - 1) * stride)].CopyTo(own[(count * stride)..]);
    }

    /// <summary>Values are times a sign that makes the outer player the maximiser.</summary>
    [MethodImpl(Simd.Hot)]
    private void StepBlock(Evaluator evaluator, int block, bool isKept, double[] scratch, double decay, double[] values)
    {
        int count = Math.Min(Block, grid.Count - block * Block);
        bool isKnown = isKept && kept![block] is not null;
        if (isKept) kept![block] ??= GC.AllocateUninitializedArray<double>(Pairs * MoveSize);
        if (!isKnown) StartAt(evaluator, block * Block, count);

        Span<double> best = stackalloc double[Block];
        Span<double> worst = stackalloc double[Block];
        best.Fill(double.NegativeInfinity);
        int pair = 0;
        foreach (double[][] replies in pairs)
        {
            worst.Fill(double.PositiveInfinity);
            foreach (double[] inputs in replies)
            {
                Span<double> move = isKept ? kept![block].AsSpan(pair++ * MoveSize, MoveSize) : scratch;
                if (!isKnown) Move(evaluator, inputs, count, move);
                Reply(move, decay, best[..count], worst);
            }
            for (int i = 0; i < count; i++) best[i] = Math.Max(best[i], worst[i]);
        }
        for (int i = 0; i < count; i++) values[block * Block + i] = outerMaximises ? best[i] : -best[i];
    }

    /// <summary>Lowers each node's worst by one more reply, unless its choice has lost to the best already.</summary>
    [MethodImpl(Simd.Hot)]
    private void Reply(ReadOnlySpan<double> move, double decay, ReadOnlySpan<double> best, Span<double> worst)
    {
        int dimension = grid.Dimension;
        double sign = outerMaximises ? 1 : -1;
        uint lastFirst = (uint)(earlier.Length - 1 - 3 * ghosted.Strides.Sum());
        ReadOnlySpan<double> costs = move[(dimension * Block)..], least = costs[Block..], most = least[Block..];
        ReadOnlySpan<double> firsts = most[Block..];
        Span<Weights> weights = stackalloc Weights[dimension];
        for (int i = 0; i < best.Length; i++)
        {
            if (worst[i] <= best[i]) continue;

            // A foot that is NaN has NaN weights, and may read any stencil.
            for (int k = 0; k < dimension; k++) weights[k] = Weights.At(move[k * Block + i]);
            uint first = Math.Min((uint)double.ConvertToIntegerNative<int>(firsts[i]), lastFirst);
            double value = costs[i] + decay * Within(ref earlier[first], ghosted.Strides, weights);
            worst[i] = Math.Min(worst[i], sign * Math.Max(least[i], Math.Min(most[i], value)));
        }
    }

    private void StartAt(Evaluator evaluator, int first, int count)
    {
        for (int k = 0; k < grid.Dimension; k++)
        {
            Span<double> coordinates = evaluator.Input(2 + k);
            Axis axis = grid.Axes[k];
            int index = grid.IndexAlong(first, k);
            int left = grid.Strides[k] - first % grid.Strides[k];
            for (int i = 0; i < count; i++)
            {
                coordinates[i] = axis[index];
                if (--left > 0) continue;
                left = grid.Strides[k];
                index = index + 1 == axis.Count ? 0 : index + 1;
            }
        }
        evaluator.Run(moves.SharedSteps, count);
    }

    private void Move(Evaluator evaluator, double[] inputs, int count, Span<double> move)
    {
        int dimension = grid.Dimension;
        for (int j = 0; j < inputs.Length; j++) evaluator.Input(2 + dimension + j).Fill(inputs[j]);
        evaluator.Run(moves.OwnSteps, count);
        for (int j = dimension; j < dimension + 3; j++) evaluator.Output(j).CopyTo(move[(j * Block)..]);
        Simd.Run(new Locate(this, evaluator, move));
    }

    /// <summary>
    /// Finds each foot's stencil, and its place within it. Near an open end the stencil stays inside.
    /// </summary>
    private readonly ref struct Locate(MinimaxStepper stepper, Evaluator feet, Span<double> move) : IVectorKernel
    {
        private readonly Span<double> move = move;

        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            Span<double> firsts = move[^Block..];
            firsts.Clear();
            for (int k = 0; k < stepper.grid.Dimension; k++)
            {
                Axis axis = stepper.grid.Axes[k];
                T count = T.All(axis.Count), perCount = T.All(1.0 / axis.Count), perSpacing = T.All(1 / axis.Spacing);
                T lowest = T.All(axis.Periodic ? 0 : 1), highest = T.All(axis.Count - (axis.Periodic ? 1 : 3));
                T stride = T.All(stepper.ghosted.Strides[k]);
                ref readonly double foot = ref feet.Output(k)[0];
                for (nint i = 0; i < Block; i += T.Count)
                {
                    T position = (T.Load(in foot, i) - T.All(axis.Lower)) * perSpacing;
                    if (axis.Periodic) position += count * T.Ceiling(-position * perCount);
                    T cell = T.Max(lowest, T.Min(highest, -T.Ceiling(-position)));
                    T.Store(position - cell, ref move[k * Block], i);
                    T.Store(T.MultiplyAdd(cell - lowest, stride, T.Load(in firsts[0], i)), ref firsts[0], i);
                }
            }
        }
    }
}
