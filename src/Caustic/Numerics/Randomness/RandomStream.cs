using System.Numerics;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Randomness;

/// <summary>
/// Seeded random numbers, by Blackman and Vigna's xoshiro256++. Give each piece of work its own
/// <see cref="Split"/>, and the draws do not depend on which thread runs it. It is a
/// <see cref="Random"/>, so MathNet's distributions take it.
/// </summary>
internal sealed class RandomStream : Random
{
    /// <summary>The ziggurat covers exp(−z²/2) with this many layers of equal area.</summary>
    private const int Layers = 256;

    /// <summary>Theory: where the tail starts, and each layer's area, if the top layer is to end at z = 0.</summary>
    private const double TailStart = 3.6541528853610088;
    private const double LayerArea = 0.004928673233974655;

    /// <summary>2⁻⁵², which turns 52 random bits into a fraction.</summary>
    private const double BitsToFraction = 1.0 / (1L << 52);

    /// <summary>The layers' widths, from the lowest up.</summary>
    private static readonly double[] Edges = MakeEdges();

    private readonly ulong key;

    // The generator's state.
    private ulong s0;
    private ulong s1;
    private ulong s2;
    private ulong s3;

    public RandomStream(long seed)
    {
        key = (ulong)seed;
        s0 = Mix(key, 1);
        s1 = Mix(key, 2);
        s2 = Mix(key, 3);
        s3 = Mix(key, 4);
    }

    /// <summary>An independent stream that depends on this one's seed and the label, not on its draws.</summary>
    public RandomStream Split(long label) => new((long)Mix(Mix(key, 5), (ulong)label));

    /// <summary>Uniform on (0, 1), both ends excluded.</summary>
    [MethodImpl(Simd.Inline)]
    public override double NextDouble() => ((long)(NextBits() >> 12) + 0.5) * BitsToFraction;

    public double Uniform(double lower, double upper) => lower + (upper - lower) * NextDouble();

    /// <summary>
    /// A standard normal number, by Marsaglia and Tsang's ziggurat: 99 draws in 100 take one multiplication.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public double Normal()
    {
        // The lowest byte picks the layer, and the highest 53 bits a signed position in it.
        ulong bits = NextBits();
        int layer = (byte)bits;
        double z = ((long)bits >> 11) * BitsToFraction * Edges[layer];
        return Math.Abs(z) < Edges[layer + 1] ? z : NormalAtEdge(z, layer);
    }

    [MethodImpl(Simd.Hot)]
    public void FillNormal(Span<double> target)
    {
        foreach (ref double item in target) item = Normal();
    }

    public override int Next() => Next(int.MaxValue);
    public override int Next(int maxValue) => (int)NextInt64(maxValue);
    public override int Next(int minValue, int maxValue) => (int)NextInt64(minValue, maxValue);
    public override long NextInt64() => NextInt64(long.MaxValue);
    public override long NextInt64(long maxValue) => NextInt64(0, maxValue);
    public override long NextInt64(long minValue, long maxValue) =>
        minValue + (long)Math.BigMul(NextBits(), (ulong)(maxValue - minValue), out _);
    public override float NextSingle() => (NextBits() >> 40) * (1f / (1 << 24));
    public override void NextBytes(byte[] buffer) => NextBytes(buffer.AsSpan());

    public override void NextBytes(Span<byte> buffer)
    {
        foreach (ref byte item in buffer) item = (byte)NextBits();
    }

    protected override double Sample() => NextDouble();

    /// <summary>Output number <paramref name="index"/> of the SplitMix64 generator with this seed.</summary>
    private static ulong Mix(ulong seed, ulong index)
    {
        ulong bits = seed + index * 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }

    [MethodImpl(Simd.Inline)]
    private ulong NextBits()
    {
        ulong bits = BitOperations.RotateLeft(s0 + s3, 23) + s0;
        ulong even = s0 ^ s2;
        ulong odd = s1 ^ s3;
        s0 ^= odd;
        s2 = even ^ (s1 << 17);
        s1 ^= even;
        s3 = BitOperations.RotateLeft(odd, 45);
        return bits;
    }

    private static double Bell(double z) => Math.Exp(-z * z / 2);

    private static double[] MakeEdges()
    {
        var edges = new double[Layers + 1];
        edges[0] = LayerArea / Bell(TailStart);
        edges[1] = TailStart;
        for (int i = 2; i < Layers; i++)
        {
            double height = LayerArea / edges[i - 1] + Bell(edges[i - 1]);
            edges[i] = Math.Sqrt(-2 * Math.Log(height));
        }
        return edges;
    }

    /// <summary>
    /// A draw past the layer's safe width is tested against the curve; the lowest layer's stands for the tail.
    /// </summary>
    private double NormalAtEdge(double z, int layer)
    {
        if (layer > 0)
        {
            double height = Uniform(Bell(Edges[layer]), Bell(Edges[layer + 1]));
            return height < Bell(z) ? z : Normal();
        }

        // The tail, by rejection from an exponential distribution.
        while (true)
        {
            double beyond = -Math.Log(NextDouble()) / TailStart;
            if (NextDouble() < Bell(beyond)) return Math.CopySign(TailStart + beyond, z);
        }
    }
}
