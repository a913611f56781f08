using System.Runtime.CompilerServices;
using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;
using static Caustic.Engines.Grids.Games.ShortSteps.Differences;
using Input = Caustic.Engines.Grids.Games.ShortSteps.LaxFriedrichs.Input;

namespace Caustic.Engines.Grids.Games.ShortSteps;

/// <summary>
/// One Runge-Kutta stage on a range of nodes: Target = (1 − Weight)·Start + Weight·(Source + Step·S_t(Source)).
/// </summary>
/// <param name="Scheme">What all stages share.</param>
/// <param name="Start">S at the step's start. It may be the target.</param>
/// <param name="Source">The stage before.</param>
/// <param name="Target">Where the result goes.</param>
/// <param name="Weight">That of the Euler step.</param>
/// <param name="Time">The source's.</param>
/// <param name="Step">The step's length.</param>
internal sealed record WenoStage(
    WenoStepper Scheme, double[] Start, double[] Source, double[] Target, double Weight, double Time, double Step)
{
    /// <summary>Rows are written in whole vectors, so a block leaves room for the last one's end.</summary>
    public const int MaxBlock = Evaluator.Block - Simd.MaxLanes;

    /// <summary>The time at which the result is held between the floor and the ceiling, if it is.</summary>
    public double? BoundedAt { get; init; }

    private Grid Grid => Scheme.Grid;
    private LaxFriedrichs Equation => Scheme.Equation;

    public void Run(int first, int end, int width) => Simd.Run(new Kernel(this, first, end), width);

    [MethodImpl(Simd.Hot)]
    private void RunBlocks<T>(int first, int end) where T : struct, ILanes<T>
    {
        int last = Grid.Dimension - 1;
        int rowLength = Grid.Axes[last].Count;
        using Evaluator evaluator = Equation.Tape.Rent();
        for (int k = 0; k <= last; k++) evaluator.Input(Equation.IndexOf(Input.SharedSpeed, k)).Fill(Scheme.Shared[k]);

        Span<double> differences = stackalloc double[Evaluator.Block + 2 * Simd.MaxLanes];
        Span<int> indices = stackalloc int[last + 1];
        for (int k = 0; k <= last; k++) indices[k] = Grid.IndexAlong(first, k);
        for (int node = first; node < end;)
        {
            int filled = 0;
            while (node + filled < end)
            {
                int length = Math.Min(rowLength - indices[last], Math.Min(MaxBlock, end - node - filled));
                if (filled + length > MaxBlock) break;

                for (int k = 0; k < last; k++) AcrossRows<T>(evaluator, k, indices[k], node + filled, filled, length);
                AlongRow<T>(evaluator, indices[last], node + filled, filled, length, differences);
                filled += length;

                indices[last] += length;
                for (int k = last; k > 0 && indices[k] == Grid.Axes[k].Count; k--)
                {
                    indices[k] = 0;
                    indices[k - 1]++;
                }
            }
            Update<T>(evaluator, node, filled);
            node += filled;
        }
    }

    [MethodImpl(Simd.Hot)]
    private void AcrossRows<T>(Evaluator evaluator, int axis, int index, int node, int slot, int length)
        where T : struct, ILanes<T>
    {
        ReadOnlySpan<Difference> six = Scheme.Differences[axis].Items.AsSpan(index, 2 * Reach);
        ref double line = ref Source[node - index * Grid.Strides[axis]];
        var outputs = new Outputs<T>(this, evaluator, axis, slot);
        T position = T.All(Grid.Axes[axis][index]);
        for (nint i = 0; i < length; i += T.Count)
        {
            ref double at = ref Unsafe.Add(ref line, i);
            outputs.Write(i, position, Of(ref at, in six[0]), Of(ref at, in six[1]), Of(ref at, in six[2]),
                Of(ref at, in six[3]), Of(ref at, in six[4]), Of(ref at, in six[5]));
        }

        [MethodImpl(Simd.Inline)]
        static T Of(ref double at, in Difference difference) =>
            T.Load(in at, difference.To) - T.Load(in at, difference.From) + T.All(difference.Offset);
    }

    [MethodImpl(Simd.Hot)]
    private void AlongRow<T>(Evaluator evaluator, int index, int node, int slot, int length, Span<double> differences)
        where T : struct, ILanes<T>
    {
        int axis = Grid.Dimension - 1;
        ReadOnlySpan<Difference> all = Scheme.Differences[axis].Items.AsSpan(index, length + 2 * Reach - 1);
        ref double row = ref Source[node - index];
        ref double d = ref differences[0];

        // Only the differences past the row's ends need their table.
        int firstInside = Math.Max(0, Reach - index);
        int endInside = Math.Min(all.Length, Grid.Axes[axis].Count + Reach - 1 - index);
        for (nint i = firstInside; i < endInside; i += T.Count)
            T.Store(T.Load(in row, index + i - Reach + 1) - T.Load(in row, index + i - Reach), ref d, i);
        for (int i = 0; i < firstInside; i++) differences[i] = Of(ref row, in all[i]);
        for (int i = endInside; i < all.Length; i++) differences[i] = Of(ref row, in all[i]);

        var outputs = new Outputs<T>(this, evaluator, axis, slot);
        ref double positions = ref Scheme.RowPositions[index];
        for (nint i = 0; i < length; i += T.Count)
        {
            outputs.Write(i, T.Load(in positions, i), T.Load(in d, i), T.Load(in d, i + 1), T.Load(in d, i + 2),
                T.Load(in d, i + 3), T.Load(in d, i + 4), T.Load(in d, i + 5));
        }

        [MethodImpl(Simd.Inline)]
        static double Of(ref double row, in Difference difference) =>
            Unsafe.Add(ref row, difference.To) - Unsafe.Add(ref row, difference.From) + difference.Offset;
    }

    [MethodImpl(Simd.Hot)]
    private void Update<T>(Evaluator evaluator, int node, int count) where T : struct, ILanes<T>
    {
        Span<double> values = evaluator.Input(1);
        if (!Scheme.IsAutonomous) evaluator.Input(0).Fill(Time);
        Source.AsSpan(node, count).CopyTo(values);
        evaluator.Run(Equation.RateSteps, count);

        // A rate that is a bare input shares its slot, so it is read before the value is written.
        ref readonly double rates = ref evaluator.Output(0)[0];
        for (nint i = 0; i < count; i += T.Count)
        {
            T euler = T.MultiplyAdd(T.All(Step), T.Load(in rates, i), T.Load(in values[0], i));
            T start = T.Load(in Start[node], i);
            T.Store(T.MultiplyAdd(T.All(Weight), euler - start, start), ref values[0], i);
        }

        ReadOnlySpan<double> result = values;
        if (BoundedAt is { } time)
        {
            if (!Scheme.IsAutonomous) evaluator.Input(0).Fill(time);
            evaluator.Run(Equation.BoundSteps, count);
            result = evaluator.Output(1);
        }
        result[..count].CopyTo(Target.AsSpan(node));
    }

    /// <summary>Where one axis's inputs to the equation go.</summary>
    private readonly ref struct Outputs<T> where T : struct, ILanes<T>
    {
        private readonly ref double positions, slopes, halfJumps, curvatures;
        private readonly T perLength;
        private readonly bool isMonotone, isLimited, hasNoise;

        [MethodImpl(Simd.Inline)]
        public Outputs(WenoStage stage, Evaluator evaluator, int axis, int slot)
        {
            LaxFriedrichs equation = stage.Equation;
            positions = ref evaluator.Input(equation.IndexOf(Input.Position, axis))[slot];
            slopes = ref evaluator.Input(equation.IndexOf(Input.Slope, axis))[slot];
            halfJumps = ref evaluator.Input(equation.IndexOf(Input.HalfJump, axis))[slot];
            curvatures = ref evaluator.Input(equation.IndexOf(Input.Curvature, axis))[slot];
            perLength = T.All(stage.Scheme.InverseSpacings[axis]);
            isMonotone = stage.Scheme.IsMonotone;
            isLimited = stage.Scheme.IsLimited;
            hasNoise = stage.Scheme.HasNoise;
        }

        [MethodImpl(Simd.Inline)]
        public void Write(nint i, T position, T d0, T d1, T d2, T d3, T d4, T d5)
        {
            var (mean, halfJump) = isMonotone
                ? (T.All(0.5) * (d3 + d2), T.All(0.5) * (d3 - d2))
                : Weno.Sides(d0, d1, d2, d3, d4, d5);
            if (isLimited) (mean, halfJump) = Weno.Limited(mean, halfJump, d2, d3);
            T.Store(position, ref positions, i);
            T.Store(mean * perLength, ref slopes, i);
            T.Store(halfJump * perLength, ref halfJumps, i);
            if (!hasNoise) return;

            T second = isMonotone ? d3 - d2 : T.All(15.0 / 12) * (d3 - d2) - T.All(1.0 / 12) * (d4 - d1);
            T.Store(second * perLength * perLength, ref curvatures, i);
        }
    }

    private readonly struct Kernel(WenoStage stage, int first, int end) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T> => stage.RunBlocks<T>(first, end);
    }
}
