using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Games.LongSteps;

/// <summary>
/// The semi-Lagrangian scheme for a game (Falcone, Int. Game Theory Rev. 8, 2006). Both players hold their inputs for
/// a long step, and each node takes the max-min over pairs of their <see cref="Moves"/>, with S at the foot from a
/// <see cref="LimitedCubic"/>.
/// </summary>
internal sealed class MinimaxStepper : IStepper
{
    /// <summary>A thread takes a slab of at least so many nodes at once.</summary>
    private const int MinSlab = 1024;

    /// <summary>From rounding: steps that differ by this fraction are the same.</summary>
    private const double SameStep = 1e-9;

    private readonly Moves moves;
    private readonly MoveTables tables;
    private readonly Grid grid;
    private readonly Grid ghosted;
    private readonly double[] earlier;
    private readonly double[][][] pairs;
    private readonly bool outerMaximises;
    private readonly double discount;
    private readonly double maxStep;
    private readonly int slab;
    private readonly Workers workers;
    private readonly ConcurrentStack<Scratch> idle = new();

    /// <summary>As [slab][pair][output].</summary>
    private readonly double[]?[][]?[]? kept;
    private double keptStep = double.NaN;

    /// <param name="problem">What is solved. It has no walls, and its axes have four nodes or more.</param>
    /// <param name="moves">Its moves.</param>
    /// <param name="nodes">The grid.</param>
    /// <param name="cells">The resolution, which sets that of the inputs.</param>
    /// <param name="maxStep">The length of a step.</param>
    /// <param name="workers">The threads.</param>
    public MinimaxStepper(SweepProblem problem, Moves moves, Grid nodes, int cells, double maxStep, Workers workers)
    {
        this.moves = moves;
        this.maxStep = maxStep;
        this.workers = workers;
        discount = problem.Discount;
        (pairs, outerMaximises) = Moves.Choices(problem.Game!, cells);

        Cascade cascade = moves.Cascade;
        Layout = new Layout(nodes, cascade.Order);
        grid = Layout.Stored;
        tables = new MoveTables(moves, grid);
        ghosted = new Grid([.. grid.Axes.Select((axis, k) =>
            axis.Periodic && k >= cascade.FirstOfStencil ? axis.Padded(1, NodeStencils.Ghosts - 1) : axis)]);
        earlier = GC.AllocateUninitializedArray<double>(ghosted.Count);
        slab = (MinSlab + NodesPerEntry - 1) / NodesPerEntry * NodesPerEntry;
        kept = moves.KeptBytes(cells, grid.Count) is null ? null : new double[]?[][]?[Slabs];
    }

    public Layout Layout { get; }
    public bool MayShortenSteps => false;

    /// <summary>That of the vectors, in bits.</summary>
    public int Width { get; init; } = Simd.Width;

    private int NodesPerEntry => grid.Strides[moves.Cascade.Levels[0].End - 1];
    private int Slabs => (grid.Count + slab - 1) / slab;

    public double MaxStep(double[] values) => maxStep;

    public void Step(double[] values, double time, double step)
    {
        // A tube's S has met the ceiling along every path as long as this step, and so stands in for it.
        bool hasPrices = !moves.IsTube || time < (1 - SameStep) * step;
        bool mayKeep = kept is not null && hasPrices != moves.IsTube;
        if (mayKeep && double.IsNaN(keptStep) && step > maxStep / 2) keptStep = step;
        var turn = new Turn(time, step, hasPrices, mayKeep && Math.Abs(step - keptStep) <= SameStep * step);

        CopyWithGhosts(values, earlier, axis: 0);
        workers.For(Slabs, index =>
        {
            Scratch scratch = idle.TryPop(out Scratch? free) ? free : new Scratch(this);
            Simd.Run(new Kernel(this, turn, index, scratch, values), Width);
            idle.Push(scratch);
        });
    }

    /// <summary>The lesser, or NaN if either is, which the machine's own minimum does not promise.</summary>
    [MethodImpl(Simd.Inline)]
    private static T Lesser<T>(T a, T b) where T : struct, ILanes<T> => T.MultiplyAdd(T.All(0), a + b, T.Min(a, b));

    private void CopyWithGhosts(ReadOnlySpan<double> from, Span<double> to, int axis)
    {
        int count = grid.Axes[axis].Count;
        int stride = ghosted.Strides[axis];
        bool hasGhosts = ghosted.Axes[axis].Count > count;
        Span<double> own = hasGhosts ? to[stride..] : to;
        if (stride == grid.Strides[axis])
        {
            from[..(count * stride)].CopyTo(own);
        }
        else
        {
            for (int i = 0; i < count; i++)
                CopyWithGhosts(from[(i * grid.Strides[axis])..], own[(i * stride)..], axis + 1);
        }
        if (!hasGhosts) return;

        own.Slice((count - 1) * stride, stride).CopyTo(to);
        own[..((NodeStencils.Ghosts - 1) * stride)].CopyTo(own[(count * stride)..]);
    }

