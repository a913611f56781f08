using System.Runtime.InteropServices;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Transforms;

/// <summary>Fourier transforms and trigonometric interpolation of plain arrays in C order.</summary>
internal static class Fourier
{
    /// <summary>The harmonic of index j in the usual order: 0, 1, …, n/2 − 1, −n/2, …, −1.</summary>
    public static int Harmonic(int index, int count) => 2 * index < count ? index : index - count;

    public static double Wavenumber(Axis axis, int index) => 2 * Math.PI * Harmonic(index, axis.Count) / (axis.Count * axis.Spacing);

    /// <summary>Transforms one axis in place, in the usual order, with lanes across lines. Neither direction scales.</summary>
    public static void Transform(double[] re, double[] im, int[] shape, int axis, bool inverse) =>
        Simd.Run(new Lines(re, im, shape, axis, inverse));

    /// <summary>The trigonometric interpolant of values on one grid, at the nodes of another.</summary>
    public static double[] Interpolate(double[] values, Axis[] from, Axis[] to)
    {
        int[] shape = Array.ConvertAll(from, axis => axis.Count);
        for (int k = 0; k < from.Length; k++) values = Contraction.Along(values, shape, k, to[k].Count, i => Weights(from[k], to[k][i]));
        return values;
    }

    /// <summary>The interpolant of n values, all 0 but one of this height, at a gap of up to n/2 nodes from that one.</summary>
    public static double Cardinal(double gap, int n, double height = 1) => Math.Abs(gap) < 1e-12 ? height
        : height * double.SinPi(gap) / (n * (n % 2 == 0 ? double.TanPi(gap / n) : double.SinPi(gap / n)));

    /// <summary><see cref="Cardinal"/> at x for every node of an even count. They all share one sine, up to its sign.</summary>
    private static double[] Weights(Axis axis, double x)
    {
        int n = axis.Count;
        double at = axis.Locate(x), nearest = Math.Round(at), offset = at - nearest, sin = double.SinPi(offset);
        int centre = (int)(nearest - n * Math.Floor(nearest / n));
        var weights = new double[n];
        weights[centre] = 1;
        for (int away = -n / 2; away < n / 2 && Math.Abs(offset) > 1e-12; away++)
            weights[(centre - away + n) % n] = (away % 2 == 0 ? sin : -sin) / (n * double.TanPi((away + offset) / n));
        return weights;
    }

    internal readonly struct Lines(double[] re, double[] im, int[] shape, int axis, bool inverse) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T>
        {
            int count = shape[axis], lines = re.Length / count, stride = 1;
            foreach (int side in shape.AsSpan(axis + 1)) stride *= side;
            Fft fft = Fft.Of(count);
            int[] slots = [.. Enumerable.Range(0, count).Select(fft.Reversed)];
            var line = new ComplexLanes<T>[count];
            Span<double> lanes = MemoryMarshal.Cast<ComplexLanes<T>, double>(line.AsSpan());
            for (int first = 0; first < lines; first += T.Count)
            {
                int used = Math.Min(T.Count, lines - first);
                for (int lane = 0; lane < used; lane++)
                {
                    for (int j = 0, node = Start(first + lane, count, stride); j < count; j++, node += stride)
                    {
                        int slot = 2 * T.Count * (inverse ? slots[j] : j) + lane;
                        (lanes[slot], lanes[slot + T.Count]) = (re[node], im[node]);
                    }
                }
                if (inverse) fft.Inverse(ref line[0], 1);
                else fft.Forward(ref line[0], 1);
                for (int lane = 0; lane < used; lane++)
                {
                    for (int j = 0, node = Start(first + lane, count, stride); j < count; j++, node += stride)
                    {
                        int slot = 2 * T.Count * (inverse ? j : slots[j]) + lane;
                        (re[node], im[node]) = (lanes[slot], lanes[slot + T.Count]);
                    }
                }
            }
        }

        private static int Start(int line, int count, int stride) => line / stride * count * stride + line % stride;
    }
}
