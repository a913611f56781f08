using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Models.Data;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Obstacles;

/// <summary>
/// A lower (sign 1) or upper (sign −1) bound of an interpolated array over a box, whose two opposite corners are the
/// arguments; or, if <paramref name="diagonal"/>, over the segment between them alone.
/// </summary>
internal sealed class SampledBound(SampledFunction samples, int sign, bool diagonal) : IOpaqueFunction
{
    /// <summary>A box that holds more samples gets the bound of the whole array, so the caller halves it.</summary>
    private const int MostSamples = 400;

    private readonly double overall = sign > 0
        ? TensorPrimitives.Min<double>(samples.Values)
        : TensorPrimitives.Max<double>(samples.Values);

    public string Name => sign > 0 ? "least" : "greatest";

    public Expr Derivative(int index, Expr[] arguments) => Expr.Zero;

    public double Evaluate(ReadOnlySpan<double> arguments)
    {
        int d = samples.Grid.Dimension;
        Span<int> first = stackalloc int[d], last = stackalloc int[d];
        double count = 1;
        int widest = 0;
        for (int k = 0; k < d; k++)
        {
            Axis axis = samples.Grid.Axes[k];
            double Held(double at) => axis.Periodic ? at : Math.Clamp(at, 0, axis.Cells);
            double from = Held(axis.Locate(arguments[k])), to = Held(axis.Locate(arguments[d + k]));
            double low = Math.Floor(Math.Min(from, to)), high = Math.Ceiling(Math.Max(from, to));
            (first[k], last[k], count, widest) = ((int)low, (int)high, count * (high - low + 1), Math.Max(widest, (int)(high - low)));

            // The array's edge is a kink too.
            if (from != to && Math.Abs(from - to) != Math.Abs(axis.Locate(arguments[k]) - axis.Locate(arguments[d + k])))
                widest = Math.Max(widest, 2);
        }
        if (!(count <= MostSamples)) return overall;
        var (least, greatest) = OverNodes(first, last, 0, 0);
        if (widest > 2 || least == greatest) return sign > 0 ? least : greatest;
        return sign * (diagonal && widest <= 1 ? AlongDiagonal(arguments) : OverCorners(arguments, first, stackalloc double[d], 0));
    }

    /// <summary>
    /// Within a cell, Bernstein's coefficient j along the diagonal is the mean over the corners with j coordinates of its end.
    /// </summary>
    private double AlongDiagonal(ReadOnlySpan<double> ends)
    {
        int d = ends.Length / 2;
        Span<double> x = stackalloc double[d], sums = stackalloc double[d + 1], counts = stackalloc double[d + 1];
        for (uint corner = 0; corner < 1 << d; corner++)
        {
            for (int k = 0; k < d; k++) x[k] = ends[k + d * (int)(corner >> k & 1)];
            sums[(int)uint.PopCount(corner)] += sign * samples.Evaluate(x);
            counts[(int)uint.PopCount(corner)]++;
        }
        TensorPrimitives.Divide(sums, counts, sums);
        return TensorPrimitives.Min<double>(sums);
    }

    private (double Least, double Greatest) OverNodes(ReadOnlySpan<int> first, ReadOnlySpan<int> last, int k, int offset)
    {
        double least = double.PositiveInfinity, greatest = double.NegativeInfinity;
        int count = samples.Grid.Axes[k].Count, stride = samples.Grid.Strides[k];
        for (int i = first[k]; i <= last[k]; i++)
        {
            int node = offset + stride * ((uint)i < count ? i : (i % count + count) % count);
            var (low, high) = k + 1 == first.Length ? (samples.Values[node], samples.Values[node]) : OverNodes(first, last, k + 1, node);
            (least, greatest) = (double.MinNative(least, low), double.MaxNative(greatest, high));
        }
        return (least, greatest);
    }

    /// <summary>A multilinear function is least at a corner of the part of each cell that the box covers.</summary>
    private double OverCorners(ReadOnlySpan<double> box, ReadOnlySpan<int> first, Span<double> x, int k)
    {
        if (k == x.Length) return sign * samples.Evaluate(x);
        double low = Math.Min(box[k], box[x.Length + k]), high = Math.Max(box[k], box[x.Length + k]);
        double least = double.PositiveInfinity, previous = double.NaN;
        foreach (double at in (ReadOnlySpan<double>)[low, Math.Max(low, Math.Min(samples.Grid.Axes[k][first[k] + 1], high)), high])
        {
            if (at == previous) continue;
            x[k] = previous = at;
            least = Math.Min(least, OverCorners(box, first, x, k + 1));
        }
        return least;
    }
}