    /// <summary>Replies are times a sign that makes the inner player the minimiser.</summary>
    [MethodImpl(Simd.Hot)]
    private void StepSlab<T>(Turn turn, int index, Scratch scratch, double[] values) where T : struct, ILanes<T>
    {
        Span<double> own = values.AsSpan(index * slab, Math.Min(slab, grid.Count - index * slab));
        using Evaluator evaluator = moves.Tape.Rent();
        double[]?[] TablesOf(double[] inputs, double[]?[] room)
        {
            moves.Set(evaluator, turn.Time, turn.Step, inputs);
            tables.Fill(evaluator, index * slab, Math.Min(slab, grid.Count - index * slab), turn.HasPrices, room);
            return room;
        }
        if (turn.IsKept)
        {
            kept![index] ??= [.. pairs.SelectMany(replies => replies)
                .Select(inputs => TablesOf(inputs, tables.Allocate(slab, turn.HasPrices)))];
        }

        ref double best = ref scratch.Best[0], worst = ref scratch.Worst[0];
        for (int choice = 0, pair = 0; choice < pairs.Length; choice++)
        {
            for (int reply = 0; reply < pairs[choice].Length; reply++, pair++)
            {
                double[]?[] move = turn.IsKept ? kept![index]![pair] : TablesOf(pairs[choice][reply], scratch.Tables);
                scratch.Reader.Read<T>(earlier, move, own.Length / NodesPerEntry);
                Lower<T>(ref worst, isFirst: reply == 0, ref scratch.Reader.Values[0], move, turn, own.Length);
            }
            for (nint i = 0; i < own.Length; i += T.Count)
            {
                T value = T.Load(in worst, i);
                T.Store(choice == 0 ? value : -Lesser(-value, -T.Load(in best, i)), ref best, i);
            }
        }

        T sign = T.All(outerMaximises ? 1 : -1);
        for (nint i = 0; i < own.Length; i += T.Count)
        {
            T value = sign * T.Load(in best, i);
            T.Store(turn.HasPrices ? value : Lesser(value, T.Load(in own[0], i)), ref best, i);
        }
        scratch.Best.AsSpan(0, own.Length).CopyTo(own);
    }

    /// <summary>Lowers each node's worst by one more reply.</summary>
    [MethodImpl(Simd.Hot)]
    private void Lower<T>(ref double worst, bool isFirst, ref double atFeet, double[]?[] move, Turn turn, int nodes)
        where T : struct, ILanes<T>
    {
        var (costs, least, most) = turn.HasPrices ? (move[^3], move[^2], move[^1]) : (null, null, null);
        T decay = T.All(Math.Exp(-discount * turn.Step));
        T sign = T.All(outerMaximises ? 1 : -1);
        for (nint i = 0; i < nodes; i += T.Count)
        {
            T carried = decay * T.Load(in atFeet, i);
            if (costs is not null) carried += T.Load(in costs[0], i);

            T value = carried;
            if (most is not null) value = T.Min(value, T.Load(in most[0], i));
            if (least is not null) value = T.Max(value, T.Load(in least[0], i));
            value = T.MultiplyAdd(T.All(0), carried, sign * value);
            T.Store(isFirst ? value : Lesser(value, T.Load(in worst, i)), ref worst, i);
        }
    }

    /// <summary>One step, whether it reads the prices, and whether its tables are those that are kept.</summary>
    private readonly record struct Turn(double Time, double Step, bool HasPrices, bool IsKept);

    /// <summary>One thread's.</summary>
    private sealed class Scratch(MinimaxStepper stepper)
    {
        public CascadeReader Reader { get; } =
            new(stepper.moves.Cascade, stepper.grid, stepper.ghosted.Strides, stepper.slab);

        public double[] Best { get; } = new double[stepper.slab + Simd.MaxLanes];
        public double[] Worst { get; } = new double[stepper.slab + Simd.MaxLanes];
        public double[]?[] Tables => field ??= stepper.tables.Allocate(stepper.slab, hasPrices: true);
    }

    private readonly struct Kernel(MinimaxStepper stepper, Turn turn, int index, Scratch scratch, double[] values)
        : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T> => stepper.StepSlab<T>(turn, index, scratch, values);
    }
}
