namespace Caustic.Studies.Calibration;

/// <summary>An even, convex H on a line.</summary>
/// <param name="Formula">As text, for any text as its argument.</param>
/// <param name="Cost">Its Legendre transform, in closed form.</param>
/// <param name="MaxSpeed">The greatest speed that is allowed.</param>
internal sealed record LineHamiltonian(
    Func<string, string> Formula, Func<double, double> Cost, double MaxSpeed = double.PositiveInfinity)
{
    public static LineHamiltonian HalfSquare { get; } = new(p => $"{p}^2/2", v => v * v / 2);
}
