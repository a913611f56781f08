namespace Caustic.Solving;

/// <summary>
/// A resolution that an engine can raise, such as nodes or steps. It is judged against a run at half its value.
/// </summary>
/// <param name="Name">Its key in the settings.</param>
/// <param name="Start">The first value tried.</param>
/// <param name="Order">
/// The error is expected to fall as value^(−order), which sets the next value; ∞ for spectral convergence.
/// </param>
internal sealed record RefinementParameter(string Name, int Start, double Order)
{
    private const int MaxValue = 1 << 30;

    /// <summary>From rounding: a value this little above an allowed one is that one.</summary>
    private const double Slack = 1e-9;

    /// <summary>An erratic parameter's third run is at an odd value near this fraction, from this value up.</summary>
    private const double ErraticFraction = 0.625;
    private const int MinErraticValue = 16;

    /// <summary>A pinned parameter stays at its start, but its error still counts.</summary>
    public bool Pinned { get; init; }

    /// <summary>The order that the error estimate relies on: error = change / (2^order − 1).</summary>
    public double TrustedOrder { get; init; } = 1;

    /// <summary>An order that is observed to be below the trusted one takes its place, down to this.</summary>
    public double MinOrder { get; init; } = 1;

    /// <summary>
    /// Whether the error also depends on where kinks fall between nodes, so that two runs can agree by chance.
    /// Then a third run is made, at five eighths of the value.
    /// </summary>
    public bool IsErratic { get; init; }

    /// <summary>Values are multiples of this; 0 for powers of two.</summary>
    public int Multiple { get; init; } = 2;

    /// <summary>Where halving would go below this, the check is a run at <see cref="Finer"/> times the value.</summary>
    public int MinValue { get; init; } = 1;
    public int Finer { get; init; } = 2;

    /// <summary>The values of the runs that judge a value.</summary>
    public int[] CheckValues(int value)
    {
        int other = value / 2 >= MinValue ? value / 2 : Finer * value;
        return IsErratic && value >= MinErraticValue ? [other, (int)(ErraticFraction * value) | 1] : [other];
    }

    /// <summary>The next value that it can take.</summary>
    public int RoundUp(double value)
    {
        value = Math.Min(value, MaxValue);
        return Multiple == 0
            ? 1 << (int)Math.Ceiling(Math.Log2(value) - Slack)
            : Multiple * (int)Math.Ceiling(value / Multiple - Slack);
    }
}
