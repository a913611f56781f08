using Caustic.Numerics.Grids;

namespace Caustic.Stored;

/// <summary>A field's values by the indices of their nodes, which may run past the ends of an axis.</summary>
/// <param name="field">The field.</param>
/// <param name="periodOffsets">What S gains over one period of each axis.</param>
internal sealed class NodeValues(Field field, double[] periodOffsets)
{
    public Grid Grid { get; } = field.Grid;

    /// <summary>NaN beyond the end of an axis that is not periodic.</summary>
    public double this[ReadOnlySpan<int> index] =>
        NodeOf(index, out double offset) is >= 0 and var node ? field.Items[node] + offset : double.NaN;

    public double ErrorAt(ReadOnlySpan<int> index) => field.NodeErrorItems[NodeOf(index, out _)];

    /// <summary>The values along an axis, from so many nodes below an index upwards.</summary>
    public void Line(Span<int> index, int axis, int below, Span<double> values)
    {
        int start = index[axis];
        for (int i = 0; i < values.Length; i++)
        {
            index[axis] = start - below + i;
            values[i] = this[index];
        }
        index[axis] = start;
    }

    /// <summary>The second difference at one of those values; NaN unless all three of its nodes are finite.</summary>
    public static double SecondDifference(ReadOnlySpan<double> line, int at)
    {
        double difference = line[at - 1] - 2 * line[at] + line[at + 1];
        return double.IsFinite(difference) ? difference : double.NaN;
    }

    /// <summary>Bit k of a corner's number says whether it is the upper one along axis k.</summary>
    public static void CornerOf(ReadOnlySpan<int> cell, int corner, Span<int> index)
    {
        for (int k = 0; k < cell.Length; k++) index[k] = cell[k] + (corner >> k & 1);
    }

    /// <summary>The greatest finite change from a corner of a cell to one of its neighbours.</summary>
    public double SteepestStepAround(ReadOnlySpan<int> cell)
    {
        Span<int> index = stackalloc int[cell.Length];
        Span<double> line = stackalloc double[3];
        double steepest = 0;
        for (int corner = 0; corner < 1 << cell.Length; corner++)
        {
            CornerOf(cell, corner, index);
            for (int k = 0; k < cell.Length; k++)
            {
                Line(index, k, below: 1, line);
                foreach (double neighbour in line)
                {
                    double step = Math.Abs(neighbour - line[1]);
                    if (double.IsFinite(step)) steepest = Math.Max(steepest, step);
                }
            }
        }
        return steepest;
    }

    private int NodeOf(ReadOnlySpan<int> index, out double offset)
    {
        int node = 0;
        offset = 0;
        for (int k = 0; k < index.Length; k++)
        {
            ref readonly Axis axis = ref Grid.Axes[k];
            int along = index[k];
            if ((uint)along >= (uint)axis.Count)
            {
                if (!axis.Periodic) return -1;
                along = axis.WrapIndex(along);
                offset += (index[k] - along) / axis.Count * periodOffsets[k];
            }
            node += along * Grid.Strides[k];
        }
        return node;
    }
}
