namespace Caustic.Numerics.LinearAlgebra;

/// <summary>Adds up sparse vectors, at a cost in proportion to their entries.</summary>
internal sealed class SparseSum(int dimension)
{
    /// <summary>Rounding: a sum below this fraction of its largest term has cancelled.</summary>
    private const double CancellationFraction = 1e-15;

    private readonly double[] sums = new double[dimension];
    private readonly double[] largestTerms = new double[dimension];
    private readonly List<int> touchedAxes = [];

    public void Add(double weight, SparseEntry[] vector)
    {
        foreach (var (axis, size) in vector)
        {
            double term = weight * size;
            if (term == 0) continue;
            if (largestTerms[axis] == 0) touchedAxes.Add(axis);
            largestTerms[axis] = Math.Max(largestTerms[axis], Math.Abs(term));
            sums[axis] += term;
        }
    }

    /// <summary>The sum, without the entries that cancel up to rounding. The next sum starts from zero.</summary>
    public SparseEntry[] Take()
    {
        touchedAxes.Sort();
        var entries = new List<SparseEntry>(touchedAxes.Count);
        foreach (int axis in touchedAxes)
        {
            bool hasCancelled = Math.Abs(sums[axis]) < CancellationFraction * largestTerms[axis];
            if (!hasCancelled) entries.Add(new SparseEntry(axis, sums[axis]));
            sums[axis] = 0;
            largestTerms[axis] = 0;
        }
        touchedAxes.Clear();
        return [.. entries];
    }
}
