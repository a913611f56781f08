using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Grids;

/// <summary>The cost (offset − Centre)²/2·Inertia + Lift of an offset in nodes. Offsets beyond Reach of the centre cannot matter.</summary>
internal readonly record struct Parabola(double Inertia, double Centre, double Lift, int Reach);

/// <summary>
/// out_i = −T ln Σ_j exp(−(in_j + cost(i − j)) / T) along a line, at a temperature T. The terms that matter move right as i does,
/// so each block of outputs sums over a short window, found by bisecting between blocks. In a block the cross term of the
/// parabola is a fixed table, so a source costs one exponential for the block and one multiply-add for each output.
/// </summary>
internal sealed class SoftMinimum : ILineKernel
{
    /// <summary>Terms this far above the least are below rounding.</summary>
    public const double Cutoff = 36;

    private const int Block = Simd.MaxLanes;
    private const double Middle = (Block - 1) / 2.0, Barred = 1e200;

    private readonly double[] input, output, sources, weights;

    /// <summary>exp(κ·l·w) for the source w of a piece of the window and the output l of a block, both counted from the middle.</summary>
    private readonly double[] cross;
    private readonly int[] firstSource, lastSource;
    private readonly int reach, half, width;
    private readonly bool closed;

    /// <summary>In units of T, source u costs output i κ(i − u + lag)²/2.</summary>
    private readonly double kappa, lag, shift, temperature, lift;
    private int length;

    /// <param name="cost">The cost of each offset.</param>
    /// <param name="temperature">T.</param>
    /// <param name="longest">The longest line.</param>
    /// <param name="closed">Whether a line repeats. Otherwise there is nothing beyond its ends.</param>
    /// <param name="width">The vector width, in bits.</param>
    public SoftMinimum(Parabola cost, double temperature, int longest, bool closed, int width)
    {
        (reach, shift, lift, this.temperature, this.closed, this.width) =
            (cost.Reach, Math.Round(cost.Centre), cost.Lift, temperature, closed, width);
        (kappa, lag) = (1 / (cost.Inertia * temperature), reach + shift - cost.Centre);
        int blocks = longest / Block + 2;
        (input, output, sources) = (new double[longest], new double[blocks * Block], new double[(blocks + 2) * Block + 2 * reach]);
        (firstSource, lastSource) = (new int[blocks], new int[blocks]);

        // A piece is short enough that the table stays within e^±300.
        half = (int)Math.Min(300 / (Middle * kappa), Math.Min(reach + Block, 128));
        (weights, cross) = (new double[2 * half + 1 + Block], new double[(2 * half + 1) * Block]);
        for (int entry = 0; entry < cross.Length; entry++) cross[entry] = kappa * (entry % Block - Middle) * (entry / Block - half);
        TensorPrimitives.Exp<double>(cross, cross);
    }

    public Span<double> Input => input;

    private static ReadOnlySpan<double> Ramp => [0, 1, 2, 3, 4, 5, 6, 7];

    /// <summary>The least value and the spread, which bounds how far a term can reach.</summary>
    public static (double Least, double Spread) Extremes(ReadOnlySpan<double> values)
    {
        double least = TensorPrimitives.MinNumber(values), most = TensorPrimitives.MaxNumber(values);
        return (least, double.IsFinite(most - least) ? most - least : double.PositiveInfinity);
    }

    [MethodImpl(Simd.Hot)]
    public ReadOnlySpan<double> Transform(int length)
    {
        // Output i draws on sources i … i + 2·reach.
        this.length = length;
        double scale = 1 / temperature, start = -reach - shift;
        for (int u = 0, j = (int)(closed ? start - length * Math.Floor(start / length) : start); u < sources.Length; u++, j++)
        {
            if (closed && j == length) j = 0;
            sources[u] = (uint)j < length ? double.MinNative(input[j] * scale, Barred) : Barred;
        }
        Simd.Run(new Kernel(this), width);
        return output.AsSpan(0, length);
    }

