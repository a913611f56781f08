using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids;

/// <summary>What rounding and the searches leave in each kind of answer, however fine the grid.</summary>
internal static class ErrorFloor
{
    /// <summary>From rounding: about a hundred units in the last place.</summary>
    public const double RelativeValue = 2e-14;

    /// <summary>
    /// Empirical: a gradient is read where a search ended, and a Hessian is a difference of gradients.
    /// </summary>
    private const double RelativeGradient = 2e-10;
    private const double RelativeHessian = 1e-7;

    /// <summary>From rounding: a smooth minimum can be located to the square root of the precision.</summary>
    private const double RelativeLocation = 1e-8;

    public static double OfValue(double value) => RelativeValue * Size(value);

    public static double OfGradient(double component) => RelativeGradient * Size(component);

    public static double OfHessian(double entry) => RelativeHessian * Size(entry);

    public static double OfLocation(Axis axis, double gradientTolerance) =>
        Math.Min(RelativeLocation, gradientTolerance / 10) * axis.Length;

    private static double Size(double number) => 1 + (double.IsFinite(number) ? Math.Abs(number) : 0);
}
