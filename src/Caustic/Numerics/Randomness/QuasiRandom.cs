namespace Caustic.Numerics.Randomness;

/// <summary>A Kronecker sequence: coordinate k of point n is the fractional part of ½ + (n + 1) α_k.</summary>
internal static class QuasiRandom
{
    /// <summary>
    /// The α_k: fractional parts of square roots of primes, which are independent over the rationals.
    /// The first is the golden ratio's. Further axes add multiples of π to them.
    /// </summary>
    private static ReadOnlySpan<double> Steps =>
    [
        0.6180339887498949, 0.4142135623730951, 0.7320508075688772, 0.6457513110645907,
        0.3166247903554, 0.6055512754639891, 0.1231056256176606, 0.358898943540674,
        0.7958315233127191, 0.3851648071345037, 0.5677643628300215, 0.0827625302982193,
    ];

    /// <summary>One coordinate, in (−1, 1), of a sequence of points of which any run covers the cube evenly.</summary>
    public static double At(int point, int axis)
    {
        double step = Steps[axis % Steps.Length] + axis / Steps.Length * Math.PI;
        double turns = 0.5 + (point + 1.0) * step;
        return 2 * (turns - Math.Floor(turns)) - 1;
    }
}
