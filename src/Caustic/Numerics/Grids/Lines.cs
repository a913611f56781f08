using System.Buffers;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Grids;

/// <summary>
/// The lines of a grid's nodes along an integer direction. They are closed unless they run into the end of an axis.
/// </summary>
internal sealed class Lines
{
    private const int NodesPerTask = 1024;
    private const int MinLinesPerTask = 8;

    /// <summary>Empirical: a smaller grid stays in the cache, however it is read.</summary>
    private const int MinTiledNodes = 16_384;

    /// <summary>The lines of a tile. Its rows span three cache lines, and so fall in every set.</summary>
    private const int TileLines = 24;

    private readonly int lineCount;

    /// <summary>For lines along an axis: that axis's stride.</summary>
    private readonly int stride;

    /// <summary>For a direction across the axes: the nodes, line after line.</summary>
    private readonly int[]? order;

    /// <summary>Where each line starts in that order, and where the last one ends.</summary>
    private readonly int[]? starts;

    public Lines(Grid grid, int[] step)
    {
        int[] movingAxes = [.. Enumerable.Range(0, step.Length).Where(k => step[k] != 0)];
        AreClosed = Array.TrueForAll(movingAxes, k => grid.Axes[k].Periodic);
        if (movingAxes is [var axis] && step[axis] == 1)
        {
            Longest = grid.Axes[axis].Count;
            stride = grid.Strides[axis];
            lineCount = grid.Count / Longest;
            return;
        }

        (order, starts) = Trace(grid, step, movingAxes, AreClosed);
        lineCount = starts.Length - 1;
        Longest = Enumerable.Range(0, lineCount).Max(line => starts[line + 1] - starts[line]);
    }

    public bool AreClosed { get; }
    public int Longest { get; }

    /// <summary>Replaces every line by its transform.</summary>
    public void Transform(double[] values, Workers workers, Func<ILineKernel> makeKernel)
    {
        if (stride > 1 && values.Length >= MinTiledNodes)
        {
            TransformInTiles(values, workers, makeKernel);
            return;
        }

        int linesPerTask = Math.Max(MinLinesPerTask, NodesPerTask / Longest);
        int tasks = (lineCount - 1) / linesPerTask + 1;
        workers.For(tasks, makeKernel, (task, kernel) =>
        {
            int end = Math.Min(lineCount, (task + 1) * linesPerTask);
            for (int line = task * linesPerTask; line < end; line++) Transform(values, line, kernel);
        });
    }

    /// <summary>
    /// A line across the rows meets a new cache line at every node, and often the same few sets of the cache. So lines
    /// that lie side by side are copied out and back together.
    /// </summary>
    private void TransformInTiles(double[] values, Workers workers, Func<ILineKernel> makeKernel)
    {
        int width = Math.Min(TileLines, stride);
        int tilesPerSlab = (stride - 1) / width + 1;
        int tiles = lineCount / stride * tilesPerSlab;
        int tilesPerTask = Math.Max(1, NodesPerTask / (width * Longest));
        workers.For((tiles - 1) / tilesPerTask + 1, makeKernel, (task, kernel) =>
        {
            double[] buffer = ArrayPool<double>.Shared.Rent(width * Longest);
            for (int tile = task * tilesPerTask; tile < Math.Min(tiles, (task + 1) * tilesPerTask); tile++)
            {
                var (slab, place) = Math.DivRem(tile, tilesPerSlab);
                int first = slab * stride * Longest + place * width;
                TransformTile(values, first, Math.Min(width, stride - place * width), buffer, kernel);
            }
            ArrayPool<double>.Shared.Return(buffer);
        });
    }

    [MethodImpl(Simd.Hot)]
    private void TransformTile(double[] values, int first, int width, double[] tile, ILineKernel kernel)
    {
        for (int i = 0; i < Longest; i++) values.AsSpan(first + i * stride, width).CopyTo(tile.AsSpan(i * width));
        for (int line = 0; line < width; line++)
        {
            Span<double> input = kernel.Input[..Longest];
            for (int i = 0, entry = line; i < input.Length; i++, entry += width) input[i] = tile[entry];
            ReadOnlySpan<double> output = kernel.Transform(Longest);
            for (int i = 0, entry = line; i < output.Length; i++, entry += width) tile[entry] = output[i];
        }
        for (int i = 0; i < Longest; i++) tile.AsSpan(i * width, width).CopyTo(values.AsSpan(first + i * stride));
    }

    [MethodImpl(Simd.Hot)]
    private void Transform(double[] values, int line, ILineKernel kernel)
    {
        Span<double> input = kernel.Input;
        if (order is not null && starts is not null)
        {
            ReadOnlySpan<int> nodes = order.AsSpan(starts[line]..starts[line + 1]);
            for (int i = 0; i < nodes.Length; i++) input[i] = values[nodes[i]];
            ReadOnlySpan<double> output = kernel.Transform(nodes.Length);
            for (int i = 0; i < nodes.Length; i++) values[nodes[i]] = output[i];
        }
        else if (stride == 1)
        {
            values.AsSpan(line * Longest, Longest).CopyTo(input);
            kernel.Transform(Longest).CopyTo(values.AsSpan(line * Longest));
        }
        else
        {
            int first = line / stride * stride * Longest + line % stride;
            input = input[..Longest];
            for (int i = 0, node = first; i < input.Length; i++, node += stride) input[i] = values[node];
            ReadOnlySpan<double> output = kernel.Transform(Longest);
            for (int i = 0, node = first; i < output.Length; i++, node += stride) values[node] = output[i];
        }
    }

    [MethodImpl(Simd.Hot)]
    private static (int[] Order, int[] Starts) Trace(Grid grid, int[] step, int[] movingAxes, bool closed)
    {
        var order = new int[grid.Count];
        var starts = new List<int>();
        var isPlaced = new bool[grid.Count];
        var index = new int[step.Length];
        int placed = 0;
        for (int first = 0; first < grid.Count; first++)
        {
            if (isPlaced[first]) continue;

            // A closed line begins anywhere, and an open one where a step back would leave the grid.
            bool beginsLine = closed;
            foreach (int k in movingAxes)
            {
                index[k] = grid.IndexAlong(first, k);
                beginsLine |= !grid.Axes[k].Periodic && (uint)(index[k] - step[k]) >= grid.Axes[k].Count;
            }
            if (!beginsLine) continue;

            starts.Add(placed);
            for (int node = first; node >= 0 && !isPlaced[node]; node = Advance(grid, node, index, step, movingAxes))
            {
                order[placed] = node;
                isPlaced[node] = true;
                placed++;
            }
        }
        return (order, [.. starts, placed]);
    }

    /// <summary>The node one step on, or −1 beyond the grid. It moves the node's index along.</summary>
    [MethodImpl(Simd.Inline)]
    private static int Advance(Grid grid, int node, int[] index, int[] step, int[] movingAxes)
    {
        foreach (int k in movingAxes)
        {
            int next = index[k] + step[k];
            if ((uint)next >= grid.Axes[k].Count)
            {
                if (!grid.Axes[k].Periodic) return -1;
                next = grid.Axes[k].WrapIndex(next);
            }
            node += (next - index[k]) * grid.Strides[k];
            index[k] = next;
        }
        return node;
    }
}
