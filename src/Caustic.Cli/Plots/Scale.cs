using System.Globalization;

namespace Caustic.Cli.Plots;

/// <summary>The range of numbers that an axis or a colour bar shows. It is never empty.</summary>
internal readonly record struct Scale(double Least, double Most)
{
    public double Span => Most - Least;

    /// <summary>A round spacing that gives about a dozen contours.</summary>
    public double Step
    {
        get
        {
            double rough = Span / 12, decade = Math.Pow(10, Math.Floor(Math.Log10(rough)));
            return decade * (rough / decade) switch { < 1.5 => 1, < 3.5 => 2, < 7.5 => 5, _ => 10 };
        }
    }

    /// <summary>Of the finite values.</summary>
    public static Scale Of(IEnumerable<double> values)
    {
        double least = double.PositiveInfinity, most = double.NegativeInfinity;
        foreach (double value in values)
            if (double.IsFinite(value)) (least, most) = (Math.Min(least, value), Math.Max(most, value));
        if (least > most) return new(0, 1);
        double size = Math.Max(Math.Abs(least), Math.Abs(most)), room = size < 1e-12 ? 1 : size / 10;
        return size < 1e-12 || most - least <= 1e-9 * size ? new(least - room, most + room) : new(least, most);
    }

    /// <summary>A tick's number, with the digits that tell it from its neighbours on an axis of this span.</summary>
    public static string Label(double value, double span)
    {
        if (Math.Abs(value) < 1e-6 * Math.Abs(span)) return "0";
        double digits = Math.Clamp(4 + Math.Log10(Math.Abs(value / span)), 6, 15);
        return value.ToString($"G{digits:0}", CultureInfo.InvariantCulture).Replace("E+0", "e", StringComparison.Ordinal)
            .Replace("E-0", "e-", StringComparison.Ordinal).Replace('E', 'e').Replace('-', '−');
    }

    public Scale Widened(double share) => new(Least - share * Span, Most + share * Span);
}
