using System.Runtime.CompilerServices;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;
using static Caustic.Engines.Grids.Games.LimitedCubic;

namespace Caustic.Engines.Grids.Games.LongSteps;

/// <summary>
/// The <see cref="LimitedCubic"/> at scattered feet, each over a stencil of 4^m nodes. A vector of four holds a
/// stencil's row, until the last axis is done for many feet at once. One thread uses one of these.
/// </summary>
/// <param name="axes">The m axes.</param>
/// <param name="strides">Theirs in the source, where a periodic one has a ghost before it and two after.</param>
internal sealed class NodeStencils(Axis[] axes, int[] strides)
{
    public const int Ghosts = 3;

    private const int Block = 128;

    /// <summary>For each axis, a block of each of the three weights.</summary>
    private readonly double[] weights = new double[3 * Block * axes.Length];

    private readonly double[] corners = new double[Block];

    /// <summary>A block for each of the four nodes along the last axis.</summary>
    private readonly double[] rows = new double[4 * Block];

    /// <summary>The furthest that a stencil's lowest corner may lie. A foot that is NaN may read any.</summary>
    private readonly uint lastCorner = (uint)axes.Select((axis, k) => strides[k] * LastCorner(axis)).Sum();

    /// <summary>Reduces a stencil to its row along the last axis, one outer axis at a time.</summary>
    private interface IReduction
    {
        static abstract Lanes256 Of(ref double corner, ref int strides, ref double weights);
    }

    /// <summary>Feet and target are padded to whole vectors, since a run may write past its end.</summary>
    /// <param name="source">S on the nodes.</param>
    /// <param name="feet">As [axis][foot].</param>
    /// <param name="first">The first foot of the run.</param>
    /// <param name="count">Its length.</param>
    /// <param name="target">By foot.</param>
    [MethodImpl(Simd.Hot)]
    public void Interpolate<T>(ref double source, ReadOnlySpan<double[]?> feet, int first, int count, double[] target)
        where T : struct, ILanes<T>
    {
        for (int start = first; start < first + count; start += Block)
        {
            int length = Math.Min(Block, first + count - start);
            Array.Clear(corners);
            for (int k = 0; k < axes.Length; k++) Locate<T>(k, ref feet[k]![start], length);

            switch (axes.Length)
            {
                case 1: Reduce<Row>(ref source, length); break;
                case 2: Reduce<Across<Row>>(ref source, length); break;
                case 3: Reduce<Across<Across<Row>>>(ref source, length); break;
                case 4: Reduce<Across<Solid>>(ref source, length); break;
                case 5: Reduce<Across<Across<Solid>>>(ref source, length); break;
                default: Reduce<Across<Across<Across<Solid>>>>(ref source, length); break;
            }

            ref double last = ref weights[^(3 * Block)];
            ref double row = ref rows[0];
            for (nint i = 0; i < length; i += T.Count)
            {
                var along = new Weights<T>(
                    T.Load(in last, i), T.Load(in last, i + Block), T.Load(in last, i + 2 * Block));
                T value = Between(T.Load(in row, i), T.Load(in row, i + Block), T.Load(in row, i + 2 * Block),
                    T.Load(in row, i + 3 * Block), in along);
                T.Store(value, ref target[start], i);
            }
        }
    }

    private static int LastCorner(Axis axis) => axis.Count - (axis.Periodic ? 1 : 4);

    /// <summary>Near an open end the stencil stays inside.</summary>
    [MethodImpl(Simd.Hot)]
    private void Locate<T>(int k, ref double feet, int length) where T : struct, ILanes<T>
    {
        Axis axis = axes[k];
        T count = T.All(axis.Count), perCount = T.All(1.0 / axis.Count);
        T lower = T.All(axis.Lower), perSpacing = T.All(1 / axis.Spacing), stride = T.All(strides[k]);
        T lowest = T.All(axis.Periodic ? 0 : 1), highest = lowest + T.All(LastCorner(axis));
        ref double weight = ref weights[3 * Block * k];
        ref double corner = ref corners[0];
        for (nint i = 0; i < length; i += T.Count)
        {
            T position = (T.Load(in feet, i) - lower) * perSpacing;
            if (axis.Periodic) position += count * T.Ceiling(-position * perCount);
            T cell = T.Max(lowest, T.Min(highest, -T.Ceiling(-position)));
            T.Store(T.MultiplyAdd(cell - lowest, stride, T.Load(in corner, i)), ref corner, i);

            var along = Weights<T>.At(position - cell);
            T.Store(along.Rise, ref weight, i);
            T.Store(along.Before, ref weight, i + Block);
            T.Store(along.After, ref weight, i + 2 * Block);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Reduce<TReduction>(ref double source, int length) where TReduction : struct, IReduction
    {
        ref int stride = ref strides[0];
        ref double weight = ref weights[0], corner = ref corners[0], target = ref rows[0];
        for (nint i = 0; i < length; i++)
        {
            uint offset = Math.Min((uint)double.ConvertToIntegerNative<int>(Unsafe.Add(ref corner, i)), lastCorner);
            var row = TReduction.Of(ref Unsafe.Add(ref source, offset), ref stride, ref Unsafe.Add(ref weight, i));
            Unsafe.Add(ref target, i) = row[0];
            Unsafe.Add(ref target, i + Block) = row[1];
            Unsafe.Add(ref target, i + 2 * Block) = row[2];
            Unsafe.Add(ref target, i + 3 * Block) = row[3];
        }
    }

    private readonly struct Row : IReduction
    {
        [MethodImpl(Simd.Inline)]
        public static Lanes256 Of(ref double corner, ref int strides, ref double weights) =>
            Lanes256.Load(in corner, 0);
    }

    /// <summary>Three axes as one call, which bounds the code that more axes make.</summary>
    private readonly struct Solid : IReduction
    {
        [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
        public static Lanes256 Of(ref double corner, ref int strides, ref double weights) =>
            Across<Across<Row>>.Of(ref corner, ref strides, ref weights);
    }

    private readonly struct Across<TInner> : IReduction where TInner : struct, IReduction
    {
        [MethodImpl(Simd.Inline)]
        public static Lanes256 Of(ref double corner, ref int strides, ref double weights)
        {
            nint stride = strides;
            ref int innerStrides = ref Unsafe.Add(ref strides, 1);
            ref double innerWeights = ref Unsafe.Add(ref weights, 3 * Block);
            var along = new Weights<Lanes256>(Lanes256.All(weights),
                Lanes256.All(Unsafe.Add(ref weights, Block)), Lanes256.All(Unsafe.Add(ref weights, 2 * Block)));
            return Between(
                TInner.Of(ref corner, ref innerStrides, ref innerWeights),
                TInner.Of(ref Unsafe.Add(ref corner, stride), ref innerStrides, ref innerWeights),
                TInner.Of(ref Unsafe.Add(ref corner, 2 * stride), ref innerStrides, ref innerWeights),
                TInner.Of(ref Unsafe.Add(ref corner, 3 * stride), ref innerStrides, ref innerWeights),
                in along);
        }
    }
}
