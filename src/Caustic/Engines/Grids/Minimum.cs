namespace Caustic.Engines.Grids;

/// <summary>The least value of S over the box, and where it is.</summary>
/// <param name="Value">+∞ if no path arrives anywhere.</param>
/// <param name="Location">The minimiser.</param>
/// <param name="IsAmbiguous">Whether a distant point is as low, within the tolerance.</param>
internal sealed record Minimum(double Value, double[] Location, bool IsAmbiguous = false)
{
    /// <summary>What the search may have left, on a kink or in noise, that refining would not show.</summary>
    public double ResidualError { get; init; }

    /// <summary>How much lower S may be in basins that were too many to search. A finer grid rules more out.</summary>
    public double Unsearched { get; init; }

    /// <summary>The index of the lowest node; null if none is finite.</summary>
    public int? LowestNode { get; init; }
}
