using System.Numerics;
using System.Runtime.CompilerServices;

namespace Caustic.Numerics;

/// <summary>
/// Seeded random numbers, by Blackman and Vigna's xoshiro256++. Give each piece of work its own <see cref="Split"/>, and the
/// draws do not depend on which thread runs it. It is a <see cref="Random"/>, so MathNet's distributions take it.
/// </summary>
internal sealed class RandomStream : Random
{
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
    public double Normal() => Math.Sqrt(-2 * Math.Log(NextDouble())) * double.CosPi(2 * NextDouble());

    /// <summary>Fills a span with standard normal numbers, many times faster than <see cref="Normal"/>.</summary>
    public void FillNormal(Span<double> target) => FillNormal(target, Simd.Width);

    [MethodImpl(Simd.Hot)]
    public void FillNormal(Span<double> target, int width)
    {
        int whole = target.Length - target.Length % (2 * Simd.MaxLanes);
        for (int i = 0; i < whole; i++) target[i] = NextDouble();
        Simd.Run(new BoxMuller(target[..whole]), width);
        for (int i = whole; i < target.Length; i++) target[i] = Normal();
    }

    public override int Next() => Next(int.MaxValue);
    public override int Next(int maxValue) => (int)NextInt64(maxValue);
    public override int Next(int minValue, int maxValue) => (int)NextInt64(minValue, maxValue);
    public override long NextInt64() => NextInt64(long.MaxValue);
    public override long NextInt64(long maxValue) => NextInt64(0, maxValue);
    public override long NextInt64(long minValue, long maxValue) => minValue + (long)Math.BigMul(NextBits(), (ulong)(maxValue - minValue), out _);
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

    /// <summary>Pairs the two halves of a span of uniform numbers, so that every vector width gives the same draws.</summary>
    private readonly ref struct BoxMuller(Span<double> values) : IVectorKernel
    {
        private readonly Span<double> values = values;

        [MethodImpl(Simd.Hot)]
        public void Run<T>() where T : struct, ILanes<T>
        {
            int half = values.Length / 2;
            for (int i = 0; i < half; i += T.Count)
            {
                T radius = T.Sqrt(T.All(-2) * T.Log(T.Load(in values[0], i)));
                var (sin, cos) = T.SinCos(T.All(Math.Tau) * T.Load(in values[0], half + i));
                T.Store(radius * cos, ref values[0], i);
                T.Store(radius * sin, ref values[0], half + i);
            }
        }
    }
}
