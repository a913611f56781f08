namespace Caustic.Engines.Quantum.Digital;

/// <summary>The processes that share a sum over modes.</summary>
internal interface IRanks
{
    int Rank { get; }
    int Count { get; }

    /// <summary>Leaves on every rank the sum over all of them.</summary>
    void Sum(Span<long> values);
}
