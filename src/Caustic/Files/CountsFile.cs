using Caustic.Engines.Quantum.Circuits;
using Caustic.Files.Csv;
using Caustic.Files.Listings;

namespace Caustic.Files;

/// <summary>
/// Reads counts or probabilities as Qiskit, IBM, Braket, IonQ, Cirq and pytket give them, as Python
/// prints them, or as a table of two columns.
/// </summary>
internal static class CountsFile
{
    public const long MaxBytes = 256 << 20;

    /// <summary>
    /// Empirical: probabilities may be rounded, or lack their smallest entries, by this much in all.
    /// </summary>
    private const double ProbabilitySlack = 1e-3;

    /// <summary>Empirical: counts such as 1, 10 and 11 are common, and a whole table of 101 and 110 is not.</summary>
    private const int FewestTellingBits = 3;

    public static Counts Read(string path, int qubits, BitOrder? order = null, long? shots = null) =>
        Parse(TextFile.Read(path, MaxBytes), path, qubits, order, shots);

    /// <exception cref="ProblemException">The text holds no counts of this many qubits.</exception>
    public static Counts Parse(string text, string path, int qubits, BitOrder? order = null, long? shots = null)
    {
        CountsListing listing = CountsText.List(TextFile.Plain(text), path);
        if (listing.Entries.Count == 0)
        {
            throw new ProblemException(
                null, "It holds no counts. Save them as JSON, such as {\"0101\": 12, \"0111\": 3}.", path);
        }

        RequireNoRowNumbers(listing.Entries, qubits, path);
        var outcomes = new OutcomeReader(listing, qubits, order, path);
        outcomes.RequireListingFits();

        var weights = new Dictionary<UInt128, double>();
        foreach (CountsEntry entry in listing.Entries)
        {
            RequireUsableWeight(entry, path);
            UInt128 outcome = outcomes.Read(entry);
            weights[outcome] = weights.GetValueOrDefault(outcome) + entry.Weight;
        }
        return Normalise(weights, shots, listing.Shots, path);
    }

    /// <summary>Shots beside an index would pass for outcomes in base ten, with bit strings for their counts.</summary>
    private static void RequireNoRowNumbers(List<CountsEntry> entries, int qubits, string path)
    {
        static bool MayBeShot(CountsEntry entry) => $"{entry.Weight:F0}".All(digit => digit is '0' or '1');

        bool countsRows = entries.Count > 2 && entries[0].Line is not null
            && CsvLabels.IsCounting(entries.Select(entry => entry.Key));
        if (!countsRows || qubits < FewestTellingBits || !entries.TrueForAll(MayBeShot)) return;
        if (entries.Max(entry => entry.Weight) < Math.Pow(10, FewestTellingBits - 1)) return;

        throw new ProblemException(null, "The first column counts the rows, and the second holds bit strings. "
            + "Save the shots without an index; if these are counts, write them as JSON.", path, entries[0].Line);
    }

    private static void RequireUsableWeight(CountsEntry entry, string path)
    {
        if (double.IsFinite(entry.Weight) && entry.Weight >= 0) return;
        string reason = $"Outcome '{TextFile.Excerpt(entry.Key)}' has the weight {entry.Weight}. "
            + "Give counts or probabilities; turn quasi-probabilities into these first.";
        throw new ProblemException(null, reason, path, entry.Line);
    }

    private static Counts Normalise(Dictionary<UInt128, double> weights, long? flagShots, long? fileShots, string path)
    {
        double total = weights.Values.Sum();
        long? shots = flagShots ?? fileShots;

        // A lone weight of 1 is a single shot, unless the shots are given: then it is a probability.
        bool areWhole = total is >= 1 and < CountsListing.MaxShots && weights.Values.All(double.IsInteger);
        bool areCounts = areWhole && (total > 1 || shots is null);
        if (!areCounts)
        {
            if (Math.Abs(total - 1) <= ProbabilitySlack) return new Counts(weights, shots);
            string reason = $"The weights add up to {total:G6}. Give whole counts, or probabilities that add up to 1.";
            throw new ProblemException(null, reason, path);
        }

        if (shots is not null && shots != (long)total)
        {
            string source = flagShots is null ? "the file" : "--shots";
            string reason = $"The counts add up to {total:F0}, but {source} says {shots}. "
                + "Give every shot, also those that fail post-selection.";
            throw new ProblemException(null, reason, path);
        }
        return new Counts(weights.ToDictionary(entry => entry.Key, entry => entry.Value / total), (long)total);
    }
}
