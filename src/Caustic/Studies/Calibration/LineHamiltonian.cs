namespace Caustic.Studies.Calibration;

/// <summary>An even, convex H on a line.</summary>
/// <param name="Formula">As text, for any text as its argument.</param>
/// <param name="Cost">Its Legendre transform, in closed form.</param>
/// <param name="MaxSpeed">The greatest speed that is allowed, or that matters.</param>
internal sealed record LineHamiltonian(Func<string, string> Formula, Func<double, double> Cost, double MaxSpeed);
