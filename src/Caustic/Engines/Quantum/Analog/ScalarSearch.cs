namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// Searches for the cheapest value of one setting whose excess is at most 1. An excess is an error over the
/// error that is allowed, and each one costs a run. The methods differ in what is known of how it falls.
/// </summary>
internal static class ScalarSearch
{
    private const int MaxRounds = 12;

    /// <summary>Empirical: an excess that falls by less than this factor has stopped falling.</summary>
    private const double SignificantFall = 1.5;

    /// <summary>Empirical: the search gives up once a value this many times smaller has brought no such fall.</summary>
    private const double MaxFruitlessShrink = 4;

    /// <summary>Empirical: a step aims a little below 1, since the order holds only roughly.</summary>
    private const double TargetExcess = 0.8;

    /// <summary>Empirical: the limits of the factor by which one step shrinks the value.</summary>
    private const double MinStepFactor = 0.25, MaxStepFactor = 0.9;

    /// <summary>Empirical: so large an excess says nothing of the distance to go, and the value is halved.</summary>
    private const double MaxInformativeExcess = 1e9;

    /// <summary>A value that is not affordable is raised by this factor until it is.</summary>
    private const double RetreatFactor = 1.1;

    /// <summary>
    /// For an excess that falls as a power of the value: the largest value from the start down that is accurate
    /// enough, or the last that is affordable.
    /// </summary>
    public static double LargestAtOrder(
        double start, double order, Func<double, double> excessAt, Func<double, bool> isAffordable)
    {
        double value = start;
        var best = new Trial(start, double.PositiveInfinity);
        for (int round = 0; round < MaxRounds; round++)
        {
            double excess = excessAt(value);
            if (excess <= 1) break;

            // An excess that has stopped falling comes from something else, and a smaller value would only cost more.
            if (excess <= best.Excess / SignificantFall) best = new Trial(value, excess);
            else if (value <= best.Value / MaxFruitlessShrink) return best.Value;

            double next = value * StepFactor(excess, order);
            while (next < value && !isAffordable(next)) next *= RetreatFactor;
            if (next >= value) break;
            value = next;
        }
        return value;
    }

    /// <summary>
    /// For an excess that falls irregularly: the first candidate that is accurate enough. Where none is, the
    /// fault lies elsewhere, and it is the first that does about as well as any. Null if an excess is NaN.
    /// </summary>
    public static double? FirstOf(IEnumerable<double> candidates, Func<double, double> excessAt)
    {
        var trials = new List<Trial>();
        foreach (double candidate in candidates)
        {
            trials.Add(new Trial(candidate, excessAt(candidate)));
            if (trials[^1].Excess <= 1) break;
        }

        double acceptable = Math.Max(1, SignificantFall * trials.Min(trial => trial.Excess));
        int first = trials.FindIndex(trial => trial.Excess <= acceptable);
        return first >= 0 ? trials[first].Value : null;
    }

    /// <summary>
    /// For an excess that is negligible above some threshold: that threshold, by bisection, to within a
    /// resolution. The high end must be accurate enough, and the values tried have so many decimals.
    /// </summary>
    public static double LowestByBisection(
        double low, double high, double resolution, int decimals, Func<double, double> excessAt)
    {
        while (high - low > resolution)
        {
            double middle = Math.Round((high + low) / 2, decimals);
            if (middle <= low || middle >= high) break;

            if (excessAt(middle) <= 1) high = middle;
            else low = middle;
        }
        return high;
    }

    private static double StepFactor(double excess, double order) => excess < MaxInformativeExcess
        ? Math.Clamp(Math.Pow(TargetExcess / excess, 1 / order), MinStepFactor, MaxStepFactor)
        : 0.5;

    private readonly record struct Trial(double Value, double Excess);
}
