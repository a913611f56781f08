using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Grids;

/// <summary>Work on one line of values at a time. Each thread has its own.</summary>
internal interface ILineKernel
{
    /// <summary>Where the next line is to be put.</summary>
    Span<double> Input { get; }

    ReadOnlySpan<double> Transform(int length);
}

/// <summary>The lines of a grid's nodes along an integer direction. They are closed unless they run into the end of an axis.</summary>
internal sealed class Lines
{
    private const int NodesPerTask = 4096;

    private readonly int count, stride;

    /// <summary>For a direction across the axes: the nodes, line after line, and where each line starts.</summary>
    private readonly int[]? order, starts;

    public Lines(Grid grid, int[] step)
    {
        int[] moving = [.. Enumerable.Range(0, step.Length).Where(k => step[k] != 0)];
        AreClosed = Array.TrueForAll(moving, k => grid.Axes[k].Periodic);
        if (moving is [var axis] && step[axis] == 1)
        {
            (Longest, stride) = (grid.Axes[axis].Count, grid.Strides[axis]);
            count = grid.Count / Longest;
            return;
        }
        (order, starts) = Walk(grid, step, moving, AreClosed);
        count = starts.Length - 1;
        Longest = Enumerable.Range(0, count).Max(line => starts[line + 1] - starts[line]);
    }

    public bool AreClosed { get; }
    public int Longest { get; }

    /// <summary>Replaces every line by its transform.</summary>
    public void Transform(double[] values, Workers workers, Func<ILineKernel> makeKernel)
    {
        int linesPerTask = Math.Max(8, NodesPerTask / Longest);
        workers.For((count - 1) / linesPerTask + 1, makeKernel, (task, kernel) =>
        {
            for (int line = task * linesPerTask; line < Math.Min(count, (task + 1) * linesPerTask); line++) Transform(values, line, kernel);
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
    private static (int[] Order, int[] Starts) Walk(Grid grid, int[] step, int[] moving, bool closed)
    {
        var (order, starts, seen, index) = (new int[grid.Count], new List<int>(), new bool[grid.Count], new int[step.Length]);
        int placed = 0;
        for (int first = 0; first < grid.Count; first++)
        {
            if (seen[first]) continue;
            bool begins = closed;
            foreach (int k in moving)
            {
                index[k] = grid.IndexAlong(first, k);
                begins |= !grid.Axes[k].Periodic && (uint)(index[k] - step[k]) >= grid.Axes[k].Count;
            }
            if (!begins) continue;
            starts.Add(placed);
            for (int node = first; node >= 0 && !seen[node];)
            {
                (order[placed++], seen[node]) = (node, true);
                foreach (int k in moving)
                {
                    int next = index[k] + step[k], nodes = grid.Axes[k].Count;
                    if ((uint)next >= nodes && !grid.Axes[k].Periodic)
                    {
                        node = -1;
                        break;
                    }
                    if ((uint)next >= nodes) next = (next % nodes + nodes) % nodes;
                    (node, index[k]) = (node + (next - index[k]) * grid.Strides[k], next);
                }
            }
        }
        return (order, [.. starts, placed]);
    }
}
