using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Classical.Proofs;

/// <summary>
/// A real path: it starts somewhere in <paramref name="Foot"/>, and costs at most <paramref name="Cost"/>.
/// </summary>
/// <param name="Foot">A few roundings wide.</param>
/// <param name="End">Where it ends, within the target.</param>
/// <param name="Cost">t·K(v), without S0.</param>
internal sealed record StraightPath(Interval[] Foot, double[] End, double Cost)
{
    public double[] Start => Array.ConvertAll(Foot, side => side.Middle);
}