    private readonly struct Kernel(SoftMinimum owner) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T>
        {
            int blocks = (owner.length + Block - 1) / Block;
            owner.FindWindows<T>(0, blocks, 0, int.MaxValue);
            for (int block = 0; block < blocks; block++) owner.Sum<T>(block);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Sum<T>(int block) where T : struct, ILanes<T>
    {
        int i = block * Block, first = firstSource[block], last = Math.Max(first, lastSource[block + 1]);
        for (int start = first; start <= last; start += 2 * half + 1)
        {
            int count = Math.Min(2 * half + 1, last + 1 - start), before = count / 2;
            double least = Terms<T>(i + Middle, start, count, store: true);
            for (int w = 0; w < count; w += T.Count)
                T.Store(T.Exp(T.Max(T.All(least) - T.Load(in weights[0], w), T.All(-690))), ref weights[0], w);
            ref double table = ref cross[(half - before) * Block];
            for (int lane = 0; lane < Block; lane += T.Count)
            {
                T even = T.All(0), odd = even, l = T.Load(in Ramp[0], lane) - T.All(Middle);
                for (int w = 0; w < count; w++)
                    (even, odd) = (odd, T.MultiplyAdd(T.All(weights[w]), T.Load(in table, w * Block + lane), even));
                T soft = T.All(least) + T.All(kappa) * l * (T.All(0.5) * l + T.All(i + Middle - start - before + lag)) - T.Log(even + odd);
                T.Store(start == first ? soft : Merge(soft, T.Load(in output[0], i + lane)), ref output[0], i + lane);
            }
        }
        for (int lane = i; lane < i + Block; lane += T.Count)
        {
            T soft = T.Load(in output[0], lane), value = T.MultiplyAdd(T.All(temperature), soft, T.All(lift));
            T.Store(T.Select(T.LessOrEqual(T.All(Barred / 2), soft), T.All(double.PositiveInfinity), value), ref output[0], lane);
        }
    }

    /// <summary>−ln(e^−a + e^−b).</summary>
    [MethodImpl(Simd.Inline)]
    private static T Merge<T>(T a, T b) where T : struct, ILanes<T> =>
        T.Min(a, b) - T.Log(T.All(1) + T.Exp(T.Max(T.Min(a - b, b - a), T.All(-2 * Cutoff))));

    /// <summary>The least of some sources' terms for an output at any place. It can store the terms as the weights.</summary>
    [MethodImpl(Simd.Inline)]
    private double Terms<T>(double place, int start, int count, bool store) where T : struct, ILanes<T>
    {
        T least = T.All(Barred), w = T.Load(in Ramp[0], 0);
        for (int done = 0; done < count; done += T.Count, w += T.All(T.Count))
        {
            T gap = T.All(place - start + lag) - w, term = T.MultiplyAdd(T.All(kappa / 2) * gap, gap, T.Load(in sources[0], start + done));
            least = T.Select(T.LessOrEqual(w, T.All(count - 1)), T.Min(least, term), least);
            if (store) T.Store(T.Select(T.LessOrEqual(w, T.All(count - 1)), term, T.All(Barred)), ref weights[0], done);
        }
        return T.Least(least);
    }

    /// <summary>The first and last source that matter to the first output of each block from low to high.</summary>
    [MethodImpl(Simd.Hot)]
    private void FindWindows<T>(int low, int high, int floor, int ceiling) where T : struct, ILanes<T>
    {
        if (low > high) return;
        int block = (low + high) / 2, i = block * Block;
        int first = Math.Max(floor, i), last = Math.Max(first, Math.Min(ceiling, i + 2 * reach));
        double level = Terms<T>(i, first, last + 1 - first, store: false) + Cutoff;
        while (first < last && sources[first] + kappa / 2 * (i - first + lag) * (i - first + lag) > level) first++;
        while (first < last && sources[last] + kappa / 2 * (i - last + lag) * (i - last + lag) > level) last--;
        (firstSource[block], lastSource[block]) = (first, last);
        FindWindows<T>(low, block - 1, floor, last);
        FindWindows<T>(block + 1, high, first, ceiling);
    }
}
