using System.Globalization;

namespace Caustic.Files.Fields;

/// <summary>A number as the shortest text that NumPy reads back exactly.</summary>
internal static class NumberText
{
    public static string Of(double number) => number switch
    {
        double.NaN => "nan",
        double.PositiveInfinity => "inf",
        double.NegativeInfinity => "-inf",

        // This matches −0 too.
        0 => "0",
        _ => number.ToString(CultureInfo.InvariantCulture),
    };
}
