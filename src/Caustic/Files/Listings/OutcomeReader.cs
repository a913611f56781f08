using System.Globalization;
using System.Numerics;
using Caustic.Engines.Quantum.Circuits;

namespace Caustic.Files.Listings;

/// <summary>Turns the keys of one listing into outcomes, in which bit k is qubit k.</summary>
internal sealed class OutcomeReader(CountsListing listing, int qubits, BitOrder? order, string path)
{
    /// <summary>Far more than any outcome needs, and few enough to parse quickly.</summary>
    private const int MaxDigits = 1000;

    private readonly bool keysAreDecimal = AreDecimal(listing.Entries);

    /// <summary>Refuses a listing that states another width or bit order than the one expected.</summary>
    public void RequireListingFits()
    {
        int width = listing.Width ?? listing.MeasuredQubits?.Length ?? qubits;
        if (width != qubits) throw WrongWidth("The counts are", width, line: null);

        if (listing.MeasuredQubits is not null && order == BitOrder.Qiskit)
        {
            throw new ProblemException(
                null, "This is a Braket result, which states its own bit order. Leave out --bit-order.", path);
        }
    }

    public UInt128 Read(CountsEntry entry)
    {
        // Cirq and pytket write an outcome as a tuple, with qubit 0 first.
        bool isTuple = entry.Key is ['(', .., ')'] or ['[', .., ']'];
        UInt128 written = isTuple ? ParseTuple(entry) : Parse(entry);
        if (listing.MeasuredQubits is { } measuredQubits) return Rearrange(written, measuredQubits);

        BitOrder usual = isTuple ? BitOrder.Braket : listing.Order;
        return (order ?? usual) == BitOrder.Braket ? Counts.Reverse(written, qubits) : written;
    }

    /// <summary>Keys are in base ten only if one cannot be a bit string, and none is padded as those are.</summary>
    private static bool AreDecimal(List<CountsEntry> entries)
    {
        static bool IsUnpaddedNumber(CountsEntry entry) =>
            entry.Key is not ['0', _, ..] && entry.Key.All(char.IsAsciiDigit);

        bool hasHigherDigit = entries.Exists(entry => entry.Key.AsSpan().ContainsAnyInRange('2', '9'));
        return hasHigherDigit && entries.TrueForAll(IsUnpaddedNumber);
    }

    private static UInt128 Rearrange(UInt128 written, int[] measuredQubits)
    {
        UInt128 outcome = 0;
        for (int column = 0; column < measuredQubits.Length; column++)
        {
            UInt128 bit = (written >> (measuredQubits.Length - 1 - column)) & 1;
            outcome |= bit << measuredQubits[column];
        }
        return outcome;
    }

    private UInt128 Parse(CountsEntry entry)
    {
        string key = entry.Key.Replace(" ", "", StringComparison.Ordinal).Replace("_", "", StringComparison.Ordinal);

        // The leading zero keeps BigInteger from taking the first digit for a sign.
        return key switch
        {
            ['0', 'x' or 'X', _, ..] => ParseNumber(entry, "0" + key[2..], NumberStyles.AllowHexSpecifier),
            ['0', 'b' or 'B', _, ..] => ParseNumber(entry, "0" + key[2..], NumberStyles.AllowBinarySpecifier),
            _ when keysAreDecimal => ParseNumber(entry, key, NumberStyles.None),
            _ => ParseBitString(entry, key),
        };
    }

    private UInt128 ParseTuple(CountsEntry entry)
    {
        const StringSplitOptions Tidy = StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries;
        string[] bits = entry.Key[1..^1].Split([',', ' '], Tidy);
        if (!Array.TrueForAll(bits, bit => bit is "0" or "1")) throw NoOutcome(entry);
        return ParseBitString(entry, string.Concat(bits));
    }

    private UInt128 ParseBitString(CountsEntry entry, string bits)
    {
        if (bits.Length == 0 || bits.AsSpan().ContainsAnyExcept('0', '1')) throw NoOutcome(entry);
        if (bits.Length != qubits) throw WrongWidth(entry, bits.Length);
        return UInt128.Parse(bits, NumberStyles.AllowBinarySpecifier, CultureInfo.InvariantCulture);
    }

    private UInt128 ParseNumber(CountsEntry entry, string digits, NumberStyles style)
    {
        if (digits.Length > MaxDigits) throw NoOutcome(entry);
        if (!BigInteger.TryParse(digits, style, CultureInfo.InvariantCulture, out BigInteger number))
            throw NoOutcome(entry);

        int width = (int)number.GetBitLength();
        if (width > qubits) throw WrongWidth(entry, width);
        return (UInt128)number;
    }

    private ProblemException NoOutcome(CountsEntry entry)
    {
        string reason = $"'{TextFile.Excerpt(entry.Key)}' is no outcome. "
            + "Write a bit string, a tuple of single bits, or a number such as 0x1f.";
        return new ProblemException(null, reason, path, entry.Line);
    }

    private ProblemException WrongWidth(CountsEntry entry, int width) =>
        WrongWidth($"Outcome '{TextFile.Excerpt(entry.Key)}' is", width, entry.Line);

    private ProblemException WrongWidth(string subject, int width, int? line)
    {
        string remedy = width > qubits ? "add no measurements to it" : "keep the leading zeros of each key";
        string reason = $"{subject} {width} bits wide, but the manifest's circuit has {qubits} qubits. "
            + $"Use the manifest that was written with this circuit, and {remedy}.";
        return new ProblemException(null, reason, path, line);
    }
}
