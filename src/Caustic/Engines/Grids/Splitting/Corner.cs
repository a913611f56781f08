namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// A kink of a one-dimensional H, where the momentum stays put while the velocity runs through an interval.
/// </summary>
/// <param name="Momentum">Where it is.</param>
/// <param name="Slower">H' just below it.</param>
/// <param name="Faster">H' just above it.</param>
/// <param name="Energy">H there.</param>
internal sealed record Corner(double Momentum, double Slower, double Faster, double Energy)
{
    public double Jump => Faster - Slower;
}
