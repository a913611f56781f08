namespace Caustic;

/// <summary>The least value of S over the box.</summary>
public sealed record MinimumResult
{
    internal MinimumResult(Estimate value, IReadOnlyList<Estimate> location, IReadOnlyList<Estimate> functions) =>
        (Value, Location, Functions) = (value, location, functions);

    /// <summary>The least value.</summary>
    public Estimate Value { get; internal init; }

    /// <summary>Where it is reached.</summary>
    public IReadOnlyList<Estimate> Location { get; internal init; }

    /// <summary>The values of <see cref="Report.AtMinimum"/> there.</summary>
    public IReadOnlyList<Estimate> Functions { get; internal init; }
}
