using System.Runtime.InteropServices;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Transforms;

/// <summary>Fourier transforms and trigonometric interpolation of plain arrays in C order.</summary>
internal static class Fourier
{
    /// <summary>Rounding: a point this fraction of a cell from a node lies on it.</summary>
    private const double NodeTolerance = 1e-12;

    /// <summary>The harmonic of index j in the usual order: 0, 1, …, n/2 − 1, −n/2, …, −1.</summary>
    public static int Harmonic(int index, int count) => 2 * index < count ? index : index - count;

    public static double Wavenumber(Axis axis, int index) =>
        2 * Math.PI * Harmonic(index, axis.Count) / (axis.Count * axis.Spacing);

    /// <summary>Transforms one axis in place, in the usual order. Neither direction scales.</summary>
    public static void Transform(double[] re, double[] im, int[] shape, int axis, bool inverse) =>
        Simd.Run(new AxisTransform(re, im, shape, axis, inverse));

    /// <summary>The trigonometric interpolant of values on one grid, at the nodes of another.</summary>
    public static double[] Interpolate(double[] values, Axis[] from, Axis[] to)
    {
        int[] shape = Array.ConvertAll(from, axis => axis.Count);
        for (int k = 0; k < from.Length; k++)
            values = Contraction.Along(values, shape, k, to[k].Count, i => Weights(from[k], to[k][i]));
        return values;
    }

    /// <summary>
    /// The periodic sinc: the interpolant of n values, all 0 but one of this height, at a gap of up to
    /// n/2 nodes from that one.
    /// </summary>
    public static double Cardinal(double gap, int n, double height = 1)
    {
        if (Math.Abs(gap) < NodeTolerance) return height;
        double envelope = n % 2 == 0 ? double.TanPi(gap / n) : double.SinPi(gap / n);
        return height * double.SinPi(gap) / (n * envelope);
    }

    /// <summary><see cref="Cardinal"/> at x for every node of an even count. They share one sine, up to sign.</summary>
    private static double[] Weights(Axis axis, double x)
    {
        int n = axis.Count;
        double position = axis.Locate(x);
        double nearest = Math.Round(position);
        double offset = position - nearest;
        int centre = (int)Axis.Wrap(nearest, 0, n);

        var weights = new double[n];
        weights[centre] = 1;
        bool isBetweenNodes = Math.Abs(offset) > NodeTolerance;
        if (!isBetweenNodes) return weights;

        double sine = double.SinPi(offset);
        for (int away = -n / 2; away < n / 2; away++)
        {
            double signedSine = away % 2 == 0 ? sine : -sine;
            weights[(centre - away + n) % n] = signedSine / (n * double.TanPi((away + offset) / n));
        }
        return weights;
    }

    /// <summary>Gathers a line into each lane, transforms them together, and scatters them back.</summary>
    internal readonly struct AxisTransform(double[] re, double[] im, int[] shape, int axis, bool inverse)
        : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T>
        {
            int count = shape[axis];
            int lines = re.Length / count;
            int stride = 1;
            foreach (int side in shape.AsSpan(axis + 1)) stride *= side;

            Fft fft = Fft.Of(count);
            int[] reversed = [.. Enumerable.Range(0, count).Select(fft.Reversed)];
            var buffer = new ComplexLanes<T>[count];
            Span<double> lanes = MemoryMarshal.Cast<ComplexLanes<T>, double>(buffer.AsSpan());
            for (int first = 0; first < lines; first += T.Count)
            {
                int used = Math.Min(T.Count, lines - first);
                for (int lane = 0; lane < used; lane++)
                {
                    int node = FirstNode(first + lane, count, stride);
                    for (int j = 0; j < count; j++, node += stride)
                    {
                        int slot = 2 * T.Count * (inverse ? reversed[j] : j) + lane;
                        lanes[slot] = re[node];
                        lanes[slot + T.Count] = im[node];
                    }
                }

                if (inverse) fft.Inverse(ref buffer[0], 1);
                else fft.Forward(ref buffer[0], 1);

                for (int lane = 0; lane < used; lane++)
                {
                    int node = FirstNode(first + lane, count, stride);
                    for (int j = 0; j < count; j++, node += stride)
                    {
                        int slot = 2 * T.Count * (inverse ? j : reversed[j]) + lane;
                        re[node] = lanes[slot];
                        im[node] = lanes[slot + T.Count];
                    }
                }
            }
        }

        private static int FirstNode(int line, int count, int stride) => line / stride * count * stride + line % stride;
    }
}
