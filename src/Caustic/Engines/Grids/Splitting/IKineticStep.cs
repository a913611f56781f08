using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// The middle factor of the splitting, S(x) ← (soft) minimum over v of S(x − hv) + hK(v), without H0's constant.
/// </summary>
internal interface IKineticStep
{
    /// <summary>The result at the nodes of a grid, less MeanGradient·x.</summary>
    /// <param name="input">S before the step.</param>
    /// <param name="target">Some or all of the input's nodes, moved by h·drift.</param>
    /// <param name="keepInput">Otherwise the input's node values may be overwritten.</param>
    double[] Apply(StepInput input, Grid target, bool keepInput);

    /// <summary>
    /// Readies the step for single points. It uses the input up; the result holds one to use from then on.
    /// </summary>
    PreparedStep Prepare(StepInput input);
}
