namespace Caustic.Files.Listings;

/// <summary>An outcome as it was written, its count or probability, and its line if that is known.</summary>
internal readonly record struct CountsEntry(string Key, double Weight, int? Line = null);

/// <summary>The entries of a counts file, and whatever else it says of itself.</summary>
internal sealed record CountsListing(List<CountsEntry> Entries)
{
    /// <summary>A round number just below the largest <see cref="long"/>.</summary>
    public const double MaxShots = 9e18;

    public long? Shots { get; init; }

    /// <summary>The number of bits in an outcome.</summary>
    public int? Width { get; init; }

    /// <summary>The qubit of each character of a key, from the left.</summary>
    public int[]? MeasuredQubits { get; init; }

    /// <summary>The order in which this form writes its bit strings, unless the user says otherwise.</summary>
    public BitOrder Order { get; init; } = BitOrder.Qiskit;
}
