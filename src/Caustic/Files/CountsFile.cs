using System.Globalization;
using System.Numerics;
using Caustic.Engines.Quantum.Circuits;

namespace Caustic.Files;

/// <summary>Where qubit 0 stands in a key.</summary>
internal enum BitOrder
{
    /// <summary>Rightmost.</summary>
    Qiskit,

    /// <summary>Leftmost.</summary>
    Braket,
}

/// <summary>An outcome as it was written, its count or probability, and its line if that is known.</summary>
internal readonly record struct CountsEntry(string Key, double Weight, int? Line = null);

/// <summary>The entries of a counts file, and whatever else it says of itself.</summary>
internal sealed record CountsListing(List<CountsEntry> Entries)
{
    public long? Shots { get; init; }
    public int? Width { get; init; }

    /// <summary>The qubit of each character of a key, from the left.</summary>
    public int[]? Columns { get; init; }
}

/// <summary>Reads counts or probabilities as Qiskit and Braket save them, as Python prints them, or as a table of two columns.</summary>
internal static class CountsFile
{
    public const long MostBytes = 256 << 20;

    /// <summary>Probabilities may be rounded, or lack their smallest entries, by this much in all.</summary>
    private const double Slack = 1e-3;

    public static Counts Read(string path, int qubits, BitOrder? order = null, long? shots = null) =>
        Parse(TextFile.Read(path, MostBytes), path, qubits, order, shots);

    /// <exception cref="ProblemException">The text holds no counts of this many qubits.</exception>
    public static Counts Parse(string text, string path, int qubits, BitOrder? order = null, long? shots = null)
    {
        CountsListing listing = CountsText.List(TextFile.Plain(text), path);
        if (listing.Entries.Count == 0)
            throw new ProblemException(null, "It holds no counts. Save them as JSON, such as {\"0101\": 12, \"0111\": 3}.", path);
        if ((listing.Width ?? listing.Columns?.Length) is { } width && width != qubits)
            throw WrongWidth("The counts are", width, qubits, path, null);
        if (listing.Columns is not null && order == BitOrder.Qiskit)
            throw new ProblemException(null, "This is a Braket result, which states its own bit order. Leave out --bit-order.", path);

        // Keys are whole numbers in base ten only if one cannot be a bit string, and none is padded as bit strings are.
        bool isDecimal = listing.Entries.Exists(entry => entry.Key.AsSpan().ContainsAnyInRange('2', '9'))
            && listing.Entries.TrueForAll(entry => entry.Key is not ['0', _, ..] && entry.Key.All(char.IsAsciiDigit));
        var weights = new Dictionary<UInt128, double>();
        foreach (CountsEntry entry in listing.Entries)
        {
            if (!(entry.Weight >= 0 && double.IsFinite(entry.Weight)))
            {
                throw new ProblemException(null, $"Outcome '{TextFile.Excerpt(entry.Key)}' has the weight {entry.Weight}. Give counts or "
                    + "probabilities; turn quasi-probabilities into these first.", path, entry.Line);
            }
            UInt128 outcome = Outcome(entry, isDecimal, qubits, path);
            outcome = listing.Columns is { } columns ? Arrange(outcome, columns)
                : order == BitOrder.Braket ? Counts.Reverse(outcome, qubits) : outcome;
            weights[outcome] = weights.GetValueOrDefault(outcome) + entry.Weight;
        }
        return Normalise(weights, shots, listing.Shots, path);
    }

    private static Counts Normalise(Dictionary<UInt128, double> weights, long? given, long? stated, string path)
    {
        double total = weights.Values.Sum();
        if (total is >= 1 and < 9e18 && weights.Values.All(double.IsInteger) && (total > 1 || (given ?? stated) is null))
        {
            if ((given ?? stated) is { } shots && shots != (long)total)
            {
                throw new ProblemException(null,
                    $"The counts add up to {total:F0}, but {(given is null ? "the file" : "--shots")} says {shots}. "
                    + "Give every shot, also those that fail post-selection.", path);
            }
            return new Counts(weights.ToDictionary(entry => entry.Key, entry => entry.Value / total), (long)total);
        }
        return Math.Abs(total - 1) <= Slack ? new Counts(weights, given ?? stated)
            : throw new ProblemException(null,
            $"The weights add up to {total:G6}. Give whole counts, or probabilities that add up to 1.", path);
    }

    private static UInt128 Outcome(CountsEntry entry, bool isDecimal, int qubits, string path)
    {
        string key = entry.Key.Replace(" ", "", StringComparison.Ordinal).Replace("_", "", StringComparison.Ordinal);
        var (digits, style) = key switch
        {
            ['0', 'x' or 'X', _, ..] => ("0" + key[2..], NumberStyles.AllowHexSpecifier),
            ['0', 'b' or 'B', _, ..] => ("0" + key[2..], NumberStyles.AllowBinarySpecifier),
            _ => (key, NumberStyles.None),
        };
        if (style == NumberStyles.None && !isDecimal && key.Length > 0 && !key.AsSpan().ContainsAnyExcept('0', '1'))
        {
            return key.Length == qubits ? UInt128.Parse(key, NumberStyles.AllowBinarySpecifier, CultureInfo.InvariantCulture)
                : throw WrongWidth($"Outcome '{TextFile.Excerpt(entry.Key)}' is", key.Length, qubits, path, entry.Line);
        }
        if ((style == NumberStyles.None && !isDecimal) || digits.Length > 1000
            || !BigInteger.TryParse(digits, style, CultureInfo.InvariantCulture, out BigInteger number))
        {
            throw new ProblemException(null,
                $"'{TextFile.Excerpt(entry.Key)}' is no outcome. Write a bit string, or a number such as 0x1f.",
                path, entry.Line);
        }
        return number.GetBitLength() <= qubits ? (UInt128)number
            : throw WrongWidth($"Outcome '{TextFile.Excerpt(entry.Key)}' is", (int)number.GetBitLength(), qubits, path, entry.Line);
    }

    private static UInt128 Arrange(UInt128 outcome, int[] columns)
    {
        UInt128 arranged = 0;
        for (int i = 0; i < columns.Length; i++) arranged |= (outcome >> (columns.Length - 1 - i) & 1) << columns[i];
        return arranged;
    }

    private static ProblemException WrongWidth(string subject, int width, int qubits, string path, int? line) =>
        new(null, $"{subject} {width} bits wide, but the manifest's circuit has {qubits} qubits. Use the manifest that was written with "
            + (width > qubits ? "this circuit, and add no measurements to it." : "this circuit, and keep the leading zeros of each key."),
            path, line);
}
