namespace Caustic.Engines.Grids.Splitting;

/// <summary>A box of the coordinates z of a <see cref="VelocityParametrisation"/>.</summary>
/// <param name="Middle">Its centre.</param>
/// <param name="HalfWidth">Along each coordinate.</param>
/// <param name="SpeedChange">By how much the speed changes from the middle to the sides, along each coordinate.</param>
internal sealed record SearchWindow(double[] Middle, double[] HalfWidth, double[] SpeedChange);
