using System.Runtime.CompilerServices;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Games.LongSteps;

/// <summary>
/// Reads S at the feet of a slab of nodes, level by level of a <see cref="Cascade"/>. A level has an entry for each
/// node of its own axes and those before, and each entry interpolates the whole block of the axes after. One thread
/// uses one of these.
/// </summary>
internal sealed class CascadeReader
{
    private readonly Cascade cascade;
    private readonly Grid grid;

    /// <summary>Those of the source.</summary>
    private readonly int[] strides;

    /// <summary>By axis: the four blocks that it interpolates between, unless those are the source's.</summary>
    private readonly double[][] fours;

    /// <summary>By level: the block that an entry leaves.</summary>
    private readonly double[][] blocks;

    private readonly double[] spare;
    private readonly NodeStencils? stencils;

    /// <param name="cascade">The levels.</param>
    /// <param name="grid">The nodes, in its order.</param>
    /// <param name="strides">Those of the source, which has ghosts for <see cref="NodeStencils"/>.</param>
    /// <param name="slab">The most nodes that are read at once.</param>
    public CascadeReader(Cascade cascade, Grid grid, int[] strides, int slab)
    {
        this.cascade = cascade;
        this.grid = grid;
        this.strides = strides;
        blocks = Array.ConvertAll(cascade.Levels, level => new double[strides[level.End - 1]]);
        fours = [.. cascade.Levels.SelectMany(level => Enumerable.Range(level.First, level.End - level.First)
            .Select(k => new double[k + 1 < level.End ? 4 * strides[level.End - 1] : 0]))];
        spare = new double[blocks[^1].Length];
        Values = new double[slab + Simd.MaxLanes];

        int first = cascade.FirstOfStencil;
        if (!cascade.HasRigid) stencils = new NodeStencils(grid.Axes[first..], strides[first..]);
    }

    /// <summary>What was read, by the slab's nodes.</summary>
    public double[] Values { get; }

    /// <param name="source">S on all nodes.</param>
    /// <param name="feet">As [axis][entry of its level]. A rigid axis has the last level's displacements.</param>
    /// <param name="entries">The slab's, on the first level.</param>
    public void Read<T>(double[] source, double[]?[] feet, int entries) where T : struct, ILanes<T> =>
        Descend<T>(0, ref source[0], feet, 0, entries);

    [MethodImpl(Simd.Hot)]
    private void Descend<T>(int level, ref double source, double[]?[] feet, int firstEntry, int entries)
        where T : struct, ILanes<T>
    {
        var (first, end) = cascade.Levels[level];
        if (first == cascade.FirstOfStencil)
        {
            stencils!.Interpolate<T>(ref source, feet.AsSpan(first), firstEntry, entries, Values);
            return;
        }

        bool isLast = level + 1 == cascade.Levels.Length;
        int next = isLast ? 0 : grid.Strides[end - 1] / grid.Strides[cascade.Levels[level + 1].End - 1];
        for (int entry = firstEntry; entry < firstEntry + entries; entry++)
        {
            Reduce<T>(first, ref source, feet, entry, blocks[level]);
            if (isLast) Translate<T>(feet, entry);
            else Descend<T>(level + 1, ref blocks[level][0], feet, entry * next, next);
        }
    }

    /// <summary>Interpolates along an axis and the rest of its level.</summary>
    [MethodImpl(Simd.Hot)]
    private void Reduce<T>(int k, ref double source, double[]?[] feet, int entry, Span<double> target)
        where T : struct, ILanes<T>
    {
        var at = new Stencil(grid.Axes[k], grid.Axes[k].Locate(feet[k]![entry]));
        double[] four = fours[k];
        if (four.Length == 0)
        {
            at.Interpolate<T>(ref source, strides[k], target);
            return;
        }

        int size = target.Length;
        for (int j = 0; j < 4; j++)
            Reduce<T>(k + 1, ref Unsafe.Add(ref source, at[j] * strides[k]), feet, entry, four.AsSpan(j * size, size));
        LimitedCubic.Between<T>(
            ref four[0], ref four[size], ref four[2 * size], ref four[3 * size], at.Fraction, target);
    }

    /// <summary>Moves the last level's block along each rigid axis.</summary>
    private void Translate<T>(double[]?[] feet, int entry) where T : struct, ILanes<T>
    {
        Span<double> from = blocks[^1], to = spare;
        for (int k = cascade.FirstRigid; k < grid.Dimension; k++)
        {
            if (k + 1 == grid.Dimension) to = Values.AsSpan(entry * from.Length, from.Length);
            Shift<T>(grid.Axes[k], strides[k], feet[k]![entry] / grid.Axes[k].Spacing, from, to);

            Span<double> free = from;
            from = to;
            to = free;
        }
    }

    /// <summary>
    /// Takes the block as one long row, which is right for every stencil that lies inside, and then mends the ends.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static void Shift<T>(Axis axis, int stride, double cells, Span<double> from, Span<double> to)
        where T : struct, ILanes<T>
    {
        int count = axis.Count;
        if (axis.Periodic) cells -= count * Math.Round(cells / count);
        int whole = (int)Math.Clamp(Math.Floor(cells), -count, count);
        int firstInside = Math.Clamp(1 - whole, 0, count);
        int endInside = Math.Clamp(count - 2 - whole, firstInside, count);
        if (firstInside < endInside)
        {
            ref double a = ref from[(firstInside + whole - 1) * stride];
            LimitedCubic.Between<T>(ref a, ref Unsafe.Add(ref a, stride), ref Unsafe.Add(ref a, 2 * stride),
                ref Unsafe.Add(ref a, 3 * stride), cells - whole,
                to[(firstInside * stride)..^((count - endInside) * stride)]);
        }

        for (int i = 0; i < count; i++)
        {
            if (i == firstInside && (i = endInside) == count) break;

            var at = new Stencil(axis, i + cells);
            var (a, b, c, d) = (at[0], at[1], at[2], at[3]);
            for (int line = 0; line < from.Length; line += count * stride)
            {
                Span<double> row = from[line..];
                if (stride > 1) at.Interpolate<T>(ref row[0], stride, to.Slice(line + i * stride, stride));
                else to[line + i] = LimitedCubic.Between(row[a], row[b], row[c], row[d], at.Fraction);
            }
        }
    }

    /// <summary>The four nodes round a position in cells. Near an open end they stay inside.</summary>
    private readonly struct Stencil
    {
        private readonly int lowest, count;

        [MethodImpl(Simd.Inline)]
        public Stencil(Axis axis, double position)
        {
            count = axis.Count;
            if (axis.Periodic) position -= count * Math.Floor(position / count);
            int floor = (int)Math.Floor(position);
            int cell = axis.Periodic ? Math.Clamp(floor, 0, count - 1) : Math.Clamp(floor, 1, count - 3);
            lowest = cell == 0 ? count - 1 : cell - 1;
            Fraction = position - cell;
        }

        public double Fraction { get; }

        public int this[int j] => lowest + j < count ? lowest + j : lowest + j - count;

        [MethodImpl(Simd.Inline)]
        public void Interpolate<T>(ref double source, int stride, Span<double> target) where T : struct, ILanes<T> =>
            LimitedCubic.Between<T>(
                ref Unsafe.Add(ref source, this[0] * stride), ref Unsafe.Add(ref source, this[1] * stride),
                ref Unsafe.Add(ref source, this[2] * stride), ref Unsafe.Add(ref source, this[3] * stride),
                Fraction, target);
    }
}
