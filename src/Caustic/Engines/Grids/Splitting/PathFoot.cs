namespace Caustic.Engines.Grids.Splitting;

/// <summary>Where a straight path starts.</summary>
/// <param name="Position">x − hv.</param>
/// <param name="Gradient">∇S there, before the step; 0 in any component that is not finite.</param>
/// <param name="Mismatch">How far the path's momentum is from that gradient. It is 0 at a smooth minimum.</param>
internal readonly record struct PathFoot(double[] Position, double[] Gradient, double Mismatch);
