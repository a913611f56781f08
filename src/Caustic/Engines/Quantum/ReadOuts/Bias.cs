namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>Small steps between estimates and the plain numbers in which biases are measured. NaN stands for no number.</summary>
internal static class Bias
{
    public static double Number(this Estimate estimate) => estimate.Value ?? double.NaN;
    public static double[] Numbers(this IEnumerable<Estimate> estimates) => [.. estimates.Select(Number)];

    /// <summary>The estimate with a bias, and the rounding of its own digits, added to its error.</summary>
    public static Estimate WithBias(this Estimate estimate, double bias) =>
        estimate.Value is { } value ? Estimate.Of(value, estimate.Error + bias + 1e-15 * Math.Abs(value)) : estimate;

    /// <summary>How far a value may be from the truth that an estimate stands for.</summary>
    public static double From(this Estimate truth, double value) =>
        truth.Value is { } known ? Math.Abs(value - known) + truth.Error : double.PositiveInfinity;
}
