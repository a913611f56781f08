using System.Collections;
using System.Globalization;

namespace Caustic.Cli;

/// <summary>Numbers, estimates and names as tables and pictures show them.</summary>
internal static class Display
{
    /// <summary>Rounding: a double has no digits below about this fraction of its size.</summary>
    private const double RelativePrecision = 1e-15;

    /// <summary>Beyond either of these, a number is shown with an exponent.</summary>
    private const double MaxFixedDecimals = 16, MaxFixedMagnitude = 1e12;

    /// <summary>An estimate with the digits that its error supports, or the code that says why there is none.</summary>
    public static string Show(Estimate estimate)
    {
        if (estimate.Value is not { } value) return estimate.Code ?? "none";
        if (estimate.Error == 0) return $"{Show(value)} ± 0";

        string digits = DigitsWithin(value, estimate.Error);
        bool roundsToZero = !digits.AsSpan().ContainsAnyInRange('1', '9');
        if (roundsToZero) digits = digits.TrimStart('-');
        return $"{digits} ± {estimate.Error:0.0e0}";
    }

    /// <summary>
    /// An estimate's proved bounds, rounded outwards to the digits that tell them apart; empty without any.
    /// </summary>
    public static string ShowBounds(Estimate estimate)
    {
        if (estimate.Bounds is not var (low, high)) return "";

        // No more than ten digits are shown.
        double width = Math.Max(high - low, 1e-8 * Math.Max(Math.Abs(low), Math.Abs(high)));
        double unit = width > 0 ? Math.Pow(10, Math.Floor(Math.Log10(width)) - 1) : 1;
        return $"[{Math.Floor(low / unit) * unit + 0.0:G11}, {Math.Ceiling(high / unit) * unit + 0.0:G11}]";
    }

    /// <summary>A setting, a figure or a list of them.</summary>
    public static string Show(object? value) => value switch
    {
        null => "",
        string text => text,
        Estimate estimate => Show(estimate),
        double number => ShowNumber(number),
        bool or Enum => $"{value}".ToLowerInvariant(),
        IDictionary map => string.Join(", ", map.Keys.Cast<object>().Select(key => $"{key} {Show(map[key])}")),
        IEnumerable items => $"[{string.Join(", ", items.Cast<object>().Select(Show))}]",
        _ => $"{value}",
    };

    /// <summary>Two digits of an error; nothing for NaN.</summary>
    public static string ErrorSize(double error) => double.IsNaN(error) ? "" : $"{error:0.0e0}";

    public static string YesOrNo(bool yes) => yes ? "yes" : "NO";

    /// <summary>Its name in the state; or x, y and z in up to three dimensions, and x1, x2, … in more.</summary>
    public static string AxisName(Problem problem, int axis) =>
        problem.Control?.State.ElementAtOrDefault(axis)
        ?? (problem.Domain.Dimension <= 3 ? "xyz".Substring(axis, 1) : $"x{axis + 1}");

    /// <summary>Down to the error's second digit.</summary>
    private static string DigitsWithin(double value, double error)
    {
        error = Math.Max(error, RelativePrecision * Math.Abs(value));
        if (!double.IsFinite(error)) return ShowNumber(value);

        int decimals = 1 - (int)Math.Floor(Math.Log10(error));
        bool isFixed = decimals <= MaxFixedDecimals && Math.Abs(value) < MaxFixedMagnitude;
        return isFixed ? value.ToString($"F{Math.Max(0, decimals)}", CultureInfo.InvariantCulture) : ShowNumber(value);
    }

    private static string ShowNumber(double number)
    {
        // Adding 0 turns −0 into 0.
        string text = (number + 0.0).ToString("G7", CultureInfo.InvariantCulture);
        return text.Replace("E+", "e", StringComparison.Ordinal).Replace('E', 'e');
    }
}
