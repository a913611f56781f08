using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Caustic.Numerics;

/// <summary>
/// out_i = −T ln Σ_j exp(−(in_j + cost_(i−j)) / T) along a line, for a convex cost and a temperature T. The terms that matter
/// move right as i does, so each block of outputs sums over a short window, found by bisecting between blocks.
/// </summary>
internal sealed class SoftMinimum : ILineKernel
{
    /// <summary>Terms this far above the least are below rounding.</summary>
    public const double Cutoff = 36;

    private const int Block = Simd.MaxLanes;
    private const double Barred = 1e200;

    private readonly double[] input, sources, costs, reversed, output;
    private readonly int[] firstSource, lastSource;
    private readonly int reach, shift, width;
    private readonly bool closed;
    private readonly double temperature;
    private int length;

    /// <param name="cost">For the offsets i − j from shift − reach to shift + reach; its length is 2·reach + 1.</param>
    /// <param name="shift">The offset of the cost's middle entry.</param>
    /// <param name="temperature">T.</param>
    /// <param name="longest">The longest line.</param>
    /// <param name="closed">Whether a line repeats. Otherwise there is nothing beyond its ends.</param>
    /// <param name="width">The vector width, in bits.</param>
    public SoftMinimum(double[] cost, int shift, double temperature, int longest, bool closed, int width)
    {
        (reach, this.shift, this.temperature, this.closed, this.width) = (cost.Length / 2, shift, temperature, closed, width);
        int blocks = longest / Block + 2;
        (input, output, sources) = (new double[longest], new double[blocks * Block], new double[(blocks + 1) * Block + 2 * reach]);
        (firstSource, lastSource) = (new int[blocks], new int[blocks]);
        double[] margin = [.. Enumerable.Repeat(Barred, Block)];
        costs = [.. margin, .. cost.Select(entry => Math.Min(entry / temperature, Barred)), .. margin];
        reversed = [.. costs.Reverse()];
    }

    public Span<double> Input => input;

    [MethodImpl(Simd.Hot)]
    public ReadOnlySpan<double> Transform(int length)
    {
        // Output i draws on sources i … i + 2·reach.
        this.length = length;
        double scale = 1 / temperature;
        for (int u = 0, j = closed ? ((-reach - shift) % length + length) % length : -reach - shift; u < sources.Length; u++, j++)
        {
            if (closed && j == length) j = 0;
            sources[u] = (uint)j < length && input[j] * scale < Barred ? input[j] * scale : Barred;
        }
        Simd.Run(new Kernel(this), width);
        return output.AsSpan(0, length);
    }

    private readonly struct Kernel(SoftMinimum owner) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T> => owner.Sum<T>();
    }

    [MethodImpl(Simd.Hot)]
    private void Sum<T>() where T : struct, ILanes<T>
    {
        int blocks = (length + Block - 1) / Block;
        FindWindows(0, blocks, 0, int.MaxValue);
        for (int i = 0; i < length; i += T.Count)
        {
            int first = Math.Max(firstSource[i / Block], i), last = Math.Min(lastSource[i / Block + 1], i + T.Count - 1 + 2 * reach);
            ref double cost = ref costs[0];
            nint origin = Block + i + 2 * reach;
            T least = T.All(Barred), sum = T.All(0), floor = T.All(-2 * Cutoff);
            for (int u = first; u <= last; u++) least = T.Min(least, T.All(sources[u]) + T.Load(in cost, origin - u));
            for (int u = first; u <= last; u++) sum += T.Exp(T.Max(least - (T.All(sources[u]) + T.Load(in cost, origin - u)), floor));
            T soft = T.All(temperature) * (least - T.Log(sum));
            T.Store(T.Select(T.LessOrEqual(T.All(Barred / 2), least), T.All(double.PositiveInfinity), soft), ref output[0], i);
        }
    }

    /// <summary>The first and last source that matter to the first output of each block from low to high.</summary>
    [MethodImpl(Simd.Hot)]
    private void FindWindows(int low, int high, int from, int to)
    {
        if (low > high) return;
        int block = (low + high) / 2, i = block * Block;
        int first = Math.Max(from, i), last = Math.Max(first, Math.Min(to, i + 2 * reach));
        double least = Barred;
        for (int u = first; u <= last; u++) least = double.MinNative(least, sources[u] + reversed[Block + u - i]);
        if (least < Barred)
        {
            while (sources[first] + reversed[Block + first - i] > least + Cutoff) first++;
            while (sources[last] + reversed[Block + last - i] > least + Cutoff) last--;
        }
        (firstSource[block], lastSource[block]) = (first, last);
        FindWindows(low, block - 1, from, last);
        FindWindows(block + 1, high, first, to);
    }

    /// <summary>The least value and the spread, which bounds how far a term can reach.</summary>
    public static (double Least, double Spread) Extremes(ReadOnlySpan<double> values)
    {
        double least = TensorPrimitives.MinNumber(values), most = TensorPrimitives.MaxNumber(values);
        return (least, double.IsFinite(most - least) ? most - least : double.PositiveInfinity);
    }
}
