using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Numerics;
using Caustic.Problems;

namespace Caustic.Classical.Coupled;

/// <summary>
/// A lower (sign 1) or upper (sign −1) bound of an interpolated array over a box, whose two corners are the arguments.
/// It is exact for a box of up to two cells along each axis.
/// </summary>
internal sealed class SampledBound(SampledFunction samples, int sign) : IOpaqueFunction
{
    /// <summary>A box that holds more samples gets the bound of the whole array, so the caller halves it.</summary>
    private const int MostSamples = 400;

    private readonly double overall = sign > 0 ? TensorPrimitives.Min<double>(samples.Values) : TensorPrimitives.Max<double>(samples.Values);

    public string Name => sign > 0 ? "least" : "greatest";

    public Expr Derivative(int index, Expr[] arguments) => Expr.Zero;

    public double Evaluate(ReadOnlySpan<double> arguments)
    {
        int d = samples.Grid.Dimension;
        Span<int> first = stackalloc int[d], last = stackalloc int[d];
        double count = 1;
        bool small = true;
        for (int k = 0; k < d; k++)
        {
            Axis axis = samples.Grid.Axes[k];
            double Held(double at) => axis.Periodic ? at : Math.Clamp(at, 0, axis.Cells);
            double low = Math.Floor(Held(axis.Locate(arguments[k]))), high = Math.Ceiling(Held(axis.Locate(arguments[d + k])));
            (first[k], last[k], count, small) = ((int)low, (int)high, count * (high - low + 1), small && high - low <= 2);
        }
        if (!(count <= MostSamples)) return overall;
        var (least, greatest) = OverNodes(first, last, 0, 0);
        return small && least < greatest ? sign * OverCorners(arguments, first, stackalloc double[d], 0) : sign > 0 ? least : greatest;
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
        double least = double.PositiveInfinity, low = box[k], high = box[x.Length + k], previous = double.NaN;
        foreach (double at in (ReadOnlySpan<double>)[low, Math.Max(low, Math.Min(samples.Grid.Axes[k][first[k] + 1], high)), high])
        {
            if (at == previous) continue;
            x[k] = previous = at;
            least = Math.Min(least, OverCorners(box, first, x, k + 1));
        }
        return least;
    }
}
