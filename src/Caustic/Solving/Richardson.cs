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

    /// <summary>The weights that take runs at the last few step counts to h = 0, by a polynomial in h².</summary>
    public static double[] Weights(int[] counts, int used)
    {
        var weights = new double[counts.Length];
        for (int j = counts.Length - used; j < counts.Length; j++)
        {
            weights[j] = 1;
            for (int k = counts.Length - used; k < counts.Length; k++)
            {
                if (k != j) weights[j] /= 1 - Math.Pow((double)counts[k] / counts[j], 2);
            }
        }
        return weights;
    }

    /// <summary>The order, between two limits, that three runs show.</summary>
    /// <param name="changeRatio">The finest run's distance from the coarsest, over that from the middle one.</param>
    /// <param name="middle">The middle run's h, over the finest's.</param>
    /// <param name="coarsest">The same for the coarsest.</param>
    /// <param name="low">The least order to return.</param>
    /// <param name="high">The greatest, which is also returned if the ratio is not a number.</param>
    public static double ObservedOrder(double changeRatio, double middle, double coarsest, double low, double high)
    {
        const int Bisections = 20;
        const double RoundingSlack = 1 + 1e-6;
        bool IsAboveObserved(double order) =>
            CoarseWeight(order, middle) / CoarseWeight(order, coarsest) > RoundingSlack * changeRatio;

        if (!IsAboveObserved(high)) return high;
        for (int i = 0; i < Bisections; i++)
        {
            double order = (low + high) / 2;
            if (IsAboveObserved(order)) high = order;
            else low = order;
        }
        return low;
    }
}
