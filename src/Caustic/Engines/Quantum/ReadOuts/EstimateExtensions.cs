namespace Caustic.Engines.Quantum.ReadOuts;

internal static class EstimateExtensions
{
    /// <summary>The plain numbers in which biases are measured. NaN stands for no number.</summary>
    public static double[] Numbers(this IEnumerable<Estimate> estimates) =>
        [.. estimates.Select(estimate => estimate.Number())];
}
