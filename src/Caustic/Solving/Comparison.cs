namespace Caustic.Solving;

/// <summary>How an answer differs from a run that checks it, with one entry for each quantity.</summary>
/// <param name="Changes">The distances, which Richardson's rule turns into errors.</param>
/// <param name="MinErrors">
/// What counts in full, since no order of convergence explains it, such as a step to another branch; null if nothing.
/// </param>
internal sealed record Comparison(double[] Changes, double[]? MinErrors = null)
{
    /// <param name="weight">The error for each unit of change.</param>
    public double[] Errors(double weight) =>
        [.. Changes.Select((change, i) => Math.Max(weight * change, MinErrors?[i] ?? 0))];
}
