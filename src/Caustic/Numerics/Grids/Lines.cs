using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Grids;

/// <summary>
/// The lines of a grid's nodes along an integer direction. They are closed unless they run into the end of an axis.
/// </summary>
internal sealed class Lines
{
    private const int NodesPerTask = 4096;
    private const int MinLinesPerTask = 8;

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
        int linesPerTask = Math.Max(MinLinesPerTask, NodesPerTask / Longest);
        int tasks = (lineCount - 1) / linesPerTask + 1;
        workers.For(tasks, makeKernel, (task, kernel) =>
        {
            int end = Math.Min(lineCount, (task + 1) * linesPerTask);
            for (int line = task * linesPerTask; line < end; line++) Transform(values, line, kernel);
        });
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
