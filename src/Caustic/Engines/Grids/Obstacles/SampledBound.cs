using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;

namespace Caustic.Engines.Grids.Obstacles;

/// <summary>A bound of an interpolated array over a box, whose two opposite corners are the arguments.</summary>
/// <param name="samples">The array.</param>
/// <param name="sign">1 for a lower bound, and −1 for an upper one.</param>
/// <param name="diagonalOnly">Whether the bound need hold only on the segment between the two corners.</param>
internal sealed class SampledBound(SampledFunction samples, int sign, bool diagonalOnly) : IOpaqueFunction
{
    /// <summary>A box that holds more samples gets the bound of the whole array, so the caller halves it.</summary>
    private const int MaxSamples = 400;

    private readonly double wholeArrayBound = sign > 0
        ? TensorPrimitives.Min<double>(samples.Values)
        : TensorPrimitives.Max<double>(samples.Values);

    public string Name => sign > 0 ? "least" : "greatest";

    public Expr Derivative(int index, Expr[] arguments) => Expr.Zero;

    public double Evaluate(ReadOnlySpan<double> arguments)
    {
        // The nodes that surround the box, and the most cells that it crosses along any axis.
        int dimension = samples.Grid.Dimension;
        Span<int> first = stackalloc int[dimension];
        Span<int> last = stackalloc int[dimension];
        double nodes = 1;
        int cellsCrossed = 0;
        for (int k = 0; k < dimension; k++)
        {
            Axis axis = samples.Grid.Axes[k];
            double from = Multilinear.Snapped(axis.Locate(arguments[k]));
            double to = Multilinear.Snapped(axis.Locate(arguments[dimension + k]));
            double fromInside = axis.Periodic ? from : Math.Clamp(from, 0, axis.Cells);
            double toInside = axis.Periodic ? to : Math.Clamp(to, 0, axis.Cells);
            double low = Math.Floor(Math.Min(fromInside, toInside));
            double high = Math.Ceiling(Math.Max(fromInside, toInside));
            first[k] = (int)low;
            last[k] = (int)high;
            nodes *= high - low + 1;
            cellsCrossed = Math.Max(cellsCrossed, (int)(high - low));

            // The array's edge is a kink too, so what lies beyond it counts as another cell.
            bool crossesEdge = fromInside != toInside && Math.Abs(fromInside - toInside) != Math.Abs(from - to);
            if (crossesEdge) cellsCrossed = Math.Max(cellsCrossed, 2);
        }
        if (nodes > MaxSamples || double.IsNaN(nodes)) return wholeArrayBound;

        var (least, greatest) = RangeOfNodes(first, last, 0, 0);
        if (cellsCrossed > 2 || least == greatest) return sign > 0 ? least : greatest;
        if (diagonalOnly && cellsCrossed <= 1) return sign * LeastOnDiagonal(arguments);
        return sign * LeastOfCorners(arguments, first, stackalloc double[dimension], 0);
    }

    /// <summary>
    /// A polynomial is not below its least Bernstein coefficient. Along a diagonal within a cell,
    /// coefficient j is the mean over the corners that take j coordinates from the diagonal's end.
    /// </summary>
    private double LeastOnDiagonal(ReadOnlySpan<double> ends)
    {
        int dimension = ends.Length / 2;
        Span<double> x = stackalloc double[dimension];
        Span<double> coefficients = stackalloc double[dimension + 1];
        Span<double> counts = stackalloc double[dimension + 1];
        for (int corner = 0; corner < 1 << dimension; corner++)
        {
            for (int k = 0; k < dimension; k++) x[k] = ends[k + dimension * (corner >> k & 1)];
            int j = int.PopCount(corner);
            coefficients[j] += sign * samples.Evaluate(x);
            counts[j]++;
        }
        TensorPrimitives.Divide(coefficients, counts, coefficients);
        return TensorPrimitives.Min<double>(coefficients);
    }

    /// <summary>The range of the samples from first to last, along axis k and those after it.</summary>
    private (double Least, double Greatest) RangeOfNodes(
        ReadOnlySpan<int> first, ReadOnlySpan<int> last, int k, int offset)
    {
        Axis axis = samples.Grid.Axes[k];
        int stride = samples.Grid.Strides[k];
        double least = double.PositiveInfinity;
        double greatest = double.NegativeInfinity;
        for (int i = first[k]; i <= last[k]; i++)
        {
            int node = offset + stride * ((uint)i < axis.Count ? i : axis.WrapIndex(i));
            var (low, high) = k + 1 == first.Length
                ? (samples.Values[node], samples.Values[node])
                : RangeOfNodes(first, last, k + 1, node);
            least = double.MinNative(least, low);
            greatest = double.MaxNative(greatest, high);
        }
        return (least, greatest);
    }

    /// <summary>A multilinear function is least at a corner of the part of each cell that the box covers.</summary>
    private double LeastOfCorners(ReadOnlySpan<double> box, ReadOnlySpan<int> first, Span<double> x, int k)
    {
        if (k == x.Length) return sign * samples.Evaluate(x);

        double low = Math.Min(box[k], box[x.Length + k]);
        double high = Math.Max(box[k], box[x.Length + k]);
        double innerNode = Math.Max(low, Math.Min(samples.Grid.Axes[k][first[k] + 1], high));
        double least = double.PositiveInfinity;
        double previous = double.NaN;
        foreach (double coordinate in (ReadOnlySpan<double>)[low, innerNode, high])
        {
            if (coordinate == previous) continue;
            previous = coordinate;
            x[k] = coordinate;
            least = Math.Min(least, LeastOfCorners(box, first, x, k + 1));
        }
        return least;
    }
}
