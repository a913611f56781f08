using System.Numerics;
using System.Runtime.InteropServices;

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// A real function of up to 64 bits as Σ c_s Z_s, where Z_s is −1 if an odd number of the bits in the mask s are set, and 1 if not.
/// A polynomial of degree g in an n-bit number has O(n^g) terms.
/// </summary>
internal sealed class WalshSeries
{
    private readonly Dictionary<ulong, double> terms = [];

    public IReadOnlyDictionary<ulong, double> Terms => terms;

    /// <summary>The bits that the function depends on.</summary>
    public ulong Support => terms.Keys.Aggregate(0UL, (all, mask) => all | mask);

    public static WalshSeries Term(ulong mask, double coefficient)
    {
        var series = new WalshSeries();
        series.Add(mask, coefficient);
        return series;
    }

    /// <summary>offset + Σ weights[i]·(bit first + i).</summary>
    public static WalshSeries Linear(double offset, ReadOnlySpan<double> weights, int first = 0)
    {
        WalshSeries series = Term(0, offset);
        for (int i = 0; i < weights.Length; i++)
        {
            series.Add(0, weights[i] / 2);
            series.Add(1UL << (first + i), -weights[i] / 2);
        }
        return series;
    }

    /// <summary>The series of 2^n values, less the terms that are only rounding. Bit i of an index is bits[i], by default bit i.</summary>
    public static WalshSeries OfTable(ReadOnlySpan<double> values, int[]? bits = null)
    {
        double[] spectrum = [.. values];
        for (int half = 1; half < spectrum.Length; half *= 2)
            for (int start = 0; start < spectrum.Length; start += 2 * half)
                for (int i = start; i < start + half; i++)
                    (spectrum[i], spectrum[i + half]) = ((spectrum[i] + spectrum[i + half]) / 2, (spectrum[i] - spectrum[i + half]) / 2);

        var series = new WalshSeries();
        double rounding = 1e-15 * spectrum.Max(Math.Abs);
        for (int index = 0; index < spectrum.Length; index++)
            if (Math.Abs(spectrum[index]) > rounding) series.Add(bits is null ? (ulong)index : Spread(index, bits), spectrum[index]);
        return series;
    }

    public static WalshSeries operator *(WalshSeries a, WalshSeries b)
    {
        var product = new WalshSeries();
        foreach (var (mask, coefficient) in a.terms) product.Add(b, coefficient, mask);
        return product;
    }

    public void Add(ulong mask, double coefficient)
    {
        if (coefficient != 0) CollectionsMarshal.GetValueRefOrAddDefault(terms, mask, out _) += coefficient;
    }

    /// <summary>Adds factor·Z_mask·other.</summary>
    public void Add(WalshSeries other, double factor = 1, ulong mask = 0)
    {
        foreach (var (own, coefficient) in other.terms) Add(own ^ mask, factor * coefficient);
    }

    /// <summary>The terms that are larger than a size.</summary>
    public WalshSeries Above(double size)
    {
        var kept = new WalshSeries();
        foreach (var (mask, coefficient) in terms)
            if (Math.Abs(coefficient) > size) kept.Add(mask, coefficient);
        return kept;
    }

    /// <summary>The terms in the order of the Gray code, in which neighbours of a full series differ by one bit.</summary>
    public KeyValuePair<ulong, double>[] InGrayOrder()
    {
        KeyValuePair<ulong, double>[] ordered = [.. terms];
        Array.Sort(Array.ConvertAll(ordered, term => GrayRank(term.Key)), ordered);
        return ordered;
    }

    private static ulong GrayRank(ulong code)
    {
        for (int shift = 1; shift < 64; shift *= 2) code ^= code >> shift;
        return code;
    }

    private static ulong Spread(int index, int[] bits)
    {
        ulong mask = 0;
        for (; index != 0; index &= index - 1) mask |= 1UL << bits[BitOperations.TrailingZeroCount(index)];
        return mask;
    }
}
