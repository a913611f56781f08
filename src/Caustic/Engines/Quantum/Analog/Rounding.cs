namespace Caustic.Engines.Quantum.Analog;

/// <summary>Rounds computed numbers to the counts and settings that they stand for.</summary>
internal static class Rounding
{
    /// <summary>From rounding: a number this close to an integer is taken to be that integer.</summary>
    private const double IntegerSlack = 1e-9;

    /// <summary>The least integer that is not below the value by more than its rounding error.</summary>
    public static double Up(double value) => Math.Ceiling(value - IntegerSlack);

    /// <summary>Settings are shown to the user, so they keep two significant digits.</summary>
    public static double DownToTwoDigits(double value)
    {
        double scale = Math.Pow(10, 1 - Math.Floor(Math.Log10(value)));
        return Math.Floor(value * scale + IntegerSlack) / scale;
    }
}
