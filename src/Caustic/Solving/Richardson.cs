namespace Caustic.Solving;

/// <summary>
/// Richardson extrapolation of an error that falls as h^order, from runs at h and at a multiple of h.
/// </summary>
internal static class Richardson
{
    /// <summary>The w for which fine + w·(coarse − fine) has no error of that order: −1/3 for order 2.</summary>
    public static double CoarseWeight(double order, double ratio = 2) => -1 / (Math.Pow(ratio, order) - 1);

    /// <summary>
    /// The error of a run, for each unit of its distance from a run whose h is this multiple of its own.
    /// </summary>
    public static double ErrorPerChange(double order, double ratio) => Math.Abs(CoarseWeight(order, ratio));
}
