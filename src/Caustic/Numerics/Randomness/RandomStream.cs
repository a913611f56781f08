using System.Numerics;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Numerics.Randomness;

/// <summary>
/// Seeded random numbers, by Blackman and Vigna's xoshiro256++. Give each piece of work its own <see cref="Split"/>, and the
/// draws do not depend on which thread runs it. It is a <see cref="Random"/>, so MathNet's distributions take it.
/// </summary>
internal sealed class RandomStream : Random
{
    /// <summary>The widths of 256 layers of equal area that cover exp(−z²/2), from the lowest up.</summary>
    private static readonly double[] Edges = MakeEdges();

    private readonly ulong key;
    private ulong a, b, c, d;

    public RandomStream(long seed)
    {
        key = (ulong)seed;
        (a, b, c, d) = (Mix(key, 1), Mix(key, 2), Mix(key, 3), Mix(key, 4));
    }

    /// <summary>An independent stream that depends on this one's seed and the label, and not on what has been drawn.</summary>
    public RandomStream Split(long label) => new((long)Mix(Mix(key, 5), (ulong)label));

    /// <summary>Uniform on (0, 1), both ends excluded.</summary>
    [MethodImpl(Simd.Inline)]
    public override double NextDouble() => ((long)(NextBits() >> 12) + 0.5) * (1.0 / (1L << 52));

    public double Uniform(double lower, double upper) => lower + (upper - lower) * NextDouble();

    /// <summary>A standard normal number, by Marsaglia and Tsang's ziggurat: 99 draws in 100 take one multiplication.</summary>
    [MethodImpl(Simd.Inline)]
    public double Normal()
    {
        ulong bits = NextBits();
        int layer = (byte)bits;
        double z = ((long)bits >> 11) * (1.0 / (1L << 52)) * Edges[layer];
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
        ulong bits = BitOperations.RotateLeft(a + d, 23) + a, ac = a ^ c, bd = b ^ d;
        (a, b, c, d) = (a ^ bd, b ^ ac, ac ^ (b << 17), BitOperations.RotateLeft(bd, 45));
        return bits;
    }

    private static double Bell(double z) => Math.Exp(-z * z / 2);

    private static double[] MakeEdges()
    {
        const double TailStart = 3.6541528853610088, Area = 0.004928673233974655;
        var edges = new double[257];
        (edges[0], edges[1]) = (Area / Bell(TailStart), TailStart);
        for (int i = 2; i < 256; i++) edges[i] = Math.Sqrt(-2 * Math.Log(Area / edges[i - 1] + Bell(edges[i - 1])));
        return edges;
    }

    /// <summary>A draw past the layer's safe width is tested against the curve; the lowest layer's stands for the tail.</summary>
    private double NormalAtEdge(double z, int layer)
    {
        if (layer > 0) return Uniform(Bell(Edges[layer]), Bell(Edges[layer + 1])) < Bell(z) ? z : Normal();
        while (true)
        {
            double beyond = -Math.Log(NextDouble()) / Edges[1];
            if (NextDouble() < Bell(beyond)) return Math.CopySign(Edges[1] + beyond, z);
        }
    }
}
