using System.Globalization;

namespace Caustic.Cli.Plots;

/// <summary>The range of numbers that an axis or a colour bar shows. It is never empty.</summary>
internal readonly record struct ValueRange(double Min, double Max)
{
    private const int UsualContours = 12;

    /// <summary>Rounding: values that are all smaller than this are drawn as 0.</summary>
    private const double NegligibleMagnitude = 1e-12;

    /// <summary>Rounding: values that differ by less than this fraction of their size are drawn as constant.</summary>
    private const double NegligibleSpread = 1e-9;

    /// <summary>Rounding: a tick within this fraction of the span from 0 is 0.</summary>
    private const double NegligibleTick = 1e-6;

    public double Span => Max - Min;

    public double ContourSpacing => RoundSpacing(UsualContours);

    /// <summary>1, 2 or 5 times a power of ten, which cuts the range into about so many parts.</summary>
    public double RoundSpacing(double parts)
    {
        double ideal = Span / parts;
        double powerOfTen = Math.Pow(10, Math.Floor(Math.Log10(ideal)));
        int digit = (ideal / powerOfTen) switch
        {
            < 1.5 => 1,
            < 3.5 => 2,
            < 7.5 => 5,
            _ => 10,
        };
        return digit * powerOfTen;
    }

    /// <summary>Of the finite values. Constant ones get some room on either side.</summary>
    public static ValueRange Of(IEnumerable<double> values)
    {
        double min = double.PositiveInfinity;
        double max = double.NegativeInfinity;
        foreach (double value in values.Where(double.IsFinite))
        {
            min = Math.Min(min, value);
            max = Math.Max(max, value);
        }
        if (min > max) return new ValueRange(0, 1);

        double magnitude = Math.Max(Math.Abs(min), Math.Abs(max));
        if (magnitude < NegligibleMagnitude) return new ValueRange(min - 1, max + 1);

        bool isConstant = max - min <= NegligibleSpread * magnitude;
        return isConstant ? new ValueRange(min - magnitude / 10, max + magnitude / 10) : new ValueRange(min, max);
    }

    /// <summary>A tick's number, with the digits that tell it from its neighbours on an axis of this span.</summary>
    public static string TickLabel(double value, double span)
    {
        if (Math.Abs(value) < NegligibleTick * Math.Abs(span)) return "0";

        // The digits that all ticks share, and four more.
        double sharedDigits = Math.Log10(Math.Abs(value / span));
        double digits = Math.Clamp(sharedDigits + 4, 6, 15);
        return value.ToString($"G{digits:0}", CultureInfo.InvariantCulture)
            .Replace("E+0", "e", StringComparison.Ordinal)
            .Replace("E-0", "e-", StringComparison.Ordinal)
            .Replace('E', 'e')
            .Replace('-', '−');
    }

    /// <summary>With this fraction of its span added at each end.</summary>
    public ValueRange Widened(double fraction) => new(Min - fraction * Span, Max + fraction * Span);
}
