namespace Caustic.Engines.Paths.LeastAction;

/// <summary>
/// S and its gradient as the mollifier's width δ falls by <see cref="Ratio"/> at a time, and the bias that is left in
/// them. The bias is estimated as the tail of a geometric series, from the last two changes.
/// </summary>
internal sealed class WidthSequence(int quantities)
{
    /// <summary>Empirical: wide enough to smooth data of unit scale into few wells.</summary>
    public const double FirstWidth = 0.25;

    /// <summary>Empirical: each width over the next, which starts from the minima of this one.</summary>
    public const double Ratio = 8;

    // Empirical: a change is taken to fall to no less than a thirtieth at each width, which is about δ^1.6, and to no
    // more than half.
    private const double MinDecay = 1 / 30.0;
    private const double MaxDecay = 0.5;

    /// <summary>Empirical: for a series that is only roughly geometric.</summary>
    private const double SafetyFactor = 1.5;

    private readonly double[] lastChange = new double[quantities];

    /// <summary>At the latest width.</summary>
    public double[] Values { get; private set; } = [];

    /// <summary>0 until there are two widths.</summary>
    public double[] Bias { get; } = new double[quantities];

    /// <summary>
    /// Whether S is growing as a wall's penalty does, like 1/δ, so that even the best path crosses the wall. It must
    /// have risen by half of what that predicts, and be above 1/√δ.
    /// </summary>
    public bool IsDiverging { get; private set; }

    /// <summary>Whether S has just risen by more than before, so that no bias can be judged yet.</summary>
    public bool IsRising { get; private set; }

    /// <summary>The widths so far.</summary>
    public int Count { get; private set; }

    public void Add(double width, double[] values)
    {
        if (Values.Length > 0)
        {
            double rise = values[0] - Values[0];
            IsRising = rise > lastChange[0];
            IsDiverging = rise > Ratio / 2 * lastChange[0] && values[0] > 1 / Math.Sqrt(width);
            for (int i = 0; i < values.Length; i++)
            {
                double change = Math.Abs(values[i] - Values[i]);
                Bias[i] = GeometricTail(lastChange[i], change);
                lastChange[i] = change;
            }
        }
        Values = values;
        Count++;
    }

    private static double GeometricTail(double earlier, double latest)
    {
        double decay = latest >= MaxDecay * earlier ? MaxDecay : Math.Max(latest / earlier, MinDecay);

        // A change that fell faster than δ² is small by chance.
        double trustedChange = Math.Max(latest, earlier / (Ratio * Ratio));
        return SafetyFactor * trustedChange * decay / (1 - decay);
    }
}
