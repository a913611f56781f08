namespace Caustic;

/// <summary>The derivatives of one value by the samples of an array, without those that are 0.</summary>
public sealed class SparseRow
{
    internal SparseRow(int length, int[] indices, double[] values) =>
        (Length, Indices, Values) = (length, indices, values);

    /// <summary>How many samples the array has.</summary>
    public int Length { get; }

    /// <summary>The samples that matter, by their rising index in C order.</summary>
    public IReadOnlyList<int> Indices { get; }

    /// <summary>The derivative by each of them.</summary>
    public IReadOnlyList<double> Values { get; }

    internal SparseRow Negated() => new(Length, [.. Indices], [.. Values.Select(value => -value)]);
}
