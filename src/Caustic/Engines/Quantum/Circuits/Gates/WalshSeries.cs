using System.Numerics;
using System.Runtime.InteropServices;

namespace Caustic.Engines.Quantum.Circuits.Gates;

/// <summary>
/// A real function of some bits as Σ c_s Z_s, where Z_s is −1 if an odd number of the bits in the mask s are set,
/// and 1 if not. A polynomial of degree g in an n-bit number has O(n^g) terms.
/// </summary>
internal sealed class WalshSeries
{
    /// <summary>The bits of a mask.</summary>
    public const int MaxBits = 64;

    /// <summary>From rounding: a coefficient of a table that is this small beside the largest is noise.</summary>
    private const double RelativeRounding = 1e-15;

    private readonly Dictionary<ulong, double> terms = [];

    /// <summary>The coefficients, by their masks.</summary>
    public IReadOnlyDictionary<ulong, double> Terms => terms;

    /// <summary>The bits that the function depends on.</summary>
    public ulong Support => terms.Keys.Aggregate(0UL, (all, mask) => all | mask);

    /// <summary>Z_s·Z_t is Z of their exclusive or.</summary>
    public static WalshSeries operator *(WalshSeries a, WalshSeries b)
    {
        var product = new WalshSeries();
        foreach (var (mask, coefficient) in a.terms) product.Add(b, coefficient, mask);
        return product;
    }

    public static WalshSeries Constant(double value)
    {
        var series = new WalshSeries();
        series.Add(0, value);
        return series;
    }

    /// <summary>offset + Σ weights[i]·(bit first + i), where a bit is (1 − Z)/2.</summary>
    public static WalshSeries Linear(double offset, ReadOnlySpan<double> weights, int first = 0)
    {
        WalshSeries series = Constant(offset);
        for (int i = 0; i < weights.Length; i++)
        {
            series.Add(0, weights[i] / 2);
            series.Add(1UL << (first + i), -weights[i] / 2);
        }
        return series;
    }

    /// <summary>The series of 2^n values, less the terms that are only rounding.</summary>
    /// <param name="values">The function at each index.</param>
    /// <param name="bits">Bit i of an index is bits[i] of a mask; by default, bit i.</param>
    public static WalshSeries OfTable(ReadOnlySpan<double> values, int[]? bits = null)
    {
        double[] spectrum = WalshHadamard(values);
        double rounding = RelativeRounding * spectrum.Max(Math.Abs);

        var series = new WalshSeries();
        for (int index = 0; index < spectrum.Length; index++)
        {
            if (Math.Abs(spectrum[index]) > rounding)
                series.Add(bits is null ? (ulong)index : MaskOf(index, bits), spectrum[index]);
        }
        return series;
    }

    public void Add(ulong mask, double coefficient)
    {
        if (coefficient != 0) CollectionsMarshal.GetValueRefOrAddDefault(terms, mask, out _) += coefficient;
    }

    /// <summary>Adds factor·Z_mask·other.</summary>
    public void Add(WalshSeries other, double factor = 1, ulong mask = 0)
    {
        foreach (var (otherMask, coefficient) in other.terms) Add(otherMask ^ mask, factor * coefficient);
    }

    /// <summary>The terms that are larger than a size.</summary>
    public WalshSeries Above(double size)
    {
        var kept = new WalshSeries();
        foreach (var (mask, coefficient) in terms)
        {
            if (Math.Abs(coefficient) > size) kept.Add(mask, coefficient);
        }
        return kept;
    }

    /// <summary>The terms in Gray order, in which neighbours of a full series differ by one bit.</summary>
    public KeyValuePair<ulong, double>[] InGrayOrder()
    {
        KeyValuePair<ulong, double>[] ordered = [.. terms];
        ulong[] ranks = Array.ConvertAll(ordered, term => GrayRank(term.Key));
        Array.Sort(ranks, ordered);
        return ordered;
    }

    /// <summary>The fast Walsh-Hadamard transform, divided by the length.</summary>
    private static double[] WalshHadamard(ReadOnlySpan<double> values)
    {
        double[] spectrum = [.. values];
        for (int half = 1; half < spectrum.Length; half *= 2)
        {
            for (int start = 0; start < spectrum.Length; start += 2 * half)
            {
                for (int i = start; i < start + half; i++)
                {
                    double whereZero = spectrum[i];
                    double whereOne = spectrum[i + half];
                    spectrum[i] = (whereZero + whereOne) / 2;
                    spectrum[i + half] = (whereZero - whereOne) / 2;
                }
            }
        }
        return spectrum;
    }

    /// <summary>The place of a code in Gray order: each bit is the parity of those from it upwards.</summary>
    private static ulong GrayRank(ulong code)
    {
        for (int shift = 1; shift < MaxBits; shift *= 2) code ^= code >> shift;
        return code;
    }

    private static ulong MaskOf(int index, int[] bits)
    {
        ulong mask = 0;
        for (int left = index; left != 0; left &= left - 1) mask |= 1UL << bits[BitOperations.TrailingZeroCount(left)];
        return mask;
    }
}
